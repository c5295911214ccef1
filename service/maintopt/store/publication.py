"""Makes a study's optimizations the recommendations, all in one transaction.

Reading so many results is slow. So they are first gathered in a temporary table, which blocks nobody, and the
transaction only copies it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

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

from maintopt.store import recommendations as store
from maintopt.store.database import Database, upsert
from maintopt.store.recommendations import KEY_NAMES, Key, key_of
from maintopt.store.runs import Record
from maintopt.store.tables import recommendations, runs, studies

Advised = tuple[str, int | None, int | None]
"""A schedule's status, and its days between inspections and until replacement."""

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


class Standing(NamedTuple):
    """A recommendation as it is before the study."""

    days: Advised | None
    """None if it is withdrawn."""
    is_later: bool
    is_owned: bool
    group: str | None


class Publication:
    def __init__(self, connection: Connection, study: Record) -> None:
        self._connection, self._study = connection, study
        self.advice: dict[Key, Advised] = {}
        self.standing: dict[Key, Standing] = {}
        """Those that the study gives too, and those that its name owns."""

    def is_overtaken(self) -> bool:
        """Whether a later study of its name has published."""
        later = select(studies.c.id).where(self._same_name, studies.c.number > self._study["number"])
        return bool(self._connection.scalar(later.filter_by(publication="published").limit(1)))

    def publish(self, withdrawn: Sequence[Key]) -> None:
        connection = self._connection
        columns: dict[str, Any] = {column.name: column for column in _staged.c}
        columns["change"] = _staged.c.change + literal(store.next_change(connection), _staged.c.change.type)
        columns |= {"submission": literal(self._study["number"], _staged.c.change.type), "withdrawn": false()}
        rows = select(*columns.values()).where(true())  # Without a WHERE, SQLite takes ON for that of a join.
        copying = upsert(connection.dialect.name, recommendations).from_select(list(columns), rows)
        connection.execute(store.replacing_earlier(copying))
        if withdrawn:
            values = [
                {f"its_{name}": part for name, part in zip(KEY_NAMES, key, strict=True)} | {"change": change}
                for change, key in enumerate(withdrawn, store.next_change(connection))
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
                self.advice[key_of(run)] = _days(run["result"])
                headline = store.headline(run["input"], run["result"])
                values.append(store.columns_of({**run, "headline": headline}) | {"change": len(self.advice)})
            if values:
                self._connection.execute(insert(_staged), values)

    def read_standing(self, changed_after: int | None = None) -> None:
        of_name = select(studies.c.number).where(self._same_name)
        is_owned = recommendations.c.submission.in_(of_name)
        query = select(
            *recommendations.c[*KEY_NAMES, "withdrawn", "submission"],
            is_owned.label("is_owned"),
            runs.c.input,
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
                    None if found["withdrawn"] else _days(found["result"]),
                    found["submission"] >= self._study["number"],
                    bool(found["is_owned"]),
                    (found["input"].get("evidence") or {}).get("group"),
                )

    @property
    def _same_name(self) -> Any:
        return studies.c.name == self._study["name"] if self._study["name"] else false()


@contextmanager
def publishing(database: Database, study: Record) -> Iterator[tuple[Connection, Publication]]:
    """A transaction, and how things stand within it."""
    mark = store.latest_change(database)
    with database.engine.connect() as connection:
        try:
            publication = Publication(connection, study)
            publication.stage()
            publication.read_standing()
            connection.commit()
            with database.write(connection):
                publication.read_standing(changed_after=mark)
                yield connection, publication
        finally:
            connection.invalidate()  # The table goes with it.


def _days(result: Record) -> Advised:
    schedule = result["schedule"]
    return schedule["status"], schedule["interval_days"], schedule["replacement_days"]
