"""The likelihood of Weibull lives whose assets differ: asset i has the hazard zᵢ · sizeᵢ · exp(βxᵢ) · h(age).

A point is the Weibull's location and log shape, then β, and last θ, the variance of z. With H an asset's
cumulative hazard over all the time that it was watched to work, and n its failures, z integrates out:

    Σ log hazard at each failure  +  Σ log(1 + jθ) for j < n  −  (1/θ + n) · log(1 + θH)

With θ = 0 the last two terms are −H. A failure between two ages adds log(1 − exp(−H between them)), and is
possible only with θ = 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.fitting.likelihood.families import Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Height, Surface
from maintopt.fitting.risk.design import Design
from maintopt.numerics import Array, Index

LEAST_VARIANCE, _MOST_VARIANCE = 1e-3, 100.0
"""The limits of the variance of z. With less, assets differ by under 3%, and are taken to be alike."""
_WIDEST_EFFECT = 40.0


class _Spans(NamedTuple):
    """Stretches of age, each of which adds to the cumulative hazard of one row."""

    logs: Array
    signs: Array
    rows: Index

    @classmethod
    def of(cls, starts: Array, ends: Array, weights: Array, rows: Index) -> "_Spans":
        ages, signs = np.append(ends, starts), np.append(weights, -weights)
        kept = (ages > 0) & np.tile(ends > starts, 2)
        return cls(np.log(ages[kept]), signs[kept], np.tile(rows, 2)[kept])

    def moments(self, point: Array, count: int, how_many: int = 3) -> Array:
        """For each row: the sums of eᶻ, z·eᶻ and z²·eᶻ, with z = shape × (log age − location)."""
        z = math.exp(point[1]) * (self.logs - point[0])
        terms = [self.signs * np.exp(np.minimum(z, 200))]
        while len(terms) < how_many:
            terms.append(terms[-1] * z)
        return np.array([np.bincount(self.rows, each, count) for each in terms], float)


@dataclass(frozen=True)
class RiskLives(Lives):
    assets: Index
    """For each life, its asset's row in the design."""
    design: Design
    precisions: Array
    """For each coefficient, the precision of the normal prior that draws it towards 0, or 0 for none."""
    has_spread: bool = False
    start: Array | None = None

    def surface(self, families: tuple[Family, ...]) -> Surface:
        plain, effects = super().surface(families), np.full(len(self.precisions), _WIDEST_EFFECT)
        least, most = (LEAST_VARIANCE, _MOST_VARIANCE) if self.has_spread else (0, 0)
        return Surface(
            self._with_risks, np.r_[plain.lower, -effects, least], np.r_[plain.upper, effects, most]
        )

    def starts(self, families: tuple[Family, ...], known: Array | None) -> list[Array]:
        start = np.zeros(3 + len(self.precisions)) if self.start is None else self.start.copy()
        if self.start is None:
            start[:2] = super().starts(families, None)[0]
        start[1] = families[0].held.get(1, start[1])
        if 0 not in families[0].held:
            start[0] += math.log(self.hazards(start).sum() / max(self.failures, 1) or 1) / math.exp(start[1])
        return [start]

    def hazards(self, point: Array) -> Array:
        """Each asset's H, before its z."""
        risks = self.design.risks(point[2:-1])
        return np.asarray(np.maximum(risks * self._watched.moments(point, len(risks), 1)[0], 0))

    @cached_property
    def failures_by_asset(self) -> Array:
        return np.bincount(self.assets, self.count * self.failed, len(self.design.sizes)).astype(float)

    def penalty(self, point: Array) -> float:
        return float(self.precisions @ point[2:-1] ** 2 / 2)

    @cached_property
    def _watched(self) -> _Spans:
        return _Spans.of(self.entry, self.lower, self.count, self.assets)

    @cached_property
    def _linear(self) -> Array:
        """What the log hazard is linear in: a constant for the location, and the factors."""
        return np.column_stack([np.ones(len(self.design.sizes)), self.design.columns])

    @cached_property
    def _seen(self) -> tuple[Array, Array, Array]:
        """Of the failures at known ages: their logarithms and counts, and how many each asset has."""
        seen = self.lower == self.upper
        by_asset = np.bincount(self.assets[seen], self.count[seen], len(self.design.sizes)).astype(float)
        return np.log(self.upper[seen]), self.count[seen], by_asset

    @cached_property
    def _found(self) -> tuple[_Spans, Index, Array]:
        """Of the failures between two ages: those ages, and their assets and counts."""
        (found,) = np.nonzero(self.found_later)
        spans = _Spans.of(self.lower[found], self.upper[found], np.ones(len(found)), np.arange(len(found)))
        return spans, self.assets[found], self.count[found]

    def _with_risks(self, point: Array) -> Height:
        total, theta = _WithDerivatives(point), float(point[-1])
        risks = self.design.risks(point[2:-1])
        logs, counts, failures = self._seen
        total.add_failures(logs, counts, float(failures @ np.log(risks)), failures @ self.design.columns)

        moments = risks * self._watched.moments(point, len(risks))
        if theta:
            total.add_spread(moments, self._linear, failures)
        else:
            total.add(
                -moments[0].sum(), moments, self._linear, np.full(len(risks), -1.0), np.zeros(len(risks))
            )

        spans, assets, counts = self._found
        if len(assets):
            moments = risks[assets] * spans.moments(point, len(assets))
            odds = 1 / np.expm1(moments[0])
            value = counts @ np.log(-np.expm1(-moments[0]))
            total.add(value, moments, self._linear[assets], counts * odds, -counts * odds * (1 + odds))

        total.gradient[2:-1] -= self.precisions * point[2:-1]
        total.hessian[2:-1, 2:-1] -= np.diag(self.precisions)
        return Height(point, float(total.value) - self.penalty(point), total.gradient, total.hessian)


class _WithDerivatives:
    """A log-likelihood with its derivatives, term by term."""

    def __init__(self, point: Array) -> None:
        self._point, self._shape = point, math.exp(point[1])
        self.value, self.gradient, self.hessian = 0.0, np.zeros(len(point)), np.zeros((len(point),) * 2)
        self._linear = np.r_[0, 2 : len(point) - 1]
        self._scales = np.r_[-self._shape, np.ones(len(point) - 3)]

    def add_failures(self, logs: Array, counts: Array, log_risks: float, factors: Array) -> None:
        failures, z = counts.sum(), self._shape * counts @ (logs - self._point[0])
        self.value += failures * self._point[1] + z - counts @ logs + log_risks
        self.gradient[:-1] += np.r_[-self._shape * failures, failures + z, factors]
        self.hessian[:2, :2] += [[0, -self._shape * failures], [-self._shape * failures, z]]

    def add(self, value: float, moments: Array, linear: Array, slopes: Array, bends: Array) -> None:
        """A sum of functions of each row's cumulative hazard, with their first and second derivatives."""
        (hazards, first, second), at, scales = moments, self._linear, self._scales
        gradient, mixed = self._weighted(moments, linear, slopes), slopes + bends * hazards
        across = scales * ((mixed * first) @ linear)
        across[0] += gradient[0]
        self.value += value
        self.gradient += gradient
        self.hessian[np.ix_(at, at)] += np.outer(scales, scales) * ((linear.T * (mixed * hazards)) @ linear)
        self.hessian[at, 1] += across
        self.hessian[1, at] += across
        self.hessian[1, 1] += bends @ first**2 + slopes @ (first + second)

    def add_spread(self, moments: Array, linear: Array, failures: Array) -> None:
        theta, hazards = float(self._point[-1]), moments[0]
        logs, damped, weights = np.log1p(theta * hazards), 1 / (1 + theta * hazards), 1 / theta + failures
        slopes = -theta * weights * damped
        self.add(-weights @ logs, moments, linear, slopes, -theta * slopes * damped)

        # For each j, how many assets have more than j failures.
        beyond = len(failures) - np.bincount(failures.astype(int)).cumsum()
        steps, shares = np.arange(len(beyond)), hazards * damped
        growth = steps / (1 + steps * theta)
        self.value += beyond @ np.log1p(steps * theta)
        self.gradient[-1] += beyond @ growth + logs.sum() / theta**2 - weights @ shares
        across = self._weighted(moments, linear, (hazards - failures) * damped**2)
        self.hessian[-1] += across
        self.hessian[:, -1] += across
        self.hessian[-1, -1] += (
            2 * (shares - logs / theta).sum() / theta**2 + weights @ shares**2 - beyond @ growth**2
        )

    def _weighted(self, moments: Array, linear: Array, weights: Array) -> Array:
        """The gradient of a weighted sum of the rows' cumulative hazards."""
        gradient = np.zeros(len(self._point))
        gradient[self._linear] = self._scales * ((weights * moments[0]) @ linear)
        gradient[1] = weights @ moments[1]
        return gradient
