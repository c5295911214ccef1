"""Makes a study's optimizations the recommendations, all in one transaction.

Reading so many results is slow. So they are first gathered in a temporary table, which blocks nobody, and the
transaction only copies it.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import (
    Column,
    Connection,
    MetaData,
    Table,
    and_,
    bindparam,
    exists,
    false,
    insert,
    literal,
    select,
    true,
    update,
)

from maintopt.standing import KEY_NAMES, Advised, Key, Offered, Standing, key_of, shared_part
from maintopt.store import recommendations as store
from maintopt.store.database import Database, Record, upsert
from maintopt.store.tables import recommendations, runs, studies

_ROWS_AT_ONCE = 1000
_staged = Table(
    "staged_recommendations",
    MetaData(),
    *(
        Column(column.name, column.type, primary_key=column.primary_key)
        for column in recommendations.c
        if column.name not in ("submission", "withdrawn")
    ),
    prefixes=["TEMPORARY"],
)
_SAME_KEY = and_(*(_staged.c[name] == recommendations.c[name] for name in KEY_NAMES))
_WITHDRAW = (
    update(recommendations)
    .where(*(recommendations.c[name] == bindparam(f"its_{name}") for name in KEY_NAMES))
    .values(withdrawn=True)
)


class Publication:
    def __init__(self, database: Database, connection: Connection, study: Record) -> None:
        self._database, self._connection, self._study = database, connection, study
        self._mark = store.FEED.latest_change(database)
        self.advice: dict[Key, Offered] = {}
        self.standing: dict[Key, Standing] = {}
        """The recommendations for this study's assets, and any others that a study of its name published."""

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self._database.write(self._connection):
            self.read_standing(changed_after=self._mark)
            yield self._connection

    def last_published(self) -> Record | None:
        """The `extent` of the study of this name whose advice is in force."""
        query = select(studies.c.extent).where(self._same_name, studies.c.publication == "published")
        return self._connection.execute(query.order_by(studies.c.number.desc()).limit(1)).mappings().first()

    def names_in_use(self) -> list[str]:
        query = select(studies.c.name).filter_by(publication="published").distinct()
        return list(self._connection.scalars(query))

    def publish(self, withdrawn: Sequence[Key]) -> None:
        connection = self._connection
        columns: dict[str, Any] = {column.name: column for column in _staged.c}
        columns["change"] = _staged.c.change + literal(
            store.FEED.next_change(connection), _staged.c.change.type
        )
        columns |= {"submission": literal(self._study["number"], _staged.c.change.type), "withdrawn": false()}
        rows = select(*columns.values()).where(true())  # Without a WHERE, SQLite takes ON for that of a join.
        copying = upsert(connection.dialect.name, recommendations).from_select(list(columns), rows)
        connection.execute(store.replacing_earlier(copying))
        if withdrawn:
            values = [
                {f"its_{name}": part for name, part in zip(KEY_NAMES, key, strict=True)} | {"change": change}
                for change, key in enumerate(withdrawn, store.FEED.next_change(connection))
            ]
            connection.execute(_WITHDRAW, values)
        connection.execute(update(studies).filter_by(id=self._study["id"]).values(publication="published"))

    def stage(self) -> None:
        _staged.create(self._connection)
        query = select(*runs.c["number", "row", "input", "result", *KEY_NAMES]).order_by(runs.c.row)
        query, after = query.filter_by(batch_id=self._study["batch_id"]).limit(_ROWS_AT_ONCE), 0
        while some := self._connection.execute(query.where(runs.c.row > after)).mappings().all():
            after, values = some[-1]["row"], []
            for run in filter(lambda run: run["asset_id"], some):
                headline = {**store.headline(run["input"], run["result"]), "study_name": self._study["name"]}
                question = sys.intern(json.dumps(shared_part(run["input"])))
                figures = headline["cost_per_year"], headline["group_name"], question
                self.advice[key_of(run)] = Offered(Advised.of(run["result"]), *figures)
                values.append(store.columns_of({**run, "headline": headline}) | {"change": len(self.advice)})
            if values:
                self._connection.execute(insert(_staged), values)

    def read_standing(self, changed_after: int | None = None) -> None:
        of_name = select(studies.c.number).where(self._same_name)
        is_owned = recommendations.c.submission.in_(of_name)
        query = select(
            *recommendations.c[*KEY_NAMES, "withdrawn", "submission", "group_name", "study_name"],
            is_owned.label("is_owned"),
            runs.c.result,
        ).join(runs)
        if changed_after is None:
            queries = [
                query.join(_staged, _SAME_KEY),
                query.where(is_owned, ~recommendations.c.withdrawn, ~exists().where(_SAME_KEY)),
            ]
        else:  # One that was owned may have been taken over.
            changed = recommendations.c.change > changed_after
            keys = self._connection.execute(select(*recommendations.c[KEY_NAMES]).where(changed))
            for key in keys:
                self.standing.pop(tuple(key), None)
            queries = [query.where(changed, is_owned | exists().where(_SAME_KEY))]
        for each in queries:
            for found in self._connection.execute(each.execution_options(yield_per=_ROWS_AT_ONCE)).mappings():
                self.standing[key_of(found)] = Standing(
                    None if found["withdrawn"] else Advised.of(found["result"]),
                    found["submission"] >= self._study["number"],
                    bool(found["is_owned"]),
                    found["group_name"],
                    found["study_name"],
                )

    @property
    def _same_name(self) -> Any:
        return studies.c.name == self._study["name"] if self._study["name"] else false()


@contextmanager
def staged(database: Database, study: Record) -> Iterator[Publication]:
    """How things stand, read with no lock. Within `Publication.transaction` it is brought up to date."""
    with database.engine.connect() as connection:
        try:
            publication = Publication(database, connection, study)
            publication.stage()
            publication.read_standing()
            connection.commit()
            yield publication
        finally:
            connection.invalidate()  # The table goes with it.
