"""Reads JSON that people wrote. What the standard library would let pass in silence is refused.

A long text is read and written a piece at a time. All at once, it would take ten times its size in memory,
and no other thread of the process could run meanwhile.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from maintopt.validation import InvalidInputError

LONGEST_PIECE = 2**21
"""This many characters are decoded at once. The worst text of twice that takes a tenth of a second."""
_SIGN = re.compile(r"[ \t\r\n]*(.?)[ \t\r\n]*", re.DOTALL)


def decode(data: bytes) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        message = f"JSON must be in UTF-8, and byte {error.start + 1:,} is not. Save it as UTF-8."
        raise InvalidInputError.about("", message) from None


def load(text: str, max_nesting: int, field: str = "") -> Any:
    with _explained(max_nesting, field):
        return _shallow(_DECODER.decode(text), max_nesting)


class Most(NamedTuple):
    """How many items a list may have, and what to say if it has more."""

    items: float
    message: str = ""


Lists = Mapping[str, "Most | Lists"]
"""By their names in an object, or in an object within it."""


def load_long(text: str, max_nesting: int, lists: Lists, longest: int = LONGEST_PIECE) -> dict[str, Any]:
    """An object whose `lists` are counted now, and decoded as they are gone through."""
    reader = _Reader(text, 0, max_nesting, longest)

    def rest_of_object(lists: Lists, path: str) -> dict[str, Any]:
        fields, room = dict[str, Any](), longest
        for _ in reader.members("}"):
            start, name = reader.at, reader.name()
            most, field = lists.get(name), path + _printable(name)
            if name in fields:
                raise _RepeatedFieldError(name)
            if isinstance(most, Most) and reader.takes("["):
                fields[name] = Items(text, reader.at, max_nesting, longest, reader.count(field, most))
            elif isinstance(most, Mapping) and reader.takes("{"):
                fields[name] = rest_of_object(most, f"{field}.")
            else:
                fields[name] = reader.value(field)
                if (room := room - (reader.at - start)) < 0:
                    raise _too_long(field, longest)
        return fields

    with _explained(max_nesting, ""):
        if not reader.takes("{"):
            raise InvalidInputError.about("", "Must be JSON: an object with named fields, in braces.")
        whole = rest_of_object(lists, "")
        if reader.at < len(text):
            raise json.JSONDecodeError("Extra data", text, reader.at)
    return whole


@dataclass(frozen=True, repr=False)
class Items:
    """A list that is still text, and has been found sound."""

    text: str
    start: int
    max_nesting: int
    longest: int
    length: int

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Any]:
        reader = _Reader(self.text, self.start, self.max_nesting, self.longest)
        return (reader.value("") for _ in reader.members("]"))


def is_list_of(text: str, name: str) -> bool:
    """Whether the text starts as `items` wants it to."""
    return bool(re.match(rf'\s*\{{\s*"{name}"', text))


def items(text: str, name: str, max_nesting: int, most: Most | None = None, longest: int = 0) -> Items:
    """The items of `{name: [...]}`."""
    lists, is_object = {name: most or Most(len(text))}, re.match(r"\s*\{", text)
    whole = load_long(text, max_nesting, lists, max(longest, LONGEST_PIECE)) if is_object else {}
    found = whole.pop(name, None)
    if whole or not isinstance(found, Items) or not found:
        message = f'Must be {{"{name}": [...]}}, with at least one item in the list and no other field.'
        raise InvalidInputError.about(_printable(next(iter(whole), name)), message)
    return found


def canonical(value: object) -> Iterator[str]:
    """The text of `json.dumps` with sorted keys, in pieces."""
    if isinstance(value, Items):
        yield "["
        yield from (", " * bool(place) + _ENCODER.encode(item) for place, item in enumerate(value))
        yield "]"
    elif isinstance(value, dict) and _holds_items(value):
        for place, name in enumerate(sorted(value)):
            yield f"{', ' if place else '{'}{json.dumps(name)}: "
            yield from canonical(value[name])
        yield "}"
    else:
        yield _ENCODER.encode(value)


def _holds_items(value: object) -> bool:
    return isinstance(value, Items) or (isinstance(value, dict) and any(map(_holds_items, value.values())))


class _Reader:
    """Goes through a text from the place `at`. The decoder is shown only a window on it."""

    def __init__(self, text: str, at: int, max_nesting: int, longest: int) -> None:
        self._text, self.at, self._max_nesting, self._longest = text, at, max_nesting, longest
        self._window, self._offset = text[at : at + 2 * longest], at

    def takes(self, sign: str) -> bool:
        found = _SIGN.match(self._text, self.at)
        if found and found[1] == sign:
            self.at = found.end()
            return True
        return False

    def members(self, closing: str) -> Iterator[None]:
        """Stops before each member of a list or an object, for the caller to read it."""
        if self.takes(closing):
            return
        yield
        while self.takes(","):
            yield
        if not self.takes(closing):
            raise json.JSONDecodeError("Expecting ',' delimiter", self._text, self.at)

    def name(self) -> str:
        start, name = self.at, self.value("")
        if not isinstance(name, str) or not self.takes(":"):
            raise json.JSONDecodeError("Expecting a name in double quotes, and a colon", self._text, start)
        return name

    def count(self, name: str, most: Most) -> int:
        length = 0
        for length, _ in enumerate(self.members("]"), 1):
            if length > most.items:
                raise InvalidInputError.about(name, most.message)
            self.value(f"{name}.{length - 1}")
        return length

    def value(self, field: str) -> Any:
        if self.at - self._offset > self._longest:
            self._window, self._offset = self._text[self.at : self.at + 2 * self._longest], self.at
        window, start = self._window, self.at - self._offset
        try:
            value, end = _DECODER.raw_decode(window, start)
            if window.count("{", start, end) + window.count("[", start, end) > self._max_nesting:
                _shallow(value, self._max_nesting)
        except json.JSONDecodeError as error:
            ran_out = error.msg.startswith("Unterminated") or error.pos - start >= self._longest
            if ran_out and self._offset + len(window) < len(self._text):
                raise _too_long(field, self._longest) from None
            with _explained(self._max_nesting, field):
                raise json.JSONDecodeError(error.msg, self._text, self._offset + error.pos) from None
        except (_RepeatedFieldError, RecursionError, ValueError):
            with _explained(self._max_nesting, field):
                raise
        if end - start > self._longest:
            raise _too_long(field, self._longest)
        self.at = self._offset + end
        return value


def _too_long(field: str, longest: int) -> InvalidInputError:
    message = f"This part is over {longest:,} characters long. Only a list of records or scenarios may be."
    return InvalidInputError.about(field, message)


def _printable(name: str) -> str:
    return ascii(name[:100])[1:-1]


class _RepeatedFieldError(Exception):
    pass


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise _RepeatedFieldError(Counter(name for name, _ in pairs).most_common(1)[0][0])
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_object)
_ENCODER = json.JSONEncoder(sort_keys=True)


def _shallow(value: Any, max_nesting: int) -> Any:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(max_nesting):
        inner = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        if not (level := [item for item in inner if isinstance(item, dict | list)]):
            return value
    raise RecursionError


@contextmanager
def _explained(max_nesting: int, field: str) -> Iterator[None]:
    try:
        yield
    except InvalidInputError:
        raise
    except json.JSONDecodeError as error:
        message = f"This is not JSON. At line {error.lineno}, column {error.colno}: {error.msg}."
    except _RepeatedFieldError as error:
        message = f"The field {str(error)[:100]!r} is given twice in one object. Keep one."
    except RecursionError:
        message = f"Objects and lists must not be nested more than {max_nesting} deep."
    except ValueError:
        message = "A number has thousands of digits. Write it with fewer."
    else:
        return
    raise InvalidInputError.about(field, message)
