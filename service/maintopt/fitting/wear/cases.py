"""What else the wear could be. docs/wear.md has the prior in words."""

import math

import numpy as np
import scipy

from maintopt.fitting.posterior.sampling import LogDensity, adapted, draw, moments, thinned
from maintopt.fitting.wear.likelihood import Process, Steps
from maintopt.numerics import Array

_USUAL_SPREAD = 0.25
_DOUBTS = np.array([1.5, 3, 0.8, 2])
"""Standard deviations of the logarithms of a `Process`. Only that of the unit spread says much: a few lives
cannot show that units are alike."""
_DRAWS = 600
_MOST_CASES = 64
"""Enough for three parameters of one family, and each case costs a search along two decisions."""
_STEP = 0.01


def plausible_processes(steps: Steps, best: Process, most: int) -> tuple[list[Process], Array]:
    """With their weights, the most central first."""
    span = float(steps.times.sum()) / len(steps.firsts)
    change = math.sqrt(np.mean(np.add.reduceat(steps.changes, steps.firsts) ** 2)) or 1
    usual = np.log([change / span, (change / 4) ** 2 / span, _USUAL_SPREAD, change / 20])

    def log_density(logs: Array) -> Array:
        near = np.clip(logs, usual - 12 * _DOUBTS, usual + 8 * _DOUBTS)
        likelihoods = [steps.log_likelihood(Process(*values)) for values in np.exp(near).tolist()]
        return np.asarray(likelihoods - (((logs - usual) / _DOUBTS) ** 2).sum(axis=1) / 2)

    # The peak of the likelihood may lie at 0, where a logarithm cannot start.
    start = np.clip(np.log(np.maximum(best, 1e-300)), usual - 1.5 * _DOUBTS, usual + 1.5 * _DOUBTS)
    mean, covariance = _peak(log_density, start)
    trial = adapted(log_density, mean, covariance)
    logs, weights = thinned(draw(log_density, *moments(trial), _DRAWS), min(most, _MOST_CASES))
    return [Process(*values) for values in np.exp(logs).tolist()], weights


def _peak(log_density: LogDensity, start: Array) -> tuple[Array, Array]:
    """Where the density is highest, and a covariance from its curvature along each axis."""

    def depth(logs: Array) -> float:
        return -float(log_density(logs[None])[0])

    peak = scipy.optimize.minimize(depth, start, method="L-BFGS-B").x
    steps = _STEP * np.eye(len(peak))
    bends = 2 * log_density(peak[None]) - log_density(peak + steps) - log_density(peak - steps)
    return peak, np.diag(1 / np.maximum(bends / _STEP**2, _DOUBTS**-2))
