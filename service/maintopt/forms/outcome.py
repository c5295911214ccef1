"""What follows from a study's result: warnings to accept, and options for every night."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, get_args

from maintopt.fitting.result import LeftOut
from maintopt.forms.study import Acceptance
from maintopt.forms.wording import in_form_words
from maintopt.schema import Notice
from maintopt.studies import StudyResult
from maintopt.studies.request import Acceptable

_Said = TypeVar("_Said", Notice, LeftOut)


def reworded(result: StudyResult) -> StudyResult:
    """For whoever has filled in the form, and so has seen which columns are not read."""
    warnings = [_reworded(each) for each in result.warnings if each.code != "columns_ignored"]
    left_out = list(map(_reworded, result.left_out))
    groups = [
        group.model_copy(
            update={
                "warnings": list(map(_reworded, group.warnings)),
                "error": group.error and _reworded(group.error),
            }
        )
        for group in result.groups
    ]
    return result.model_copy(update={"warnings": warnings, "left_out": left_out, "groups": groups})


def _reworded(said: _Said) -> _Said:
    return said.model_copy(update={"message": in_form_words(said.message)})


def acceptable(result: StudyResult | None, earlier: Iterable[Acceptance]) -> list[Acceptance]:
    """Those that hold advice back, and those that were accepted `earlier`."""
    found = [
        (group.name, group.failure_mode, code)
        for group in (result.groups if result else ())
        for code in group.review
        if code in get_args(Acceptable)
    ]
    return list(dict.fromkeys([*found, *earlier]))


def nightly_options(options: Mapping[str, Any], result: StudyResult | None) -> dict[str, Any]:
    """An end of the records that cut nothing off was the day of this export, and is not that of the next."""
    records = dict(options["records"])
    last = result and result.read and result.read.last_date
    if last and records.get("observed_until", "") >= str(last):
        del records["observed_until"]
    return {**options, "records": records}
