"""Writes rows whose columns are known only once all of them have been seen."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from datetime import date
from typing import IO

from maintopt.advice import Scenario
from maintopt.fleet.cases import in_parts
from maintopt.fleet.fields import FieldSchema, fields_of
from maintopt.sheets import SheetFormat, Spool, Tab, Written, write_sheet
from maintopt.standing import KEY_NAMES

_MOST_COLUMNS = 1000
_OVERFLOW = "note: further columns"


def write_scenarios(
    file: IO[bytes],
    format: SheetFormat,
    rows: Iterable[Mapping[str, Written]],
    *,
    first: Sequence[str] = KEY_NAMES,
    help: Mapping[str, str] | None = None,
) -> None:
    """The columns in use: those of `first`, then the scenarios' fields in the schema's order, then others."""
    seen = dict.fromkeys(KEY_NAMES)
    with closing(Spool[Mapping[str, Written]]()) as spool:
        for row in map(in_parts, rows):
            if new := [name for name in row if name not in seen]:
                seen |= dict.fromkeys(new[: max(_MOST_COLUMNS - len(seen), 0)])
                if overflow := {name: row[name] for name in new if name not in seen}:
                    seen[_OVERFLOW] = None
                    row = {**row, _OVERFLOW: json.dumps(overflow, default=str)}
            spool.append(row)
        header = [name for name in first if name in seen]
        header += sorted((name for name in seen if name not in first), key=fields_of(Scenario).position)
        table = (list(map(row.get, header)) for row in spool)
        write_sheet(file, format, Tab("Fleet", header, table, KEY_NAMES, help=help or {}, is_report=False))


def date_paths(fields: FieldSchema) -> list[str]:
    return [path for path in fields.leaves() if (field := fields.at(path)) and "date" in field.types]


def with_dates(cells: Mapping[str, Written], paths: Iterable[str]) -> dict[str, Written]:
    """JSON has dates as text, which a spreadsheet could not sort or count with."""
    row = dict(cells)
    for path in paths:
        if isinstance(text := row.get(path), str):
            with suppress(ValueError):
                row[path] = date.fromisoformat(text)
    return row
