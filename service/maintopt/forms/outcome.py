"""What follows from a study's result: warnings to accept, and options for every night."""

from collections.abc import Iterable, Mapping
from typing import Any

from maintopt.forms.study import Acceptance
from maintopt.notices import ACCEPTABLE
from maintopt.studies import StudyResult


def acceptable(result: StudyResult | None, earlier: Iterable[Acceptance]) -> list[Acceptance]:
    """Those that hold advice back, and those that were accepted `earlier`."""
    found = [
        Acceptance.of(group, code)
        for group in (result.groups if result else ())
        for code in group.review
        if code in ACCEPTABLE
    ]
    return list(dict.fromkeys([*found, *earlier]))


def nightly_options(options: Mapping[str, Any], result: StudyResult | None) -> dict[str, Any]:
    """An `observed_until` after the last record is only this export's date, and must not cut off the next."""
    records = dict(options["records"])
    last = result and result.read and result.read.last_date
    if last and (records.get("observed_until") or "") >= str(last):
        records["observed_at_least_until"] = records.pop("observed_until")
    return {**options, "records": records}
