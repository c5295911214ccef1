"""What the catalogue says of one code."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

FILE = "file"
"""In place of an option, for a remedy that takes a corrected or a further file."""


class Effect(Enum):
    """What a warning does to the advice. Advice that is held back has the status `needs_review`."""

    NONE = ""
    URGENT = "Reports show it first"
    HOLDS = "Holds advice back"
    SUSPECT = "Holds advice back until it is accepted"
    HOLDS_STUDY = "Holds the whole study back until it is accepted, or published by hand"
    THIN = "Holds back advice that takes the fit as exact, until it is accepted"
    THIN_FOR_AGE = "Holds back a replacement by age that takes the fit as exact, until it is accepted"

    @property
    def is_thin(self) -> bool:
        """Whether it only says that the best estimate is not to be trusted, which the cases allow for."""
        return self in (Effect.THIN, Effect.THIN_FOR_AGE)

    @property
    def can_be_accepted(self) -> bool:
        return self in (Effect.SUSPECT, Effect.HOLDS_STUDY) or self.is_thin

    def holds_back(self, *, allows_for_doubt: bool, replaces_by_age: bool) -> bool:
        if self.is_thin:
            return not allows_for_doubt and (replaces_by_age or self is Effect.THIN)
        return self in (Effect.HOLDS, Effect.SUSPECT)


class NoticeType(NamedTuple):
    title: str
    """A sentence with no full stop, which must make sense where only the code is known."""
    remedies: Mapping[str, str] = {}
    """Sentences with no full stop, the likeliest first. Each has the option that it takes, or ""."""
    effect: Effect = Effect.NONE
    is_about_some_assets: bool = False
    """Whether it names the assets that it concerns, and so stays out of the evidence of the others."""

    @property
    def remedy(self) -> str:
        """All of them, as the API words them."""
        return " ".join(
            f"{words}." if option in ("", FILE) else f"{words} (`{option}`)."
            for words, option in self.remedies.items()
        )
