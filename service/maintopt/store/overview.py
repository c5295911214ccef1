"""The recommendations in force as people look through them: filtered, sorted and added up.

All of it goes by their headlines, so that only the results on one page are read.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from sqlalchemy import ColumnElement, case, func, select, tuple_

from maintopt.standing import KEY_NAMES, key_of
from maintopt.store.database import Database, Record
from maintopt.store.recommendations import WITH_ADVICE
from maintopt.store.runs import matching
from maintopt.store.tables import recommendations, runs

Sort = Literal["asset", "saving", "due", "failures"]

_R = recommendations.c
_KEY = [_R[name] for name in KEY_NAMES]
# No sort key may be NULL, which cannot be compared. Savings are ranked within each currency.
_RANKS: dict[Sort, list[ColumnElement[Any]]] = {
    "asset": [],
    "saving": [
        _R.saving_per_year.is_(None),
        func.coalesce(_R.currency, ""),
        -func.coalesce(_R.saving_per_year, 0),
    ],
    "due": [func.coalesce(_R.due_on, case((_R.replace_now, date.min), else_=date.max))],
    "failures": [-func.coalesce(_R.failures_next_year, -1)],
}


@dataclass(frozen=True)
class Selection:
    today: date
    search: str = ""
    """Each of its words must occur in the key, in any letter case."""
    equal: Mapping[str, str] = field(default_factory=dict)
    """The values that some columns must have, such as the site."""
    overdue: bool = False
    needs_review: bool = False
    sort: Sort = "asset"

    @property
    def is_overdue(self) -> ColumnElement[bool]:
        """A unit that is to be replaced now counts, even if its reading has no date."""
        return (_R.due_on < self.today) | _R.replace_now

    def conditions(self) -> list[ColumnElement[bool]]:
        words = [_R.search_text.contains(word, autoescape=True) for word in self.search.casefold().split()]
        filters = [(self.overdue, self.is_overdue), (self.needs_review, _R.needs_review)]
        wanted = (condition for is_wanted, condition in filters if is_wanted)
        return [~_R.withdrawn, *words, *matching(recommendations, self.equal, KEY_NAMES), *wanted]

    def order(self) -> list[ColumnElement[Any]]:
        """An asset whose id is just what was searched for comes first."""
        is_exact = _R.search_text.startswith(f"{self.search.strip().casefold()}\n", autoescape=True)
        return [*[~is_exact] * bool(self.search), *_RANKS[self.sort], *_KEY]


def page(database: Database, selection: Selection, skipped: int, limit: int) -> list[Record]:
    """By position, and not after a key as the API's lists are: a row's saving or due date may change."""
    order = selection.order()
    numbers = (
        select(_R.run_number).where(*selection.conditions()).order_by(*order).offset(skipped).limit(limit)
    )
    return database.rows(WITH_ADVICE.where(_R.run_number.in_(numbers.correlate(None))).order_by(*order))


def every(database: Database, selection: Selection) -> Iterator[Record]:
    return database.stream(WITH_ADVICE.where(*selection.conditions()).order_by(*selection.order()))


def standing_of(database: Database, run: Record) -> Record | None:
    """Of the recommendation that has this run's key: whether it is `withdrawn`, and its `optimization_id`."""
    query = select(_R.withdrawn, _R.run_number, runs.c.id.label("optimization_id")).join(runs)
    return database.first(query.where(tuple_(*_KEY) == key_of(run)))


def totals(database: Database, selection: Selection) -> list[Record]:
    """A row for each currency."""
    query = select(
        _R.currency,
        func.count().label("count"),
        func.count().filter(_R.needs_review).label("needs_review"),
        func.count().filter(selection.is_overdue).label("overdue"),
        func.count(_R.cost_per_year).label("with_cost"),
        func.sum(_R.cost_per_year).label("cost"),
        func.count(_R.saving_per_year).label("with_saving"),
        func.sum(_R.saving_per_year).label("saving"),
        func.sum(_R.saving_per_year).filter(_R.needs_review).label("saving_under_review"),
    )
    query = query.where(*selection.conditions()).group_by(_R.currency)
    return database.rows(query.order_by(func.coalesce(_R.currency, "")))


def sites(database: Database, most: int) -> list[str]:
    query = select(_R.site).where(~_R.withdrawn, _R.site != "").distinct().order_by(_R.site).limit(most)
    return [record["site"] for record in database.rows(query)]


def names(database: Database) -> list[tuple[Any, ...]]:
    """Of each recommendation: its key with None for a blank, its group and its study."""
    found = database.rows(select(*_KEY, _R.group_name, _R.study_name).where(~_R.withdrawn))
    return [tuple(value or None for value in record.values()) for record in found]
