"""Turns a sheet into the rows of a fleet."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO

from maintopt.advice import Scenario
from maintopt.fleet.cases import CODES, field_at
from maintopt.fleet.columns import is_note, misspelling, outcome_headers, recognise
from maintopt.fleet.fields import FieldSchema
from maintopt.fleet.paths import Cells, as_cell, nest
from maintopt.fleet.rows import FleetRow, one_for_each_recommendation
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.sheets import Column, Limits, ReadOptions, Row, Sheet, blank_dates, header_key, read_sheet
from maintopt.sheets.cells import FLAGS
from maintopt.units import listed
from maintopt.validation import FieldError, InvalidInputError, parse, storable

_ESSENTIAL = ("time_unit", "model.type")
_MOST_OTHER_COLUMNS = 500


@contextmanager
def read_fleet(
    file: Path | IO[bytes], options: ReadOptions | None = None, limits: Limits | None = None
) -> Iterator["Fleet"]:
    """Read a sheet with an asset in each row. A fault of the whole file raises `InvalidInputError`."""
    examples = [Column(name) for name in ("asset_id", *_ESSENTIAL)]
    with read_sheet(file, examples, options, limits, recognise=recognise) as sheet:
        sheet.require(*_ESSENTIAL)
        yield Fleet(sheet)


class Fleet:
    """The rows of a sheet, checked as they are taken."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._fields = {path: field_at(path) or FieldSchema() for path in sheet.columns}
        self._outcomes = outcome_headers(sheet.other_headers)
        others = [h for h in sheet.other_headers if h not in self._outcomes and not is_note(h)]
        if len(others) > _MOST_OTHER_COLUMNS:
            raise InvalidInputError.about(
                "file", f"The sheet has over {_MOST_OTHER_COLUMNS} columns that are no fields. Remove them."
            )
        self._misspelt = {header: why for header in others if (why := misspelling(header, sheet.columns))}
        self._ignored = [header for header in others if header not in self._misspelt]

    @property
    def warnings(self) -> list[Notice]:
        notices = self._sheet.warnings
        notices += [notice("unknown_column", f"{h!r}: {why}") for h, why in self._misspelt.items()]
        if self._ignored:
            names = ", ".join(map(repr, self._ignored))
            message = f"These columns are no fields of a scenario, and had no effect on the results: {names}."
            notices.append(notice("columns_ignored", message))
        if "asset_id" not in self._sheet.columns:
            notices.append(notice("no_asset_id"))
        elif lines := self._sheet.lines_without("asset_id", "publish"):
            message = (
                f"The asset_id is blank on line{'s' * (len(lines) > 1)} {listed(list(map(str, lines)))}. "
                "Such a row is a what-if, and becomes no recommendation."
            )
            notices.append(notice("blank_asset_id", message))
        return notices

    def __len__(self) -> int:
        return len(self._sheet)

    def __iter__(self) -> Iterator[FleetRow]:
        return one_for_each_recommendation(map(self._checked, self._sheet))

    def _checked(self, row: Row) -> FleetRow:
        own: Cells = {
            storable(h): storable(text) for h, text in row.unread.items() if h not in self._outcomes
        }
        typed = {path: _iso(value) for path, value in row.values.items() if not _is_placeholder(value)}
        values, problems = self._values(typed, row)
        errors = [FieldError(field=storable(field), message=storable(why)) for field, why in problems.items()]
        if "" not in problems:
            try:
                scenario = parse(Scenario, nest(values))
            except InvalidInputError as error:
                errors += [e for e in error.errors if not any(_follows(e.field, field) for field in problems)]
            else:
                if not errors:
                    return FleetRow(row.line, scenario, [], {h: own[h] for h in own if h not in values})
        return FleetRow.rejected(row.line, errors, {path: as_cell(v) for path, v in typed.items()} | own)

    def _values(self, typed: dict[str, str | float], row: Row) -> tuple[dict[str, object], dict[str, str]]:
        """What the row gives, and what is wrong before it is even validated."""
        if "" in row.problems:
            return {}, {"": row.problems[""]}
        values: dict[str, object] = {}
        problems = {header: why for header, why in self._misspelt.items() if header in row.unread}
        for path, cell in (typed | {path: row.unread[path] for path in row.problems}).items():
            field = self._fields[path]
            if isinstance(cell, str) and field.is_nested and cell.startswith(("{", "[")):
                try:
                    values[path] = json.loads(cell)
                except (ValueError, RecursionError):
                    problems[path] = "This is not valid JSON. Mend it, or use a column for each part."
            elif path == CODES:
                values[path] = re.findall(r"[^\s,;]+", str(cell).casefold())
            elif path.startswith("current_policy.") and str(cell).casefold() == "never":
                values[path] = None
            elif path in row.problems:
                problems[path] = row.problems[path]
            elif isinstance(cell, str) and field.is_nested:
                example = f"{path}.{next(field.leaves(), 'lifetime.scale.low')}"
                problems[path] = f"This field has parts. Give each its own column, such as '{example}'."
            else:
                values[path] = _value(cell, field)
        return values, problems


def _is_placeholder(value: str | float | datetime) -> bool:
    """No unit in service was last seen on a system's day 0."""
    return isinstance(value, datetime) and bool(blank_dates([value.date()]))


def _iso(value: str | float | datetime) -> str | float:
    return value.date().isoformat() if isinstance(value, datetime) else value


def _value(cell: str | float, field: FieldSchema) -> object:
    if isinstance(cell, float):
        return int(cell) if "number" not in field.types and cell.is_integer() else cell
    if "boolean" in field.types:
        return FLAGS.get(cell.casefold(), cell)
    if field.choices and cell not in field.choices.values():
        word = header_key(cell)
        return field.choices.get(word) or field.choices.get(word.removesuffix("s"), cell)
    return cell


def _follows(field: str, unreadable: str) -> bool:
    """A cell that could not be read is missing to the validation, and so may be what holds it."""
    return f"{unreadable}.".startswith(f"{field}.") or field.startswith(f"{unreadable}.")
