"""What a study of readings adds: the level when new, and the assets that cannot wait."""

from collections.abc import Iterable, Iterator

from maintopt.advice import Result
from maintopt.advice.wording import number
from maintopt.assets import AssetModel
from maintopt.fitting.result import GroupFit
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.studies.terms import TermsInForce
from maintopt.units import counted, listed
from maintopt.validation import InvalidInputError


def new_level_of(fit: GroupFit, terms: TermsInForce) -> float:
    """Raises `InvalidInputError` if the readings move away from the failure level."""
    given = terms.new_level
    new = (fit.new_level or 0) if given is None else given
    if (terms.section("model")["failure_level"] > new) != fit.wear_rises:
        moves, side = ("rise", "above") if fit.wear_rises else ("fall", "below")
        source = " by the readings. Correct it, or give model.new_level" if given is None else ""
        message = f"The readings {moves}, so it must lie {side} the level when new: {number(new)}{source}."
        raise InvalidInputError.about("model.failure_level", message)
    return new


def level_notices(fit: GroupFit, terms: TermsInForce) -> Iterator[Notice]:
    if terms.new_level is None and all(asset.age is None for asset in fit.assets):
        yield notice(
            "new_level_assumed",
            f"A new unit is taken to read {number(fit.new_level or 0)}, the usual first reading.",
        )


def urgent_notices(read: Iterable[tuple[AssetModel, Result]]) -> Iterator[Notice]:
    due, at_risk = [], []
    for asset, result in read:
        if result.outlook and result.outlook.replace_now:
            due.append(asset.name.asset_id or "")
        elif any(each.code == "may_fail_first" for each in result.warnings):
            at_risk.append(asset.name.asset_id or "")
    if due:
        yield notice("replace_now", _listed(due, "at or past the threshold, and due for replacement now"))
    if at_risk:
        yield notice("may_fail_first", _listed(at_risk, "over 5% likely to fail within the usual interval"))


def _listed(names: list[str], state: str) -> str:
    return f"{counted(len(names), 'asset')} {'is' if len(names) == 1 else 'are'} {state}: {listed(names)}."
