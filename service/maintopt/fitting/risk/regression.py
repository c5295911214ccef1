"""Finds the best estimate for assets that differ, and holds back what the records cannot tell."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintopt.fitting.choice import Contest, Trial
from maintopt.fitting.likelihood.families import Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import ROUGHLY, Height, climb
from maintopt.fitting.risk.design import Design
from maintopt.fitting.risk.likelihood import LEAST_VARIANCE, RiskLives
from maintopt.fitting.risk.own_hazards import Baseline, OwnHazards
from maintopt.numerics import Array, Index

TO_TELL_APART = 5
"""Assets are told apart only with this many failures. With fewer, the normal approximation is too poor."""
_FEWEST_OF_A_LEVEL = 3
_MOST_DOUBT = 1.5
"""A log ratio with a greater standard error is held back: its 95% interval spans a factor of 350."""
_HELD_TO = 0.7
"""The prior standard deviation of a log ratio that is held back: 95% sure within a factor of 4 either way."""
_FAINTLY = 1e-3
"""The precision of a prior so weak that it changes no real estimate, but keeps every log ratio finite."""


class Regression(NamedTuple):
    lives: RiskLives
    contest: Contest
    trial: Trial

    @property
    def point(self) -> Array:
        return self.trial.top.point

    @property
    def variance(self) -> float:
        """The variance of the assets' own factors z."""
        return float(self.point[-1])

    @property
    def log_likelihood(self) -> float:
        return self.trial.top.value + self.lives.penalty(self.point)

    def own_factors(self, point: Array) -> Array:
        """Each asset's z, as its record suggests."""
        theta = point[-1]
        return np.asarray(
            (1 + theta * self.lives.failures_by_asset) / (1 + theta * self.lives.hazards(point))
        )

    def risks(self, point: Array) -> Array:
        """Each asset's hazard as a multiple of the reference asset's, by its factors and its own record."""
        return self.lives.design.risks(point[2:-1]) * self.own_factors(point)

    def own_hazards(self, lives: Lives, point: Array | None = None) -> OwnHazards:
        """`lives` are those that were fitted, one for one, but may run on to later ages."""
        point = self.point if point is None else point
        assets = self.lives.assets
        risks = self.lives.design.risks(point[2:-1])[assets]
        return OwnHazards(lives, assets, Baseline(self.trial.families, point), risks, max(point[-1], 0))


def regress(
    lives: Lives, assets: Index, design: Design, weibull: Family, *, assets_differ: bool
) -> Regression | None:
    """None if there are too few failures, or no finite estimate."""
    precisions = np.full(len(design.effects), _FAINTLY)
    sample = RiskLives(lives.lower, lives.upper, lives.entry, lives.count, assets, design, precisions)
    if lives.failures < TO_TELL_APART or not lives.admits(weibull):
        return None
    top = _top(sample, weibull)
    if top.value == -math.inf:
        return None
    sample = replace(sample, precisions=_is_unclear(sample, top) / _HELD_TO**2, start=top.point)
    found = _settled(sample, weibull)
    return (with_spread(found) or found) if found and assets_differ else found


def with_spread(alike: Regression) -> Regression | None:
    """Fits again with each asset's own factor z. None if the assets differ no more than by chance."""
    sample = replace(alike.lives, has_spread=True, start=np.append(alike.point[:-1], 0.3))
    (weibull,) = alike.trial.families
    top = _top(sample, weibull)
    if top.point[-1] < 2 * LEAST_VARIANCE or top.value <= alike.trial.top.value:
        return None
    return _settled(replace(sample, start=top.point), weibull)


def _top(sample: RiskLives, weibull: Family) -> Height:
    return climb(sample.surface((weibull,)), sample.starts((weibull,), None)[0], ROUGHLY)[0]


def _settled(sample: RiskLives, weibull: Family) -> Regression | None:
    contest = Contest(sample, [weibull])
    trial = contest.trial((weibull,))
    return Regression(sample, contest, trial) if trial else None


def _is_unclear(sample: RiskLives, top: Height) -> Array:
    """For each effect: 1 if it has too few failures, or the other factors explain nearly all of it."""
    design, failures = sample.design, sample.failures_by_asset
    unclear = np.abs(np.diag(np.linalg.pinv(-top.hessian[:-1, :-1], hermitian=True)))[2:] > _MOST_DOUBT**2
    seen, names = failures @ design.columns, np.array([each.level and each.name for each in design.effects])
    for name in filter(None, set(names)):
        levels = names == name
        of_reference = failures.sum() - seen[levels].sum()
        unclear[levels] |= np.minimum(seen[levels], of_reference) < _FEWEST_OF_A_LEVEL
    return np.asarray(unclear, float)
