"""Turns bad input into errors that name the field as the user wrote it and say what would be right."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ValidationError

from maintopt.schema import Output, suggestion

Parsed = TypeVar("Parsed", bound=BaseModel)


class FieldError(Output):
    """One fault in the input."""

    field: str
    """The dotted path of the field, such as `model.costs.inspection`. Empty for the input as a whole."""
    message: str
    """What would be right."""


class InvalidInputError(ValueError):
    """The input was refused. `errors` has an entry for each fault."""

    def __init__(self, errors: Sequence[FieldError]) -> None:
        super().__init__(errors)
        self.errors = list(errors)

    @classmethod
    def about(cls, field: str, message: str) -> "InvalidInputError":
        return cls([FieldError(field=field, message=message)])

    def at(self, path_of: Callable[[str], str]) -> Self:
        """The same faults, with each field's path rewritten."""
        return type(self)([FieldError(field=path_of(e.field), message=e.message) for e in self.errors])

    def within(self, path: str) -> Self:
        """The same faults, for an input that stood at this path of a larger one."""
        return self.at(lambda field: ".".join(filter(None, (path, field))))

    def __str__(self) -> str:
        return "\n".join(f"{e.field}: {e.message}" if e.field else e.message for e in self.errors)


def parse(kind: type[Parsed], data: object, within: str = "") -> Parsed:
    """`within` is the path of the `data` in a larger input, for the errors to name."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise InvalidInputError(explain(error.errors(), data)).within(within) from None


def explain(details: Iterable[Mapping[str, Any]], data: object) -> list[FieldError]:
    """Reword pydantic's errors about `data`."""
    return [FieldError(field=storable(_field(d, data)), message=storable(_message(d))) for d in details]


def storable(text: str) -> str:
    """Without NUL and lone surrogates, which a database or UTF-8 would refuse."""
    return text.encode(errors="replace").decode().replace("\0", "?")


def _field(detail: Mapping[str, Any], data: Any) -> str:
    """The path without the tags that pydantic adds on entering a member of a union."""
    path: list[str] = []
    tag = None
    for part in detail["loc"]:
        if part == tag or (isinstance(part, str) and part.startswith("<") and not isinstance(data, Mapping)):
            tag = None
            continue
        path.append(str(part))
        data = _child(data, part)
        tag = data.get("type", data.get("family")) if isinstance(data, Mapping) else None
    context = detail.get("ctx", {})
    below = context.get("field") or context.get("discriminator", "").strip("'")
    return ".".join([*path, below] if below else path)


def _child(data: Any, part: str | int) -> Any:
    try:
        return data[part]
    except (LookupError, TypeError):
        return None


def _message(detail: Mapping[str, Any]) -> str:
    context, given = detail.get("ctx", {}), detail.get("input")
    match detail["type"]:
        case "union_tag_invalid":
            return _not_listed(context["tag"], context["expected_tags"])
        case "literal_error" | "enum":
            return _not_listed(given, context["expected"])
        case "union_tag_not_found" if "family" in context["discriminator"]:
            return 'Name the family, as in {"family": "weibull", "shape": 2, "scale": 100}.'
        case "union_tag_not_found":
            return 'Name the kind of model, as in "type": "delay_time".'
        case "model_type" | "model_attributes_type" | "dataclass_type" | "dict_type":
            return "Must be an object with named fields, in braces."
        case "less_than_equal" if context["le"] == 1 and isinstance(given, int | float) and given <= 100:
            return f"Must be from 0 to 1. For {given:g}%, write {given / 100:g}."
        case "less_than_equal":
            return f"Must be at most {context['le']:.15g}."
        case "greater_than_equal":
            return f"Must be {context['ge']:.15g} or more."
        case "float_type" | "int_type" if isinstance(given, str):
            return f"Must be a number, not the text {given[:40]!r}."
    text = detail["msg"].removeprefix("Value error, ").replace("Input should", "Must")
    return f"{text.rstrip('.')}."


def _not_listed(given: object, quoted_choices: str) -> str:
    choices = re.findall(r"'([^']*)'", quoted_choices)
    return f"{str(given)[:40]!r} is not known. {suggestion(str(given), choices)}"
