"""The renewal function: how many units end by a given time, if each is followed at once by a new one."""

import math
from functools import cached_property

import numpy as np
import scipy

from maintopt.interrupt import checkpoint
from maintopt.lifetimes.bounded import Fixed
from maintopt.lifetimes.law import Law
from maintopt.lifetimes.smooth import Exponential
from maintopt.numerics import TIE, Array, distinct, fill_geometric

_LEVEL_RATIO = 8.0
_FEWEST_CELLS, _MOST_CELLS = 1024, 2**16
_MOST_KNOTS = 1000
_LAGRANGE = np.linalg.inv(np.vander(np.arange(-2.5, 3)))


def masses_on_grid(law: Law, step: float, points: int) -> Array:
    """The law moved to 0, step, 2·step, …, with each cell's mass shared so that its mean stays."""
    times = step * np.arange(points + 1, dtype=float)
    beyond = np.diff(law.limited_mean(times)) / step
    return -np.diff(beyond, prepend=1.0)


class Renewals:
    """M(t) = F(t) + ∫₀ᵗ M(t - x) dF(x), counting the ends strictly before t.

    It is solved by FFT on two even grids, whose errors are extrapolated away. A new pair of grids for each
    factor of eight in t keeps the relative accuracy near zero, where the density may be infinite.
    """

    def __init__(self, law: Law) -> None:
        self.law = law
        self._narrowest = min(law.bulks, key=lambda bulk: bulk.spread)
        self._levels: dict[int, tuple[float, Array]] = {}

    def __call__(self, t: Array) -> Array:
        law = self.law
        if isinstance(law, Exponential):
            return t / law.mean
        if isinstance(law, Fixed):
            return np.asarray(np.maximum(np.ceil(t * (1 - TIE) / law.value) - 1, 0))
        within = np.minimum(t, self.horizon)
        first = law.cdf(within)
        later = np.zeros_like(within)
        levels = np.floor(np.log(self.horizon / np.maximum(within, 1e-200)) / math.log(_LEVEL_RATIO))
        # The chance of two ends by t is at most F(t)², which is negligible where F is this small.
        levels[first < 1e-8] = -1
        for level in distinct(levels[levels >= 0]):
            later[levels == level] = _interpolate(*self._level(int(level)), within[levels == level])
        return first + later + (t - within) / law.expectation

    @cached_property
    def horizon(self) -> float:
        """From here on M counts as a straight line."""
        law = self.law
        ripples = 1 / max(self._narrowest.spread, 0.02) ** 2
        return max(law.expectation * max(ripples, 24), min(law.quantile(1 - 1e-9), 4000 * law.expectation))

    def accuracy(self, t: float) -> float:
        """A bound on the relative error at t, where a heavy tail or a very narrow law outruns the grids."""
        law = self.law
        if isinstance(law, Exponential | Fixed):
            return 0.0
        spread, median = self._narrowest.spread, self._narrowest.median
        narrow = spread < 0.02 and t > 0.02 * _MOST_CELLS * spread * median
        heavy = law.spread > 1 and t > 100 * law.expectation
        return min(1e-3, law.expectation / t) if narrow or heavy else 0.0

    @cached_property
    def knots(self) -> Array:
        """Times between which M is smooth, as far as their number allows."""
        law = self.law
        if isinstance(law, Exponential):
            return np.empty(0)
        if isinstance(law, Fixed):
            return law.value * np.arange(1.0, _MOST_KNOTS + 1)
        # The n-th ripple is about √n standard deviations wide, and fades once that is a whole life.
        bulk = self._narrowest
        count = min(0.5 / max(bulk.spread, 0.02) ** 2 + 3, _MOST_KNOTS / 4)
        ripples = bulk.expectation * np.arange(0.5, count, 0.5)
        sharp = [
            n * bulk.expectation + math.sqrt(n) * (bulk.knots[1:-1:2] - bulk.expectation) for n in (2, 3, 4)
        ]
        kinks = np.add.outer(law.kinks, law.kinks).ravel()
        knots = np.concatenate(
            [law.knots, ripples, kinks, [self.horizon], *(sharp if bulk.spread < 0.2 else [])]
        )
        return fill_geometric(np.unique(knots[(knots > 0) & (knots <= self.horizon)]))

    def _level(self, level: int) -> tuple[float, Array]:
        if level not in self._levels:
            checkpoint()
            law, reach = self.law, self.horizon / _LEVEL_RATIO**level
            detail = min(law.expectation, *(bulk.spread * bulk.median for bulk in law.bulks))
            wanted = (200 if law.kinks else 24) * reach / detail
            cells = int(np.clip(2 ** np.ceil(np.log2(wanted)), _FEWEST_CELLS, _MOST_CELLS))
            step = reach / cells
            coarse, fine = self._solve(step, cells + 4), self._solve(step / 2, 2 * cells + 8)[::2]
            self._levels[level] = step, (4 * fine - coarse) / 3
        return self._levels[level]

    def _solve(self, step: float, points: int) -> Array:
        """M - F on the grid. Damping stops the FFT from wrapping around."""
        size = scipy.fft.next_fast_len(4 * points, real=True)
        damping = np.exp(-7.5 * np.arange(points) / points)
        spectrum = scipy.fft.rfft(masses_on_grid(self.law, step, points) * damping, size)
        density: Array = scipy.fft.irfft(spectrum**2 / (1 - spectrum), size)[:points] / damping
        return np.cumsum(density) - density / 2


def _interpolate(step: float, values: Array, t: Array) -> Array:
    """By the polynomial through the six nearest points."""
    first = np.clip(np.floor(t / step).astype(np.intp) - 2, 0, len(values) - 6)
    powers = np.vander(t / step - first - 2.5, 6) @ _LAGRANGE
    total: Array = (powers * values[first[:, None] + np.arange(6)]).sum(axis=1)
    return np.maximum(total, 0)
