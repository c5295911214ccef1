"""The values that one decision may take."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.models import Gauge
from maintopt.numerics import TIE, Array

_SPARSE_LOG_STEP = 0.9
"""The step in log(value) outside a model's terrain. The cost has at most one valley there, so a wide step
still brackets it."""


class Axis(NamedTuple):
    """The values that a decision may take: the listed `choices`, or else the range from `low` to `high`,
    which is continuous if `step` is 0."""

    low: float = math.inf
    high: float = math.inf
    step: float = 0.0
    choices: tuple[float, ...] = ()
    never: bool = False
    """Whether "never" competes too. The default axis has no finite value."""
    gauge: Gauge | None = None
    """Set for a wear threshold. The axis then holds margins (distances from the failure level), which are
    positive and so can be searched on a log scale."""

    def decided(self, values: Array) -> Array:
        """Turns values of the axis into values of a policy: margins become levels."""
        return self.gauge.levels(values) if self.gauge else values

    @property
    def size(self) -> float:
        """How many finite values there are."""
        if self.choices or self.low == math.inf:
            return len(self.choices)
        if self.high == math.inf or not (self.step or self.low == self.high):
            return math.inf
        if not self.step:
            return 1
        return math.floor((self.high - self.low + min(TIE * self.high, self.step / 2)) / self.step) + 1

    def values(self) -> Array:
        """All the finite values, of which there must be few."""
        if self.choices or self.low == math.inf:
            return np.array(sorted(set(self.choices)))
        return np.minimum(self.low + self.step * np.arange(self.size), self.high)

    def with_never(self) -> Array:
        return np.concatenate([self.values(), [math.inf]]) if self.never else self.values()

    def beside(self, values: Array) -> Array:
        """Snaps values to the axis. Returns one row if it is continuous, or two: the step below and the step
        above."""
        values = np.minimum(np.maximum(values, self.low), self.high)
        if not self.step:
            return values[None]
        steps = (values - self.low) / self.step
        sides = np.minimum([np.floor(steps * (1 + TIE)), np.ceil(steps * (1 - TIE))], self.size - 1)
        allowed: Array = np.minimum(self.low + self.step * sides, self.high)
        return allowed

    def nearest(self, value: float) -> float:
        return self.low + self.step * round((value - self.low) / self.step) if self.step else value

    def sides(self, value: float) -> tuple[float, ...]:
        """The steps on either side of a value, which may be out of range."""
        half = self.step / 2 * (1 - TIE)
        return (self.nearest(value - half), self.nearest(value + half)) if self.step else (value,)

    def cover(self, points: Array, far: float) -> Array:
        """The terrain's `points` that lie in range, and widely spaced values from there to the ends of the
        range."""
        top = min(self.high, max(far, 10 * self.low))
        inside = points[(points > self.low) & (points < top)]
        first, last = (inside.min(), inside.max()) if len(inside) else (top, top)
        ends = [self.low, top] if self.high == math.inf else [self.low, top, self.high]
        below = first * np.exp(-np.arange(_SPARSE_LOG_STEP, math.log(first / self.low), _SPARSE_LOG_STEP))
        above = last * np.exp(np.arange(_SPARSE_LOG_STEP, math.log(top / last), _SPARSE_LOG_STEP))
        return np.concatenate([ends, below, inside, above])

    def within(self, low: float, high: float) -> "Axis":
        """The part of a range that spans these limits."""
        if not self.step:
            return self._replace(low=max(low, self.low), high=min(high, self.high))
        last = self.size - 1
        if high < math.inf:
            last = min(math.ceil(max(high - self.low, 0) / self.step * (1 - TIE)), last)
        # Past a billion steps, the allowance for ties could put the first after the last.
        first = min(math.floor(max(min(low, 1e300) - self.low, 0) / self.step * (1 + TIE)), last)
        return self._replace(low=self.low + self.step * first, high=self.low + self.step * last)
