"""A model with some of its values swapped. A path is dotted, from the model: `lifetime.shape`."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from maintopt.models import Model
from maintopt.schema import suggestion
from maintopt.validation import InvalidInputError, parse

_PROBABILITIES = {
    "repair_success",
    "detection_probability",
    "minor_failure_probability",
    "fatal_probability",
    "common_cause",
    "coverage",
}


def swapped(model: Model, values: Mapping[str, object]) -> Model:
    """Raises `InvalidInputError`, with paths from the model. Parts that stay keep their tables."""
    if not values:
        return model
    if values.get("type", model.type) != model.type:
        raise InvalidInputError.about("type", "The kind of model cannot vary. Use analyses.alternatives.")
    fields: Any = model
    # A whole distribution goes in before one of its parameters.
    for path in sorted(values, key=len):
        fields = _with(fields, path.split("."), values[path], path)
    return parse(type(model), fields)


def value_at(model: Model | dict[str, Any], path: str) -> Any:
    """The value at this path, as JSON, of a model or of its JSON. None if it has none."""
    value: Any = model if isinstance(model, dict) else model.model_dump()
    for name in path.split("."):
        value = _children(value).get(name)
    return value


def is_probability(path: str) -> bool:
    return not _PROBABILITIES.isdisjoint(path.split(".")) and not path.endswith(".age")


def _children(holder: object) -> dict[str, Any]:
    if isinstance(holder, BaseModel):
        return {name: getattr(holder, name) for name in holder.model_fields_set}
    if isinstance(holder, list):
        return {str(index): item for index, item in enumerate(holder)}
    return dict(holder) if isinstance(holder, dict) else {}


def _with(holder: object, names: list[str], value: object, path: str) -> object:
    children, (name, *below) = _children(holder), names
    if not children:
        raise InvalidInputError.about(path, f"The model has nothing here that could hold {name[:40]!r}.")
    if name not in children and (below or isinstance(holder, list)):
        hint = "Paths start inside the model." if name == "model" else suggestion(name, sorted(children))
        raise InvalidInputError.about(path, f"The model has no {name[:40]!r} here. {hint}")
    children[name] = _with(children[name], below, value, path) if below else value
    return list(children.values()) if isinstance(holder, list) else children
