"""Inspections, counted by arithmetic. Times within a relative `TIE` are one instant."""

import math
from typing import TypeVar

import numpy as np

from maintopt.numerics import TIE, Array

_Time = TypeVar("_Time", float, Array)


def just_before(time: _Time) -> _Time:
    return time * (1 - TIE)


def just_after(time: _Time) -> _Time:
    return time * (1 + TIE)


def first_from(time: Array, interval: Array | float, origin: Array | float = 0.0) -> Array:
    """The number of the first inspection at or after `time`, of those at origin + interval, and so on."""
    return np.maximum(np.ceil((just_before(time) - origin) / interval), 1)


def count_until(time: Array, interval: float) -> Array:
    """How many inspections fall at or before `time`."""
    return np.floor(just_after(time) / interval)


def misses(rng: np.random.Generator, size: int, detection: float) -> Array:
    """How many inspections overlook a fault before one finds it."""
    if detection in (0, 1):
        return np.full(size, 0.0 if detection else math.inf)
    return np.floor(rng.standard_exponential(size) / max(-math.log1p(-detection), 1e-100))
