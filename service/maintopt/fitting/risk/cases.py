"""What the truth about a group of unlike assets could be. Case j is the same truth for all its assets."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.fitting.posterior.density import beliefs_about
from maintopt.fitting.request import Prior
from maintopt.fitting.risk.regression import Regression
from maintopt.interrupt import checkpoint
from maintopt.numerics import Array
from maintopt.numerics.scores import normal_scores

MOST_CASES = 64
"""Fewer than a plain fit has, since each class of risk takes a search of its own."""
_WIDEST_LOG_VARIANCE = 0.8
"""The greatest standard deviation of log θ. Near 0, its standard error says little of larger values."""


class Cases(NamedTuple):
    """The points that could be the truth, which are all equally likely."""

    points: Array
    own_scores: Array
    """For each case: where an asset's own factor z lies within what its record allows, as a normal score."""


def cases_of(regression: Regression, prior: Prior, most: int) -> Cases:
    """From the normal approximation to the posterior, with the usual prior about the shape."""
    trial, peak = regression.trial, regression.point
    free, beliefs = trial.free, np.zeros((2, len(peak)))
    for axis, belief in enumerate(beliefs_about(trial.families[0], prior)):
        beliefs[:, axis] = belief.mean, belief.deviation and belief.deviation**-2
    means, precisions = beliefs[:, free]
    covariance = np.linalg.inv(np.diag(precisions) - trial.top.hessian[np.ix_(free, free)])
    scores = normal_scores(min(most, MOST_CASES), len(free) + 1)
    steps = np.zeros((len(scores), len(peak)))
    steps[:, free] = (
        covariance @ (precisions * (means - peak[free])) + scores[:, 1:] @ np.linalg.cholesky(covariance).T
    )
    points = peak + steps
    if theta := regression.variance:
        error = math.sqrt(covariance[-1, -1])
        points[:, -1] = theta * np.exp(steps[:, -1] * min(1 / theta, _WIDEST_LOG_VARIANCE / error))
    if not prior.scale:
        _keep_total_hazard(regression, points, steps)
    return Cases(points, scores[:, 0])


def _keep_total_hazard(regression: Regression, points: Array, steps: Array) -> None:
    """The posterior is a bent ridge in the location, but nearly normal in the log of the total hazard."""

    def log_total(point: Array) -> float:
        checkpoint()
        return math.log(max(regression.lives.hazards(point).sum(), 1e-300))

    at_peak, nudge = log_total(regression.point), 1e-6
    for point, step in zip(points, steps, strict=True):
        wanted = at_peak + (log_total(regression.point + nudge * step) - at_peak) / nudge
        point[0] += (log_total(point) - wanted) / math.exp(point[1])
