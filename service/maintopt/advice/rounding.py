"""The best policy among whole days, and among named periods."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from maintopt.advice.problem import Solution
from maintopt.advice.result import PERIOD_DAYS, PeriodName
from maintopt.models import NEVER, TIMES, Choice, Decision
from maintopt.numerics import TIE, Array
from maintopt.search import SAME_COST, Axis, Point, Space, along, optimum

_PERIODS = np.array(list(PERIOD_DAYS.values()))
_PERIOD_LENGTHS = np.array([_PERIODS, np.floor(_PERIODS), np.floor(_PERIODS + 0.5)])
"""A period is allowed if one of these is: "at most 365 days" means that yearly will do."""
_MOST_DAYS = 2**31 - 1
_MOST_DIGITS = 7
"""A threshold is tried with up to this many further digits, and the shortest that costs the same wins."""


class Rounding:
    def __init__(self, solution: Solution, day: float) -> None:
        self._solution, self._objective, self._day = solution, solution.objective, day
        self._policy = solution.best.policy

    def days(self, point: Point, decision: Decision) -> int | None:
        value = point.policy.get(decision, NEVER)
        return round(value / self._day) if value < NEVER else None

    def best_in_whole_days(self) -> Point | None:
        space = self._whole_days
        if space is None:
            return None
        beside = {name: _beside(axis, self._policy[name]) for name, axis in space.items()}
        found, exact = optimum(self._objective, beside), self._solution.optimum
        if not math.isclose(found.merit, exact.merit, rel_tol=self._objective.pace.resolution):
            # Those days set a cutoff, and only the valleys that could get under it are searched.
            rivals = exact.survey.rivals(found.merit) if exact.survey else {}
            wider = {name: _narrowed(axis, rivals.get(name)) for name, axis in space.items()}
            if any(not _is_part(wider[name], beside[name]) for name in space):
                rival = optimum(self._objective, wider)
                found = rival if rival.merit < found.merit * (1 - TIE) else found
        point = self._usable(found.policy)
        return point if point and all((self.days(point, name) or 0) <= _MOST_DAYS for name in TIMES) else None

    def best_period(self, whole: Point) -> tuple[PeriodName, Point] | None:
        main: Decision = "interval" if whole.policy.get("interval", NEVER) < NEVER else "replacement_age"
        axis, periods = self._solution.space[main], _PERIODS * self._day
        if axis.choices:
            periods = self._nearest(main, np.array(axis.choices), _periods_beside)
        else:
            low = self._solution.allowed(main).min or 0
            lengths = _PERIOD_LENGTHS * self._day
            periods = periods[((lengths >= low * (1 - TIE)) & (lengths <= axis.high * (1 + TIE))).any(axis=0)]
        if not len(periods) or self._whole_days is None:
            return None
        space = {**self._whole_days, main: Axis(choices=tuple(periods), never=axis.never)}
        if main == "replacement_age" and "interval" in space:
            space["interval"] = Axis(never=True)
        point = self._usable(optimum(self._objective, space).policy)
        if point is None or point.policy[main] == NEVER:
            return None
        return list(PERIOD_DAYS)[np.abs(_PERIODS * self._day - point.policy[main]).argmin()], point

    def _usable(self, policy: Choice) -> Point | None:
        (point,) = self._objective.points([policy])
        schedules = any(value < NEVER for name, value in point.policy.items() if name in TIMES)
        if not (point.feasible and schedules and math.isfinite(point.cost_rate)):
            return None
        return self._with_short_level(point) if point.policy.get("threshold", NEVER) < NEVER else point

    def _with_short_level(self, point: Point) -> Point:
        """A threshold is typed in, so it keeps only the digits that the cost or a constraint depends on."""
        axis, gauge = self._solution.space["threshold"], self._solution.scenario.model.gauge
        if axis.size < math.inf:
            return point
        exact, first = point.policy["threshold"], 2 - math.floor(math.log10(gauge.span))
        shorter = [
            round(exact + side * 10.0**-digits / 2, digits)
            for digits in range(first, first + _MOST_DIGITS)
            for side in (-gauge.direction, gauge.direction)
        ]
        allowed = [
            level
            for level in shorter
            if axis.low <= gauge.margin(level) * (1 + TIE) <= axis.high * (1 + 2 * TIE)
        ]
        others = self._objective.points([{**point.policy, "threshold": level} for level in [*allowed, exact]])
        most = point.cost_rate * (1 + SAME_COST)
        return next((other for other in others if other.feasible and other.cost_rate <= most), point)

    @cached_property
    def _whole_days(self) -> Space | None:
        space = {
            name: self._in_days(name) if name in TIMES else axis
            for name, axis in self._solution.space.items()
        }
        return space if all(axis.size or axis.never for axis in space.values()) else None

    def _in_days(self, decision: Decision) -> Axis:
        axis, day = self._solution.space[decision], self._day
        if not axis.size:
            return axis
        if not axis.choices and axis.step < day * (1 - TIE):
            low, high = np.ceil(axis.low / day * (1 - TIE)), np.floor(axis.high / day * (1 + TIE))
            return (
                Axis(low * day, high * day, day, never=axis.never) if low <= high else Axis(never=axis.never)
            )
        if not axis.choices and all(
            math.isclose(x / day, round(x / day), rel_tol=TIE) for x in (axis.low, axis.step)
        ):
            return axis
        listed = axis.values() if axis.choices else self._listed_around(axis, self._policy[decision])
        return Axis(choices=tuple(self._nearest(decision, listed, _days_beside)), never=axis.never)

    def _listed_around(self, axis: Axis, value: float) -> Array:
        middle = axis.low if value == NEVER else value
        reach = max(2000 // self._objective.pace.effort, 5) * axis.step
        return axis.within(middle - reach, middle + reach).values()

    def _nearest(self, decision: Decision, listed: Array, beside: Callable[[Array], Array]) -> Array:
        """Each listed value, moved to the nearer of its two neighbours that keeps the constraints."""
        days = listed / self._day
        sides = beside(days[days >= 0.5])
        nearer_first = np.take_along_axis(
            sides, np.abs(sides - days[days >= 0.5]).argsort(axis=0, kind="stable"), 0
        )
        nearer: Array = nearer_first[0] * self._day
        further = nearer_first[1] * self._day
        if not (len(nearer) and self._solution.scenario.constraints):
            return nearer
        figures = self._objective.figures(along(self._policy, decision, np.concatenate([nearer, further])))
        nearer_breaks, further_breaks = self._objective.violation(figures).reshape(2, -1) > 0
        return np.concatenate([nearer, further[nearer_breaks & (~further_breaks | (further < nearer))]])


def _days_beside(days: Array) -> Array:
    return np.maximum([np.floor(days * (1 + TIE)), np.ceil(days * (1 - TIE))], 1)


def _periods_beside(days: Array) -> Array:
    places = [_PERIODS.searchsorted(days * (1 + TIE)) - 1, _PERIODS.searchsorted(days * (1 - TIE))]
    return _PERIODS.take(np.array(places), mode="clip")


def _beside(axis: Axis, value: float) -> Axis:
    if axis.gauge:  # The best level moves with the interval.
        return axis
    if value == NEVER and axis.never:
        return Axis(never=True)
    if axis.choices or not axis.size or (value == NEVER and axis.high == NEVER):
        return axis
    return axis.within(min(value, axis.high), min(value, axis.high))


def _narrowed(axis: Axis, limits: tuple[float, float] | None) -> Axis:
    if limits is None or axis.gauge or axis.choices or not axis.size:
        return axis
    return Axis(never=True) if limits[0] == NEVER and axis.never else axis.within(*limits)


def _is_part(part: Axis, whole: Axis) -> bool:
    covered = part.choices == whole.choices and (
        not part.size or whole.low <= part.low <= part.high <= whole.high
    )
    return covered and whole.never >= part.never
