"""The building blocks of everything that users send and get."""

import re
from collections.abc import Iterable, Mapping, Sized
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import IO, Annotated, Any, Self, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

LARGEST = 1e15
SMALLEST = 1e-15
MOST_ERRORS = 100
"""As many faults are shown. Looking for more would cost far more time and memory than good input does."""
_RECORDS_AT_ONCE = 200

NamedFile = tuple[str, IO[bytes]]
"""A file that a user has sent, with its name."""

INPUT = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Input(BaseModel):
    """What a user sends. An unknown field is refused, since it is most likely a misspelt one."""

    model_config = INPUT | ConfigDict(frozen=True)

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_fields(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return handler(_trimmed(data, cls.__pydantic_fields__))
        except ValidationError as error:
            details = [_with_hint(d, cls.__pydantic_fields__, 1) for d in error.errors()[:MOST_ERRORS]]
            raise ValidationError.from_exception_data(cls.__name__, details) from None


def many(record: Any, most: int) -> WrapValidator:
    """For a long list of a dataclass. It is counted first, then checked until there are faults enough."""
    fields = record.__pydantic_fields__

    def validate(items: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        if isinstance(items, str | Mapping) or not isinstance(items, Sized) or not len(items):
            return handler(items)
        if len(items) > most:
            raise ValueError(too_many(most))
        good: list[Any] = []
        faults: list[InitErrorDetails] = []
        remaining = iter(cast(Iterable[Any], items))
        for start in range(0, len(items), _RECORDS_AT_ONCE):
            try:
                good += handler([_trimmed(item, fields) for item in islice(remaining, _RECORDS_AT_ONCE)])
            except ValidationError as error:
                for detail in error.errors()[: MOST_ERRORS - len(faults)]:
                    detail["loc"] = (start + int(detail["loc"][0]), *detail["loc"][1:])
                    faults.append(_with_hint(detail, fields, 2))
                if len(faults) == MOST_ERRORS:
                    break
        if faults:
            raise ValidationError.from_exception_data(record.__name__, faults)
        return good

    return WrapValidator(validate)


def too_many(most: int) -> str:
    return f"Must have at most {most:,} items. Split the list, by site or by kind of asset."


def _trimmed(data: Any, fields: Mapping[str, FieldInfo]) -> Any:
    """Without the unknown fields that would not be shown."""
    if type(data) is not dict or len(data) <= len(fields) + MOST_ERRORS:
        return data
    return dict(islice(data.items(), len(fields) + MOST_ERRORS)) | {n: data[n] for n in fields if n in data}


def _with_hint(detail: ErrorDetails, fields: Mapping[str, FieldInfo], depth: int) -> InitErrorDetails:
    """Words an error about one of `fields`, whose names stand at this `depth` of its location."""
    kind, message, location = detail["type"], detail["msg"], detail["loc"]
    if len(location) == depth and kind in ("extra_forbidden", "unexpected_keyword_argument"):
        message = f"Unknown field. {suggestion(str(location[-1]), list(fields))}"
    elif len(location) == depth and kind == "missing":
        message = f"This field is required. {fields[str(location[-1])].description or ''}"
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
    return _suggestion(given[:100].lower(), *allowed)


@lru_cache(maxsize=1000)  # A fleet repeats its mistakes in every row.
def _suggestion(given: str, *allowed: str) -> str:
    guesses = get_close_matches(given, allowed, n=1)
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
