"""The best policy: one line search, or one inside another."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.models import NEVER, TIMES, Choice, Decision, Policies, Terrain
from maintopt.numerics import Array, Index
from maintopt.search.axis import Axis
from maintopt.search.line import SAME_COST, Line
from maintopt.search.objective import Objective

Space = Mapping[Decision, Axis]

_FEW = 100
_COUNTS = Terrain(np.concatenate([np.arange(1.0, 10), np.geomspace(10, 1e4, 24)]), far=1e6)


class Optimum(NamedTuple):
    policy: Choice
    merit: float
    line: "_Rows | None"

    def rivals(self, merit: float) -> "dict[Decision, tuple[float, float]]":
        """Limits on the decisions, outside which nothing is as good as `merit`. Some may be missing."""
        return self.line.rivals(merit) if self.line else {}


def optimum(objective: Objective, space: Space) -> Optimum:
    *outer, inner = sorted(space, key=lambda name: (min(space[name].size, _FEW + 1), name in TIMES, name))
    if outer and space[outer[0]].size > _FEW:
        return _nested(objective, space, outer[0], inner)
    others = {name: np.append(space[name].values(), [NEVER] * space[name].never) for name in outer}
    rows = _Rows(objective, inner, space[inner], others, together=True)
    return Optimum(*_least_work(objective, rows.policies, rows.best[1]), rows)


def terrain_of(objective: Objective, decision: Decision, others: Policies) -> Terrain:
    return objective.model.terrain(decision, others) if decision in TIMES else _COUNTS


class _Rows:
    """The search along one decision, for each of some values of the other."""

    def __init__(
        self, objective: Objective, decision: Decision, axis: Axis, others: Policies, *, together: bool
    ) -> None:
        self._decision, self._others, model = decision, others, objective.model

        def cost(row: Index, values: Array) -> Array:
            return objective.merit(self._policies(row, values))

        def least_cost(row: Index, values: Array) -> Array:
            return np.zeros(len(row)) + model.least_cost_rate(self._policies(row, values))

        rows = max(map(len, others.values()), default=1)
        self._line = Line(cost, rows, axis, model.effort, together=together)
        self._line.search(lambda: terrain_of(objective, decision, others), least_cost)
        self.best = self._line.best()

    def _policies(self, row: Index, values: Array) -> Policies:
        return {self._decision: values, **{name: others[row] for name, others in self._others.items()}}

    @cached_property
    def policies(self) -> Policies:
        return {self._decision: self.best[0], **self._others}

    def rivals(self, merit: float) -> dict[Decision, tuple[float, float]]:
        valleys = self._line.valleys()
        open_ = valleys.floor <= merit
        if not open_.any():
            return {}
        spans = {name: values[valleys.row[open_]] for name, values in self._others.items()}
        spans[self._decision] = valleys.values[:, open_]
        return {name: (float(values.min()), float(values.max())) for name, values in spans.items()}


def _nested(objective: Objective, space: Space, outer: Decision, inner: Decision) -> Optimum:
    partner: dict[float, float] = {}
    merits: dict[float, float] = {}

    def profile(_: Index, values: Array) -> Array:
        best, costs = _Rows(objective, inner, space[inner], {outer: values}, together=False).best
        partner.update(zip(values.tolist(), best.tolist(), strict=True))
        merits.update(zip(values.tolist(), costs.tolist(), strict=True))
        return costs

    def terrain(partner_value: float) -> Terrain:
        return terrain_of(objective, outer, {inner: np.array([partner_value])})

    line = Line(profile, 1, space[outer], effort=250)
    line.search(lambda: terrain(space[inner].high))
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
    return Optimum(*_least_work(objective, policies, np.array([merits[value] for value in values])), None)


def _least_work(objective: Objective, policies: Policies, merits: Array) -> tuple[Choice, float]:
    """Of the policies that cost the same, the one with the most "never", and then the least shortening."""
    ranked = []
    for index in np.flatnonzero(merits <= merits.min() * (1 + SAME_COST)):
        policy = objective.model.in_effect(
            {name: float(policies[name][index]) for name in objective.model.decisions}
        )
        activities = sum(value < NEVER for value in policy.values())
        merit = float(merits[index])
        ranked.append(((activities, merit * (1 + 1e-8 * policy.get("shortening", 0))), policy, merit))
    _, policy, merit = min(ranked, key=lambda entry: entry[0])
    return policy, merit
