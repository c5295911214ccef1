"""What a study, its groups and its assets say, laid over each other and turned into a scenario."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from maintopt.fleet.paths import nest
from maintopt.models import MODELS, Model
from maintopt.studies.kinds import KINDS, further_fields
from maintopt.studies.request import ModelType, StudyAsset, Terms
from maintopt.validation import FieldError, InvalidInputError, parse

Said = dict[str, Any]
"""Terms as JSON values by their dotted paths, so that a narrower level wins field by field."""
USAGE = "calendar.usage_per_day"


def said_by(level: Terms | StudyAsset) -> Said:
    said: Said = {}
    for name in Terms.model_fields:
        value = getattr(level, name)
        if isinstance(value, BaseModel):
            # A null is "never", or "no limit", and overrules a wider level. A cost cannot be taken away.
            value = value.model_dump(mode="json", exclude_unset=True, exclude_none=name == "costs")
        if isinstance(value, dict):
            said |= {f"{name}.{key}": part for key, part in value.items()}
            if name == "current_policy" and not value:
                said[name] = {}
        elif value is not None:
            said[name] = value
    if isinstance(said.get("model.costs"), dict):
        said |= {f"model.costs.{name}": cost for name, cost in said.pop("model.costs").items()}
    return said


def laid_over(widest_first: Iterable[Said]) -> Said:
    said: Said = {}
    for narrower in widest_first:
        if "current_policy" in narrower:  # It is empty: nothing is planned today.
            said = {path: value for path, value in said.items() if not path.startswith("current_policy.")}
        said |= narrower
    return said


class MissingCostsError(InvalidInputError):
    """Each error's field is a cost of the study."""


class Draft(NamedTuple):
    fields: dict[str, Any]
    """Of a scenario."""
    passed_over: list[str]
    """The paths of the terms that mean nothing in this model."""
    discounts: bool


def draft_of(said: Said, model_type: ModelType, fitted: Mapping[str, Any]) -> Draft:
    """Raises `InvalidInputError` with the paths of terms. `fitted` is by paths in the model."""
    given, passed_over = _model_fields(said, model_type, fitted)
    model = _model(given, model_type)
    fields: dict[str, Any] = {"model": given} | {name: said[name] for name in ("currency",) if name in said}
    for path, value in said.items():
        part, _, name = path.partition(".")
        if part not in ("search", "constraints", "current_policy"):
            continue
        if name and not _applies(model, name):
            passed_over += [path] * (value is not None)
        elif value is not None or part == "current_policy":
            fields.setdefault(part, {}).update({name: value} if name else {})
    return Draft(fields, passed_over, model.discounts)


def _model_fields(said: Said, model_type: ModelType, fitted: Mapping[str, Any]) -> tuple[Said, list[str]]:
    values = {"type": model_type, **fitted}
    values |= {
        path: said[f"costs.{name}"]
        for name, path in KINDS[model_type].costs.items()
        if f"costs.{name}" in said
    }
    if model_type == "measured_wear" and said.get("model.failure") != "hidden":
        values.pop("costs.downtime", None)
    further, passed_over = further_fields(model_type), []
    for path, value in said.items():
        if (name := path.removeprefix("model.")) != path and value is not None:
            if name in further:
                values[further[name][0]] = value
            else:
                passed_over.append(path)
    return {"costs": {}} | nest(values), passed_over


def _model(given: Said, model_type: ModelType) -> Model:
    try:
        return parse(MODELS[model_type], given)
    except InvalidInputError as error:
        ours = {path: f"costs.{name}" for name, path in KINDS[model_type].costs.items()}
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
