"""Adaptive importance sampling on evenly spread points, and the thinning of its draws to a few.

Nothing is random, so the same records always give the same cases.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.interrupt import checkpoint
from maintopt.numerics import Array, Index

_TRIAL_DRAWS = 96
_MOST_ROUNDS = 8
_GOOD_SHARE = 0.4
"""The effective share of the draws at which the proposal is left as it is."""
_LEAST_SHARE = 0.15
"""Weights are flattened until this share is effective, or a few draws would decide the next proposal."""
_FREEDOM = 4
"""The degrees of freedom of the Student's t proposal, whose tails outlast those of any posterior here."""
_TAIL_FAVOUR, _FURTHEST_FAVOURED = 0.55, 3
"""A point r standard deviations out is exp(0.55 r² / dimensions) times as likely to be picked. Against a
dense grid, that halves the error of a mean cost."""
_RANK_BITS = 10
_TO_MATCH_MOMENTS = 8
"""The covariance is matched only if there are this many points for each coordinate."""

LogDensity = Callable[[Array], Array]


class Draws(NamedTuple):
    coordinates: Array
    logs: Array
    """The logarithms of the weights. The mean of the weights is the integral of the density."""

    @property
    def log_mass(self) -> float:
        top = self.logs.max()
        return float(top + np.log(np.exp(self.logs - top).mean())) if top > -math.inf else top

    def weights(self, power: float = 1) -> Array:
        weights = np.exp(power * (self.logs - self.logs.max()))
        return np.asarray(weights / weights.sum())


def adapted(log_density: LogDensity, mean: Array, covariance: Array) -> Draws:
    """A few draws, from a proposal that has been moved to where the density is."""
    for _ in range(_MOST_ROUNDS):
        draws = draw(log_density, mean, covariance, _TRIAL_DRAWS if mean.size else 1)
        if draws.log_mass == -math.inf or _effective_share(draws.weights()) > _GOOD_SHARE:
            break
        mean, covariance = moments(draws)
    return draws


def draw(log_density: LogDensity, mean: Array, covariance: Array, count: int) -> Draws:
    checkpoint()
    scores, logs = _scores(count, len(mean))
    root = np.linalg.cholesky(covariance)
    coordinates = mean + scores @ root.T
    return Draws(coordinates, log_density(coordinates) - logs + np.log(np.diag(root)).sum())


def moments(draws: Draws) -> tuple[Array, Array]:
    powers = (draws.weights(0.5**halvings) for halvings in range(40))
    even = np.full(len(draws.logs), 1 / len(draws.logs))
    return _moments(draws.coordinates, next((w for w in powers if _effective_share(w) > _LEAST_SHARE), even))


def thinned(draws: Draws, count: int) -> tuple[Array, Array]:
    """So many points and their weights, the most central first.

    They are picked at even steps along a Z-shaped curve through the draws, so that each part of the
    posterior gets its share. Then they are moved a little, to have the draws' own margins and covariance.
    """
    coordinates, weights = draws.coordinates, draws.weights()
    if not (dimensions := coordinates.shape[1]):
        return coordinates[:1], np.ones(1)
    mean, covariance = _moments(coordinates, weights)
    root = np.linalg.cholesky(covariance)
    scores = np.linalg.solve(root, (coordinates - mean).T).T
    # The tails decide a target and much of a mean cost, so they get more points, which weigh less.
    squares = np.minimum((scores**2).sum(axis=1), _FURTHEST_FAVOURED**2)
    favour = np.exp(_TAIL_FAVOUR * squares / max(dimensions, 2))
    chances = weights * favour / (weights @ favour)
    order = _along_a_curve(scores, chances)
    steps = np.searchsorted(np.cumsum(chances[order]), (np.arange(count) + 0.5) / count)
    picked, times = np.unique(order[steps], return_counts=True)
    shares = times / favour[picked] / (times @ (1 / favour[picked]))
    scores = np.transpose([_spread_out(values[picked], shares, values, weights) for values in scores.T])
    if dimensions > 1 and len(picked) >= _TO_MATCH_MOMENTS * dimensions:
        own_mean, own = _moments(scores, shares)
        scores = np.linalg.solve(np.linalg.cholesky(own), (scores - own_mean).T).T
    central = np.argsort((scores**2).sum(axis=1))
    return mean + scores[central] @ root.T, shares[central]


def _spread_out(picked: Array, shares: Array, values: Array, weights: Array) -> Array:
    """In their order, the picked values take their shares of the draws, and become their means."""
    order, turns = np.argsort(values), np.argsort(picked)
    so_far, sums = (np.append(0, np.cumsum(each[order])) for each in (weights, weights * values))
    means = np.empty_like(picked)
    means[turns] = np.diff(np.interp(np.append(0, np.cumsum(shares[turns])), so_far, sums)) / shares[turns]
    return means


def _along_a_curve(scores: Array, chances: Array) -> Index:
    """Morton's order of their ranks: points that are near on the curve are near in space."""
    size, dimensions = scores.shape
    keys, ranks, bits = np.zeros(size, np.int64), np.empty(size, np.int64), np.arange(_RANK_BITS)
    for axis, values in enumerate(scores.T):
        order = np.argsort(values)
        ranks[order] = (np.cumsum(chances[order]) - chances[order] / 2) * (2**_RANK_BITS - 0.5)
        keys += (ranks[:, None] >> bits & 1) @ (1 << (bits * dimensions + dimensions - 1 - axis))
    return np.lexsort((scores[:, 0], keys))


def _moments(coordinates: Array, weights: Array) -> tuple[Array, Array]:
    mean = weights @ coordinates
    covariance = (weights * (coordinates - mean).T) @ (coordinates - mean)
    return mean, covariance + np.diag(1e-9 * np.diag(covariance) + 1e-30)


def _effective_share(weights: Array) -> float:
    return float(1 / (weights @ weights) / len(weights))


@cache
def _scores(count: int, dimensions: int) -> tuple[Array, Array]:
    """Points of independent t distributions, on a lattice of Kronecker's kind, and their log densities."""
    ratio = 2.0  # The golden ratio, or its like for more dimensions.
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / max(dimensions, 2))
    steps = np.append(1 / count, ratio ** -np.arange(1, dimensions))[:dimensions]
    shares = np.clip((np.arange(count)[:, None] + 0.5) * steps % 1, 0.25 / count, 1 - 0.25 / count)
    scores = scipy.special.stdtrit(_FREEDOM, shares)
    constant = math.lgamma((_FREEDOM + 1) / 2) - math.lgamma(_FREEDOM / 2) - math.log(_FREEDOM * math.pi) / 2
    return scores, (constant - (_FREEDOM + 1) / 2 * np.log1p(scores**2 / _FREEDOM)).sum(axis=1)
