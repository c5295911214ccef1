"""What a schedule costs in a year. Pages, totals and exports all go by this."""

from typing import NamedTuple

import numpy as np

from maintopt.advice.doubt import range_of
from maintopt.advice.problem import finite
from maintopt.advice.result import Range, Schedule
from maintopt.numerics import Array

SAME_AS_TODAY = 1e-4
"""A saving of less than this share of today's cost is none."""


class YearlyCosts(NamedTuple):
    """By case, so that a study can add up the assets that share one truth."""

    weights: Array
    advised: Array | None = None
    """None if no policy is feasible, or the unit of time is not tied to the calendar."""
    today: Array | None = None

    @property
    def cost(self) -> float | None:
        return None if self.advised is None else finite(float(self.weights @ self.advised))

    @property
    def saving(self) -> float | None:
        if (cost := self.cost) is None or self.today is None or not np.isfinite(self.today).all():
            return None
        today = float(self.weights @ self.today)
        return today - cost if abs(today - cost) > SAME_AS_TODAY * today else 0.0

    @property
    def saving_range(self) -> Range | None:
        if self.saving is None or self.today is None or self.advised is None:
            return None
        return range_of(self.today - self.advised, self.weights)

    def added_to(self, schedule: Schedule) -> Schedule:
        return schedule.model_copy(update={"cost_per_year": self.cost, "saving_per_year": self.saving})
