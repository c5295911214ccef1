"""Reads JSON that people wrote. What the standard library would let pass in silence is refused."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from maintopt.validation import InvalidInputError

_SPACE = r"[ \t\r\n]*"
_LIST_GOES_ON = re.compile(f"{_SPACE},{_SPACE}")
_LIST_ENDS = re.compile(rf"{_SPACE}\]{_SPACE}\}}{_SPACE}\Z")


def decode(data: bytes) -> str:
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        message = f"JSON must be in UTF-8, and byte {error.start + 1:,} is not. Save it as UTF-8."
        raise InvalidInputError.about("", message) from None


def load(text: str, max_nesting: int, field: str = "") -> Any:
    with _explained(max_nesting, field):
        return _shallow(_DECODER.decode(text), max_nesting)


def is_list_of(text: str, name: str) -> bool:
    """Whether the text starts as `items` wants it to."""
    return bool(re.match(rf'{_SPACE}\{{{_SPACE}"{name}"', text))


def items(text: str, name: str, max_nesting: int) -> Iterator[Any]:
    """The items of `{name: [...]}`, one at a time, since all at once take ten times the text's memory."""
    start = re.match(rf'{_SPACE}\{{{_SPACE}"{name}"{_SPACE}:{_SPACE}\[{_SPACE}(?![ \t\r\n\]])', text)
    wrong_shape = f'Must be {{"{name}": [...]}}, with at least one item in the list and no other field.'
    for place in count():
        if not start:
            break
        with _explained(max_nesting, f"{name}.{place}"):
            item, end = _DECODER.raw_decode(text, start.end())
            _shallow(item, max_nesting)
        yield item
        if _LIST_ENDS.match(text, end):
            return
        start = _LIST_GOES_ON.match(text, end)
    whole = load(text, max_nesting)  # Raises if the fault is one of syntax.
    others = [key for key in whole if key != name] if isinstance(whole, dict) else []
    raise InvalidInputError.about(ascii(others[0][:100])[1:-1] if others else name, wrong_shape)


class _RepeatedFieldError(Exception):
    pass


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise _RepeatedFieldError(Counter(name for name, _ in pairs).most_common(1)[0][0])
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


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
