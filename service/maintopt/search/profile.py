"""The cost along one decision, with the other held."""

import math
from collections.abc import Callable

import numpy as np

from maintopt.models import NEVER, Choice, Decision, Policies
from maintopt.numerics import Array, distinct
from maintopt.search.axis import Axis
from maintopt.search.objective import FREE, Objective
from maintopt.search.optimum import terrain_of
from maintopt.search.teeth import Spots, Teeth

_TEETH_SHOWN = 40
_ABOUT_CROSSING = np.concatenate([sign * np.linspace(0.002, 0.06, 16) for sign in (-1, 1)])


def along(policy: Choice, decision: Decision, values: Array) -> Policies:
    return {
        name: values if name == decision else np.full(len(values), float(policy[name])) for name in policy
    }


def profile_values(objective: Objective, policy: Choice, decision: Decision, axis: Axis) -> Array:
    """Allowed values that show the shape of the cost, both sides of its jumps included."""
    if axis.choices or axis.size <= 100:
        return axis.values()
    others = {name: np.array([float(value)]) for name, value in policy.items() if name != decision}
    terrain = terrain_of(objective, decision, others)
    values = axis.cover(terrain.points, terrain.far)
    if (terrain.jumps.size or terrain.multiples.size) and (jumps := Teeth.jumps_of(terrain, 1)):
        nearby = np.append(values, [policy[decision]] * (policy[decision] < NEVER))
        around = jumps.around(Spots(np.zeros(len(nearby), np.intp), nearby), np.array([-1.0, 0, 1]))
        teeth = Spots.join([jumps.first(_TEETH_SHOWN), around])
        values = np.concatenate([values, teeth.value, teeth.sides().value])
    return distinct(axis.beside(values))


def stretch(
    objective: Objective, policy: Choice, decision: Decision, axis: Axis, most: float
) -> tuple[float, float] | None:
    """The unbroken stretch around the policy's value that is allowed and costs at most `most`."""
    here, values = policy[decision], profile_values(objective, policy, decision, axis)
    quick = objective.effort < 100

    def excess(values: Array) -> Array:
        return objective.screened_merit(along(policy, decision, values), most, either_side=True) - most - FREE

    walks = [
        _Walk(here, values[values < here][::-1], axis, quick=quick),
        _Walk(here, values[values > here], axis, quick=quick),
    ]
    _walk_together(walks, excess)
    low, high = (walk.inside for walk in walks)
    endless = axis.high == NEVER and not axis.choices and walks[1].outside is None
    return None if low == NEVER else (low, NEVER if endless or here == NEVER else high)


class _Walk:
    """Goes outward until a value is too dear, and then closes in on the crossing."""

    def __init__(self, start: float, ahead: Array, axis: Axis, *, quick: bool) -> None:
        self.inside, self._inside_excess = start, math.nan
        self.outside: float | None = None
        self._outside_excess = math.nan
        self._ahead, self._axis, self._quick = ahead, axis, quick
        self._stride, self._rounds = 14 if quick else 3, 0

    def next_values(self) -> Array:
        if self.outside is None:
            values, self._ahead = self._ahead[: self._stride], self._ahead[self._stride :]
            self._stride += 3 * self._stride if self._quick else self._stride // 2
            return values
        width = abs(self.outside / self.inside - 1)
        if self._axis.choices or self.inside == NEVER or width < 5e-5:
            return np.empty(0)
        crossing = self._inside_excess / (self._inside_excess - self._outside_excess)
        if crossing > 1e-9 and width < 1e-3 and not self._axis.step:
            # So short a stretch is straight, but for an error that the margin covers.
            self.inside += (self.outside - self.inside) * max(crossing - 10 * width, 0)
            self.outside = self.inside
            return np.empty(0)
        if not crossing > 1e-9:  # There is no slope to go by at the start, or at a constraint's edge.
            shares = np.arange(0.05, 1, 0.05) if self._quick else np.array([0.25, 0.5, 0.75])
        elif self._quick:
            shares = np.append(crossing + _ABOUT_CROSSING, np.arange(0.1, 1, 0.1))
        else:
            margin = min(max(width / 2, 2e-5 / width), 0.25)
            shares = np.array([crossing - margin, crossing + margin] + [0.5] * (self._rounds > 3))
        self._rounds += 1
        values = distinct(self._axis.beside(self.inside + (self.outside - self.inside) * shares))
        values = values[(values - self.inside) * (self.outside - values) > 0]
        return values if self.outside > self.inside else values[::-1]

    def learn(self, values: Array, excess: Array) -> None:
        (too_dear,) = np.nonzero(excess > 0)
        good = too_dear[0] if len(too_dear) else len(values)
        if good:
            self.inside, self._inside_excess = float(values[good - 1]), float(excess[good - 1])
        if len(too_dear):
            self.outside, self._outside_excess = float(values[good]), float(excess[good])


def _walk_together(walks: list[_Walk], excess: Callable[[Array], Array]) -> None:
    while any(map(len, tries := [walk.next_values() for walk in walks])):
        found = excess(np.concatenate(tries))
        walks[0].learn(tries[0], found[: len(tries[0])])
        walks[1].learn(tries[1], found[len(tries[0]) :])
