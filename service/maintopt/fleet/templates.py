"""Sheets to start from: an example of a model, with help on its columns."""

from collections.abc import Iterable
from typing import IO

from maintopt.advice import Scenario
from maintopt.advice.scenario import has_levels
from maintopt.fleet.fields import FieldSchema, fields_of
from maintopt.fleet.paths import flatten
from maintopt.fleet.table import write_scenarios
from maintopt.models import MODELS
from maintopt.schema import suggestion
from maintopt.sheets import SheetFormat, Written
from maintopt.validation import InvalidInputError

SheetRow = dict[str, Written]


def write_template(file: IO[bytes], format: SheetFormat, model_type: str | None = None) -> None:
    """One example row of the model, or of each model."""
    types = [known_model(model_type)] if model_type else list(MODELS)
    rows = [_example_row(name) for name in types]
    write_scenarios(file, format, rows, help=column_help(types, {path for row in rows for path in row}))


def known_model(name: str) -> str:
    if name not in MODELS:
        raise InvalidInputError.about("type", f"{name[:40]!r} is not known. {suggestion(name, list(MODELS))}")
    return name


def example_cells(name: str) -> SheetRow:
    return dict(flatten({"model": MODELS[name].example()}, fields_of(Scenario)))


def _example_row(name: str) -> SheetRow:
    start: SheetRow = {"asset_id": f"Example {name}", "time_unit": "day", "currency": "EUR"}
    return optional_blanks(name) | start | example_cells(name)


def optional_blanks(name: str) -> SheetRow:
    """The optional columns that most users want. Any other path can be added as a column."""
    model = MODELS[name].model_validate(MODELS[name].example())
    constraint = "min_availability" if model.stands_still else "max_failure_rate"
    today = [f"current_policy.{decision}" for decision in model.decisions]
    reading = ["condition.level", "condition.age", "calendar.last_inspected_on"] * has_levels(model)
    return dict.fromkeys(["currency", f"constraints.{constraint}", *today, *reading])


def column_help(types: list[str], paths: Iterable[str]) -> dict[str, str]:
    """Models describe a field of one name differently, so the sheet's own models are asked first."""
    roots = [*(FieldSchema({"model": fields_of(MODELS[name])}) for name in types), fields_of(Scenario)]
    fields = {path: next(filter(None, (root.at(path) for root in roots)), FieldSchema()) for path in paths}
    return {path: _hint(field) for path, field in fields.items()}


def _hint(field: FieldSchema) -> str:
    choices = f" One of: {', '.join(field.choices.values())}." if len(field.choices) > 1 else ""
    return f"{field.description}{choices}".replace("`", "").strip()
