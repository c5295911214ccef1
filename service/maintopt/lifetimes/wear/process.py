"""A gamma process that is inspected at equal steps until it is found past a threshold.

Wear is counted in units of variance / rate, and time in units of variance / rate². Then the wear by time u
is Z·G(u), where G(u) is gamma with shape u and scale 1, and log Z is normal with mean -σ²/2.
"""

import math
from functools import cached_property

import numpy as np
import scipy

from maintopt.lifetimes.wear.long_steps import long_steps
from maintopt.lifetimes.wear.short_steps import ShortSteps
from maintopt.numerics import GRADES, Array, Grade

_STEADY = 2000
_LONG_IF_STEADY, _LONG_IF_NOT = 48, 200
"""From this shape on, a step's wear is near enough to normal for `long_steps`. Where the limit is `_STEADY`
or more, failure comes at far greater shapes, and the lattice of `ShortSteps` would be large."""
_HERMITE = np.polynomial.hermite_e.hermegauss(40)
_BANDS = np.arange(-2, 3.1, 0.5)
_BAND_SHARES = np.diff([*((1 + math.erf(score / math.sqrt(2))) / 2 for score in _BANDS), 1])
_CUT_STEP = 0.3
_CUT = np.arange(-30, 120, _CUT_STEP)


class GammaWear:
    def __init__(self, limit: float, sigma: float, *, hidden: bool = False) -> None:
        """The unit fails at a wear of `limit`. If that is `hidden`, the time failed matters by itself."""
        self.limit, self.sigma, self._hidden = limit, sigma, hidden
        self._short: dict[Grade, ShortSteps] = {}

    @property
    def mean_life(self) -> float:
        return self.limit * math.exp(self.sigma**2) + 0.5 - self._shortfall

    @cached_property
    def _shortfall(self) -> float:
        """With x = limit / Z, the mean life is x + ½ - ∫₀^∞ e^(-(1+t)x) / ((1+t)(π² + log² t)) dt."""
        scores, weights = _HERMITE
        limits = self.limit * np.exp(self.sigma * (self.sigma / 2 + scores))
        terms = (
            np.exp(-np.outer(limits, 1 + np.exp(_CUT))) * scipy.special.expit(_CUT) / (math.pi**2 + _CUT**2)
        )
        return _CUT_STEP * float(weights @ terms.sum(axis=1) / weights.sum())

    @property
    def life_spread(self) -> float:
        """Roughly the standard deviation of the log life."""
        return math.sqrt(self.sigma**2 + 1 / (1 + self.limit))

    def least_failing(self, step: Array) -> Array:
        """A lower bound on the chance that the first step reaches the limit, by bands of Z."""
        steps, each = np.unique(step, return_inverse=True)
        limits = self.limit * np.exp(self.sigma * (self.sigma / 2 - _BANDS))
        return np.asarray((scipy.special.gammaincc(steps[:, None], limits) @ _BAND_SHARES)[each])

    def watched(self, step: Array, odds: Array, grade: Grade) -> Array:
        """Three rows: the mean number of steps until the wear is found past the threshold, the chance that it
        has passed the limit too by then, and the mean time since it did.

        `odds` is log(threshold / (limit - threshold)). It is infinite if the threshold is the limit.
        """
        table, long = np.empty((3, len(step))), step >= self._long(grade)
        if long.any():
            table[:, long] = long_steps(
                self.limit, self.sigma, step[long], odds[long], grade, hidden=self._hidden
            )
            # Wald's identity takes the mean life to be x + ½. A life of a few jumps falls short of that.
            table[2, long] += self._shortfall
        if not long.all():
            short = self._short.setdefault(grade, ShortSteps(self.limit, self.sigma, grade))
            table[:, ~long] = short(step[~long], odds[~long])
        exact = long & np.isinf(odds)
        table[2, exact] = table[0, exact] * step[exact] - self.mean_life
        table[1] = np.where(np.isinf(odds), 1, np.clip(table[1], 0, 1))
        return np.maximum(table, 0)

    def _long(self, grade: Grade) -> float:
        """The step from which `long_steps` is used. It grows with the grade, so that one method checks the
        other."""
        finer = (grade.order / GRADES[0].order) ** 2
        return _LONG_IF_STEADY if self.limit >= _STEADY else _LONG_IF_NOT * max(finer, 1)

    def accuracy(self, step: float, odds: float) -> float:
        """`long_steps` errs where a single jump can carry a unit from under the threshold to failure."""
        if step < self._long(GRADES[0]) or math.isinf(odds):
            return 0.0
        return math.exp(-self.limit * scipy.special.expit(-odds) * math.exp(-2 * self.sigma)) / step**2
