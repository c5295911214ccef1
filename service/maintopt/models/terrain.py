"""How a model tells the optimiser where its cost has features."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintopt.lifetimes import Law
from maintopt.numerics import Array

_NONE = np.empty(0)
_PER_RIPPLE = 5


class Terrain(NamedTuple):
    """The kinks are listed for all policies alike (one dimension) or for each (two)."""

    points: Array
    """Close enough to put one in every valley. Outside them the cost is smooth."""
    far: float
    """Past this, nothing changes."""
    divides: Array = _NONE
    """The cost may jump or kink where the decision is one of these over a whole number."""
    multiples: Array = _NONE
    """Likewise, where it is one of these times a whole number."""
    spots: Array = _NONE
    """Likewise, at these values themselves."""


def across(laws: Sequence[Law], log_step: float = 0.12) -> Array:
    """Points across the time scales of some durations that follow one another."""
    low = min(law.median for law in laws) / 8
    high = 1.5 * sum(law.quantile(0.995) for law in laws)
    return low * np.exp(log_step * np.arange(math.log(high / low) / log_step + 1))


def ripples(law: Law, later: float = 0.0, most: int = 2000) -> Array:
    """Intervals that resolve the valleys where an inspection falls just after a narrow law's bulk."""
    if not law.spread:
        return _NONE
    reach = law.quantile(0.9) + min(later, 3 * law.median)
    count = min(1.5 * reach / (law.spread * law.median), most)
    return reach / np.arange(1, count, 1 / _PER_RIPPLE) if law.spread < 0.5 else _NONE


def kinks_of(*laws: Law) -> Array:
    """The kinks of each of some durations that follow one another, and of their running totals."""
    totals, kinks = [0.0], []
    for law in laws:
        totals = [total + kink for total in totals for kink in law.kinks]
        kinks += [*law.kinks, *totals]
    return np.array(sorted(set(kinks)))
