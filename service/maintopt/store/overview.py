"""The recommendations in force as people look through them: filtered, sorted and added up.

All of it goes by their headlines, so that only the results on one page are read.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from sqlalchemy import ColumnElement, func, select, tuple_

from maintopt.store.database import Database
from maintopt.store.recommendations import KEY_NAMES, WITH_ADVICE, Key
from maintopt.store.runs import Record, fetch
from maintopt.store.tables import recommendations

Sort = Literal["asset", "saving", "due"]

_R = recommendations.c
_KEY = [_R[name] for name in KEY_NAMES]
# None is null, which would not compare. Savings in different currencies cannot be ranked with each other.
_RANKS: dict[Sort, list[ColumnElement[Any]]] = {
    "asset": [],
    "saving": [
        _R.saving_per_year.is_(None),
        func.coalesce(_R.currency, ""),
        -func.coalesce(_R.saving_per_year, 0),
    ],
    "due": [func.coalesce(_R.due_on, date.max)],
}


@dataclass(frozen=True)
class Selection:
    today: date
    search: str = ""
    """Each of its words must occur in the key, in any letter case."""
    site: str = ""
    overdue: bool = False
    needs_review: bool = False

    def conditions(self) -> list[ColumnElement[bool]]:
        words = [_R.search_text.contains(word, autoescape=True) for word in self.search.casefold().split()]
        filters = [
            (self.site, _R.site == self.site),
            (self.overdue, _R.due_on < self.today),
            (self.needs_review, _R.needs_review),
        ]
        return [~_R.withdrawn, *words, *(condition for is_wanted, condition in filters if is_wanted)]


def page(database: Database, selection: Selection, sort: Sort, after: Key | None, limit: int) -> list[Record]:
    order = [*_RANKS[sort], *_KEY]
    numbers = select(_R.run_number).where(*selection.conditions()).order_by(*order).limit(limit)
    if after:
        place: tuple[Any, ...] = after
        if _RANKS[sort]:  # A recommendation is never deleted, so the last page's last one is still there.
            with database.read() as connection:
                found = connection.execute(select(*order).where(tuple_(*_KEY) == after)).first()
            if found is None:
                return []
            place = tuple(found)
        numbers = numbers.where(tuple_(*order) > place)
    return fetch(database, WITH_ADVICE.where(_R.run_number.in_(numbers.correlate(None))).order_by(*order))


def totals(database: Database, selection: Selection) -> list[Record]:
    """A row for each currency."""
    query = select(
        _R.currency,
        func.count().label("count"),
        func.count().filter(_R.needs_review).label("needs_review"),
        func.count().filter(_R.due_on < selection.today).label("overdue"),
        func.count(_R.cost_per_year).label("with_cost"),
        func.sum(_R.cost_per_year).label("cost"),
        func.count(_R.saving_per_year).label("with_saving"),
        func.sum(_R.saving_per_year).label("saving"),
        func.sum(_R.saving_per_year).filter(_R.needs_review).label("saving_under_review"),
    )
    query = query.where(*selection.conditions()).group_by(_R.currency)
    return fetch(database, query.order_by(func.coalesce(_R.currency, "")))


def sites(database: Database, most: int) -> list[str]:
    query = select(_R.site).where(~_R.withdrawn, _R.site != "").distinct().order_by(_R.site).limit(most)
    return [record["site"] for record in fetch(database, query)]
