"""Confidence intervals from the profile likelihood."""

import math
from dataclasses import replace

import numpy as np

from maintopt.fitting.likelihood.families import Parameter
from maintopt.fitting.likelihood.maximum import ROUGHLY, Height, Surface, climb
from maintopt.numerics import Array

_CHI_SQUARE_95 = 3.841458820694124


class HigherPointError(Exception):
    """The walk along a profile came upon a point above the supposed maximum."""

    def __init__(self, point: Array) -> None:
        self.point = point


def critical_ratio(parameters: int, events: float) -> float:
    """How far twice the log-likelihood may fall within a 95% interval.

    The chi-square value is too small for few events, so it gets Bartlett's factor for a complete sample:
    that of an exponential mean, or of a normal variance with the mean unknown.
    """
    return _CHI_SQUARE_95 * (1 + (1 / 6 if parameters == 1 else 11 / 6) / max(events, 1))


def interval(
    surface: Surface, top: Height, part: int, parameter: Parameter, ratio: float
) -> tuple[float | None, float | None]:
    """The values of a parameter of the `part`-th distribution that the records do not reject."""
    location, sharpness = 2 * part, 2 * part + 1
    axis, factor = (location, 1.0) if parameter.by_location else (sharpness, parameter.by_sharpness)
    if surface.lower[axis] == surface.upper[axis]:
        return (known := parameter.at(top.point[location:])), known
    # Shear the surface so that a parameter which mixes both coordinates lies along an axis.
    back = np.eye(len(top.point))
    back[location, sharpness] = -parameter.by_location * parameter.by_sharpness

    def sheared(point: Array, height: Height) -> Height:
        return Height(point, height.value, height.gradient @ back, back.T @ height.hessian @ back)

    def formula(point: Array) -> Height:
        return sheared(point, surface.formula(back @ point))

    peak = sheared(np.linalg.solve(back, top.point).astype(float), top)
    try:
        low, high = (
            _limit(replace(surface, formula=formula), peak, axis, side, ratio)
            for side in ((-1, 1) if factor > 0 else (1, -1))
        )
    except HigherPointError as higher:
        raise HigherPointError(back @ higher.point) from None
    floor = None if parameter.is_logarithm else 0.0
    return (
        floor if low is None else parameter.value(factor * low),
        None if high is None else parameter.value(factor * high),
    )


def _limit(surface: Surface, top: Height, axis: int, side: int, ratio: float) -> float | None:
    """Walk out until the profile has fallen far enough, or None if it has not by the wall.

    The root of twice the fall is almost linear in the distance, so a bracketed Newton's method on it needs
    few steps.
    """
    centre, target = float(top.point[axis]), math.sqrt(ratio)
    wall = abs(float((surface.upper if side > 0 else surface.lower)[axis]) - centre)
    trend = _ridge(surface, top, axis)
    inside, outside, base = 0.0, math.inf, top
    distance = min(target / math.sqrt(-trend @ top.hessian @ trend), 1.0, wall)
    for _ in range(60):
        held = centre + side * distance
        across = surface.holding(axis, held)
        start = base.point + trend * (held - base.point[axis])
        here, rise = climb(across, start, ROUGHLY)
        if top.value - here.value > 2 * ratio:  # suspiciously low: the ridge may have bent away
            here, rise = max((here, rise), climb(across, base.point, ROUGHLY), key=lambda end: end[0].value)
        if here.value > top.value + 1e-5:
            raise HigherPointError(here.point)
        root = math.sqrt(max(2 * (top.value - here.value - (rise if rise < ROUGHLY else 0)), 1e-12))
        ridge = _ridge(surface, here, axis) if root < math.inf else trend
        if root < target:
            if distance >= wall:
                return None
            inside, base, trend = distance, here, ridge
        else:
            outside = distance
        slope = -side * here.gradient @ ridge / root if root < math.inf else 0
        guess = distance + (target - root) / float(slope) if slope > 1e-9 else math.inf
        if abs(root - target) < 0.02 and abs(guess - distance) < 0.015 * distance:
            return centre + side * guess
        if outside - inside < 1e-5 * inside:
            break
        if outside == math.inf:
            distance = min(guess, 2 * inside + 0.5, wall)
        else:
            distance = guess if inside < guess < outside else (inside + outside) / 2
    return centre + side * distance


def _ridge(surface: Surface, height: Height, axis: int) -> Array:
    """How all coordinates move, for a unit move along `axis`, if the others stay at their best."""
    others = surface.free_axes(height)
    others = others[:, others[axis] == 0]
    curvature = -others.T @ height.hessian @ others
    trend = np.zeros_like(height.point)
    if others.size and np.linalg.eigvalsh(curvature)[0] > 1e-7:
        trend = others @ np.linalg.solve(curvature, height.hessian[axis] @ others)
    trend[axis] = 1
    return trend
