"""The normal likelihood of readings, with the mean and covariance of a gamma process and an error of reading.

Between the readings of a life, Δ apart, the changes have the mean rate × Δ and the covariance

    within × diag(Δ) + between × ΔΔᵀ + error² × tridiag(-1, 2, -1),

where within = (1 + c²) × variance and between = (c × rate)², for the unit spread c. That is a tridiagonal
matrix and a term of rank one for each life, so the time grows in step with the readings.

For wear that speeds up, the same holds of the evened wear u(w), in which each reading's error is u′(w) times
as large. The density of the readings then has the further factor u′(w) for each.
"""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import scipy

from maintopt.interrupt import checkpoint
from maintopt.lifetimes.wear.speed_up import evened
from maintopt.numerics import Array, Index

_LOG_RATIOS = (-16.0, 14.0)
"""The range searched for log(error² / within) and log(between / within). Beyond it, one term is
negligible."""
_GRID = 11


class Process(NamedTuple):
    rate: float
    variance: float
    unit_spread: float
    error: float


class _Sums(NamedTuple):
    """For each life, with T its tridiagonal matrix and d its changes: ΔᵀT⁻¹Δ, ΔᵀT⁻¹d and dᵀT⁻¹d."""

    times: Array
    mixed: Array
    changes: Array
    log_determinant: float

    def with_spread(self, between: float) -> tuple[float, float, Array, float]:
        """With the term of rank one (Sherman and Morrison). The first two are summed over the lives."""
        shrink = 1 / (1 + between * self.times)
        changes = self.changes - between * shrink * self.mixed**2
        log_determinant = self.log_determinant - np.log(shrink).sum()
        return float(self.times @ shrink), float(self.mixed @ shrink), changes, log_determinant


@dataclass(frozen=True)
class Steps:
    """The times and the changes between readings, life after life, each in a unit that makes them about 1."""

    times: Array
    ends: Array
    """Two rows: the wear at the start and at the end of each step, counted from the middle of all wear."""
    firsts: Index
    """Where each life starts."""
    speed_up: float = 0.0

    @property
    def lasts(self) -> Index:
        """The last step of each life."""
        return np.append(self.firsts[1:] - 1, len(self.times) - 1)

    @cached_property
    def changes(self) -> Array:
        return np.asarray(np.diff(evened(self.ends, self.speed_up), axis=0)[0])

    @cached_property
    def _error_scales(self) -> Array:
        return np.exp(-2 * self.speed_up * self.ends)

    def log_likelihood(self, process: Process) -> float:
        squares, log_determinant = self._normal_terms(process)
        normal = -(float(squares.sum()) + log_determinant + len(self.times) * math.log(2 * math.pi)) / 2
        return normal - self.speed_up * float(self.ends[1].sum())

    def last_steps_expected(self, process: Process) -> tuple[Array, Array]:
        """For each life, the mean and variance of its last change, given its earlier ones.

        A life's sum of squares is (change − mean)² / variance + a constant, so three points give both.
        """
        lasts, squares = self.lasts, []
        for shift in (-1, 0, 1):
            moved = copy(self)
            vars(moved)["changes"] = self.changes + shift * np.isin(np.arange(len(self.times)), lasts)
            squares.append(moved._normal_terms(process)[0])
        variance = 2 / (squares[0] - 2 * squares[1] + squares[2])
        return self.changes[lasts] - variance * (squares[2] - squares[0]) / 4, variance

    def _normal_terms(self, process: Process) -> tuple[Array, float]:
        rate, variance, spread, error = process
        sums = self._sums((1 + spread**2) * variance, error**2, rate)
        return sums.with_spread((spread * rate) ** 2)[2:]

    def maximum(self) -> Process:
        """Given the two ratios, the rate and the size of the covariance have closed forms. The ratios are
        found on a grid, since there can be a peak at each edge, and then by Nelder and Mead's method."""
        grid = np.linspace(*_LOG_RATIOS, _GRID)
        starts = sorted(product(grid, grid), key=lambda ratios: self._profile(ratios)[0])
        ends = [self._climb(np.array(start)) for start in (starts[0], (0.0, 0.0))]
        return min(ends, key=lambda end: end[0])[1]

    def _climb(self, start: Array) -> tuple[float, Process]:
        def height(ratios: Array) -> float:
            return self._profile(tuple(ratios))[0]

        options: Any = {"initial_simplex": start - np.sign(start + 0.5) * np.eye(3, 2), "fatol": 1e-8}
        end = scipy.optimize.minimize(
            height, start, method="Nelder-Mead", bounds=[_LOG_RATIOS] * 2, options=options
        )
        return self._profile(tuple(end.x))

    def _profile(self, log_ratios: tuple[float, ...]) -> tuple[float, Process]:
        """Minus twice the log-likelihood, but for a constant, and the best process with these ratios."""
        error, between = np.exp(log_ratios).tolist()
        guess = float(self.changes.sum() / self.times.sum())  # Taken off first, so that no large sums cancel.
        times, mixed, changes, log_determinant = self._sums(1, error, guess).with_spread(between)
        size = max((float(changes.sum()) - mixed**2 / times) / len(self.times), 1e-24)
        rate = guess + mixed / times
        spread = math.sqrt(between * size) / max(abs(rate), 1e-12)
        process = Process(rate, size / (1 + spread**2), spread, math.sqrt(error * size))
        return len(self.times) * math.log(size) + log_determinant, process

    def _sums(self, within: float, error: float, rate: float) -> _Sums:
        """The sums for the changes, after taking off the change that `rate` expects."""
        checkpoint()
        before, after = error * self._error_scales
        bands = np.array([-before, within * self.times + before + after])
        bands[0, self.firsts] = 0
        root, left = scipy.linalg.cholesky_banded(bands, check_finite=False), self.changes - rate * self.times
        times, changes = scipy.linalg.cho_solve_banded(
            (root, False), np.transpose([self.times, left]), check_finite=False
        ).T
        sums = np.add.reduceat(
            [self.times * times, self.times * changes, left * changes], self.firsts, axis=1
        )
        return _Sums(sums[0], sums[1], sums[2], 2 * float(np.log(root[1]).sum()))
