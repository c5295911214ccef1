"""A study in this process, with no server and no database."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from typing import IO, Any, NamedTuple

from maintopt.advice import Result
from maintopt.asset_risk import Ends
from maintopt.fitting import FitResult
from maintopt.fitting.groups import FitOfGroup
from maintopt.fitting.portions import fits_of
from maintopt.fitting.tables import GroupName
from maintopt.fleet import RowOutcome
from maintopt.notices import notice
from maintopt.schema import Output
from maintopt.sheets import SheetFormat
from maintopt.studies.cohorts import Optimized
from maintopt.studies.export import write_assets
from maintopt.studies.group import GroupOutcome, NoAdviceError, advise_group
from maintopt.studies.layout import GroupBrief, StudyLayout
from maintopt.studies.reading import lay_out
from maintopt.studies.request import StudyRequest
from maintopt.studies.result import StudyResult
from maintopt.studies.whole import result_of
from maintopt.validation import InvalidInputError, parse

log = logging.getLogger(__name__)


class AssetAdvice(Output):
    """What a server would keep as an asset's optimization."""

    asset_id: str | None
    site: str | None
    failure_mode: str | None
    group: str | None
    result: Result
    relative_risk: float | None = None
    relative_risk_range: Ends | None = None
    failures_next_year: float | None = None
    failures_next_year_range: Ends | None = None


class LocalStudyResult(StudyResult):
    """With no server to ask for them, it holds the assets' results too."""

    assets: list[AssetAdvice]


def study(request: StudyRequest | Mapping[str, Any]) -> LocalStudyResult:
    """Advice for every asset in the records. Nothing is stored or published.

    Raises `InvalidInputError`, which names each field at fault, if the request is not valid.
    """
    return LocalStudy(lay_out(parse(StudyRequest, request))).result()


class _Ended(NamedTuple):
    brief: GroupBrief
    outcome: GroupOutcome
    rows: list[Optimized]
    cases: Mapping[int, list[dict[str, Any]]] = {}
    """The cases that its scenarios share, by class of risk."""


class LocalStudy:
    def __init__(self, layout: StudyLayout, spread: Callable[..., Iterable[list[_Ended]]] = map) -> None:
        """`spread` maps a function over the portions of the records, perhaps in other processes."""
        self._frame = layout.frame
        portions = ((records, layout.briefs[number]) for number, records in layout.records())
        ended = (group for groups in spread(partial(_of_portion, layout.frame), portions) for group in groups)
        self._groups = sorted(ended, key=lambda group: group.brief.place)

    def result(self) -> LocalStudyResult:
        assets = [
            AssetAdvice(
                **{name: row.scenario.get(name) for name in ("asset_id", "site", "failure_mode")},
                group=group.brief.name,
                result=row.result,
                **row.scenario["evidence"].get("asset", {}),
            )
            for group in self._groups
            for row in group.rows
        ]
        return LocalStudyResult(
            **dict(result_of([g.outcome for g in self._groups], self._frame)), assets=assets
        )

    def optimizations(self) -> Iterator[tuple[str, list[dict[str, Any]] | None, Optimized]]:
        """For each asset: a name for its list of cases, those cases, and its optimization."""
        for group in self._groups:
            for row in group.rows:
                cases = group.cases.get(row.risk_class) if "uncertainty" in row.scenario else None
                yield f"{group.brief.place}/{row.risk_class}/{bool(cases)}", cases, row

    def write(self, file: IO[bytes], format: SheetFormat) -> None:
        advised = (
            RowOutcome(row.row or 0, "succeeded", row.scenario, result=row.result.model_dump(mode="json"))
            for group in self._groups
            for row in group.rows
        )
        failed = [(group.brief, error) for group in self._groups if (error := group.outcome.group.error)]
        write_assets(file, format, advised, failed)


def _of_portion(frame: FitResult, portion: tuple[str, list[GroupBrief]]) -> list[_Ended]:
    records, briefs = portion
    names = {(brief.name, brief.failure_mode) for brief in briefs}
    fits = cache(lambda: fits_of(records, names))
    return [_of_group(brief, frame, fits) for brief in briefs]


def _of_group(
    brief: GroupBrief, frame: FitResult, fits: Callable[[], Mapping[GroupName, FitOfGroup]]
) -> _Ended:
    fit = None
    try:
        fit = fits()[brief.name, brief.failure_mode](brief.place, brief.levels_of())
        group = advise_group(brief, fit, frame)
        rows = sorted((each for each in group.optimizations() if each.row), key=lambda each: each.row or 0)
        return _Ended(brief, group.outcome(), rows, group.cases())
    except NoAdviceError as error:
        reason = error.notice
    except InvalidInputError as error:
        reason = notice("invalid_input", str(error))
    except Exception as error:  # One group must not cost the user all the others.
        log.exception("The computation failed")
        reason = notice("internal_error", f"The computation failed: {type(error).__name__}: {error}")
    return _Ended(brief, GroupOutcome.of_error(brief, reason, fit), [])
