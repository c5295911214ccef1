"""Translates a plant's own words for events, such as its order types, into ours."""

from collections import Counter
from collections.abc import Mapping
from typing import get_args

from pydantic import BaseModel

from maintopt.fitting.text import counted
from maintopt.sheets import header_key
from maintopt.validation import InvalidInputError

IGNORE = "ignore"
_MOST_LISTED = 100


def folded(text: str) -> str:
    """Letter case and spacing do not tell codes apart. Signs do: A+ is not A-."""
    return " ".join(text.casefold().split())


class Vocabulary:
    """The meanings of the values in the column that fills `field` of a `record`."""

    def __init__(self, record: type[BaseModel], field: str, given: Mapping[str, str]) -> None:
        self._words = [*get_args(record.model_fields[field].annotation), IGNORE]
        for value, word in given.items():
            if word not in self._words:
                raise InvalidInputError.about(
                    f"event_map.{value}",
                    f"In this file's {field} column, use one of: {', '.join(self._words)}.",
                )
        self._given = {folded(value): word for value, word in given.items()}
        self._known: dict[str, str | None] = dict(given)
        self._seen: Counter[str] = Counter()

    def meaning(self, value: str | None) -> str | None:
        """None for a blank cell that the map does not speak of. An unknown value is noted, and ignored until
        `require_all_known` is called."""
        if value is None:
            return self._given.get("")
        if value not in self._known:
            ours = next((word for word in self._words if header_key(word) == header_key(value)), None)
            self._known[value] = self._given.get(folded(value), ours)
        self._seen[value] += 1
        return self._known[value] or IGNORE

    def require_all_known(self, header: str) -> None:
        unknown = [(value, count) for value, count in self._seen.most_common() if not self._known[value]]
        known = [(value, count) for value, count in self._seen.most_common() if self._known[value]]
        if unknown:
            raise InvalidInputError.about(
                "event_map",
                f"Column {header!r} has values that are not mapped: {_listed(unknown)}. In `event_map`, give "
                f"each as one of: {', '.join(self._words)}."
                + (f" Its other values are known: {_listed(known)}." if known else ""),
            )


def _listed(counts: list[tuple[str, int]]) -> str:
    listed = ", ".join(f"{value[:60]!r} ({counted(n, 'row')})" for value, n in counts[:_MOST_LISTED])
    return f"{listed} and {len(counts) - _MOST_LISTED:,} more" if len(counts) > _MOST_LISTED else listed
