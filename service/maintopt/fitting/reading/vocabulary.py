"""Translates a plant's own words, its order types and its orders' texts, into events and failure modes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from maintopt.sheets import header_key, keyword
from maintopt.units import counted, listed
from maintopt.validation import InvalidInputError

IGNORE = "ignore"
_NEVER_DONE = (
    "can, canceled, cancelled, planned, overdue, rejected, draft, new request, wappr, appr, wsch, "
    "wmatl, wpcond, "
    "storniert, geplant, abgelehnt"
)
NOT_DONE = frozenset(map(header_key, _NEVER_DONE.split(",")))
"""States of an order for which no work took place."""
_MOST_LISTED = 100
_WHOLE_NUMBER = re.compile(r"(-?\d+)[.,]0+")
_UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff]")
"""Thai, Japanese and Chinese put no spaces between words."""


def folded(text: str) -> str:
    """Letter case and spacing do not tell codes apart, nor is 1.0 other than 1. Signs do: A+ is not A-."""
    number = _WHOLE_NUMBER.fullmatch(text.strip())
    return number[1] if number else " ".join(text.casefold().split())


class Vocabulary:
    """The meanings of the values in the column that fills `field`, each one of `words`."""

    def __init__(self, words: Sequence[str], field: str, given: Mapping[str, str]) -> None:
        self._words = [*words, IGNORE]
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
            return self.known(value)
        self._seen[value] += 1
        return self.known(value) or IGNORE

    def known(self, value: str | None) -> str | None:
        if value is None:
            return self._given.get("")
        if value not in self._known:
            ours = next((word for word in self._words if header_key(word) == header_key(value)), None)
            self._known[value] = self._given.get(folded(value), ours)
        return self._known[value]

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


class ModeFinder:
    """Signs between words count as spaces, so "o-ring" finds "O RING"."""

    def __init__(self, modes: Mapping[str, Sequence[str]]) -> None:
        self._patterns = {mode: re.compile("|".join(map(_pattern, words))) for mode, words in modes.items()}

    def mode_in(self, text: str) -> str | None:
        words = f"_{keyword(text)}_"
        return next((mode for mode, pattern in self._patterns.items() if pattern.search(words)), None)


def _pattern(phrase: str) -> str:
    return re.escape(keyword(phrase) if _UNSPACED.search(phrase) else f"_{keyword(phrase)}_")


def _listed(counts: list[tuple[str, int]]) -> str:
    return listed([f"{value[:60]!r} ({counted(n, 'row')})" for value, n in counts], _MOST_LISTED)
