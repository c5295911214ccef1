"""What the distributions rest on, so that a fit's warnings reach whoever acts on the advice."""

from collections.abc import Iterable, Iterator
from typing import Annotated

from pydantic import Field

from maintopt.advice.result import Action
from maintopt.asset_risk import AssetRisk
from maintopt.notices import CATALOGUE, notice, type_of
from maintopt.schema import WHOLE, Flag, Input, Label, NonNegative, Notice, Positive

_Count = Annotated[int, Field(strict=True, ge=0, le=10**15), WHOLE]
_Code = Annotated[str, Field(strict=True, pattern=r"^[a-z0-9_]{1,60}$")]
_TAKEN_AS_EXACT = "The advice takes the fit as exact, unless you export the fit with its `uncertainty`."
_TO_ACCEPT = "To accept it as it is, take '{}' out of evidence.warnings, or add it to a study's accept."


class Hours(Input):
    """The hours of work that each thing takes. The names mean what they do in a study's `costs`."""

    inspection: NonNegative | None = None
    """One inspection or test."""
    planned: NonNegative | None = None
    """A planned replacement, an overhaul, or the repair of a defect that was found."""
    failure: NonNegative | None = None
    """Mending a failure."""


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
    seen_up_to: Positive | None = None
    """The greatest age that enough lives reached. Advice that lengthens a plan beyond it is a trial."""
    plan_on_record: Positive | None = None
    """The replacement age or the inspection interval that the history shows."""
    assets_differ: Flag | None = None
    """Whether its cases also carry the doubt about its own hazard, which it shares with no other asset."""
    hours: Hours | None = None
    asset: AssetRisk | None = None

    def notices(self, action: Action, *, allows_for_doubt: bool) -> Iterator[Notice]:
        for code in dict.fromkeys(self.warnings or ()):
            if code not in CATALOGUE:
                yield Notice(code=code, message=f"The fit gave the warning '{code}'. See its report.")
                continue
            entry = CATALOGUE[code]
            doubt = "The advice allows for that." if allows_for_doubt else _TAKEN_AS_EXACT
            said = notice(code, f"{entry.title}. {doubt}" if entry.effect.is_thin else "")
            if entry.effect.can_be_accepted and holding_back(
                [said], action, allows_for_doubt=allows_for_doubt
            ):
                said = Notice(code=code, message=f"{said.message} {_TO_ACCEPT.format(code)}")
            yield said


def holding_back(warnings: Iterable[Notice], action: Action, *, allows_for_doubt: bool) -> set[str]:
    """The codes among them that keep this advice out of the schedule."""
    replaces = action in ("replace", "inspect_and_replace")
    return {
        each.code
        for each in warnings
        if type_of(each.code).effect.holds_back(allows_for_doubt=allows_for_doubt, replaces_by_age=replaces)
    }
