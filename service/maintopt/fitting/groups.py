"""A request in, a result out."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from maintopt.fitting.history.lives import History, histories
from maintopt.fitting.history.walk import Watch
from maintopt.fitting.left_out import Omissions, Sources, merged
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.method import Method
from maintopt.fitting.records import Life
from maintopt.fitting.request import FitRequest, SourcedRequest
from maintopt.fitting.result import FitResult, GroupFit, RecordsRead
from maintopt.fitting.tables import GroupName, tables
from maintopt.fitting.warnings.records import record_warnings
from maintopt.fitting.warnings.survivors import no_survivors
from maintopt.fitting.warnings.unmatched import assets_unmatched
from maintopt.fitting.wear.screening import KnownLevels, LevelsOf
from maintopt.schema import Notice
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import parse
from maintopt.version import __version__

FitOfGroup = Callable[[int, LevelsOf], GroupFit]
"""Takes the group's place among all, and what is known of each asset's levels of wear."""


class Unfitted(NamedTuple):
    """A group and mode whose records have been gone through."""

    name: GroupName
    history: History | None
    """None for a life table."""
    fit: FitOfGroup


def fit(request: FitRequest | Mapping[str, Any]) -> FitResult:
    """The distributions that best explain the records, by maximum likelihood, for each group and mode.

    Raises `InvalidInputError`, which names each field at fault, if the request is not valid.
    """
    fitting = Fitting(request if isinstance(request, FitRequest) else parse(FitRequest, request))
    groups = [group.fit(place, lambda _: KnownLevels()) for place, group in enumerate(fitting.groups())]
    return fitting.result(groups)


class Fitting:
    """A fit in its steps, for a caller that has the groups fitted elsewhere."""

    def __init__(self, request: FitRequest) -> None:
        self._request, self._omissions = request, Omissions()
        unsourced = SourcedRequest.model_construct(time_unit=request.time_unit)
        self.sourced = request if isinstance(request, SourcedRequest) else unsourced
        self.sources = Sources(len(request.events or ()), self.sourced.rows or (), self.sourced.files)
        self.until = request.until
        has_register = any(file.holds == "assets" for file in self.sourced.files)
        self.doubts = dict(
            no_survivors(request.lifetimes)
            if request.lifetimes
            else assets_unmatched(request.logbooks, register_is_a_file=has_register)
        )
        """The warnings about a group that only the records of all groups can show."""

    def groups(self, in_all: int = 0) -> Iterator[Unfitted]:
        """The groups, ready to be fitted. If the request is one portion, `in_all` counts those of all."""
        return self._of_tables(in_all) if self._request.lifetimes else self._of_histories(in_all)

    def result(self, groups: list[GroupFit]) -> FitResult:
        """Call it only after going through `groups()`, which finds the rows that no group has used."""
        request, sourced = self._request, self.sourced
        left_out = merged([*sourced.left_out, *self._omissions.summary(self.sources)])
        return FitResult(
            time_unit=request.time_unit,
            groups=groups,
            observed_until=self.until,
            observed_from=request.observed_from,
            read=_read(request, sourced),
            left_out=left_out,
            warnings=[*sourced.warnings, *record_warnings(request, self.until, left_out, self.sources)],
            engine_version=__version__,
        )

    def _doubts_of(self, name: GroupName) -> list[Notice]:
        return [self.doubts[name[0]]] if name[0] in self.doubts else []

    def _of_tables(self, in_all: int) -> Iterator[Unfitted]:
        groups = list(tables(self._request.lifetimes or []))
        method = Method(self._request, in_all or len(groups))

        def fit_table(name: GroupName, lives: Lives, rows: list[Life], *_: object) -> GroupFit:
            return method.fit_table(name, lives, rows, self._doubts_of(name))

        return (Unfitted(name, None, partial(fit_table, name, lives, rows)) for name, lives, rows in groups)

    def _of_histories(self, in_all: int) -> Iterator[Unfitted]:
        request, logbooks = self._request, self._request.logbooks
        watch = Watch(
            first_day=request.observed_from.toordinal() if request.observed_from else 0,
            last_day=self.until.toordinal() if self.until else math.inf,
            is_metered=logbooks.is_metered,
            repeat_days=request.same_failure_within,
            days_per_unit=DAYS_PER_UNIT.get(request.time_unit),
            merges_same_day=request.merge_same_day,
        )
        method = Method(request, in_all or sum(len(group.modes) for group in logbooks.groups.values()))
        for name, history in histories(logbooks, watch, self._omissions):
            fit_group = partial(method.fit_history, name, history, self.sources, self._doubts_of(name))
            yield Unfitted(name, history, fit_group)


def _read(request: FitRequest, sourced: SourcedRequest) -> RecordsRead:
    books = None if request.lifetimes else request.logbooks
    first, last = (books and books.dates) or (None, None)
    kinds: Counter[str] = Counter(life.status for life in request.lifetimes or ())
    kinds.update(event.event for event in request.events or ())
    return RecordsRead(
        counts=kinds,
        assets=len(books.books) if books else None,
        first_date=first,
        last_date=last,
        ages_from="lifetimes" if not books else "meters" if books.is_metered else "dates",
        files=sourced.files,
    )
