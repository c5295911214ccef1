"""The time from a reading until the limit, in the units of `process.py`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.numerics import Array

_FEW = 20
_SPACING_IF_FEW, _SPACING_IF_MANY = 0.125, 0.5
"""Of the points in log Z, in standard deviations. Many cases smooth each other's errors."""
_SCORES = (-5.0, 7.0)
"""The standard deviations of log Z that count. Once a unit has shown its wear, the upper tail is longer."""
_NARROWEST = 1e-9


class Seen(NamedTuple):
    """A reading, as each of some cases has it."""

    pace: Array
    """The process's time in one unit of the user's."""
    sigma: Array
    left: Array
    """The wear that is left to the limit."""
    worn: Array
    age: Array
    """The time that this wear took. Both are 0 if that is not known."""


def remaining_life(seen: Seen, weights: Array, shares: Sequence[float]) -> list[float]:
    """The times by which the limit is reached with these chances, in the user's unit."""
    spacing = _SPACING_IF_FEW if len(weights) <= _FEW else _SPACING_IF_MANY
    logs, masses = _log_rates(seen, spacing)
    mean = (masses * logs).sum(axis=1)
    variance = (masses * (logs - mean[:, None]) ** 2).sum(axis=1)
    left = np.maximum(seen.left, 0) * np.exp(-mean)
    # Steady wear would fall between the points. It is given some of Z's variance, which keeps the total.
    own = 1 / np.maximum(left, _NARROWEST)
    lent = np.maximum((0.8 * spacing) ** 2 * variance - own, 0)
    kept = np.sqrt(1 - lent / np.maximum(variance, _NARROWEST**2))
    scale = own / (own + lent)
    limits = (scale * left)[:, None] * np.exp(-kept[:, None] * (logs - mean[:, None]) - lent[:, None] / 2)
    pace, masses = (scale * seen.pace)[:, None], masses * weights[:, None]

    def shortfall(log_time: float, share: float) -> float:
        chance = (masses * scipy.special.gammaincc(pace * math.exp(log_time), limits)).sum()
        return float(scipy.special.ndtri(np.clip(chance, 1e-12, 1 - 1e-12)) - scipy.special.ndtri(share))

    typical = np.log((left + 0.5) / seen.pace)
    reach = 3 * np.sqrt(variance + 4 / (left + 0.5)) + _NARROWEST
    low, high = (typical - 2 * reach).min(), (typical + reach).max()
    return [
        math.exp(scipy.optimize.brentq(shortfall, low, high, (share,), 1e-6))
        if shortfall(low, share) < 0
        else 0.0
        for share in shares
    ]


def _log_rates(seen: Seen, spacing: float) -> tuple[Array, Array]:
    """Points of log Z for each case, and their weights given the reading."""
    variance, worn, age = (
        each[:, None] for each in (np.maximum(seen.sigma, _NARROWEST) ** 2, seen.worn, seen.age)
    )
    # The log density is -(y + σ²/2)² / 2σ² - age·y - worn·e^(-y), whose mode Wright's ω gives.
    lowest = -variance * (age + 0.5)
    with np.errstate(divide="ignore"):
        pull = scipy.special.wrightomega(np.log(variance * worn) - lowest)
        mode = np.where(
            pull > 1, np.log(variance * np.maximum(worn, _NARROWEST) / np.maximum(pull, 1)), lowest + pull
        )
    offsets = np.arange(*_SCORES, spacing) * np.sqrt(variance / (1 + pull))
    masses = np.exp(-(offsets**2 / 2 + pull * (np.expm1(-offsets) + offsets)) / variance)
    return mode + offsets, masses / masses.sum(axis=1, keepdims=True)
