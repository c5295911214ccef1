"""The one rule that says which model a group's records call for."""

from typing import Literal

from maintopt.fitting.portions import Outline
from maintopt.fitting.records import EventKind
from maintopt.fitting.result import GroupFit

ModelType = Literal[
    "age_replacement",
    "periodic_replacement",
    "delay_time",
    "hidden_failure",
    "block_replacement",
    "hidden_failure_spare",
    "measured_wear",
]
"""The models for which records give every distribution."""

DELAY = "defect_stages.0.duration"
FITTED: dict[ModelType, tuple[str, ...]] = {
    "age_replacement": ("lifetime",),
    "periodic_replacement": ("lifetime",),
    "delay_time": ("time_to_defect", DELAY),
    "hidden_failure": ("lifetime",),
    "block_replacement": ("lifetime",),
    "hidden_failure_spare": ("lifetime",),
    "measured_wear": ("wear",),
}
"""The paths in each model that a fit fills."""

_NEEDS = {
    "delay_time": " It needs events of the kind defect_found.",
    "measured_wear": " It needs readings with a level.",
}


def usual_type(group: Outline, *, downtime_may_cost: bool) -> ModelType:
    if group.has_levels:
        return "measured_wear"
    if "defect_found" in group.kinds:
        return "delay_time"
    if "repair" in group.kinds:
        return "periodic_replacement"
    # Of a unit that has passed every test, only the costs tell that its failure would be hidden.
    only_passed = "inspection_ok" in group.kinds and "failure" not in group.kinds and downtime_may_cost
    return "hidden_failure" if "found_failed" in group.kinds or only_passed else "age_replacement"


def misfit(model_type: ModelType, group: Outline) -> str | None:
    """Why the group's records cannot serve this model, if they cannot."""
    usual = usual_type(group, downtime_may_cost=False)
    if FITTED[model_type] != FITTED[usual]:
        return f"{model_type} cannot use these records, which suit {usual}.{_NEEDS.get(model_type, '')}"
    if usual == "periodic_replacement" and model_type != usual:
        return (
            f"{model_type} takes a failure to make the unit new, and these records have repairs. Use {usual}."
        )
    if usual == "hidden_failure" and model_type == "periodic_replacement":
        return f"{model_type} needs the ages at failure, and these failures were found later. Use {usual}."
    return None


def outline_of(fit: GroupFit) -> Outline:
    """The kinds of record that a finished fit rests on, for a caller that no longer has the records."""
    # Fits of format version 1 do not count hidden failures, but Turnbull's method shows that they had some.
    found_later = bool(fit.assets and fit.survival and fit.survival.method == "turnbull")
    counts: dict[EventKind, int] = {
        "failure": fit.failures - fit.repairs - fit.found_failed,
        "repair": fit.repairs,
        "defect_found": fit.defects_found or bool(fit.delay),
        "found_failed": fit.found_failed or found_later,
        "inspection_ok": any(asset.last_inspected_on for asset in fit.assets),
    }
    has_levels = bool(fit.wear) or any(asset.level is not None for asset in fit.assets)
    kinds = {kind for kind, count in counts.items() if count}
    return Outline((fit.name, fit.failure_mode), kinds, fit.assets, has_levels)
