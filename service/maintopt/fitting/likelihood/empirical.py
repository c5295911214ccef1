"""The survival curve that the records give with no family assumed."""

import math

import numpy as np
import scipy

from maintopt.fitting.likelihood.lives import Lives
from maintopt.interrupt import checkpoint
from maintopt.numerics import Array, Index

_MAX_ROUNDS = 500
_SETTLED = 1e-5
_ALMOST_ONE = 1 - 1e-13


def empirical_survival(lives: Lives) -> tuple[Array, Array]:
    """Turnbull's estimate with late entry: the ages at which it steps down, and its value from each on.

    If every failure was seen, the first round gives Kaplan-Meier's, which is the same thing.
    """
    cells = _Cells(lives)
    cumulative = cells.shared_out(np.linspace(0, 1, len(cells.ages) + 1))
    survival = np.exp(-cumulative)
    for _ in range(_MAX_ROUNDS if cells.vague.any() else 0):
        checkpoint()
        cumulative = cells.shared_out(cells.newton_step(cumulative))
        survival, previous = np.exp(-cumulative), survival
        if np.abs(survival - previous).max() < _SETTLED:
            break
    survival[survival < 1e-12] = 0
    steps = np.diff(survival) < -1e-9
    return cells.ages[steps], survival[1:][steps]


class _Cells:
    """The ages, and stretches of age, in which the estimate can step down.

    Its methods improve a cumulative hazard that has a value before each cell and one after the last.
    """

    def __init__(self, lives: Lives) -> None:
        ends = np.array([lives.entry, lives.lower, lives.upper])
        # Most ends are 0 or infinite, and sorting those would take most of the time.
        inner = (ends > 0) & (ends < math.inf)
        distinct, index = np.unique(ends[inner], return_inverse=True)
        ages = np.concatenate([[0], distinct, [math.inf]])
        ranks = np.where(ends > 0, len(ages) - 1, 0)
        ranks[inner] = index + 1
        # Place 2i is the age ages[i] itself, and place 2i + 1 the stretch from there to the next age.
        joins, first, last = 2 * ranks
        failed, exact = lives.failed, first == last
        first += ~exact
        joins = np.minimum(joins + 1, first)

        # A cell is a place that closes some unit's range, if another has opened since the last one closed.
        opened = np.cumsum(np.bincount(first, minlength=2 * len(ages)))
        closes = np.bincount(np.append(last[failed], joins[joins > 0] - 1), minlength=len(opened)) > 0
        closes[closes] = np.diff(opened[closes], prepend=0) > 0
        before = np.append(0, np.cumsum(closes))

        self.ages: Array = ages[np.flatnonzero(closes) // 2]
        self.start, self.stop = before[first[failed]], before[last[failed] + 1]
        self.counts, self.vague = lives.count[failed], ~exact[failed]
        self.survived = self._tally(before[joins], lives.count) - self._tally(before[first], lives.count)
        self.present = np.cumsum(self.survived + self._tally(self.start, self.counts))[:-1]

    def _tally(self, index: Index, weights: Array) -> Array:
        return np.bincount(index, weights, len(self.ages) + 1).astype(float, copy=False)

    def shared_out(self, cumulative: Array) -> Array:
        """Share each failure among the cells that can hold it, and apply the product-limit rule (EM)."""
        survival, vague = np.exp(-cumulative), self.vague
        start, stop = self.start[vague], self.stop[vague]
        weights = self.counts[vague] / np.maximum(survival[start] - survival[stop], 1e-200)
        cover = np.maximum(np.cumsum(self._tally(start, weights) - self._tally(stop, weights))[:-1], 0)
        failed = self._tally(self.start[~vague], self.counts[~vague])[:-1] - np.diff(survival) * cover
        at_risk = self.present - (np.cumsum(failed) - failed)
        hazard = np.minimum(failed / np.maximum(at_risk, 1e-9), _ALMOST_ONE)
        return np.append(0, np.cumsum(-np.log1p(-hazard)))

    def newton_step(self, cumulative: Array) -> Array:
        """A step that keeps the values in order (iterative convex minorant). EM alone is far slower."""
        odds = 1 / np.expm1(np.clip(cumulative[self.stop] - cumulative[self.start], 1e-100, 100))
        slopes, bends = self.counts * odds, self.counts * odds * (1 + odds)
        gradient = (self.survived + self._tally(self.stop, slopes) - self._tally(self.start, slopes))[1:]
        weights = (
            (self._tally(self.stop, bends) + self._tally(self.start, bends))[1:] + np.abs(gradient) + 1e-9
        )
        target = scipy.optimize.isotonic_regression(cumulative[1:] + gradient / weights, weights=weights).x
        step, level = np.append(0, np.maximum(target, 0)) - cumulative, self._log_likelihood(cumulative)
        trials = (cumulative + step / 2**halvings for halvings in range(6))
        return next((trial for trial in trials if self._log_likelihood(trial) > level), cumulative)

    def _log_likelihood(self, cumulative: Array) -> float:
        chances = -np.expm1(cumulative[self.start] - cumulative[self.stop])
        if chances.min() <= 0:
            return -math.inf
        return float(self.survived @ cumulative + self.counts @ np.log(chances))
