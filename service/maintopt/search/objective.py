"""What is minimised: the cost rate, among the policies that meet the constraints."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.models import TIMES, Choice, Decision, Figures, Model, Policies, Setting, Terrain
from maintopt.numerics import ROUGH, Array, Mask
from maintopt.search.pace import Pace

INFEASIBLE = 1e250
"""Policies that break a constraint rank above this, and among themselves by how much they break it."""
WORST = 1e6 * INFEASIBLE
"""Stands for an infinite merit, so that differences stay numbers."""
FREE = 1e-200
"""Where nothing costs anything, policies rank below this, by how often they act."""
SAME_COST = 1e-6
"""Costs within this share of each other are a tie, which the policy with less work wins."""
_ON_THE_EDGE = 1e-9
"""A violation that is only rounding, as when an optimum on the edge is sent back as given."""
_DOUBT = 0.01
"""A rough figure within this share of the cutoff is computed again exactly. Its error is far smaller."""


class Point(NamedTuple):
    """One policy with its figures, any of which may be infinite."""

    policy: Choice
    cost_rate: float
    unavailability: float
    failure_rate: float
    cycle_length: float
    breakdown: dict[str, float]
    feasible: bool

    @property
    def availability(self) -> float:
        return 1 - self.unavailability


def part_of(policies: Policies, chosen: Mask | slice) -> Policies:
    return {name: values[chosen] for name, values in policies.items()}


class Objective:
    def __init__(
        self,
        model: Model,
        setting: Setting,
        pace: Pace,
        min_availability: float = 0,
        max_failure_rate: float = math.inf,
    ) -> None:
        self.model, self.setting, self.pace = model, setting, pace
        self.min_availability, self.max_failure_rate = min_availability, max_failure_rate
        self.constrained = min_availability > 0 or max_failure_rate < math.inf
        self.free, self.price_names = not any(model.prices.values()), list(model.prices)
        self.work = 0
        """Roughly the microseconds spent so far, but the same on every machine."""
        self._known: dict[tuple[float, ...], Array] = {}

    def compute(self, policies: Policies) -> Figures:
        count, block = len(policies[self.model.decisions[0]]), self.pace.block
        self.work += self.pace.effort * count
        if count <= block:
            return self.model.figures(policies, self.setting)
        blocks = (part_of(policies, slice(start, start + block)) for start in range(0, count, block))
        return Figures(np.hstack([self.model.figures(each, self.setting).table for each in blocks]))

    def terrain(self, decision: Decision, others: Policies) -> Terrain:
        return self.model.terrain(decision, others, sparse=self.pace.is_dear)

    def lower_bound(self, policies: Policies) -> Array:
        return self.model.lower_bound(policies)

    def accuracy(self, policy: Choice) -> float:
        return self.model.accuracy(policy)

    def figures(self, policies: Policies) -> Figures:
        if not self.pace.is_dear:
            return self.compute(policies)
        return self._remembered(
            list(zip(*(policies[name].tolist() for name in self.model.decisions), strict=True))
        )

    def remembered(self, choices: list[Choice]) -> Figures:
        names = self.model.decisions
        return self._remembered([tuple(float(choice[name]) for name in names) for choice in choices])

    def _remembered(self, keys: list[tuple[float, ...]]) -> Figures:
        if new := sorted(set(keys) - self._known.keys()):
            policies = dict(zip(self.model.decisions, np.array(new).T, strict=True))
            self._known.update(zip(new, self.compute(policies).table.T, strict=True))
        return Figures(np.array([self._known[key] for key in keys]).T)

    def violation(self, figures: Figures) -> Array:
        """0 where the constraints hold, and rising with the distance from them."""
        if not self.constrained:
            return np.zeros(figures.cost_rate.shape)
        shortfall = np.maximum(figures.unavailability - (1 - self.min_availability), 0)
        violation: Array = np.log1p(shortfall / (1 - self.min_availability + 1e-12))
        if self.max_failure_rate < math.inf:
            excess = np.clip(figures.failure_rate - self.max_failure_rate, 0, 1e100)
            violation += np.log1p(excess / (self.max_failure_rate + 1e-100))
        return violation

    def feasible(self, figures: Figures) -> Mask:
        return self.violation(figures) < _ON_THE_EDGE

    def merit(self, policies: Policies) -> Array:
        """The cost rate of a feasible policy. See `INFEASIBLE` and `FREE` for the others."""
        figures = self.figures(policies)
        cost = figures.cost_rate
        if self.free:
            cost = 1e-30 * FREE * np.sum([1 / policies[name] for name in policies if name in TIMES], axis=0)
        merit = self.ranked(cost, self.violation(figures))
        # Remember the winner's figures: computed again, rounding could tip it over a constraint's edge.
        best = merit.argmin()
        key = tuple(float(policies[name][best]) for name in self.model.decisions)
        self._known.setdefault(key, figures.table[:, best].copy())
        return merit

    def ranked(self, cost: Array, violation: Array) -> Array:
        merit: Array = np.fmin(cost, WORST)
        if not self.constrained:
            return merit
        return np.where(violation > 0, np.maximum(merit, INFEASIBLE * (1 + violation)), merit)

    def screened_merit(
        self, policies: Policies, cutoff: float, *, roughly: bool = True, either_side: bool = False
    ) -> Array:
        """The merit, but only roughly for dear policies that are well above `cutoff` or the best of them.

        With `either_side`, those that are well below it are rough too, and the best of them sets no cutoff.
        """
        if self.free or not (roughly and self.pace.is_dear and self.pace.graded):
            return self.merit(policies)
        figures, merit = self.rough.figures(policies), self.rough.merit(policies)
        self.work += self.pace.effort * len(merit) // 4
        violation = self.rough.violation(figures)
        cutoff = cutoff if either_side else min(cutoff, merit.min())
        if cutoff >= INFEASIBLE:
            close = violation <= (cutoff / INFEASIBLE - 1) * (1 + _DOUBT) + _DOUBT
        else:
            close = (violation <= _DOUBT) & (figures.cost_rate <= cutoff * (1 + _DOUBT))
        if either_side and not self.constrained:
            close &= figures.cost_rate >= cutoff * (1 - _DOUBT)
        if close.any():
            merit[close] = self.merit(part_of(policies, close))
        return merit

    @cached_property
    def rough(self) -> "Objective":
        setting = self.setting._replace(grade=ROUGH)
        return Objective(self.model, setting, self.pace, self.min_availability, self.max_failure_rate)

    def points(self, choices: list[Choice]) -> list[Point]:
        choices = [self.model.in_effect(choice) for choice in choices]
        figures, names = self.remembered(choices), self.price_names
        columns = figures.table[: 4 + len(names)].T.tolist()
        lines = zip(choices, columns, self.feasible(figures).tolist(), strict=True)
        return [
            Point(choice, cost, down, failures, length, dict(zip(names, costs, strict=True)), feasible)
            for choice, (cost, down, failures, length, *costs), feasible in lines
        ]


class Repriced(Objective):
    """For a model that differs from another only in its prices, and so can use what that one remembers.

    A price of 0 must stay 0.
    """

    def __init__(self, base: Objective, model: Model) -> None:
        super().__init__(model, base.setting, base.pace, base.min_availability, base.max_failure_rate)
        old, self._base = base.model.prices, base
        self._ratios = np.array([[price and price / old[name]] for name, price in model.prices.items()])

    def compute(self, policies: Policies) -> Figures:
        table = self._base.figures(policies).table.copy()
        table[4:] *= self._ratios
        table[0] = table[4:].sum(axis=0)
        return Figures(table)

    @cached_property
    def rough(self) -> "Objective":
        return Repriced(self._base.rough, self.model)
