"""The columns of `uncertainty` and `evidence`, which the schema alone cannot lay out.

Their keys are paths with dots of their own, and a list of cases can be too long for a cell.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress

from maintopt.advice import Scenario
from maintopt.fleet.fields import FieldSchema, fields_of
from maintopt.sheets import Written, header_key
from maintopt.validation import InvalidInputError

CASES, RANGES, CODES = "uncertainty.cases", "uncertainty.ranges", "evidence.warnings"

_RANGE = re.compile(r"(uncertainty\.ranges)\.(.+)\.(low|high)")
_VALUE = re.compile(r"(uncertainty\.cases\.\d{1,3}\.values)\.(.+)")
_PIECE = re.compile(r"uncertainty\.cases \(part (\d{1,2})\)")
_LONGEST_CELL = 32_767
"""Excel's limit, past which it cuts a text short."""


def column_of(header: str) -> str | None:
    """The path of such a column. A key that is no field of a model stays, for the row's error to name."""
    header = header.strip().casefold()
    if not (found := _RANGE.fullmatch(header) or _VALUE.fullmatch(header)):
        return header if _PIECE.fullmatch(header) else None
    key = fields_of(Scenario).children["model"].match(header_key(found[2])) or found[2]
    return ".".join([found[1], key, *found.groups()[2:]])


def field_at(path: str) -> FieldSchema | None:
    fields = fields_of(Scenario)
    if _RANGE.fullmatch(path):
        return FieldSchema(types={"number"})
    if found := _VALUE.fullmatch(path):
        return fields.at(f"model.{found[2]}") or FieldSchema()
    return fields.at(CASES if _PIECE.fullmatch(path) else path)


def steps(path: str) -> list[str]:
    found = _RANGE.fullmatch(path) or _VALUE.fullmatch(path)
    return [*found[1].split("."), *found.groups()[1:]] if found else path.split(".")


def in_parts(row: Mapping[str, Written]) -> Mapping[str, Written]:
    """With cases that overflow their cell spread over further columns, each a list of its own."""
    text = row.get(CASES)
    if not (isinstance(text, str) and len(text) > _LONGEST_CELL and text.startswith("[")):
        return row
    with suppress(ValueError, RecursionError):
        pieces: list[list[str]] = [[]]
        room = _LONGEST_CELL - 1
        for case in (json.dumps(case, separators=(",", ":")) for case in json.loads(text)):
            if len(case) >= room and pieces[-1]:
                pieces.append([])
                room = _LONGEST_CELL - 1
            pieces[-1].append(case)
            room -= len(case) + 1
        names = [CASES, *(f"{CASES} (part {number})" for number in range(2, len(pieces) + 1))]
        return {**row, **{name: f"[{','.join(piece)}]" for name, piece in zip(names, pieces, strict=True)}}
    return row


def parts_joined(values: Mapping[str, object]) -> dict[str, object]:
    pieces = {int(found[1]): path for path in values if (found := _PIECE.fullmatch(path))}
    joined = {path: value for path, value in values.items() if path not in pieces.values()}
    for expected, (number, path) in enumerate(sorted(pieces.items()), 2):
        before, more = joined.get(CASES), values[path]
        if number != expected or not (isinstance(before, list) and isinstance(more, list)):
            message = f"This goes on from the parts before it, starting with {CASES}. Each must hold a list."
            raise InvalidInputError.about(path, message)
        joined[CASES] = before + more
    return joined
