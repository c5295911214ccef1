"""The prior, and the posterior density of one family. docs/uncertainty.md has the prior in words."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from maintopt.fitting.choice import Families, Trial
from maintopt.fitting.likelihood.delays import Ending, InspectedLives
from maintopt.fitting.likelihood.families import Family
from maintopt.fitting.posterior.likelihoods import PooledDelays, PooledLives
from maintopt.fitting.request import Belief, Prior
from maintopt.numerics import Array, Index
from maintopt.numerics.scores import SCORE_AT_95

FAMILY_WEIGHTS = {"weibull": 2, "lognormal": 1, "gamma": 1, "exponential": 1}
_SPREAD, _SPREAD_DOUBT = 0.71, 0.6
"""The standard deviation of the log life: its median, and the standard deviation of its own logarithm."""
_SHARPNESS_TIMES_SPREAD = {"weibull": math.pi / math.sqrt(6), "lognormal": 1, "gamma": 1.15, "exponential": 1}
_SCALE_DOUBT = 1.5
"""The prior standard deviation of the log scale of delay times: 90% sure within a factor of 12."""
_PINNED = {1: [0.12, 0.05], 2: [0.3, 0.15]}
"""Standard errors of the standardised location and the log sharpness, below which a parabola is nearer to the
likelihood than pooling is. By the number of distributions: delay times are pooled more coarsely."""


class NormalPrior(NamedTuple):
    """With a deviation of 0 the value is known, and with an infinite one there is no such belief."""

    mean: float
    deviation: float

    @classmethod
    def of(cls, belief: Belief) -> "NormalPrior":
        low, high = math.log(belief.low), math.log(belief.high)
        return cls((low + high) / 2, (high - low) / (2 * SCORE_AT_95))


@dataclass(frozen=True)
class Density:
    """The posterior density over the coordinates that are not known.

    Where the scale has no belief of its own, its coordinate is z = sharpness × (usual log age - location).
    With few failures the posterior is a bent ridge in the location, but nearly straight in z.
    """

    families: Families
    beliefs: Array
    """Rows of means and of deviations, for a location and a log sharpness of each family."""
    of_records: Callable[[Array], Array]
    """The rest of the log density, at points."""
    trial: Trial | None
    usual_ages: Array | None = None
    """The usual log age for each family, if the coordinates are z and not the location."""

    @property
    def free(self) -> Index:
        return np.flatnonzero(self.beliefs[1] > 0)

    def points(self, coordinates: Array) -> Array:
        points = np.tile(self.beliefs[0], (len(coordinates), 1))
        points[:, self.free] = coordinates
        if self.usual_ages is not None:
            points[:, ::2] = self.usual_ages - points[:, ::2] * np.exp(-points[:, 1::2])
        return points

    def log_at(self, coordinates: Array) -> Array:
        means, deviations = self.beliefs
        normal = (deviations > 0) & (deviations < math.inf)
        with np.errstate(all="ignore"):
            points = self.points(coordinates)
            scores = (points[:, normal] - means[normal]) / deviations[normal]
            logs = self.of_records(points) - (scores**2).sum(axis=1) / 2
        logs -= np.log(deviations[normal] * math.sqrt(2 * math.pi)).sum()
        if self.usual_ages is not None:  # The Jacobian of the change from the location to z.
            logs -= points[:, 1::2].sum(axis=1)
        return np.where(np.isfinite(logs), logs, -math.inf)

    def first_guess(self) -> tuple[Array, Array]:
        """A mean and a covariance, from the beliefs and the peak of the likelihood."""
        free, mean = self.free, self.beliefs[0].copy()
        precision = np.diag(self.beliefs[1, free] ** -2)
        if self.trial:
            peak, back = self.trial.top.point.copy(), np.eye(len(mean))
            for at, age in zip(count(0, 2), () if self.usual_ages is None else self.usual_ages):
                back[at, at : at + 2] = -math.exp(-peak[at + 1]), age - peak[at]
                peak[at] = math.exp(peak[at + 1]) * (age - peak[at])
            curvature = -(back.T @ self.trial.top.hessian @ back)[np.ix_(free, free)]
            covariance = np.linalg.inv(precision + curvature).astype(float)
            return covariance @ (precision @ mean[free] + curvature @ peak[free]), covariance
        if self.usual_ages is not None:
            line = np.tile(mean[free], (64, 1))
            line[:, 0] = np.linspace(-25, 5, len(line))
            mean[0], precision[0, 0] = line[np.argmax(self.log_at(line)), 0], 0.25
        return mean[free], np.linalg.inv(precision).astype(float)


def is_pinned(trial: Trial | None) -> bool:
    if not trial:
        return False
    errors = trial.standard_errors()
    errors[::2] *= np.exp(trial.top.point[1::2])
    return bool((errors.reshape(-1, 2) < _PINNED[len(trial.families)]).all())


def of_lives(lives: PooledLives, family: Family, prior: Prior, trial: Trial | None, pinned: bool) -> Density:
    """With no belief about the scale, it gets Jeffreys' prior: the expected failures have the density of
    1 / their root, as if half a failure more had been seen. That is alike for all families and shapes."""

    def of_records(points: Array) -> Array:
        expected, slope = lives.expected(family, points)
        logs = _parabola(trial, points) if trial and pinned else lives.of_failures(family, points) - expected
        return logs if prior.scale else logs + np.log(slope) - np.log(expected) / 2

    usual_ages = None if prior.scale else np.array([lives.usual_age])
    return Density((family,), np.transpose(beliefs_about(family, prior)), of_records, trial, usual_ages)


def beliefs_about(family: Family, prior: Prior) -> list[NormalPrior]:
    """The priors of a family's location and of its log sharpness."""
    scale = NormalPrior.of(prior.scale) if prior.scale else NormalPrior(0, math.inf)
    return [scale, NormalPrior.of(prior.shape) if prior.shape else _usual_sharpness(family)]


def of_delays(
    lives: InspectedLives, pooled: PooledDelays, families: Families, trial: Trial | None, pinned: bool
) -> Density:
    """The records need not bound either time, so each is believed to be of the order that they suggest: the
    time between defects, and the time between inspections."""

    def of_records(points: Array) -> Array:
        return _parabola(trial, points) if trial and pinned else pooled.log_likelihood(families, points)

    gaps, ended = lives.end - lives.passed, lives.ending != Ending.CUT_OFF
    onset = NormalPrior(math.log(lives.end.sum() / max(ended.sum(), 0.5)), _SCALE_DOUBT)
    delay = NormalPrior(math.log(np.median(gaps[ended] if ended.any() else lives.end)), _SCALE_DOUBT)
    beliefs = np.transpose([onset, _usual_sharpness(families[0]), delay, _usual_sharpness(families[1])])
    return Density(families, beliefs, of_records, trial)


def _usual_sharpness(family: Family) -> NormalPrior:
    if 1 in family.held:
        return NormalPrior(family.held[1], 0)
    return NormalPrior(math.log(_SHARPNESS_TIMES_SPREAD[family.name] / _SPREAD), _SPREAD_DOUBT)


def _parabola(trial: Trial, points: Array) -> Array:
    steps = points - trial.top.point
    return np.asarray(trial.top.value + ((steps @ trial.top.hessian) * steps).sum(axis=1) / 2)
