"""Fits lives again without what is in doubt. The rise in the likelihood says how unlikely that part was."""

import math
from dataclasses import replace

import numpy as np

from maintopt.fitting.likelihood.families import GAMMA, LOGNORMAL, WEIBULL, Family, cumulative_hazard
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import ROUGHLY, Height, climb
from maintopt.numerics import Array

FALSE_ALARM = 0.01
"""The chance at which a test warns. Each also asks that the fault matters, so together they warn far less."""
SURPRISE = -math.log(FALSE_ALARM)
FEWEST_FAILURES = 4
"""The tests need this many failures, since a Weibull's two parameters can explain any three."""
_MATTERS = 0.05
"""A change in the logarithm of the Weibull's shape or scale. Less moves the cost by a few percent."""


def peak(lives: Lives, start: Array, family: Family = WEIBULL) -> Height:
    return climb(lives.surface((family,)), start, ROUGHLY)[0]


def highest(lives: Lives, weibull: Height) -> float:
    """The best log-likelihood of any family. A long tail alone is then not taken for a fault."""
    return max(weibull.value, *(peak(lives, weibull.point, family).value for family in (LOGNORMAL, GAMMA)))


def moves(one: Height, other: Height) -> bool:
    return bool(np.abs(one.point - other.point).max() > _MATTERS)


def hazard(ages: Array, point: Array) -> Array:
    """The Weibull's cumulative hazard."""
    return cumulative_hazard(ages, point, WEIBULL)


def entering(lives: Lives, entry: Array) -> Lives:
    """The lives if they had been watched only from these ages on."""
    entry = np.maximum(lives.entry, entry)
    later = replace(lives, lower=np.maximum(lives.lower, entry), entry=entry)
    return later.only(lives.upper >= entry).informative()


def leaving(lives: Lives, end: Array) -> Lives:
    """The lives if they had been watched only up to these ages."""
    upper = np.where(lives.upper <= end, lives.upper, math.inf)
    return replace(lives, lower=np.minimum(lives.lower, end), upper=upper).informative()
