"""How many shocks a unit survives before their damage adds up to a limit."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.interrupt import checkpoint
from maintopt.lifetimes.bounded import Fixed
from maintopt.lifetimes.law import Law
from maintopt.lifetimes.renewal import masses_on_grid
from maintopt.lifetimes.smooth import Exponential, Gamma
from maintopt.numerics import TIE, Array

_MOST_CELLS = 2**17


class Endurance(NamedTuple):
    """ln P(n shocks' damage ≤ limit) for n = first, first + 1, … It is 0 before, and negligible after."""

    first: int
    logs: Array
    accuracy: float


def endurance(damage: Law, limit: float, depth: float) -> Endurance:
    """The chance of surviving n shocks, for every n until it falls below e^(-depth)."""
    if isinstance(damage, Fixed):
        return Endurance(math.floor(limit * (1 + TIE) / damage.value), np.zeros(1), 0.0)
    accuracy = 0.0
    if isinstance(damage, Exponential | Gamma):
        shape = damage.shape if isinstance(damage, Gamma) else 1.0
        size = limit * shape / damage.expectation
        counts = np.arange(1, (size + math.sqrt(2 * depth * size) + depth) / shape + 2)
        logs = np.log(np.maximum(scipy.special.gammainc(counts * shape, size), 1e-300))
    else:
        detail = min(damage.median, damage.spread * damage.median)
        cells = int(np.clip(2 ** np.ceil(np.log2(12 * limit / detail)), 1024, _MOST_CELLS))
        coarse, fine = (_on_grid(damage, limit, size, depth) for size in (cells, 2 * cells))
        coarse, fine = coarse[: len(fine)], fine[: len(coarse)]
        # Richardson extrapolation: the grid's error falls as the square of its step.
        logs = np.minimum(fine + np.clip((fine - coarse) / 3, -0.5, 0.5), 0)
        logs[0] = math.log(max(damage.cdf(np.array([limit]))[0], 1e-300))
        accuracy = float(np.abs(np.exp(fine) - np.exp(coarse)).max()) if cells == _MOST_CELLS else 0.0
    logs = np.concatenate([[0.0], logs[logs > -depth]])
    first = int(np.flatnonzero(logs > -1e-12)[-1])
    return Endurance(first, logs[first:], accuracy)


def _on_grid(damage: Law, limit: float, cells: int, depth: float) -> Array:
    """ln P(the damage of n shocks ≤ limit) for n = 1, 2, …, by FFT on a grid. Exponential tilting towards
    small damage keeps tiny probabilities accurate."""
    places = np.linspace(0, 1, cells + 1)
    masses = np.maximum(masses_on_grid(damage, limit / cells, cells + 1), 0)
    counted = np.append(np.ones(cells), 0.5)
    size = scipy.fft.next_fast_len(4 * cells, real=True)
    least = max(places[np.argmax(masses > 0)], 1 / cells)

    def tilted(tilt: float) -> Array:
        weights: Array = masses * np.exp(-tilt * np.maximum(places - least, -1 / cells))
        return weights

    def overshoot(tilt: float, count: int) -> float:
        weights = tilted(tilt)
        return float(count * (weights @ places) / weights.sum() - 1)

    logs: list[float] = []
    while masses.any() and len(logs) < 2 * cells and (not logs or logs[-1] > -depth):
        checkpoint()
        count, tilt = len(logs) + 1, 7.0
        if overshoot(tilt, count) > 0:
            if overshoot(20.0 * cells, count) > 0:
                break
            tilt = scipy.optimize.brentq(overshoot, tilt, 20.0 * cells, args=(count,), rtol=1e-4)
        weights = tilted(tilt)
        total = weights.sum()
        spectrum = scipy.fft.rfft(weights / total, size)
        window = scipy.fft.rfft(counted * np.exp(tilt * (places - 1)), size).conj() * 2 / size
        window[[0, -1]] /= 2
        terms = spectrum**count * window
        # One tilt serves for further counts until their mean damage outgrows the limit. Beyond that the FFT
        # would wrap around, or lose the result in rounding.
        last = min(1.4 * total / max(weights @ places, 1e-300), 2 * cells)
        shares = [max(terms.real.sum(), 1e-300)]
        while count + len(shares) <= last and shares[-1] > 1e-4 * shares[0]:
            if len(shares) % 8 == 1:
                checkpoint()
                alive = np.abs(terms) > 1e-19 * abs(terms[0])
                terms, spectrum = terms[alive], spectrum[alive]
            terms = terms * spectrum
            shares.append(max(terms.real.sum(), 1e-300))
        shares = shares[:-1] or shares
        counts = count + np.arange(len(shares))
        logs.extend(np.log(shares) + counts * (math.log(total) - tilt * least) + tilt)
    return np.array(logs or [-np.inf]).clip(-1e4, 0)
