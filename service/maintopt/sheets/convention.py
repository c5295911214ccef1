"""Settles a way of writing, such as the decimal mark, from a whole file."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from maintopt.sheets.cells import UnreadableError, quoted
from maintopt.validation import InvalidInputError

Read = TypeVar("Read")


class Convention(ABC, Generic[Read]):
    """A choice between two ways to read a text. A text that only one of them can read is evidence for it."""

    option: ClassVar[str]
    choices: ClassVar[tuple[str, str]]
    expected: ClassVar[str]

    def __init__(self, given: str | None) -> None:
        self._given = given
        self._choice = self.choices.index(given) if given else 0
        self._evidence: dict[int, str] = {}
        self._doubt: tuple[int, str, str] | None = None
        self._suggested = False

    @abstractmethod
    def readings(self, text: str) -> tuple[Read | None, Read | None]:
        """What `text` means by each choice."""

    @abstractmethod
    def suggests_first(self, text: str) -> bool:
        """Whether custom is on the side of the first choice, for a text that both can read."""

    @abstractmethod
    def describe(self, value: Read) -> str: ...

    def observe(self, text: str, line: int, header: str) -> None:
        first, second = self.readings(text)
        if first == second:
            return
        if first is not None and second is not None:
            self._doubt = self._doubt or (line, header, text)
            self._suggested = self._suggested or self.suggests_first(text)
        elif (choice := int(first is None)) not in self._evidence:
            self._evidence[choice] = f"{quoted(text)} on line {line}"

    def settle(self) -> None:
        """Call once every text has been observed."""
        if self._given or not self._doubt or (self._suggested and not self._evidence):
            return
        if len(self._evidence) == 1:
            (self._choice,) = self._evidence
            return
        line, header, text = self._doubt
        meanings = [self.describe(value) for value in self.readings(text) if value is not None]
        reason = (
            f"the file has both {' and '.join(self._evidence.values())}"
            if self._evidence
            else "nothing else in the file tells which"
        )
        raise InvalidInputError.about(
            self.option,
            f"Line {line}, column {header!r}: {quoted(text)} can be {' or '.join(meanings)}, and {reason}. "
            f"Set `{self.option}` to `{self.choices[0]}` for the first, or else to `{self.choices[1]}`.",
        )

    def read(self, text: str) -> Read:
        readings = self.readings(text)
        chosen, other = readings[self._choice], readings[1 - self._choice]
        if chosen is not None:
            return chosen
        if other is None:
            raise UnreadableError(f"Must be {self.expected}, not {quoted(text)}.")
        if self._given:
            raise UnreadableError(f"{quoted(text)} cannot be read with `{self.option}` set to {self._given}.")
        return other
