"""Turns the terms in force and a fit's distributions into a scenario."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from maintopt.assets import FITTED, ModelType
from maintopt.fleet.fields import FieldSchema, fields_of
from maintopt.fleet.paths import nest
from maintopt.models import MODELS, Model
from maintopt.studies.terms import TermsInForce
from maintopt.validation import FieldError, InvalidInputError, parse

_STAGE = "defect_stages.0."
_REPLACING = {"planned": "costs.planned_replacement", "failure": "costs.failure_replacement"}
_TESTING = {"inspection": "costs.inspection", "downtime": "costs.downtime"}

COST_PATHS: dict[ModelType, dict[str, str]] = {
    "age_replacement": _REPLACING,
    "periodic_replacement": _REPLACING | {"failure": "costs.minimal_repair"},
    "delay_time": {
        "inspection": "costs.inspection",
        "planned": f"{_STAGE}repair_cost",
        "failure": "costs.failure",
    },
    "hidden_failure": _TESTING | _REPLACING | {"failure": "costs.replacement"},
    "block_replacement": _REPLACING,
    "hidden_failure_spare": _TESTING | _REPLACING,
    "measured_wear": _TESTING | _REPLACING,
}
"""Where each of a study's four plain costs goes in each model."""


class MissingCostsError(InvalidInputError):
    """Each error's field is a cost of the study."""


class Assembled(NamedTuple):
    scenario: dict[str, Any]
    """As JSON, with no time unit, evidence or cases."""
    model: Model
    passed_over: list[str]
    """The paths of the terms that mean nothing in this model."""


def assemble(terms: TermsInForce, fitted: Mapping[str, Any]) -> Assembled:
    """`fitted` is by paths in the model. Raises `InvalidInputError` with the paths of terms."""
    given, passed_over = _model_fields(terms, fitted)
    model = _model(given, terms.type)
    scenario: dict[str, Any] = {"model": given} | ({"currency": terms.currency} if terms.currency else {})
    for path, value in terms.root.items():
        section, _, name = path.partition(".")
        if section not in ("search", "constraints", "current_policy"):
            continue
        if name and not _applies(model, name):
            if value is not None:
                passed_over.append(path)
        elif value is not None or section == "current_policy":
            scenario.setdefault(section, {}).update({name: value} if name else {})
    return Assembled(scenario, model, passed_over)


@cache
def further_fields(model_type: ModelType) -> dict[str, tuple[str, FieldSchema]]:
    """What a study's `model` may set: by its name there, the path in the model and its schema."""
    fields = fields_of(MODELS[model_type])
    paths = {name: name for name in fields.children}
    paths |= {f"costs.{name}": f"costs.{name}" for name in fields.children["costs"].children}
    if stage := fields.at(_STAGE.rstrip(".")):
        paths |= {name: _STAGE + name for name in stage.children}
    taken = {"type", "costs", "defect_stages", *FITTED[model_type], *COST_PATHS[model_type].values()}
    return {
        name: (path, fields.at(path) or FieldSchema()) for name, path in paths.items() if path not in taken
    }


def _model_fields(terms: TermsInForce, fitted: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    costs, settings, further = terms.section("costs"), terms.section("model"), further_fields(terms.type)
    if terms.type == "measured_wear" and settings.get("failure") != "hidden":
        costs.pop("downtime", None)
    given = {name: value for name, value in settings.items() if value is not None}
    values = {"type": terms.type, **fitted}
    values |= {path: costs[name] for name, path in COST_PATHS[terms.type].items() if name in costs}
    values |= {further[name][0]: value for name, value in given.items() if name in further}
    return {"costs": {}} | nest(values), [f"model.{name}" for name in given if name not in further]


def _model(given: dict[str, Any], model_type: ModelType) -> Model:
    try:
        return parse(MODELS[model_type], given)
    except InvalidInputError as error:
        ours = {path: f"costs.{name}" for name, path in COST_PATHS[model_type].items()}
        ours |= {path: f"model.{name}" for name, (path, _) in further_fields(model_type).items()}
        faults = [
            FieldError(field=ours.get(fault.field, f"model.{fault.field}".rstrip(".")), message=fault.message)
            for fault in error.errors
        ]
        only_costs = all(fault.field.startswith("costs.") for fault in faults)
        raise (MissingCostsError if only_costs else InvalidInputError)(faults) from None


def _applies(model: Model, name: str) -> bool:
    constraints = {"min_availability": model.stands_still, "max_failure_rate": not model.fails_unseen}
    return constraints.get(name, name in model.decisions)
