"""The best policy: by trying them all, by one line search, or by one inside another."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from maintopt.models import DECISIONS, NEVER, TIMES, Choice, Decision, Policies, Terrain
from maintopt.numerics import Array, Index
from maintopt.search.axis import Axis
from maintopt.search.line import Line
from maintopt.search.lines import Lines
from maintopt.search.method import minimise
from maintopt.search.objective import SAME_COST, Objective
from maintopt.search.pace import QUADRATURE_NOISE, Pace
from maintopt.search.survey import SearchSurvey

Space = Mapping[Decision, Axis]

_ALL_AT_ONCE = 3000
"""If trying every policy takes fewer microseconds, a search would be no quicker."""
_FEW_VALUES = 12
"""With at most this many values, all are tried: a search would try as many."""
_MOST_LINES = 100
"""If the second decision has more values than this, it is searched too. Otherwise each value gets a line."""
_TRIED_ON_A_LINE = 25
"""How many values a typical search tries on one line."""
_NEAR_BEST = 0.02
"""Inner searches within this share of the best are settled, so that they can bracket the outer minimum."""
_TIED = 2 * SAME_COST
"""A line within this share of the best must be settled, since it may win a tie by needing less work."""
_NO_GAIN = 1e-8
"""A gain of less than this share of the cost is numerical noise."""
_INWARDS = ("count", "time", "level")
"""The order of nesting, outermost first. Levels go inside, since at one interval many levels take little
longer than one."""
_COUNTS = Terrain(np.array([1.0, 2, 3, 4, 6, 10, 20, 50]), far=1e4)


class Optimum(NamedTuple):
    policy: Choice
    merit: float
    survey: SearchSurvey | None = None
    """None if every policy was tried."""
    converged: bool = True


def optimum(objective: Objective, space: Space) -> Optimum:
    if math.prod(axis.size + axis.never for axis in space.values()) * objective.pace.effort <= _ALL_AT_ONCE:
        return _best_of_all(objective, space)
    sizes = {name: (axis.size > 1) + (axis.size > _MOST_LINES) for name, axis in space.items()}
    *outer, inner = sorted(space, key=lambda name: (sizes[name], _INWARDS.index(DECISIONS[name].kind), name))
    if outer and space[outer[0]].size > _MOST_LINES:
        return _nested(objective, space, outer[0], inner)
    others = {name: space[name].decided(space[name].with_never()) for name in outer}
    are_counts = any(DECISIONS[name].kind == "count" and len(other) > 2 for name, other in others.items())
    lines, converged = _searched(objective, inner, space[inner], others, _TIED, are_counts=are_counts)
    values, merits = _best_of_each(lines)
    policy, merit = _least_work(objective, {inner: space[inner].decided(values), **others}, merits)
    return Optimum(policy, merit, SearchSurvey(lines, inner, others), converged)


def terrain_of(objective: Objective, decision: Decision, others: Policies) -> Terrain:
    return _COUNTS if DECISIONS[decision].kind == "count" else objective.terrain(decision, others)


def _best_of_all(objective: Objective, space: Space) -> Optimum:
    values = (axis.decided(axis.with_never()).tolist() for axis in space.values())
    combinations = np.array(list(itertools.product(*values)))
    policies = dict(zip(space, combinations.T, strict=True))
    return Optimum(*_least_work(objective, policies, objective.merit(policies)))


def _lines_along(
    objective: Objective, decision: Decision, axis: Axis, others: Policies, effort: int
) -> list[Line]:
    """A line for each value of the other decision. If the axis has few values, they are all tried."""
    count = max(map(len, others.values()), default=1)
    if not axis.choices and axis.size > max(_FEW_VALUES, _ALL_AT_ONCE / effort / count):
        terrain = terrain_of(objective, decision, others)
        return [Line(axis, terrain.of_line(number)) for number in range(count)]
    return [Line(axis, None) for _ in range(count)]


def _searched(
    objective: Objective,
    decision: Decision,
    axis: Axis,
    others: Policies,
    tolerance: float,
    best: float = math.inf,
    *,
    are_counts: bool = False,
) -> tuple[Lines, bool]:
    def policies(numbers: Index, values: Array) -> Policies:
        return {decision: axis.decided(values), **{name: other[numbers] for name, other in others.items()}}

    lines = Lines(
        _lines_along(objective, decision, axis, others, objective.pace.effort),
        lambda numbers, values, cutoff, roughly: objective.screened_merit(
            policies(numbers, values), cutoff, roughly=roughly
        ),
        objective.pace,
        tolerance,
        best,
        lambda numbers, values: objective.lower_bound(policies(numbers, values)),
        are_counts=are_counts and objective.pace.is_dear,
    )
    return lines, minimise(lines)


def _best_of_each(lines: Lines) -> Array:
    """Two rows: each line's best value, and its merit."""
    return np.array([line.best() for line in lines.all]).T


def _nested(objective: Objective, space: Space, outer: Decision, inner: Decision) -> Optimum:
    """Searches along the outer decision, with the best of the inner one at each value."""
    found: dict[float, tuple[float, float]] = {}

    converged: list[bool] = []

    def best_inner(values: Array, tolerance: float, cutoff: float = math.inf) -> Array:
        lines, settled = _searched(objective, inner, space[inner], {outer: values}, tolerance, cutoff)
        converged.append(settled)
        return _best_of_each(lines)

    def profile(_: Index, values: Array, cutoff: float, __: bool) -> Array:
        best, merits = best_inner(values, _NEAR_BEST, cutoff)
        found.update(zip(values.tolist(), zip(merits, space[inner].decided(best), strict=True), strict=True))
        return np.asarray(merits)

    def terrain(inner_value: float) -> Terrain:
        return terrain_of(objective, outer, {inner: np.array([inner_value])}).of_line(0)

    effort = _TRIED_ON_A_LINE * objective.pace.effort
    (line,) = _lines_along(objective, outer, space[outer], {inner: np.array([space[inner].high])}, effort)
    if outer in TIMES and inner in TIMES and not line.is_listed:
        # Some points matter only if the inner decision is as it would be on its own.
        (alone,), _ = best_inner(np.array([NEVER]), 0)
        line.describe(line.terrain._replace(points=np.append(line.terrain.points, terrain(alone).points)))
    lines = Lines([line], profile, Pace(effort, max(objective.pace.resolution, QUADRATURE_NOISE)), _TIED)
    converged.append(minimise(lines))
    # The breakpoints along the outer decision depend on the inner one, which is known only now.
    before = math.inf
    while not line.is_listed and lines.best < before * (1 - _NO_GAIN):
        before, both = lines.best, [pair for value, pair in found.items() if max(value, pair[1]) < NEVER]
        if both:
            line.describe(terrain(min(both)[1]))
            converged.append(minimise(lines))
    values = [line.best()[0], *(value for value, (_, partner) in found.items() if NEVER in (value, partner))]
    merits, partners = np.array([found[value] for value in values]).T
    policy, merit = _least_work(objective, {outer: np.array(values), inner: partners}, merits)
    return Optimum(policy, merit, SearchSurvey(lines, outer, None), all(converged))


def _least_work(objective: Objective, policies: Policies, merits: Array) -> tuple[Choice, float]:
    """Breaks a tie in cost by the least work: the most decisions at "never", then the lowest count, then the
    longest times."""
    model, ranked = objective.model, []
    for index in (merits <= merits.min() * (1 + SAME_COST)).nonzero()[0].tolist():
        policy = model.in_effect({name: float(policies[name][index]) for name in model.decisions})
        merit, finite = float(merits[index]), [value for value in policy.values() if value < NEVER]
        busier = sum(value for name, value in policy.items() if DECISIONS[name].idle < NEVER)
        ranked.append(((len(finite), merit * (1 + _NO_GAIN * busier), -sum(finite)), policy, merit))
    _, policy, merit = min(ranked, key=lambda entry: entry[0])
    return policy, merit
