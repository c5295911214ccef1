"""Where a cost jumps or has a kink. Between two breakpoints lies a piece, on which it is smooth."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from maintopt.numerics import Array

WIDELY_SPACED = 8
"""The first breakpoints of a family, up to this number, lie further apart than the points of a scan."""
OVER_A_STEP = 1.5
"""A distance in steps that is surely more than one and less than two, despite rounding."""
JUST_PAST = 1e-6
"""How far beside a jump to look, as a share of the value: just enough not to count as the jump itself."""
_SLOPE_STEP = 1e-4
"""Over this share of the value, a slope stands out from the noise of quadrature."""

_DENSEST = 1e6
"""Breakpoints with a higher number than this lie so close together that they are ignored."""
_ON_IT = 2e-11
"""A value within this share of a breakpoint is that breakpoint, but for rounding."""


class BreakpointFamily(NamedTuple):
    """A series of breakpoints: the m-th lies at anchor / m if `divided`, and otherwise at anchor · m.

    For example, a fixed life of 100 days makes the cost jump at inspection intervals of 100, 50, 33.3, …
    """

    anchor: float
    divided: bool

    def number(self, value: float) -> float:
        """The value's place in the series: 2.5 lies between the second breakpoint and the third."""
        return self.anchor / value if self.divided else value / self.anchor

    def at(self, numbers: Iterable[float]) -> list[float]:
        return [self.anchor / m if self.divided else self.anchor * m for m in numbers if 1 <= m < _DENSEST]

    def distance(self, value: float) -> float:
        """The distance to the nearest breakpoint, as a share of the value."""
        number = self.number(value)
        return abs(number - round(number)) / number if 1 / 2 < number < _DENSEST else math.inf


def families(anchors: Array, *, divided: bool) -> list[BreakpointFamily]:
    return [
        BreakpointFamily(anchor, divided) for anchor in dict.fromkeys(anchors.tolist()) if anchor < math.inf
    ]


def first(among: list[BreakpointFamily], count: int = WIDELY_SPACED) -> list[float]:
    return [value for family in among for value in family.at(range(1, count + 1))]


def nearest(
    among: list[BreakpointFamily], values: Sequence[float], places: Sequence[float] = (0,)
) -> list[float]:
    """The breakpoint of each family that is nearest to each value, or those `places` before or after it."""
    return [
        found
        for family in among
        for number in {round(family.number(value)) for value in values}
        for found in family.at([number + place for place in places])
    ]


def is_breakpoint(among: list[BreakpointFamily], value: float) -> bool:
    return any(family.distance(value) < _ON_IT for family in among)


def density(among: list[BreakpointFamily], values: Array) -> Array:
    """How closely breakpoints lie at each value: a piece there is about value / density long."""
    longest = max((family.anchor for family in among if family.divided), default=0)
    shortest = min((family.anchor for family in among if not family.divided), default=math.inf)
    return np.maximum(longest / values, values / shortest)


def flanks(jumps: list[float], step: float) -> list[float]:
    """Two values on each side of each jump, which show whether the cost falls away from it."""
    return [
        jump + side * gap
        for jump in jumps
        for gap in (JUST_PAST * jump, max(_SLOPE_STEP * jump, OVER_A_STEP * step))
        for side in (-1, 1)
    ]
