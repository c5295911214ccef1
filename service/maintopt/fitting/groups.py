"""A request in, a result out."""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import date

from maintopt.fitting.doubts import record_cautions
from maintopt.fitting.history.lives import histories
from maintopt.fitting.history.walk import Watch
from maintopt.fitting.left_out import Omissions, Sources, merged
from maintopt.fitting.method import Method
from maintopt.fitting.request import FitRequest, FitTask
from maintopt.fitting.result import MOST_DRAWN, FitResult, GroupFit, RecordsRead
from maintopt.fitting.suspects import no_survivors
from maintopt.fitting.tables import tables
from maintopt.units import DAYS_PER_UNIT
from maintopt.version import __version__


def fit(request: FitRequest) -> FitResult:
    """The distributions that best explain the records, by maximum likelihood, for each group and mode."""
    task = request if isinstance(request, FitTask) else FitTask.model_construct(time_unit=request.time_unit)
    sources = Sources(len(request.events or ()), task.rows or (), task.files)
    omissions, until = Omissions(), None
    if request.lifetimes:
        groups = list(_fit_tables(request))
    else:
        dates = request.logbooks.dates
        until = request.observed_until or (dates[1] if dates else None)
        groups = list(_fit_histories(request, until, sources, omissions))
    left_out = merged([*task.left_out, *omissions.summary(sources)])
    return FitResult(
        time_unit=request.time_unit,
        groups=groups,
        observed_until=until,
        observed_from=request.observed_from,
        read=_read(request, task),
        left_out=left_out,
        warnings=[*task.warnings, *record_cautions(request, until, left_out, sources)],
        engine_version=__version__,
    )


def _read(request: FitRequest, task: FitTask) -> RecordsRead:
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
        files=task.files,
    )


def _fit_tables(request: FitRequest) -> Iterator[GroupFit]:
    lifetimes = request.lifetimes or []
    doubts, groups = dict(no_survivors(lifetimes)), list(tables(lifetimes))
    method = Method(request, len(groups))
    for name, lives in groups:
        yield method.fit_table(name, lives, [doubts[name[0]]] if name[0] in doubts else [])


def _fit_histories(
    request: FitRequest, until: date | None, sources: Sources, omissions: Omissions
) -> Iterator[GroupFit]:
    watch = Watch(
        first_day=request.observed_from.toordinal() if request.observed_from else 0,
        last_day=until.toordinal() if until else math.inf,
        is_metered=request.logbooks.is_metered,
        repeat_days=request.same_failure_within,
        days_per_unit=DAYS_PER_UNIT.get(request.time_unit),
    )
    method = Method(request, sum(len(group.modes) for group in request.logbooks.groups.values()))
    for place, (name, history) in enumerate(histories(request.logbooks, watch, omissions)):
        yield method.fit_history(name, history, sources, is_drawn=place < MOST_DRAWN)
