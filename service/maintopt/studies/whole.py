"""Puts the groups of a study together."""

from collections.abc import Sequence

from maintopt.fitting import FitResult
from maintopt.forecast import caveats_of
from maintopt.notices import notice
from maintopt.studies.group import GroupOutcome
from maintopt.studies.result import StudyChanges, StudyResult
from maintopt.studies.totals import totals_of
from maintopt.version import __version__


def result_of(outcomes: Sequence[GroupOutcome], frame: FitResult) -> StudyResult:
    """The study's result as if nothing were stored, so that all its advice counts as new."""
    totals = totals_of([outcome.tally for outcome in outcomes])
    warnings = list(frame.warnings)
    if totals.assets_in_cost and totals.cost_per_year is None:
        warnings.append(notice("several_currencies"))
    warnings += caveats_of([each for outcome in outcomes for each in outcome.tally.next_year])
    return StudyResult(
        fit_id=None,
        batch_id=None,
        published=False,
        time_unit=frame.time_unit,
        totals=totals,
        changes=StudyChanges(new=totals.assets, changed=0, worth_changing=0, unchanged=0, withdrawn=0),
        groups=[outcome.group for outcome in outcomes],
        read=frame.read,
        left_out=frame.left_out,
        warnings=warnings,
        engine_version=__version__,
    )
