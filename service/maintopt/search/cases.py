"""The objective under uncertainty: one of several weighted cases is true, and we never learn which."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from maintopt.models import Choice, Decision, Figures, Policies, Terrain, overlaid
from maintopt.numerics import Array, Mask
from maintopt.search.objective import Objective, Point, part_of
from maintopt.search.optimum import Space, optimum
from maintopt.search.pace import Pace

_ROUNDING = 1e-12
"""A sum of weights that falls short of a share by only this much counts as reaching it."""
_MOST_AT_ONCE = 300_000
"""The most policies times cases that are computed in one call, which bounds the memory."""
_OWN_RESOLUTION = 1e-5
"""The resolution of each case's own optimum. That serves only the value of knowing, which is given to
0.1%."""
_LEAST_SHARED = 0.02
"""Among sampled cases, a breakpoint that less than this weight shares is sampling noise, and is ignored."""


def quantile(values: Array, weights: Array, share: float) -> Array:
    """The weighted quantile along the first axis: the least value at which the weights add up to `share`."""
    order = values.argsort(axis=0)
    place = (weights[order].cumsum(axis=0) < share - _ROUNDING).sum(axis=0, keepdims=True)
    chosen = np.take_along_axis(order, np.minimum(place, len(weights) - 1), 0)
    return np.asarray(np.take_along_axis(values, chosen, 0)[0])


class MeanObjective(Objective):
    """The mean of the cases' cost rates, among policies whose feasible cases weigh at least `confidence`.

    Its figures are the means, and after them come three lines for each case: see `by_case`. The weights
    are positive and add up to 1. Cases that are `drawn` only stand for a continuous law.
    """

    def __init__(
        self, cases: Sequence[Objective], weights: Array, confidence: float, *, drawn: bool = False
    ) -> None:
        first = cases[0]
        efforts, resolutions, _, graded = zip(*(case.pace for case in cases), strict=True)
        pace = Pace(max(efforts), min(resolutions), graded=any(graded))
        super().__init__(first.model, first.setting, pace, first.min_availability, first.max_failure_rate)
        self.cases, self.weights, self.confidence, self.drawn = cases, weights, confidence, drawn
        self.free = all(case.free for case in cases)
        self.price_names = list(dict.fromkeys(name for case in cases for name in case.price_names))

    def compute(self, policies: Policies) -> Figures:
        count, means = len(policies[self.model.decisions[0]]), 4 + len(self.price_names)
        table = np.zeros((means + 3 * len(self.cases), count))
        own = table[means:].reshape(len(self.cases), 3, count)
        for index, (case, weight, lines) in enumerate(
            zip(self.cases, self.weights, self._lines, strict=True)
        ):
            figures = case.figures(policies).table
            table[lines] += weight * figures
            own[index] = figures[:3]
        # The weights add up to 1 only to within rounding.
        table[1] = np.clip(table[1], own[:, 1].min(axis=0), own[:, 1].max(axis=0))
        return Figures(table)

    @cached_property
    def _lines(self) -> list[list[int] | slice]:
        """Where each case's figures go among the means. A case may lack a cost that another has."""
        return [
            slice(4 + len(self.price_names))
            if case.price_names == self.price_names
            else [0, 1, 2, 3, *(4 + self.price_names.index(name) for name in case.price_names)]
            for case in self.cases
        ]

    def by_case(self, figures: Figures) -> Figures:
        """The cost rate, the unavailability and the failure rate, each by case and then by policy."""
        own = figures.table[4 + len(self.price_names) :]
        return Figures(own.reshape(len(self.cases), 3, -1).swapaxes(0, 1))

    def in_each_case(self, point: Point) -> Figures:
        """As `by_case`, for one policy."""
        return Figures(self.by_case(self.remembered([point.policy])).table[:, :, 0])

    def violation(self, figures: Figures) -> Array:
        return self.at_confidence(self.by_case(figures))

    def at_confidence(self, by_case: Figures) -> Array:
        """The `confidence` quantile of the cases' violations, which is 0 if enough cases are feasible. Unlike
        the weight of the feasible cases it is continuous, so the search can follow it to the edge."""
        if not self.constrained:
            return np.zeros(by_case.cost_rate.shape[1:])
        return quantile(self.cases[0].violation(by_case), self.weights, self.confidence)

    def chance_of_meeting(self, point: Point) -> float:
        return self.chance(self.cases[0].feasible(self.in_each_case(point)))

    def assured(self, point: Point) -> tuple[float, float]:
        """The worst availability and failure rate among the cases that must meet the constraints."""
        own = self.in_each_case(point)
        shortfalls = np.where(self.cases[0].feasible(own), [-own.availability, own.failure_rate], np.inf)
        negated, failure_rate = quantile(shortfalls.T, self.weights, self.confidence).tolist()
        return -negated, failure_rate

    def chance(self, holds: Mask) -> float:
        """The total weight of the chosen cases, rounded so that nine tenths do not come out as 0.8999…."""
        return round(float(self.weights @ holds), 12)

    def merit(self, policies: Policies) -> Array:
        blocks = self.blocks(len(policies[self.model.decisions[0]]))
        return np.concatenate(list(map(super().merit, (part_of(policies, block) for block in blocks))))

    def blocks(self, count: int) -> list[slice]:
        """Splits `count` policies into blocks that fit the memory."""
        size = max(_MOST_AT_ONCE // len(self.cases), 1)
        return [slice(start, start + size) for start in range(0, count, size)]

    @cached_property
    def rough(self) -> "MeanObjective":
        cases = [case.rough for case in self.cases]
        return MeanObjective(cases, self.weights, self.confidence, drawn=self.drawn)

    def terrain(self, decision: Decision, others: Policies) -> Terrain:
        return self.overlay([case.terrain(decision, others) for case in self.cases])

    def overlay(self, terrains: list[Terrain]) -> Terrain:
        return overlaid(terrains, self.weights, _LEAST_SHARED if self.drawn else 0)

    def lower_bound(self, policies: Policies) -> Array:
        return np.asarray(self.weights @ np.array([case.lower_bound(policies) for case in self.cases]))

    def accuracy(self, policy: Choice) -> float:
        return max(case.accuracy(policy) for case in self.cases)

    def own_optima(self, space: Space, tolerance: float) -> Array:
        """Each case's least cost rate, were it known to be the truth; NaN if it can meet no constraints.

        Their weighted errors add up to `tolerance` at most.
        """
        return np.array([own_optimum(case, space) for case in self.cases])


def own_optimum(case: Objective, space: Space) -> float:
    coarse = copy(case)
    coarse.pace = case.pace._replace(resolution=max(case.pace.resolution, _OWN_RESOLUTION))
    (best,) = case.points([optimum(coarse, space).policy])
    return best.cost_rate if best.feasible else np.nan
