"""The time from a reading until the limit, in the units of `process.py`."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.numerics import Array

_FEW = 20
"""Up to this many cases are computed to 1e-4 or better. More are a sample, for which about 2e-3 is enough."""
_CLOSEST, _WIDEST = 0.02, 0.5
"""The spacing of the points in log Z, in standard deviations."""
_COVERS = 0.8
"""A normal law whose standard deviation is this share of the spacing is summed over the points to 1e-5."""
_SCORES = (-5.0, 7.0)
"""The standard deviations of log Z that count. Once a unit has shown its wear, the upper tail is longer."""
_LAST_STEP_IF_FEW, _LAST_STEP_IF_MANY = 1e-6, 0.02
"""The root search stops at a step this small, in standard deviations of the log life. The error left is far
smaller."""
_NEGLIGIBLE = 1e-5
"""Points of little weight are left out, as long as their probability is under this in all."""
_NARROWEST = 1e-9
_MOST_STEPS = 100


class Seen(NamedTuple):
    """A wear reading in the units of each case, with one entry for each case."""

    pace: Array
    """How many of the process's time units make one of the user's."""
    sigma: Array
    left: Array
    """The wear that is left to the limit."""
    worn: Array
    age: Array
    """The time that this wear took. Both are 0 if that is not known."""


def remaining_life(seen: Seen, weights: Array, shares: Sequence[float]) -> list[float]:
    """The times by which the limit is reached with these chances, in the user's unit."""
    alive, few = seen.left > 0, len(weights) <= _FEW
    failed, seen, weights = float(weights @ ~alive), Seen(*(each[alive] for each in seen)), weights[alive]
    if not alive.any():
        return [0.0] * len(shares)
    # The error of moving variance (see `lent` below) grows as spacing⁴ times the variance.
    spacing = _CLOSEST if few else _WIDEST / math.sqrt(max(4 * float(weights @ seen.sigma), 1))
    logs, masses = _log_rates(seen, spacing)
    mean = (masses * logs).sum(axis=1)
    variance = (masses * (logs - mean[:, None]) ** 2).sum(axis=1)
    left = seen.left * np.exp(-mean)
    # Very steady wear would make the sum over the points of Z a staircase. To smooth it, move some variance
    # from Z to the process, which keeps the total.
    lent = np.maximum((_COVERS * spacing) ** 2 * variance - np.exp(-2 * np.sqrt(variance)) / left, 0)
    limits = left[:, None] * np.exp(-np.sqrt(1 - lent / variance)[:, None] * (logs - mean[:, None]))
    masses = masses * weights[:, None]
    case, point = (masses > _NEGLIGIBLE / masses.size).nonzero()
    limits, masses = limits[case, point], masses[case, point]
    pace, limits = np.array([seen.pace[case], limits]) / (1 + lent[case] * limits)

    def score(log_time: float) -> float:
        chance = masses @ (1 - scipy.special.gammainc(pace * math.exp(log_time), limits)) / (1 - failed)
        return float(scipy.special.ndtri(min(max(chance, 1e-12), 1 - 1e-12)))

    typical = np.log((left + 0.5) / seen.pace)
    centre = float(np.average(typical, weights=weights))
    spread = math.sqrt(np.average(variance + 1 / (left + 1) + (typical - centre) ** 2, weights=weights))
    last_step = _LAST_STEP_IF_FEW if few else _LAST_STEP_IF_MANY

    def time_at(share: float) -> float:
        wanted = float(scipy.special.ndtri(share))
        found = _root(lambda z: score(centre + spread * z) - wanted, wanted, last_step)
        return math.exp(centre + spread * found)

    return [time_at((share - failed) / (1 - failed)) if share > failed else 0.0 for share in shares]


def _root(rising: Callable[[float], float], place: float, last_step: float) -> float:
    """Finds a root by secant steps inside a bracket. The slope is near 1, so two or three steps do where
    Brent's method takes eight."""
    low, high, slope, miss = -math.inf, math.inf, 1.0, rising(place)
    for count in range(_MOST_STEPS):
        low, high = (place, high) if miss < 0 else (low, place)
        step = min(max(-miss / slope, -2), 2)
        if not low <= place + step <= high:
            step = (low + high) / 2 - place
        if not step or (count and abs(step) < last_step):
            break
        before, place = miss, place + step
        miss = rising(place)
        slope = max((miss - before) / step, _NARROWEST)
    return place + step


def _log_rates(seen: Seen, spacing: float) -> tuple[Array, Array]:
    """Points of log Z for each case, and their weights given the reading."""
    variance, worn, age = (
        each[:, None] for each in (np.maximum(seen.sigma, _NARROWEST) ** 2, seen.worn, seen.age)
    )
    # The log density is -(y + σ²/2)² / 2σ² - age·y - worn·e^(-y), whose mode Wright's ω gives.
    lowest = -variance * (age + 0.5)
    with np.errstate(divide="ignore"):
        pull = scipy.special.wrightomega(np.log(variance * worn) - lowest)
        mode = np.where(pull > 1, np.log(variance * worn / np.maximum(pull, 1)), lowest + pull)
    offsets = np.arange(*_SCORES, spacing) * np.sqrt(variance / (1 + pull))
    masses = np.exp(-(offsets**2 / 2 + pull * (np.expm1(-offsets) + offsets)) / variance)
    return mode + offsets, masses / masses.sum(axis=1, keepdims=True)
