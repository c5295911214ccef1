"""Valleys that a constraint or a coarse axis makes."""

import numpy as np

from maintopt.search.line import JUST_BEHIND, Line, Values
from maintopt.search.objective import INFEASIBLE
from maintopt.search.pace import Pace

_WIDEST_GAP = 0.01
"""In the logarithm of the value, beside a constraint's edge that is near the bar."""
_STEEPEST_FALL = 2
"""Of the logarithm of the cost against that of the value, in the last gap before an edge."""
_ONLY_JUST = 0.25
"""A violation under this share of a gap's width may vanish within the gap."""
_STEPS = np.array([1, 2, 3, 4, 5, 6, 8, 12])
"""How far from the best to look. If policies are dear, only the next step."""
_MOST_STEPS = 50_000
_LUCKY_PER_E = 4
"""So many lucky steps are expected while the value grows by a factor of e."""


def constraint_edges(line: Line, bar: float, pace: Pace) -> Values:
    """The cost can turn down again just before an edge, so no wide gap is left there.

    Nor, among breakpoints, beside a value that only just breaks it: part of that piece may not.
    """
    values, merits = line.values, line.merits
    if merits.max(initial=0) < INFEASIBLE:
        return []
    (gaps,) = (np.maximum(merits[:-1], merits[1:]) >= INFEASIBLE).nonzero()
    width, lower = np.log(values[gaps + 1] / values[gaps]), np.minimum(merits[gaps], merits[gaps + 1])
    if line.breakpoints:
        only_just = (lower >= INFEASIBLE) & (lower < INFEASIBLE * (1 + _ONLY_JUST * width))
        lower = np.where(only_just, merits.min(), lower)
    gaps = gaps[(width > _WIDEST_GAP) & (lower <= bar * (1 + _STEEPEST_FALL * width)) & (lower < INFEASIBLE)]
    return np.asarray(np.sqrt(values[gaps] * values[gaps + 1]))


def nearby_steps(line: Line, bar: float, pace: Pace) -> Values:
    """How well a step falls among the breakpoints, or suits the other decision, is a matter of luck."""
    if not line.axis.step or line.lowest > bar * (1 + JUST_BEHIND):
        return []
    steps = line.axis.step * (_STEPS[:1] if pace.is_dear else _STEPS)
    return np.asarray(line.leader + np.concatenate([-steps, steps]))


def lucky_steps(line: Line, bar: float, pace: Pace) -> Values:
    """A step that falls just past a jump can beat all the others, however far it is from the best of them."""
    axis = line.axis
    if not (axis.step and line.jumps) or line.lowest > bar * (1 + JUST_BEHIND):
        return []
    steps = axis.low + axis.step * np.arange(min(axis.size, _MOST_STEPS))
    past = [-(family.anchor / steps) % 1 for family in line.jumps if family.divided]
    return np.asarray(steps[np.min(past, axis=0) * steps < _LUCKY_PER_E * axis.step]) if past else []
