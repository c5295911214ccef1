"""Finds the maximum of a log-likelihood, and checks that it is one."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from maintopt.fitting.likelihood.families import Family
from maintopt.interrupt import checkpoint
from maintopt.numerics import Array

ROUGHLY = 1e-3
"""A `tolerance` for `climb`, in log-likelihood, that is fine enough for a test or a confidence limit."""
_MAX_STEPS = 300
_LONGEST_STEP = 8.0
_LOCATION_RANGE = 40.0


class Height(NamedTuple):
    """The log-likelihood at a point, with its derivatives."""

    point: Array
    value: float
    gradient: Array
    hessian: Array


@dataclass(frozen=True)
class Surface:
    """A log-likelihood, inside a box whose walls stand for zero and infinity."""

    formula: Callable[[Array], Height]
    lower: Array
    upper: Array

    @classmethod
    def over(
        cls,
        formula: Callable[[Array], Height],
        families: Iterable[Family],
        typical_age: float,
        sharpness: tuple[float, float],
    ) -> "Surface":
        free = math.log(typical_age) + _LOCATION_RANGE * np.array([-1, 1]), np.log(sharpness)
        walls = [
            np.full(2, family.held[axis]) if axis in family.held else free[axis]
            for family in families
            for axis in (0, 1)
        ]
        return cls(formula, *np.transpose(walls))

    def at(self, point: Array) -> Height:
        checkpoint()
        with np.errstate(all="ignore"):
            height = self.formula(np.clip(point, self.lower, self.upper))
            usable = math.isfinite(height.value + height.gradient.sum() + height.hessian.sum())
        return height if usable else height._replace(value=-math.inf)

    def holding(self, axis: int, value: float) -> "Surface":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[axis] = upper[axis] = value
        return replace(self, lower=lower, upper=upper)

    def free_axes(self, height: Height) -> Array:
        """The axes along which the climb is not stopped by a wall, as the columns of a matrix."""
        blocked = np.where(height.gradient > 0, height.point >= self.upper, height.point <= self.lower)
        return np.eye(len(blocked))[:, ~blocked]


class Summit(NamedTuple):
    """Where a climb ended, and whether that is a finite maximum."""

    height: Height
    finite: bool


def climb(surface: Surface, start: Array, tolerance: float = 1e-11) -> tuple[Height, float]:
    """Newton's method in a trust region. Gives the highest point reached and the rise still expected."""
    here, radius, rise = surface.at(start), 1.0, math.inf
    if here.value == -math.inf:
        return here, rise
    for _ in range(_MAX_STEPS):
        axes = surface.free_axes(here)
        curvatures, directions = np.linalg.eigh(-axes.T @ here.hessian @ axes)
        directions = axes @ directions
        slopes = here.gradient @ directions
        # The absolute curvature makes every direction lead uphill, even from a saddle.
        lengths = slopes / np.maximum(np.abs(curvatures), 1e-12)
        rise = float(slopes @ lengths) / 2
        if rise < tolerance + 1e-14 * abs(here.value) or radius < 1e-10:
            break
        if rise < 1e-8 * abs(here.value) and np.abs(lengths).max() < 1e-4 and curvatures[0] > 1:
            # The quadratic model is accurate over so short a last step, which saves an evaluation.
            step = directions @ lengths
            point = np.clip(here.point + step, surface.lower, surface.upper)
            return Height(point, here.value + rise, here.gradient + here.hessian @ step, here.hessian), 0.0
        lengths = np.clip(lengths, -radius, radius)
        there = surface.at(here.point + directions @ lengths)
        length = float(np.abs(lengths).max())
        if there.value > here.value:
            here, radius = there, min(max(radius, 2 * length), _LONGEST_STEP)
        elif rise < 1e-8:  # lost in the rounding of the likelihood
            break
        else:
            radius = length / 4
    return here, rise


def maximise(surface: Surface, starts: Iterable[Array]) -> Summit:
    """The highest end of a climb from each start. A slope that rises for ever beats a lower peak."""
    height, rise = max((climb(surface, start) for start in starts), key=lambda end: end[0].value)
    return Summit(height, rise < 1e-6 + 1e-12 * abs(height.value) and _is_a_peak(surface, height))


def _is_a_peak(surface: Surface, height: Height) -> bool:
    """A climb also ends at a wall, on a level ridge, and on a slope that flattens towards infinity."""
    free = np.flatnonzero(surface.lower < surface.upper)
    if not free.size:
        return True
    room = np.minimum(height.point - surface.lower, surface.upper - height.point)
    curvatures, directions = np.linalg.eigh(-height.hessian[np.ix_(free, free)])
    if room[free].min() < 1e-6 or curvatures[0] < 1e-6:
        return False
    if curvatures[0] > max(1, 1e-4 * curvatures[-1]):
        return True
    # The curvature is weak, and may be rounding: step out both ways and check that the likelihood falls.
    weakest = np.zeros_like(height.point)
    weakest[free] = directions[:, 0]
    axis = int(np.abs(weakest).argmax())
    step = weakest * min(0.25, curvatures[0] ** -0.5)
    fall = 1e-8 + 1e-12 * abs(height.value)
    return all(
        climb(surface.holding(axis, point[axis]), point)[0].value < height.value - fall
        for point in (height.point - step, height.point + step)
    )
