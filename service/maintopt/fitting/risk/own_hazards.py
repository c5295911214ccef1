"""The failures to expect of each asset at each moment, given its factors and its record until then."""

from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fitting.choice import Families
from maintopt.fitting.likelihood.families import cumulative_hazard
from maintopt.fitting.likelihood.lives import Lives
from maintopt.numerics import Array, Index


@dataclass(frozen=True)
class Baseline:
    """The cumulative hazard of the reference asset. Two families are competing causes."""

    families: Families
    point: Array

    def __call__(self, ages: Array) -> Array:
        causes = enumerate(self.families)
        return np.asarray(sum(cumulative_hazard(ages, self.point[2 * n :], family) for n, family in causes))


class OwnHazards:
    """The failures to expect in each life. If the fit is right, they hold for any part of the lives."""

    def __init__(
        self, lives: Lives, assets: Index, baseline: Baseline, risks: Array | float = 1, variance: float = 0
    ) -> None:
        """Each asset's lives come together and in order. `risks` are by life, and `variance` is that of z."""
        self._baseline, self._risks, self._variance = baseline, risks, variance
        self._at_entry = baseline(lives.entry)
        if variance:
            first = np.searchsorted(assets, assets)
            so_far = np.array([risks * (baseline(lives.lower) - self._at_entry), lives.failed])
            so_far = so_far.cumsum(axis=1) - so_far
            self._hazard_before, self._failures_before = so_far - so_far[:, first]

    def by_age(self, ages: Array) -> Array:
        """The failures to expect in each life, from its entry to this age."""
        return self.by_baseline(self._baseline(ages))

    def until_failure(self, lives: Lives) -> Array:
        """The failures to expect in each whole life. If it failed between two ages, the mean over those."""
        working = self.by_age(lives.lower)
        within = self.by_age(lives.last_ages) - working
        return np.asarray(working + 1 - 1 / scipy.special.exprel(np.minimum(within, 500)))

    def by_baseline(self, hazards: Array) -> Array:
        """As `by_age`, for the ages at which the reference asset has these cumulative hazards."""
        own, theta = self._risks * np.maximum(hazards - self._at_entry, 0), self._variance
        if not theta:
            return own
        weights = 1 / theta + self._failures_before
        return np.asarray(weights * np.log1p(theta * own / (1 + theta * self._hazard_before)))
