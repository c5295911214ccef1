"""Log-likelihoods at many points at once, to the accuracy that a posterior needs.

A point is a row of a location and a log sharpness for each distribution. Ages that lie close together are
pooled, so the time hardly depends on the number of records.
"""

from functools import reduce

import numpy as np

from maintopt.fitting.choice import Families
from maintopt.fitting.likelihood.delays import Ending, InspectedLives
from maintopt.fitting.likelihood.families import Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.numerics import Array, Index

_POOLS = 16
"""Ages are cut into this many pools by each of three spacings: quantiles, even and geometric. A pool is then
a few percent wide, and the error of pooling is the square of that."""
_POOLS_OF_INTERVALS, _POOLS_OF_DELAYS = 10, 5
"""Pairs of ages are pooled on a grid with this many cells along each side."""
_SHARES = np.linspace(0, 1, 13) ** 2.5
"""Where the time since the last inspection is cut into cells, counted back from its end."""


class PooledLives:
    def __init__(self, lives: Lives, *, exactly: bool = False) -> None:
        """`exactly` pools nothing, for the one likelihood that is reported from here."""
        pooled = (lambda ages, counts: (np.log(ages), counts)) if exactly else _pooled
        ages, index = np.unique([lives.lower, lives.entry], return_inverse=True)
        # The ages at which a repair ends one life and starts the next cancel here.
        leaving = np.bincount(index.ravel(), np.append(lives.count, -lives.count)).astype(float) * (ages > 0)
        left = pooled(ages[leaving > 0], leaving[leaving > 0])
        entered = pooled(ages[leaving < 0], -leaving[leaving < 0])
        self.log_ages, self.leaving = np.append(left[0], entered[0]), np.append(left[1], -entered[1])
        """How many lives were last known to work at each age, less those that entered at it."""
        exact = lives.lower == lives.upper
        self.failures = pooled(lives.upper[exact], lives.count[exact])
        vague = lives.found_later
        pools = len(exact) if exactly else _POOLS_OF_INTERVALS
        self.intervals = _pooled_pairs(lives.lower[vague], lives.upper[vague], lives.count[vague], pools)
        """The ends and the counts of the failures that are known only between two ages."""
        running = lives.count * (lives.lower - lives.entry)
        self.usual_age = float(running @ np.log(np.where(running > 0, lives.lower, 1)) / running.sum())
        """The logarithm of a typical age. The records say most about the hazard up to about that age."""

    def expected(self, family: Family, points: Array) -> tuple[Array, Array]:
        """The failures expected in the time that units were seen to work, and how fast that falls with the
        location."""
        log_rate, hazard = family.hazards(self.log_ages, points)
        return hazard @ self.leaving, np.exp(log_rate) @ self.leaving

    def of_failures(self, family: Family, *causes: Array) -> Array:
        """The log-likelihood is this, less the failures expected. The hazards of the `causes` add up."""
        (ages, counts), total = self.failures, np.zeros(len(causes[0]))
        if ages.size:
            total += reduce(np.logaddexp, (family.hazards(ages, points)[0] for points in causes)) @ counts
        *ends, counts = self.intervals
        if counts.size:
            lower, upper = (sum(family.hazards(np.log(end), points)[1] for points in causes) for end in ends)
            total += np.log(-np.expm1(lower - upper)) @ counts
        return total


class PooledDelays:
    """The integrals of `likelihood/delays.py`, with the time to a defect spread evenly within each cell."""

    def __init__(self, lives: InspectedLives) -> None:
        self._tables = []
        for ending in Ending:
            own = lives.ending == ending
            passed, end, counts = _pooled_pairs(
                lives.passed[own], lives.end[own], np.ones(own.sum()), _POOLS_OF_DELAYS
            )
            delays = (end - passed)[:, None] * _SHARES
            self._tables.append((ending, np.maximum(end[:, None] - delays, 0), delays, counts))

    def log_likelihood(self, families: Families, points: Array) -> Array:
        total = np.zeros(len(points))
        for ending, onsets, delays, counts in self._tables:
            sound = _survival(families[0], onsets, points[:, :2])
            lasting = _survival(families[1], delays, points[:, 2:])
            arising = np.diff(sound)
            if ending is Ending.FAILED:
                chances = (arising * -np.diff(lasting) / np.diff(delays)).sum(axis=-1)
            else:
                chances = (arising * (lasting[..., 1:] + lasting[..., :-1])).sum(axis=-1) / 2
            total += np.log(chances + sound[..., 0] * (ending is Ending.CUT_OFF)) @ counts
        return total


def _survival(family: Family, ages: Array, points: Array) -> Array:
    return np.exp(-family.hazards(np.log(ages.ravel()), points)[1]).reshape(len(points), *ages.shape)


def _pooled(ages: Array, counts: Array) -> tuple[Array, Array]:
    """Pools ages that lie close together, and returns the mean log age and the count of each pool."""
    logs = np.log(ages)
    if len(ages) <= 3 * _POOLS:
        return logs, counts
    shares, low, high = np.linspace(0, 1, _POOLS + 1)[1:-1], ages.min(), ages.max()
    edges = np.sort(
        [np.quantile(ages, shares), low + shares * (high - low), low * (high / low) ** shares], None
    )
    means, totals = _means(np.searchsorted(edges, ages), counts, logs)
    return means, totals


def _pooled_pairs(lower: Array, upper: Array, counts: Array, pools: int) -> list[Array]:
    """Pools intervals, and returns their ends and counts. Those from 0, or of no width, are kept apart."""
    if len(lower) <= pools**2:
        return [lower, upper, counts]
    shares = np.linspace(0, 1, pools + 1)[1:-1]
    across, down = (
        np.searchsorted(np.append(0, np.quantile(values, shares)), values)
        for values in (lower, upper - lower)
    )
    return _means(across * (pools + 1) + down, counts, lower, upper)


def _means(pools: Index, counts: Array, *columns: Array) -> list[Array]:
    """The mean of each column in each pool, and then the pools' counts."""
    totals = np.bincount(pools, counts).astype(float)
    filled = totals > 0
    return [*(np.bincount(pools, counts * each)[filled] / totals[filled] for each in columns), totals[filled]]
