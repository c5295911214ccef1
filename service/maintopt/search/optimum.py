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
from maintopt.search.objective import Objective
from maintopt.search.proposals import Pace
from maintopt.search.survey import Survey
from maintopt.search.tried import SAME_COST

Space = Mapping[Decision, Axis]

_FEW = 100
_TIED = 2 * SAME_COST
_NEAR_BEST = 0.02
_INWARDS = ("count", "time", "level")
"""A later kind is searched inside an earlier one. At one interval, many levels cost little more than one."""
_COUNTS = Terrain(np.array([1.0, 2, 3, 4, 6, 10, 20, 50]), far=1e4)


class Optimum(NamedTuple):
    policy: Choice
    merit: float
    survey: Survey | None = None
    """None if every policy was tried."""


def optimum(objective: Objective, space: Space) -> Optimum:
    if math.prod(axis.size + axis.never for axis in space.values()) * objective.effort <= 3000:
        return _best_of_all(objective, space)
    *outer, inner = sorted(
        space, key=lambda name: (min(space[name].size, _FEW + 1), _INWARDS.index(DECISIONS[name].kind), name)
    )
    if outer and space[outer[0]].size > _FEW:
        return _nested(objective, space, outer[0], inner)
    others = {name: space[name].decided(space[name].with_never()) for name in outer}
    line = _Search(objective).along(inner, space[inner], others, _TIED)
    values, merits = line.best()
    policy, merit = _least_work(objective, {inner: space[inner].decided(values), **others}, merits)
    return Optimum(policy, merit, Survey(line, inner, others))


def terrain_of(objective: Objective, decision: Decision, others: Policies) -> Terrain:
    return _COUNTS if DECISIONS[decision].kind == "count" else objective.terrain(decision, others)


def _best_of_all(objective: Objective, space: Space) -> Optimum:
    values = (axis.decided(axis.with_never()).tolist() for axis in space.values())
    combinations = np.array(list(itertools.product(*values)))
    policies = dict(zip(space, combinations.T, strict=True))
    return Optimum(*_least_work(objective, policies, objective.merit(policies)))


class _Search:
    """Line searches that share the best merit so far."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self.best = objective, math.inf

    def along(self, decision: Decision, axis: Axis, others: Policies, leeway: float) -> Line:
        """The search along one decision, for each of some values of the other.

        Those whose best is more than `leeway` above the best of all are left rough.
        """
        objective = self._objective

        def policies(row: Index, values: Array) -> Policies:
            return {decision: axis.decided(values), **{name: other[row] for name, other in others.items()}}

        def cost(row: Index, values: Array) -> Array:
            merits = objective.screened_merit(policies(row, values), self.best)
            self.best = min(self.best, merits.min())
            return merits

        line = Line(
            cost,
            max(map(len, others.values()), default=1),
            axis,
            Pace(objective.effort, objective.resolution),
            lambda: self.best * (1 + leeway),
        )
        line.search(
            lambda: terrain_of(objective, decision, others),
            lambda row, values: objective.least_cost_rate(policies(row, values)),
        )
        return line


def _nested(objective: Objective, space: Space, outer: Decision, inner: Decision) -> Optimum:
    search = _Search(objective)
    partner: dict[float, float] = {}
    merits: dict[float, float] = {}

    def profile(_: Index, values: Array) -> Array:
        best, costs = search.along(inner, space[inner], {outer: values}, _NEAR_BEST).best()
        partner.update(zip(values.tolist(), space[inner].decided(best).tolist(), strict=True))
        merits.update(zip(values.tolist(), costs.tolist(), strict=True))
        return costs

    def terrain(partner_value: float) -> Terrain:
        return terrain_of(objective, outer, {inner: np.array([partner_value])})

    def first_terrain() -> Terrain:
        """With the points that matter if the inner decision is as it would be on its own."""
        ground = terrain(space[inner].high)
        if outer not in TIMES or inner not in TIMES:
            return ground
        (alone,), _ = _Search(objective).along(inner, space[inner], {outer: np.array([NEVER])}, 0).best()
        return ground._replace(points=np.append(ground.points, terrain(alone).points))

    pace = Pace(25 * objective.effort, max(objective.resolution, 3e-9))
    line = Line(profile, 1, space[outer], pace, lambda: search.best * (1 + _TIED))
    line.search(first_terrain)
    # The teeth along the outer decision depend on the inner one, which is known only now.
    for _ in range(4):
        before = line.best()[1][0]
        finite = [value for value in merits if max(value, partner[value]) < NEVER]
        if not finite:
            break
        line.refine(terrain(partner[min(finite, key=merits.__getitem__)]))
        if line.best()[1][0] > before * (1 - 1e-8):
            break
    values = [float(line.best()[0][0]), *(value for value in merits if max(value, partner[value]) == NEVER)]
    policies = {outer: np.array(values), inner: np.array([partner[value] for value in values])}
    policy, merit = _least_work(objective, policies, np.array([merits[value] for value in values]))
    return Optimum(policy, merit, Survey(line, outer, None))


def _least_work(objective: Objective, policies: Policies, merits: Array) -> tuple[Choice, float]:
    """Of the policies that cost the same: the most "never", then the least count, then the longest."""
    model, ranked = objective.model, []
    for index in (merits <= merits.min() * (1 + SAME_COST)).nonzero()[0].tolist():
        policy = model.in_effect({name: float(policies[name][index]) for name in model.decisions})
        merit, finite = float(merits[index]), [value for value in policy.values() if value < NEVER]
        busier = sum(value for name, value in policy.items() if DECISIONS[name].idle < NEVER)
        ranked.append(((len(finite), merit * (1 + 1e-8 * busier), -sum(finite)), policy, merit))
    _, policy, merit = min(ranked, key=lambda entry: entry[0])
    return policy, merit
