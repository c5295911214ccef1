"""The models that a study can use: which records call for each, and what the four plain costs are in it."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from maintopt.fitting.parts import Outline
from maintopt.fleet.fields import Field, fields_of
from maintopt.models import MODELS
from maintopt.studies.request import ModelType

_STAGE = "defect_stages.0."


class Kind(NamedTuple):
    costs: Mapping[str, str]
    """The path in the model of each of a study's costs."""
    fitted: tuple[str, ...] = ("lifetime",)
    """The paths that the fit fills."""


_REPLACING = {"planned": "costs.planned_replacement", "failure": "costs.failure_replacement"}
_TESTING = {"inspection": "costs.inspection", "downtime": "costs.downtime"}

KINDS: dict[ModelType, Kind] = {
    "age_replacement": Kind(_REPLACING),
    "periodic_replacement": Kind(_REPLACING | {"failure": "costs.minimal_repair"}),
    "delay_time": Kind(
        {"inspection": "costs.inspection", "planned": f"{_STAGE}repair_cost", "failure": "costs.failure"},
        ("time_to_defect", f"{_STAGE}duration"),
    ),
    "hidden_failure": Kind(_TESTING | _REPLACING | {"failure": "costs.replacement"}),
    "block_replacement": Kind(_REPLACING),
    "hidden_failure_spare": Kind(_TESTING | _REPLACING),
    "measured_wear": Kind(_TESTING | _REPLACING, ("wear",)),
}
_NEEDS = {
    "delay_time": " It needs events of the kind defect_found.",
    "measured_wear": " It needs readings with a level.",
}


def usual_type(group: Outline, *, has_downtime_cost: bool) -> ModelType:
    if group.has_levels:
        return "measured_wear"
    if "defect_found" in group.kinds:
        return "delay_time"
    if "repair" in group.kinds:
        return "periodic_replacement"
    # Of a unit that has passed every test, only the costs tell that its failure would be hidden.
    only_passed = "inspection_ok" in group.kinds and "failure" not in group.kinds and has_downtime_cost
    return "hidden_failure" if "found_failed" in group.kinds or only_passed else "age_replacement"


def misfit(model_type: ModelType, group: Outline) -> str | None:
    """Why the group's records cannot serve this model, if they cannot."""
    usual = usual_type(group, has_downtime_cost=False)
    if KINDS[model_type].fitted != KINDS[usual].fitted:
        return f"{model_type} cannot use these records, which suit {usual}.{_NEEDS.get(model_type, '')}"
    if usual == "periodic_replacement" != model_type:
        return (
            f"{model_type} takes a failure to make the unit new, and these records have repairs. Use {usual}."
        )
    if usual == "hidden_failure" and model_type == "periodic_replacement":
        return f"{model_type} needs the ages at failure, and these failures were found later. Use {usual}."
    return None


@cache
def further_fields(model_type: ModelType) -> dict[str, tuple[str, Field]]:
    """What a study's `model` may set: by its name there, the path in the model and its schema."""
    kind, fields = KINDS[model_type], fields_of(MODELS[model_type])
    paths = {name: name for name in fields.children}
    paths |= {f"costs.{name}": f"costs.{name}" for name in fields.children["costs"].children}
    if stage := fields.at(_STAGE.rstrip(".")):
        paths |= {name: _STAGE + name for name in stage.children}
    taken = {"type", "costs", "defect_stages", *kind.fitted, *kind.costs.values()}
    return {name: (path, fields.at(path) or Field()) for name, path in paths.items() if path not in taken}
