"""What is minimised: the cost rate, among the policies that meet the constraints."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.models import Choice, Figures, Model, Policies, Setting
from maintopt.numerics import Array

INFEASIBLE = 1e250
"""Policies that break a constraint rank above this, and among themselves by how much they break it."""
_DEAR = 1000


class Point(NamedTuple):
    """One policy with its figures, any of which may be infinite."""

    policy: Choice
    cost_rate: float
    availability: float
    failure_rate: float
    cycle_length: float
    breakdown: dict[str, float]
    feasible: bool


class Objective:
    def __init__(
        self, model: Model, setting: Setting, min_availability: float = 0, max_failure_rate: float = math.inf
    ) -> None:
        self.model, self.setting = model, setting
        self._min_availability, self._max_failure_rate = min_availability, max_failure_rate
        self._constrained = min_availability > 0 or max_failure_rate < math.inf
        self._known: dict[tuple[float, ...], Array] = {}

    def figures(self, policies: Policies) -> Figures:
        """Dear figures are computed only once."""
        names = self.model.decisions
        if self.model.effort < _DEAR:
            return self.model.figures(policies, self.setting)
        keys = list(zip(*(policies[name].tolist() for name in names), strict=True))
        if new := sorted(set(keys) - self._known.keys()):
            figures = self.model.figures(dict(zip(names, np.array(new).T, strict=True)), self.setting)
            self._known.update(zip(new, np.vstack(figures).T, strict=True))
        table = np.array([self._known[key] for key in keys]).T
        return Figures(table[0], table[1], table[2], table[3], table[4:])

    def violation(self, figures: Figures) -> Array:
        """0 where the constraints hold, and rising with the distance from them."""
        shortfall = np.maximum(self._min_availability - figures.availability, 0)
        violation: Array = np.log1p(shortfall / (1 - self._min_availability + 1e-12))
        if self._max_failure_rate < math.inf:
            excess = np.clip(figures.failure_rate - self._max_failure_rate, 0, 1e100)
            violation += np.log1p(excess / (self._max_failure_rate + 1e-100))
        return violation

    def merit(self, policies: Policies) -> Array:
        figures = self.figures(policies)
        cost = np.fmin(figures.cost_rate, 1e6 * INFEASIBLE)
        if not self._constrained:
            return cost
        violation = self.violation(figures)
        return np.where(violation > 0, np.maximum(cost, INFEASIBLE * (1 + violation)), cost)

    def points(self, choices: list[Choice]) -> list[Point]:
        choices = [self.model.in_effect(choice) for choice in choices]
        names = self.model.decisions
        figures = self.figures(
            {name: np.array([float(choice[name]) for choice in choices]) for name in names}
        )
        lines = zip(choices, np.vstack(figures).T.tolist(), self.violation(figures).tolist(), strict=True)
        return [
            Point(
                choice,
                cost,
                availability,
                failures,
                length,
                dict(zip(self.model.prices, parts, strict=True)),
                violation < 1e-12,
            )
            for choice, (cost, availability, failures, length, *parts), violation in lines
        ]
