"""The cost along one decision, with the other held."""

import math

import numpy as np

from maintopt.models import NEVER, Choice, Decision, Policies
from maintopt.numerics import Array, distinct
from maintopt.search.axis import Axis
from maintopt.search.breakpoints import JUST_PAST, first, nearest
from maintopt.search.line import Line
from maintopt.search.objective import FREE, Objective, Point
from maintopt.search.optimum import terrain_of
from maintopt.search.survey import SearchSurvey

_ALL_SHOWN, _JUMPS_SHOWN = 100, 40
"""The most values, and the most jumps, that a cost curve shows. A chart could not tell more apart."""
_PRECISION = 5e-5
"""The ends of the near-optimal range are found to this share of their value."""
_UNCHECKED = 2e-5
"""Away from the optimum no finer rule checks the quadrature, so a cost may be too low by this share."""
_COMB = 0.9 * _PRECISION * np.arange(-20, 21)
"""Offsets to try around an estimated crossing. They span its usual error, so one round is mostly enough."""
_EVENLY = np.arange(0.1, 1, 0.1)
_CLOSEST = 0.4 * _PRECISION
"""Two values this far on either side of the crossing end the walk."""
_FIRST_STRIDE, _FIRST_STRIDE_IF_CHEAP = 3, 14
"""How many values are tried at first on the way out. A stretch mostly spans that many."""


def along(policy: Choice, decision: Decision, values: Array) -> Policies:
    return {
        name: values if name == decision else np.full(len(values), float(policy[name])) for name in policy
    }


def profile_values(objective: Objective, policy: Choice, decision: Decision, axis: Axis) -> Array:
    """Allowed values that show the shape of the cost, both sides of its jumps included."""
    if axis.choices or axis.size <= _ALL_SHOWN:
        return axis.values()
    others = {name: np.array([float(value)]) for name, value in policy.items() if name != decision}
    line = Line(axis, terrain_of(objective, decision, others).of_line(0))
    values = axis.cover(line.terrain.points, line.terrain.far)
    if line.jumps:
        shown = [value for value in (*values.tolist(), policy[decision]) if value < NEVER]
        jumps = np.array(first(line.jumps, _JUMPS_SHOWN) + nearest(line.jumps, shown, (-1, 0, 1)))
        values = np.concatenate([values, jumps, jumps * (1 - JUST_PAST), jumps * (1 + JUST_PAST)])
    return distinct(axis.beside(values))


def stretch(
    objective: Objective,
    best: Point,
    decision: Decision,
    axis: Axis,
    tolerance: float,
    survey: SearchSurvey | None,
) -> tuple[float, float] | None:
    """The unbroken range of allowed values around the best that cost at most a share `tolerance` more."""
    tolerance -= _UNCHECKED * objective.pace.graded
    here, room = best.policy[decision], tolerance * best.cost_rate + FREE
    seen = survey and survey.smooth_line(best.policy, decision)
    values = seen.values if seen else profile_values(objective, best.policy, decision, axis)

    def rise(merits: Array) -> Array:
        """0 at the optimum and 1 at the end of the range. The square root makes a parabola nearly
        straight."""
        return np.asarray(np.sqrt(np.maximum(merits - best.cost_rate, 0)) / math.sqrt(room))

    walks = []
    for side in ((values < here).nonzero()[0][::-1], (values > here).nonzero()[0]):
        walks.append(
            _OutwardWalk(here, values[side[:0] if seen else side], axis, is_cheap=objective.pace.is_cheap)
        )
        if seen:
            walks[-1].learn(values[side], rise(seen.merits[side]))
    down, up = walks
    while any(map(len, tries := [down.next_values(), up.next_values()])):
        policies = along(best.policy, decision, np.concatenate(tries))
        roughly = None in (down.outside, up.outside)
        found = rise(
            objective.screened_merit(policies, best.cost_rate + room, roughly=roughly, either_side=True)
        )
        down.learn(tries[0], found[: len(tries[0])])
        up.learn(tries[1], found[len(tries[0]) :])
    endless = axis.high == NEVER and not axis.choices and up.outside is None
    return None if down.inside == NEVER else (down.inside, NEVER if endless or here == NEVER else up.inside)


class _OutwardWalk:
    """Walks away from the optimum until a value costs too much, and then finds the crossing by false
    position."""

    def __init__(self, start: float, ahead: Array, axis: Axis, *, is_cheap: bool) -> None:
        self.inside, self._inside_rise = start, 0.0
        self.outside: float | None = None
        self._outside_rise = math.nan
        self._ahead, self._axis, self._is_cheap = ahead, axis, is_cheap
        self._stride, self._last_width = _FIRST_STRIDE_IF_CHEAP if is_cheap else _FIRST_STRIDE, math.inf

    def next_values(self) -> Array:
        if self.outside is None:
            values, self._ahead = self._ahead[: self._stride], self._ahead[self._stride :]
            self._stride = 4 * self._stride if self._is_cheap else 3 * self._stride // 2
            return values
        if self._axis.choices or self.inside == NEVER:
            return np.empty(0)
        span = math.log(self.outside / self.inside)
        if (width := abs(span)) < _PRECISION:
            return np.empty(0)
        crossing = (1 - self._inside_rise) / (self._outside_rise - self._inside_rise)
        # Linear interpolation errs by the square of the width. At a jump it fails, so a slow gap is also
        # halved.
        margin = min(max(width / 4, _CLOSEST / width), 1 / 4)
        shares = np.array([crossing - margin, crossing + margin, *[0.5] * (width > self._last_width / 2)])
        if self._is_cheap:
            shares = np.concatenate([shares, crossing + _COMB / width, _EVENLY])
        self._last_width = width
        values = distinct(self._axis.beside(self.inside * np.exp(span * shares)))
        values = values[(values - self.inside) * (self.outside - values) > 0]
        return values if span > 0 else values[::-1]

    def learn(self, values: Array, rises: Array) -> None:
        (too_dear,) = (rises > 1).nonzero()
        good = too_dear[0] if len(too_dear) else len(values)
        if good:
            self.inside, self._inside_rise = float(values[good - 1]), float(rises[good - 1])
        if len(too_dear):
            self.outside, self._outside_rise = float(values[good]), float(rises[good])
