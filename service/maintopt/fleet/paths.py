"""Between nested JSON and cells named by dotted paths."""

import json
from collections.abc import Iterator, Mapping
from math import isfinite
from typing import Any

from maintopt.fleet.cases import CASES, CODES, RANGES, parts_joined, steps
from maintopt.fleet.fields import FieldSchema
from maintopt.validation import InvalidInputError, storable

Cells = dict[str, str | float | bool]
"""By column. Any database can store it as JSON."""

# A longer list goes into one cell, as JSON.
_MOST_ITEMS = 20


def flatten(data: Mapping[str, Any], fields: FieldSchema) -> Cells:
    """`data` need not be valid: what the schema has no column for is kept as JSON in one cell."""
    return {storable(path): cell for path, cell in _cells(data, fields, "")}


def _cells(
    children: Mapping[str, Any], fields: FieldSchema, prefix: str
) -> Iterator[tuple[str, str | float | bool]]:
    for name, value in children.items():
        child, path = fields.child(str(name)), f"{prefix}{name}"
        if path == CODES and isinstance(value, list) and all(isinstance(code, str) for code in value):
            yield path, storable(" ".join(value))
        elif path == RANGES and value and _are_ranges(value):
            yield from (
                (f"{path}.{key}.{end}", as_cell(x)) for key, ends in value.items() for end, x in ends.items()
            )
        elif path == CASES and value is not None:
            yield path, as_cell(value)
        elif child and child.item and isinstance(value, list | tuple) and 0 < len(value) <= _MOST_ITEMS:
            yield from _cells({str(index): item for index, item in enumerate(value)}, child, f"{path}.")
        elif child and child.children and isinstance(value, Mapping):
            yield from list(_cells(value, child, f"{path}.")) or [(path, "{}")]
        elif value is not None:
            yield path, as_cell(value)


def _are_ranges(value: object) -> bool:
    return isinstance(value, Mapping) and all(
        isinstance(ends, Mapping) and ends.keys() == {"low", "high"} for ends in value.values()
    )


def as_cell(value: object) -> str | float | bool:
    if isinstance(value, str):
        return storable(value)
    if (isinstance(value, float) and isfinite(value)) or (isinstance(value, int) and abs(value) < 2**53):
        return value
    try:
        return json.dumps(value, default=str)
    except (RecursionError, ValueError):
        return "..."


class _Branch(dict[str, Any]):
    """Made from paths, unlike an object that was typed into a cell."""


def nest(values: Mapping[str, object]) -> dict[str, Any]:
    root = _Branch()
    for path, value in parts_joined(values).items():
        *parents, name = steps(path)
        branch = root
        for depth, parent in enumerate(parents, 1):
            branch = branch.setdefault(parent, _Branch())
            if not isinstance(branch, _Branch):
                raise _given_twice(".".join(parents[:depth]))
        if name in branch:
            raise _given_twice(path)
        branch[name] = value
    return {name: _finished(value, name) for name, value in root.items()}


def _given_twice(path: str) -> InvalidInputError:
    return InvalidInputError.about(path, f"Fill in either this column or those named {path}.*, not both.")


def _finished(node: object, path: str) -> object:
    if not isinstance(node, _Branch):
        return node
    children = {name: _finished(value, f"{path}.{name}") for name, value in node.items()}
    if not all(name.isdecimal() for name in children):
        return children
    indices = [str(index) for index in range(len(children))]
    if gap := next((index for index in indices if index not in children), None):
        message = "Items are numbered from 0, with no gaps. Fill in this one, or renumber the later ones."
        raise InvalidInputError.about(f"{path}.{gap}", message)
    return [children[index] for index in indices]
