"""Steps in which wear is nearly normal, however little it varies: a sum over the inspections.

The unit fails in the step from G = X to G = S if ZX is under the threshold m and ZS past the limit ℓ. The
share B = X / S is a beta variable, independent of S. So with H the distribution of ZS, that chance is
E[H(m / B) - H(ℓ); B < m / ℓ]. By Wald's identity the time failed follows from the wear beyond the limit.
"""

import math
from functools import cache

import numpy as np
import scipy

from maintopt.numerics import Array, Grade, Rule, lattice_rule

_SCORES = 7.5
"""The standard deviations that count."""
_STEADY = 1e6
"""A second pass corrects the time failed by about 1 / (12·step). It is skipped where that is under a
millionth of the time that the result is added to."""
_legendre = cache(np.polynomial.legendre.leggauss)


def long_steps(limit: float, sigma: float, step: Array, odds: Array, grade: Grade, *, hidden: bool) -> Array:
    """Returns the same three rows as `GammaWear.watched`."""
    odds = np.minimum(odds, 50)
    threshold = limit * scipy.special.expit(odds)
    about = _quantiles(threshold, sigma) / step[:, None]
    first = np.maximum(np.floor(about[:, 0]), 1)
    rule = _sum(first, about[:, -1] + 1, about, grade)
    steps = first + rule.total(_Logs(rule.nodes * step[rule.row], sigma).under(threshold[rule.row]))

    # Only steps up to this number can be followed by one that spans the gap from the threshold to the limit.
    spanning = np.exp(odds[:, None] + np.linspace(-_SCORES, _SCORES, 7) * np.sqrt(2 / step[:, None]))
    reaching = _quantiles(np.array([limit]), sigma) / step[:, None] - 1
    stop = np.minimum(about[:, -1], spanning[:, -1]) + 1
    rule = _sum(np.maximum(np.floor(reaching[:, 0]), 0), stop, np.hstack([about, spanning]), grade)
    before, last, odds = rule.nodes * step[rule.row], step[rule.row], odds[rule.row]
    failed, excess = map(rule.total, _failing(limit, sigma, before, last, odds, grade))
    # The time failed is the mean of `excess` over last steps of length h - 1 to h, and the slope of `excess`
    # is `failed`.
    overdue = excess - failed / 2
    again = step * (1 if hidden else limit) < _STEADY
    if (chosen := again[rule.row]).any():
        halfway = _failing(limit, sigma, before[chosen], last[chosen] - 0.5, odds[chosen], grade)[1]
        overdue = np.where(again, (overdue + 2 * rule.where(chosen).total(halfway)) / 3, overdue)  # Simpson
    return np.array([steps, failed, overdue])


def _quantiles(wear: Array, sigma: float) -> Array:
    """Knots that span the distribution of the time to reach each wear."""
    scores = np.linspace(-_SCORES, _SCORES + sigma, 8 + math.ceil(8 * sigma))
    slow = wear[:, None] * np.exp(sigma**2 / 2)
    return np.asarray(slow * np.exp(scores * np.sqrt(sigma**2 + 1 / np.maximum(slow, _SCORES**2))))


def _sum(first: Array, stop: Array, knots: Array, grade: Grade) -> Rule:
    rule = lattice_rule(np.maximum(np.floor(stop) - first, 0), knots - first[:, None], grade.order)
    return rule._replace(nodes=rule.nodes + first[rule.row])


def _failing(limit: float, sigma: float, before: Array, last: Array, odds: Array, grade: Grade) -> Array:
    """Two rows: the chance of ZX < m and ZS ≥ ℓ, and the mean of S - ℓ / Z on that event."""
    threshold, started = limit * scipy.special.expit(odds), np.maximum(before, last)
    at_limit = _Reached(before + last, sigma, limit)(np.full(len(last), limit))
    under = _Reached(started, sigma, limit)(threshold)
    under[:, before == 0] = np.array([[1], [-limit * math.exp(sigma**2)]])
    under[1] += last * under[0]

    # Where B < m / ℓ is likely, take the mean over all B and subtract the rest. So only a tail is ever
    # integrated.
    width = np.sqrt(1 / started + 1 / last)
    cut = np.where(before > 0, (odds - np.log(started / last)) / width, np.inf)
    table = np.where(cut > 0, under - at_limit, 0)
    (near,) = (np.abs(cut) < _SCORES + 1).nonzero()
    a, b, cut, width = before[near], last[near], cut[near], width[near]
    places, weights = _legendre(grade.order + 8)
    half = np.where(cut > 0, 1, -1) * (np.hypot(cut, _SCORES + 0.5) - np.abs(cut)) / 2
    shift = width * (cut + half * (1 + places[:, None]))
    # The density of logit B about its mode, with Stirling's series for the beta function.
    logs = -b * shift - (a + b) * np.log1p(b / (a + b) * np.expm1(-shift))
    logs -= sum(sign * (1 / (12 * x) - 1 / (360 * x**3)) for sign, x in ((1, a), (1, b), (-1, a + b)))
    masses = -half * weights[:, None] * np.exp(logs) / math.sqrt(2 * math.pi)
    reached = _Reached(a + b, sigma, limit)(threshold[near] * (1 + b / a * np.exp(-shift)))
    table[:, near] += ((reached - at_limit[:, None, near]) * masses).sum(axis=1)
    return table


class _Reached:
    """Gives two rows: the chance that ZG is under a wear, and the mean of G - ℓ / Z on that event."""

    def __init__(self, shape: Array, sigma: float, limit: float) -> None:
        self._shape, self._limit, self._tilt = shape, limit, math.exp(sigma**2)
        self._plain, self._by_size = _Logs(shape, sigma), _Logs(shape + 1, sigma)

    def __call__(self, wear: Array) -> Array:
        lives = self._limit * self._tilt * self._plain.under(wear * self._tilt)
        return np.array([self._plain.under(wear), self._shape * self._by_size.under(wear) - lives])


class _Logs:
    """log ZG, made normal by the series of Cornish and Fisher (1937), up to the sixth cumulant."""

    def __init__(self, shape: Array, sigma: float) -> None:
        r = 1 / shape
        self._shape, self._mean = shape, -(sigma**2) / 2 - r * (1 / 2 + r * (1 / 12 - r * r / 120))
        self._sd = np.sqrt(sigma**2 + r * (1 + r * (1 / 2 + r * (1 / 6 - r * r / 30))))
        q = r / self._sd
        c3 = -q * q / self._sd * (1 + r * (1 + r / 2))
        c4 = q * q * q / self._sd * (2 + r * (3 + 2 * r))
        q4 = (q * q) ** 2 / self._sd
        c5, c6, c33 = -q4 * (6 + 12 * r), q4 * q * (24 + 60 * r), c3 * c3
        terms = [
            np.ones_like(r),
            c3,
            c4,
            c33,
            c5,
            c3 * c4,
            c33 * c3,
            c6,
            c4 * c4,
            c3 * c5,
            c33 * c4,
            c33 * c33,
        ]
        self._powers = _SERIES.T @ np.array(terms)

    def under(self, wear: Array) -> Array:
        score = np.clip((np.log(wear / self._shape) - self._mean) / self._sd, -12, 12)
        normal = self._powers[0] * score
        for coefficient in self._powers[1:-1]:
            normal += coefficient
            normal *= score
        return np.asarray(scipy.special.ndtr(normal + self._powers[-1]))


_SERIES = np.array(
    [
        np.array(powers) / divisor
        for powers, divisor in [
            ([0, 0, 0, 0, 1, 0], 1),
            ([0, 0, 0, 1, 0, -1], -6),
            ([0, 0, 1, 0, -3, 0], -24),
            ([0, 0, 4, 0, -7, 0], 36),
            ([0, 1, 0, -6, 0, 3], -120),
            ([0, 11, 0, -42, 0, 15], 144),
            ([0, 69, 0, -187, 0, 52], -648),
            ([1, 0, -10, 0, 15, 0], -720),
            ([5, 0, -32, 0, 35, 0], 384),
            ([7, 0, -48, 0, 51, 0], 360),
            ([111, 0, -547, 0, 456, 0], -864),
            ([948, 0, -3628, 0, 2473, 0], 7776),
        ]
    ]
)
"""For each product of standardised cumulants in `_Logs`, its polynomial in the score, by falling power."""
