"""What the headers of a fleet's sheet stand for."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import cache

from maintopt.advice import Scenario
from maintopt.fleet.cases import CASES, CODES, RANGES, column_of, field_at
from maintopt.fleet.fields import fields_of
from maintopt.sheets import Column, header_key, keyword

OUTCOME_COLUMNS = ("row", "status", "error.field", "error.message", "optimization_id")
RESULT_PREFIX = "result."
FIT_PREFIX = "fit."
_DOUBTS = ("uncertainty.", "evidence.")


def recognise(header: str) -> list[Column]:
    path = column_of(header) or fields_of(Scenario).match(header_key(header))
    # In an asset list, "Model" is the maker's, and "Evidence" or "Condition" a remark.
    if not path or path in ("model", "evidence", "condition") or not (field := field_at(path)):
        return []
    if "date" in field.types:
        return [Column(path, "date")]
    return [Column(path, "number" if field.types & {"number", "integer"} else "text")]


def outcome_headers(headers: Collection[str]) -> set[str]:
    """The columns that an export of ours has added. Elsewhere, "status" is the user's own."""
    if "error.message" not in headers:
        return set()
    return {header for header in headers if header in OUTCOME_COLUMNS or header.startswith(RESULT_PREFIX)}


def misspelling(header: str, present: Collection[str]) -> str | None:
    """Why a column that is no field seems meant as one, or None if it is just the user's own."""
    key, paths = header_key(header), _paths()
    # "Fit ID" or "Evidence No." may well be the user's own.
    absent = {
        key: path for key, path in paths.items() if path not in present and not path.startswith(_DOUBTS)
    }
    close = get_close_matches(key, absent, n=1, cutoff=0.8)
    ends = [path for path in absent.values() if _is_end_of(header, path)]
    if not (close or ends or _starts_like_a_path(header)):
        return None
    guesses = ends or [paths[known] for known in get_close_matches(key, paths, n=1)]
    guess = f" Did you mean '{guesses[0]}'?" if guesses else ""
    return f"There is no such column.{guess} If it is a column of your own, start its name with 'note'."


def is_note(header: str) -> bool:
    """A column that is marked as not meant for us."""
    return keyword(header).startswith("note") or header.startswith(FIT_PREFIX)


def _starts_like_a_path(header: str) -> bool:
    start = re.match(r"([^.]+)\.\s*\w", header)
    nested = [header_key(name) for name, field in fields_of(Scenario).children.items() if field.is_nested]
    return bool(start and get_close_matches(header_key(start[1]), nested, n=1, cutoff=0.8))


def _is_end_of(header: str, path: str) -> bool:
    """'min_availability' is meant as a constraint, but one word such as 'Type' can be anything."""
    words = keyword(header)
    return "_" in words and f"_{keyword(path)}".endswith(f"_{words}")


@cache
def _paths() -> dict[str, str]:
    """By `header_key`, the shortest first."""
    paths = [*fields_of(Scenario).leaves(), CASES, CODES, f"{RANGES}.lifetime.scale.low"]
    return {header_key(path): path for path in sorted(paths, key=lambda p: p.count("."))}
