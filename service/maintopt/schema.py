"""The building blocks of everything that users send and get."""

import re
from datetime import date
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

LARGEST = 1e15
SMALLEST = 1e-15


class Input(BaseModel):
    """What a user sends. An unknown field is refused, since it is most likely a misspelt one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_fields(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return handler(data)
        except ValidationError as error:
            details = [cls._with_hint(detail) for detail in error.errors()]
            raise ValidationError.from_exception_data(cls.__name__, details) from None

    @classmethod
    def _with_hint(cls, detail: ErrorDetails) -> InitErrorDetails:
        """Only this class knows its fields, so it words the errors about them."""
        kind, message, location = detail["type"], detail["msg"], detail["loc"]
        if len(location) == 1 and kind == "extra_forbidden":
            message = f"Unknown field. {suggestion(str(location[0]), list(cls.model_fields))}"
        elif len(location) == 1 and kind == "missing":
            message = f"This field is required. {cls.model_fields[str(location[0])].description or ''}"
        context = {**detail.get("ctx", {}), "message": " ".join(message.split())}
        return InitErrorDetails(
            type=PydanticCustomError(kind, "{message}", context), loc=location, input=detail["input"]
        )


class Output(BaseModel):
    """What a user gets. Every field is always there, and no number is NaN or infinite."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Notice(Output):
    """A warning or an error."""

    code: str
    """A stable name, for programs."""
    message: str
    """What happened and what to do about it, for people."""


def refusal(field: str, message: str) -> PydanticCustomError:
    """An error for a validator to raise about `field`, a dotted path below the object that it checks."""
    return PydanticCustomError("refused", "{message}", {"field": field, "message": message})


def suggestion(given: str, allowed: list[str]) -> str:
    guesses = get_close_matches(given[:100].lower(), allowed, n=1)
    guess = f"Did you mean '{guesses[0]}'? " if guesses else ""
    return f"{guess}Use one of: {', '.join(allowed)}."


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _not_vanishing(value: float) -> float:
    if 0 < value < SMALLEST:
        raise ValueError(f"Must be at least {SMALLEST:g}. Choose a smaller unit.")
    return value


def _iso_date(value: object) -> object:
    if isinstance(value, date) or (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        return value
    raise ValueError("Must be a date written as year-month-day, such as 2026-03-31.")


def _storable(value: str) -> str:
    if "\0" in value:
        raise ValueError("Must not hold the NUL character.")
    return value


Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST), AfterValidator(_not_vanishing)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST), AfterValidator(_not_vanishing)]
Probability = Annotated[float, Field(strict=True, ge=0, le=1)]
Flag = Annotated[bool, Field(strict=True)]
Day = Annotated[date, BeforeValidator(_iso_date)]
Label = Annotated[str, Field(strict=True, min_length=1, max_length=200), AfterValidator(_storable)]
WHOLE = BeforeValidator(_whole)
"""Put after `Field(strict=True, ...)` on an int: spreadsheets and generated clients write 3 as 3.0."""
