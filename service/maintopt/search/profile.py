"""The cost along one decision, with the other held."""

import math

import numpy as np

from maintopt.models import CHEAP, NEVER, Choice, Decision, Policies
from maintopt.numerics import Array, distinct
from maintopt.search.axis import Axis
from maintopt.search.objective import FREE, Objective, Point
from maintopt.search.optimum import terrain_of
from maintopt.search.survey import Survey
from maintopt.search.teeth import Spots, Teeth

_TEETH_SHOWN = 40
_ABOUT_CROSSING = np.linspace(-0.04, 0.04, 21)
_EVENLY = np.arange(0.2, 1, 0.2)
_NONE = np.empty(0)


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
    if jumps := Teeth.of(1, terrain.jumps, multiples=terrain.multiples):
        nearby = np.append(values, [policy[decision]] * (policy[decision] < NEVER))
        around = jumps.around(Spots(np.zeros(len(nearby), np.intp), nearby), np.array([-1.0, 0, 1]))
        teeth = Spots.join([jumps.first(_TEETH_SHOWN), around])
        values = np.concatenate([values, teeth.value, teeth.sides().value])
    return distinct(axis.beside(values))


def stretch(
    objective: Objective, best: Point, decision: Decision, axis: Axis, leeway: float, survey: Survey | None
) -> tuple[float, float] | None:
    """The unbroken stretch around the best value that is allowed and costs at most a share `leeway` more."""
    here, room = best.policy[decision], leeway * best.cost_rate + FREE
    seen = survey and survey.profile(best.policy, decision)
    values = seen[0] if seen else profile_values(objective, best.policy, decision, axis)

    def rise(merits: Array) -> Array:
        """1 at the crossing. By the root, it is nearly a straight line on each side of a smooth optimum."""
        return np.asarray(np.sqrt(np.maximum(merits - best.cost_rate, 0)) / math.sqrt(room))

    sides, walks = [(values < here).nonzero()[0][::-1], (values > here).nonzero()[0]], []
    for side in sides:
        walks.append(_Walk(here, values[side], axis, quick=objective.effort < CHEAP))
        if seen:
            walks[-1].skip_ahead(rise(seen[1][side]))
    down, up = walks
    while any(map(len, tries := [down.next_values(), up.next_values()])):
        policies = along(best.policy, decision, np.concatenate(tries))
        found = rise(objective.screened_merit(policies, best.cost_rate + room, either_side=True))
        down.learn(tries[0], found[: len(tries[0])])
        up.learn(tries[1], found[len(tries[0]) :])
    endless = axis.high == NEVER and not axis.choices and up.outside is None
    return None if down.inside == NEVER else (down.inside, NEVER if endless or here == NEVER else up.inside)


class _Walk:
    """Goes outward until a value is too dear, and then closes in on the crossing."""

    def __init__(self, start: float, ahead: Array, axis: Axis, *, quick: bool) -> None:
        self.inside, self._inside_rise = start, 0.0
        self.outside: float | None = None
        self._outside_rise = math.nan
        self._ahead, self._axis, self._quick = ahead, axis, quick
        self._stride, self._rounds, self._smooth = 14 if quick else 3, 0, False

    def skip_ahead(self, rises: Array) -> None:
        """For a smooth cost that is known already at the values ahead."""
        self.learn(self._ahead, rises)
        self._ahead, self._smooth = _NONE, not self._axis.step

    def next_values(self) -> Array:
        if self.outside is None:
            values, self._ahead = self._ahead[: self._stride], self._ahead[self._stride :]
            self._stride += 3 * self._stride if self._quick else self._stride // 2
            return values
        if self._axis.choices or self.inside == NEVER:
            return _NONE
        span = math.log(self.outside / self.inside)
        if (width := abs(span)) < 5e-5:
            return _NONE
        climb = self._outside_rise - self._inside_rise
        crossing = (1 - self._inside_rise) / climb
        if self._smooth and width < 1e-3 and climb < 0.02:
            # So short a stretch is straight, but for an error that the margin covers.
            self.inside = self.outside = self.inside * math.exp(span * max(crossing - 10 * width - climb, 0))
            return _NONE
        if crossing <= 1e-9:  # There is no slope to go by at a constraint's edge.
            shares = np.arange(0.05, 1, 0.05) if self._quick else np.array([0.25, 0.5, 0.75])
        elif self._quick:
            shares = np.concatenate([crossing + _ABOUT_CROSSING, _EVENLY])
        else:
            margin = min(max(width / 4, 2e-5 / width), 0.25)
            shares = np.array([crossing - margin, crossing + margin] + [0.5] * (self._rounds > 3))
        self._rounds += 1
        values = self.inside * np.exp(span * shares)
        values = distinct(self._axis.beside(values)) if self._axis.step else np.sort(values)
        values = values[(values - self.inside) * (self.outside - values) > 0]
        return values if span > 0 else values[::-1]

    def learn(self, values: Array, rises: Array) -> None:
        (too_dear,) = (rises > 1).nonzero()
        good = too_dear[0] if len(too_dear) else len(values)
        if good:
            self.inside, self._inside_rise = float(values[good - 1]), float(rises[good - 1])
        if len(too_dear):
            self.outside, self._outside_rise = float(values[good]), float(rises[good])
