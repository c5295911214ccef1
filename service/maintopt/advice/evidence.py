"""What the distributions rest on, so that a fit's warnings reach whoever acts on the advice."""

from typing import Annotated

from pydantic import Field

from maintopt.schema import WHOLE, Input, Label, NonNegative, Notice

_Count = Annotated[int, Field(strict=True, ge=0, le=10**15), WHOLE]
_Code = Annotated[str, Field(strict=True, pattern=r"^[a-z0-9_]{1,60}$")]

_SUSPECT_RECORDS = {
    "trend": "Failures come ever faster or ever slower through an asset's history, so repairs do not make "
    "it new. Record them as repairs and use periodic_replacement, or fit the recent years alone.",
    "repeat_orders": "Some lives are far too short, as when one breakdown is reported twice, and they hide "
    "wear-out. Fit again with same_failure_within.",
    "silent_assets": "Some assets have had no event for far too long. If they are gone, life looks longer "
    "than it is. Record their removal, and fit again.",
    "records_start_late": "The early years hold no failure, as if none was recorded then, so life looks "
    "longer than it is. Fit again with observed_from.",
    "outlying_dates": "A date lies far from all the others, and moves the fit. Correct it, and fit again.",
    "no_survivors": "The group has only failures, while another has only survivors, so life looks shorter "
    "than it is. Give ways of failing as failure_mode, not as group, and fit again.",
    "poor_fit": "The fitted curve misses the records. Look for unlike assets or several ways of failing in "
    "the group, and fit them apart.",
}
_THIN_RECORDS = {
    "few_failures": "The fit rests on few failures, so the true life may be far from the estimate.",
    "few_readings": "The fit rests on few readings or few units, so wear may be faster than it says.",
    "no_finite_estimate": "The records give no best estimate, most often because nothing has failed.",
    "wear_out_not_shown": "The records cannot tell wear-out from random failure, against which replacing "
    "by age does not help.",
}
_OTHERS = {
    "early_failures": "The rate of failures falls with age, so replacing by age makes it worse. Look for "
    "faulty parts or workmanship, or for unlike assets in one group.",
    "extrapolated": "Most units outlive the records, so what the fit says of greater ages comes from its "
    "family alone. Be wary of advice beyond the ages seen, and fit again as the units grow older.",
    "family_left_out": "A family of distributions could not be fitted, so the chosen one may win only for "
    "want of rivals. See the fit's report, and pool more assets that are alike.",
    "age_unknown": "Some events came at an unknown age, and were not fitted. Add each installation as a "
    "renewal, and fit again.",
    "asset_in_several_groups": "Some assets are in several groups, and an event counts only in its own. If "
    "the groups are not parts of one machine, give each asset one group, and fit again.",
    "no_inspections_passed": "No inspection is recorded as passed, so the fit took each finding to come "
    "from the first of its life. If others took place, add them as inspection_ok, and fit again.",
    "similar_asset_ids": "Two asset ids are nearly alike. If they are one asset, its lives come out too "
    "long: spell each id alike in every row, and fit again.",
    "records_in_future": "The records run into the future, so life looks longer than it is. Fit again with "
    "observed_until set to the day of the export.",
    "rows_incomplete": "Rows without an asset, a date or an event were left out. If any is a failure or a "
    "renewal that took place, fill it in, and fit again.",
    "records_go_on": "The history was taken to end before the records do, so life looks shorter than it "
    "is. Fit again with observed_until set to the day of the export.",
    "meters_estimated": "Some rows had no meter, and were given one as if use were even between readings.",
    "meters_ignored": "The records have meters, but ages were taken from dates. If wear goes by use, fit "
    "again in a unit of usage.",
    "mode_not_found": "The words of a failure mode were in no order's text. List more, and fit again.",
    "unfinished_orders": "Orders that may not have been done were counted as work done. List the states to "
    "keep in only_rows, and fit again.",
}
_UNKNOWN = "The fit gave the warning '{}'. See its report for the cause and the remedy."


class Evidence(Input):
    """What the distributions rest on. A fit's export fills it in."""

    fit_id: Label | None = None
    """The fit that they come from."""
    group: Label | None = None
    """The group of that fit."""
    observations: _Count
    """How many lives were seen, ended or not."""
    failures: _Count
    """How many failures were seen."""
    warnings: Annotated[list[_Code], Field(max_length=50)] | None = None
    """The codes of the fit's warnings. To accept one, take it out."""
    reading_error: NonNegative | None = None
    """For measured wear: the standard deviation of a reading about the true level."""

    def blocking(self, *, priced_in: bool, replaces_by_age: bool) -> set[str]:
        """The codes that keep the advice out of the schedule. Thin records do not, once `priced_in`."""
        thin = set() if priced_in else set(_THIN_RECORDS)
        if not replaces_by_age:
            thin.discard("wear_out_not_shown")
        return (thin | set(_SUSPECT_RECORDS)).intersection(self.warnings or ())

    def notices(self, blocking: set[str], *, priced_in: bool) -> list[Notice]:
        remedy = (
            "The advice allows for that. More records would narrow it."
            if priced_in
            else "For advice that allows for that, put the fit's plausible cases in uncertainty.cases, as "
            "its export does if you ask for uncertainty."
        )
        texts = (
            _SUSPECT_RECORDS | _OTHERS | {code: f"{text} {remedy}" for code, text in _THIN_RECORDS.items()}
        )
        accept = " To accept it as it is, take '{}' out of evidence.warnings, or add it to a study's accept."
        return [
            Notice(
                code=code,
                message=texts.get(code, _UNKNOWN.format(code)) + accept.format(code) * (code in blocking),
            )
            for code in dict.fromkeys(self.warnings or ())
        ]
