"""The fields of a form: what was typed into each, what that means, and what is wrong with it."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

from maintopt.forms.earlier import Earlier
from maintopt.forms.wording import in_form_words
from maintopt.sheets.numbers import number_readings
from maintopt.validation import FieldError

Answers = Mapping[str, Sequence[str]]
"""What was sent for each field, by its name. A field that was shown has an entry, if only a blank one."""
FieldKind = Literal["text", "number", "date", "select", "ticks"]

MOST_ROWS = 200


class Option(NamedTuple):
    value: Any
    label: str
    token: str
    """What the browser sends. It would alter the line breaks of the value itself."""


def token(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


@dataclass
class Field:
    name: str
    label: str
    kind: FieldKind
    typed: list[str]
    hint: str = ""
    paths: Sequence[str] = ()
    """Those of the options whose faults belong beside it."""
    choices: list[Option] = field(default_factory=list)
    suggestions: Sequence[str] = ()
    is_guess: bool = False
    value: Any = None
    """None if it is blank or at fault."""
    error: str = ""

    @property
    def text(self) -> str:
        return self.typed[0] if self.typed else ""

    def refuse(self, why: str) -> None:
        self.error = self.error or why

    def require(self, why: str) -> None:
        if self.value is None:
            self.refuse(why)


class Form:
    """Each method adds a field, and reads its answer."""

    def __init__(self, answers: Answers, earlier: Earlier | None = None) -> None:
        """A field that has no answer yet takes that of the `earlier` options."""
        self._answers, self.earlier = answers, earlier or Earlier({})
        self.fields: list[Field] = []
        self.has_unseen_guesses = False

    @property
    def is_sound(self) -> bool:
        return not any(field.error for field in self.fields)

    def text(self, name: str, label: str, path: str = "", hint: str = "", before: str | None = None) -> Field:
        self._recall(added := self._add(name, label, "text", path, hint), before)
        return self._read(added, str)

    def reciprocal(self, name: str, label: str, path: str = "", hint: str = "") -> Field:
        """A mean time between failures, whose value is their rate."""
        return self._read(
            self._add(name, label, "number", path, hint), _rate, lambda rate: as_typed(1 / (rate or 1e-15))
        )

    def number(self, name: str, label: str, path: str = "", hint: str = "") -> Field:
        return self._read(self._add(name, label, "number", path, hint), _number)

    def percent(self, name: str, label: str, path: str = "", hint: str = "") -> Field:
        """Its value is a share."""
        return self._read(
            self._add(name, label, "number", path, hint), _share, lambda share: as_typed(100 * share)
        )

    def day(self, name: str, label: str, path: str = "", hint: str = "") -> Field:
        return self._read(self._add(name, label, "date", path, hint), _day)

    def select(
        self,
        name: str,
        label: str,
        choices: Mapping[Any, str],
        path: str = "",
        hint: str = "",
        guess: Any = None,
        before: Any = None,
    ) -> Field:
        """`choices` are labels by value. That of None is the blank one. `before` is an earlier answer."""
        earlier = [] if before is None else [before]
        if not earlier and self.earlier.has(path):
            earlier = [self.earlier.take(path)]
        added = self._choose(self._add(name, label, "select", path, hint), choices.items(), [guess], earlier)
        added.value = added.value[0] if added.value else None
        return added

    def ticks(
        self,
        name: str,
        label: str,
        choices: Mapping[Any, str],
        path: str = "",
        guess: Sequence[Any] = (),
        before: Sequence[Any] = (),
    ) -> Field:
        return self._choose(self._add(name, label, "ticks", path, ""), choices.items(), guess, before)

    def rows(self, prefix: str, spare: int, before: int = 0) -> list[str]:
        """The prefixes of the rows of a list: up to the last that holds anything, and some blank ones.
        `before` counts the earlier entries. If they do not all fit, every row is shown, blank or not."""
        used = {
            name.removeprefix(f"{prefix}.").partition(".")[0]
            for name, typed in self._answers.items()
            if name.startswith(f"{prefix}.") and any(typed)
        }
        count = max((row + 1 for row in range(MOST_ROWS) if str(row) in used), default=0)
        if before > MOST_ROWS or not any(name.startswith(f"{prefix}.") for name in self._answers):
            count = before
        return [f"{prefix}.{row}" for row in range(min(count + spare, MOST_ROWS))]

    def place(self, faults: Iterable[FieldError]) -> list[str]:
        """Put each fault beside its field, and return the messages of those that have none."""
        placed = [(f"{path}.", each) for each in self.fields for path in each.paths]
        placed.sort(key=lambda pair: -len(pair[0]))
        left = []
        for fault in faults:
            at = fault.field.removeprefix("options.") + "."
            around = [each for path, each in placed if at.startswith(path)]
            within = [each for path, each in placed if path.startswith(at) and each.value is not None]
            if nearest := around or within:
                nearest[0].refuse(in_form_words(fault.message))
            else:
                left.append(in_form_words(fault.message))
        return left

    def _add(self, name: str, label: str, kind: FieldKind, path: str, hint: str) -> Field:
        typed = [text for each in self._answers.get(name, ()) if (text := each.strip())]
        self.fields.append(added := Field(name, label, kind, typed, hint, [path] if path else []))
        return added

    def _recall(self, added: Field, text: str | None) -> None:
        if text is not None and added.name not in self._answers:
            added.typed = [text]

    def _read(
        self, added: Field, convert: Callable[[str], object], shown: Callable[[Any], str] | None = None
    ) -> Field:
        if added.paths and (before := self.earlier.take(added.paths[0])) is not None:
            self._recall(added, (shown or as_typed)(before))
        try:
            added.value = convert(added.text) if added.text else None
        except ValueError as error:
            added.refuse(str(error))
        return added

    def _choose(
        self, added: Field, choices: Iterable[tuple[Any, str]], guess: Sequence[Any], before: Sequence[Any]
    ) -> Field:
        added.choices = [
            Option(value, label, "" if value is None else token(value)) for value, label in choices
        ]
        guessed = [choice.token for choice in added.choices if choice.token and choice.value in guess]
        if before and added.name not in self._answers:
            added.typed = [each.token for each in added.choices if each.token and each.value in before]
            guessed = []
        if guessed and added.name not in self._answers:
            added.typed, self.has_unseen_guesses = guessed, True
        added.is_guess = bool(guessed) and added.typed == guessed
        added.value = [choice.value for choice in added.choices if choice.token in added.typed] or None
        return added


def nested(fields: Iterable[Field], below: str = "") -> dict[str, Any]:
    """The values, each at its path. `below` is the start that all paths share."""
    options: dict[str, Any] = {}
    for each in fields:
        if each.value is not None:
            *steps, last = each.paths[0].removeprefix(below).split(".")
            level = options
            for step in steps:
                level = level.setdefault(step, {})
            level[last] = each.value
    return options


def as_typed(value: object) -> str:
    """As a person would type it. 1.125 is written 1.1250, since three decimals could be read as thousands."""
    if not isinstance(value, float):
        return str(value)
    text = f"{value:.12g}"
    return text + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", text))


def _number(text: str) -> float:
    readings = {value for value in number_readings(text) if value is not None}
    if not readings or "%" in text:
        raise ValueError("Type a number with no unit, such as 1200 or 0.5.")
    if len(readings) > 1:
        low, high = sorted(readings, key=abs)
        raise ValueError(f"This can be read in two ways. Type {high:.15g}, or {low:.{4 * (low % 1 > 0)}f}.")
    value = readings.pop()
    return int(value) if value.is_integer() else value


def _rate(text: str) -> float:
    if (time := _number(text)) <= 0:
        raise ValueError("Must be above 0.")
    return 1 / time


def _share(text: str) -> float:
    readings = [
        value for value in number_readings(text.rstrip("% ")) if value is not None and 1 < value <= 100
    ]
    if not readings:  # Whoever types 0.99 hardly means a hundredth of that.
        raise ValueError("Type a percentage above 1, up to 100, such as 99.5.")
    return round(readings[0] / 100, 12)


def _day(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError("Type a date as year-month-day, such as 2026-03-31.") from None
