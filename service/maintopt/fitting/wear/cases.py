"""What else the wear could be. docs/wear.md has the prior in words."""

import math
from dataclasses import replace

import numpy as np
import scipy

from maintopt.fitting.posterior.sampling import LogDensity, adapted, draw, moments, thinned
from maintopt.fitting.wear.likelihood import Process, Steps
from maintopt.numerics import Array

_USUAL_SPREAD = 0.25
_DOUBTS = np.array([1.5, 3, 0.8, 2])
"""Standard deviations of the logarithms of a `Process`. Only that of the unit spread says much: a few lives
cannot show that units are alike."""
_E_FOLDS_DOUBT = 2
"""The prior standard deviation of the logarithm of the factor by which the pace changes over the readings."""
_DRAWS = 600
_MOST_CASES = 64
"""Enough for three parameters of one family, and each case costs a search along two decisions."""
_STEP = 0.01


def plausible_processes(steps: Steps, best: Process, most: int) -> list[tuple[Process, float, float]]:
    """Plausible processes with their speed-ups and weights, the most central first. Steady wear stays so."""
    span = float(steps.times.sum()) / len(steps.firsts)
    change = math.sqrt(np.mean(np.add.reduceat(steps.changes, steps.firsts) ** 2)) or 1
    usual, doubts = np.log([change / span, (change / 4) ** 2 / span, _USUAL_SPREAD, change / 20]), _DOUBTS
    # The peak of the likelihood may lie at 0, where a logarithm cannot start.
    start = np.clip(np.log(np.maximum(best, 1e-300)), usual - 1.5 * doubts, usual + 1.5 * doubts)
    reach = float(np.ptp(steps.ends))
    if steps.speed_up:
        usual, doubts = np.append(usual, 0), np.append(doubts, _E_FOLDS_DOUBT)
        start = np.append(start, steps.speed_up * reach)

    def at(point: Array) -> tuple[Process, float]:
        return Process(*np.exp(point[:4]).tolist()), float(point[4:].sum()) / reach

    def log_density(points: Array) -> Array:
        near = map(at, np.clip(points, usual - 12 * doubts, usual + 8 * doubts))
        logs = [(replace(steps, speed_up=c) if c else steps).log_likelihood(each) for each, c in near]
        return np.asarray(logs - (((points - usual) / doubts) ** 2).sum(axis=1) / 2)

    trial = adapted(log_density, *_peak(log_density, start, doubts))
    points, weights = thinned(draw(log_density, *moments(trial), _DRAWS), min(most, _MOST_CASES))
    return [(*at(point), weight) for point, weight in zip(points, weights.tolist(), strict=True)]


def _peak(log_density: LogDensity, start: Array, doubts: Array) -> tuple[Array, Array]:
    """Where the density is highest, and a covariance from its curvature along each axis."""

    def depth(logs: Array) -> float:
        return -float(log_density(logs[None])[0])

    peak = scipy.optimize.minimize(depth, start, method="L-BFGS-B").x
    steps = _STEP * np.eye(len(peak))
    bends = 2 * log_density(peak[None]) - log_density(peak + steps) - log_density(peak - steps)
    return peak, np.diag(1 / np.maximum(bends / _STEP**2, doubts**-2))
