"""What can be decided. Search, schedules, wording and reports go by what each decision says of itself."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from maintopt.numerics import TIE, Array

Decision = Literal["interval", "replacement_age", "max_inspections", "shortening", "threshold"]
NEVER = math.inf

Choice = dict[Decision, float]
"""One policy."""
Policies = Mapping[Decision, Array]
"""Many policies: an array for each decision."""


class About(NamedTuple):
    kind: Literal["count", "time", "level"]
    """A whole number; a time, in the scenario's unit; or a level of wear, in the unit of the readings."""
    title: str
    subject: str
    """As in "how the cost depends on the …"."""
    idle: float = NEVER
    """Its value where the activity is not done."""
    optional: bool = False
    """Whether it stays idle unless `search` names it."""
    replaces: bool = False
    """Whether it makes the action a replacement."""
    most: int = 0
    """The largest count."""
    usual_most: int = 0
    """Where the search for a count stops unless it is told to go on, if that is sooner."""


DECISIONS: dict[Decision, About] = {
    "interval": About("time", "Inspection interval", "interval"),
    "replacement_age": About("time", "Replacement age", "replacement age", replaces=True),
    "max_inspections": About(
        "count",
        "Inspections until replacement",
        "number of inspections",
        optional=True,
        replaces=True,
        most=1_000_000,
    ),
    "shortening": About(
        "count", "Times as often after a minor defect", "closer watch", idle=1, most=100, usual_most=12
    ),
    "threshold": About("level", "Replacement threshold", "threshold"),
}
TIMES, LEVELS = (
    tuple(name for name, about in DECISIONS.items() if about.kind == kind) for kind in ("time", "level")
)


class Gauge(NamedTuple):
    """The levels of a new unit and of a failed one. Either may be the higher."""

    new: float
    failed: float

    @property
    def span(self) -> float:
        return abs(self.failed - self.new)

    @property
    def direction(self) -> float:
        return math.copysign(1, self.failed - self.new)

    def margin(self, level: float) -> float:
        """What is left until failure."""
        return self.direction * (self.failed - level)

    def has_reached(self, level: float, threshold: float) -> bool:
        """Whether a reading is at or past the threshold, or with "never" at or past failure."""
        left = self.margin(threshold) if threshold < NEVER else 0
        return bool(self.margin(level) <= left + TIE * self.span)

    def levels(self, margins: Array) -> Array:
        """Without the noise of the subtraction, so that a level that a user gave comes back as it was."""
        digits = 13 - math.floor(math.log10(max(abs(self.new), abs(self.failed))))
        finite = margins < NEVER
        levels = np.round(self.failed - self.direction * np.where(finite, margins, 0), digits) + 0.0
        return np.where(finite, levels, NEVER)
