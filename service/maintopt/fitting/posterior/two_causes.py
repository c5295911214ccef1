"""A life that ends at the first of two Weibull causes: its best estimate, and its posterior density.

With h and H the sums of the two hazards and cumulative hazards, the log-likelihood is

    Σ log h(t) over the failures seen  +  Σ log(1 − exp(H(lower) − H(upper))) over those found later
    −  Σ (H(lower) − H(entry)) over all lives.

A point has a location and a log sharpness for the early cause, and then for the late one.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.fitting.choice import Trial
from maintopt.fitting.likelihood.families import WEIBULL
from maintopt.fitting.likelihood.lives import HESSIAN, Lives
from maintopt.fitting.likelihood.maximum import ROUGHLY, Height, Surface, climb, maximise
from maintopt.fitting.posterior.density import Density
from maintopt.fitting.posterior.likelihoods import PooledLives
from maintopt.numerics import Array

_FEWEST_FAILURES = 15
"""Two causes have four parameters, which need about this many failures."""
_BOTH = (WEIBULL, WEIBULL)
_SHAPES = (0.1, 50.0)
"""With no upper limit, a cause that strikes at exactly the oldest failure's age has an endless likelihood."""
_BELIEFS = np.array([[0, math.log(0.9), 0, math.log(4.5)], [math.inf, 0.5, math.inf, 0.5]])
"""The means and standard deviations of the prior. Nine times in ten, the early cause's shape lies between 0.4
and 2, and the late one's between 2 and 10."""
_PRECISIONS = _BELIEFS[1] ** -2
_LEAST_GAIN = 2
"""Two causes are considered only if they raise the log-likelihood by as much as AIC asks of two parameters.
Otherwise a young fleet would get a second cause that no record shows."""


class TwoCauses(NamedTuple):
    trial: Trial
    """The maximum of the likelihood, or if that has none nearby, of the likelihood times the prior."""
    density: Density
    early_share: float
    """The share of the failures on record that the first cause accounts for."""


def two_causes(lives: Lives, best: Trial) -> TwoCauses | None:
    """None unless they explain the lives clearly better than the `best` single family does."""
    if lives.failures < _FEWEST_FAILURES:
        return None
    pooled, (family,), point = PooledLives(lives), best.families, best.top.point[None]
    with np.errstate(all="ignore"):
        single = float((pooled.of_failures(family, point) - pooled.expected(family, point)[0])[0])
    mode = _mode(lives, pooled)
    if not _surface(pooled, lives.oldest).at(mode.point).value > single + _LEAST_GAIN:
        return None
    unpooled = PooledLives(lives, exactly=True)
    exact = _surface(unpooled, lives.oldest)
    summit = maximise(exact, [mode.point])
    top = summit.height if summit.finite else exact.at(mode.point)
    # Taking off the log ages of the failures turns the density of the log age into that of the age.
    trial = Trial(_BOTH, exact, top._replace(value=top.value - float(np.dot(*unpooled.failures))))
    if not trial.distributions or np.linalg.eigvalsh(-mode.hessian).min() <= 0:
        return None
    hazards = WEIBULL.hazards(pooled.log_ages, mode.point.reshape(2, 2))[1] * pooled.leaving
    usual_ages = hazards @ pooled.log_ages / hazards.sum(axis=1)
    density = Density(_BOTH, _BELIEFS, partial(_of_records, pooled), Trial(_BOTH, exact, mode), usual_ages)
    expected = pooled.expected(WEIBULL, top.point.reshape(2, 2))[0]
    return TwoCauses(trial, density, float(expected[top.point[1::2].argmin()] / expected.sum()))


def height_of_two_causes(lives: Lives) -> float:
    """The peak of the log-likelihood less the penalty of the prior, to compare with that of like lives."""
    unpooled = PooledLives(lives, exactly=True)
    return _mode(lives, unpooled).value - float(np.dot(*unpooled.failures))


def _mode(lives: Lives, terms: PooledLives) -> Height:
    surface = _surface(terms, lives.oldest, with_prior=True)
    return max((climb(surface, start, ROUGHLY)[0] for start in _starts(lives)), key=lambda end: end.value)


def _of_records(lives: PooledLives, points: Array) -> Array:
    """The failures expected of both causes together get Jeffreys' prior, as those of one family do, so that
    the evidence can be compared. Any split of them between the causes is as likely as another."""
    causes = points[:, :2], points[:, 2:]
    expected, slopes = np.swapaxes([lives.expected(WEIBULL, cause) for cause in causes], 0, 1)
    total = expected.sum(axis=0)
    prior = np.log(slopes).sum(axis=0) - 1.5 * np.log(total)
    return np.asarray(lives.of_failures(WEIBULL, *causes) - total + prior)


def _starts(lives: Lives) -> list[Array]:
    """Wear-out that sets in among the usual failures, and among the oldest."""
    failed = lives.failed
    mean = math.log(lives.count @ (lives.last_ages - lives.entry) / lives.failures)
    ages = np.quantile(lives.upper[failed], [0.6, 1], weights=lives.count[failed], method="inverted_cdf")
    return [np.array([mean + 1, _BELIEFS[0, 1], math.log(1.2 * age), _BELIEFS[0, 3]]) for age in ages]


def _surface(lives: PooledLives, oldest: float, *, with_prior: bool = False) -> Surface:
    def height(point: Array) -> Height:
        value, gradient, hessian = _log_likelihood(lives, point)
        if with_prior:
            pull = _PRECISIONS * (point - _BELIEFS[0])
            value -= float(pull @ (point - _BELIEFS[0])) / 2
            gradient, hessian = gradient - pull, hessian - np.diag(_PRECISIONS)
        return Height(point, value, gradient, hessian)

    return Surface.over(height, _BOTH, oldest, _SHAPES)


def _log_likelihood(lives: PooledLives, point: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, its gradient and its Hessian. Jets have the causes along their first axis."""

    def cumulative(ages: Array) -> Array:
        jets, logs = np.zeros((2, 6, len(ages))), np.log(ages[ages > 0])
        jets[:, :, ages > 0] = [-WEIBULL.log_survival(logs, cause) for cause in point.reshape(2, 2)]
        return jets

    total = -cumulative(np.exp(lives.log_ages)) @ lives.leaving
    value, crossed = float(total[:, 0].sum()), np.zeros((4, 4))

    # With pᵢ = hᵢ / h and gᵢ = log hᵢ, log h has the gradient Σ pᵢgᵢ′, and the Hessian
    # Σ pᵢgᵢ″ + p₁p₂·ddᵀ, where d = g₁′ − g₂′.
    ages, counts = lives.failures
    logs = np.array([WEIBULL.log_hazard(ages, cause) for cause in point.reshape(2, 2)])
    both = np.logaddexp(*logs[:, 0])
    shares, apart = np.exp(logs[:, 0] - both), np.vstack([logs[0, 1:3], -logs[1, 1:3]])
    value += float(both @ counts)
    total += (logs * shares[:, None]) @ counts
    crossed += (apart * shares.prod(axis=0) * counts) @ apart.T

    # With D = H(upper) − H(lower) and r = 1 / (eᴰ − 1), they are r·D′, and r·D″ − r(1 + r)·D′D′ᵀ.
    lower, upper, counts = lives.intervals
    if counts.size:
        within = cumulative(upper) - cumulative(lower)
        hazard, slopes = within[:, 0].sum(axis=0), within[:, 1:3].reshape(4, -1)
        odds = 1 / np.expm1(hazard)
        value += float(np.log(-np.expm1(-hazard)) @ counts)
        total += within @ (odds * counts)
        crossed -= (slopes * odds * (1 + odds) * counts) @ slopes.T
    return value, total[:, 1:3].ravel(), crossed + scipy.linalg.block_diag(*total[:, HESSIAN])
