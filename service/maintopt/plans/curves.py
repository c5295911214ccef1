"""A scenario's cost and work along its interval, worked out once for all the tasks that share it."""

import math
from collections.abc import Mapping
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from maintopt.advice import Scenario
from maintopt.advice.problem import cases_of, objective_of, space_of
from maintopt.advice.scenario import allowed_in
from maintopt.advice.uncertainty import Truths
from maintopt.models import DECISIONS, NEVER, Choice, Decision, Figures, Policies, Terrain
from maintopt.numerics import GRADES, TIE, Array
from maintopt.search import Axis, MeanObjective, Objective, optimum, quantile
from maintopt.validation import parse


class Figure(IntEnum):
    """The rows of a curve's figures. Rates are per unit of the scenario's time."""

    COST = 0
    INSPECTIONS = 1
    PLANNED = 2
    FAILURES = 3
    PREVENTIVE = 4
    BREAKS = 5
    """1 where a constraint is broken."""
    UNAVAILABILITY = 6
    OTHER = 7
    """The best value of the model's other decision."""


_STEP, _STEPS_IF_DEAR = 0.06, (7, 2)
"""The gap between the nodes of the spline, in log time. A model that is slow to compute takes only every
seventh node, and every second one near its best interval."""
_NEAR_THE_BEST = 0.9
_FINEST = _STEP / 16
"""Nodes lie on a grid of this step. Closer ones would magnify the noise of quadrature."""
_ERROR_AT_THE_BEST, _ERROR_OF_EXCESS = 1e-4, 0.01
"""The spline's cost may be off by the first share, plus the second share of its excess over the least."""
_FLOOR = 0.01
"""A load below this share of its upper quartile along the curve need not be interpolated closely."""
_MOST_ADDED = 160
"""No more nodes are added to reach that accuracy, which a model with noisy costs never would."""
_EDGE = 2e-4
"""A constraint's edge is found to this share, which tells whole days apart for over ten years."""
_MOST_WORK = 2e7
"""The microseconds that a curve with jumps may take to be computed at every whole unit."""


class CostCurve:
    def __init__(self, question: Mapping[str, Any], *, by_calendar: bool) -> None:
        """`by_calendar` is for a package, whose visits do not start again after a failure."""
        if by_calendar:
            question = {**question, "model": question["model"] | {"type": "block_replacement"}}
        self.scenario = scenario = parse(Scenario, question)
        decisions = list(scenario.model.decisions)
        if "replacement_age" in decisions[1:] and allowed_in(scenario, "interval").never:
            decisions.reverse()
        self.decision: Decision = decisions[0]
        self.allowed = allowed_in(scenario, self.decision)
        self._other = next(iter(decisions[1:]), None)
        self._priced: dict[float, Array] = {}
        self._span = NEVER, 0.0

    @cached_property
    def _objective(self) -> Objective:
        return objective_of(self.scenario, GRADES[0])

    @cached_property
    def cases(self) -> Truths:
        return cases_of(self._objective)

    @cached_property
    def mean_life(self) -> float:
        models, weights = self.cases
        lives = np.array([model.mean_life for model in models])
        return float(quantile(lives, weights, 0.75) if len(lives) > 1 else lives[0])

    @property
    def is_rough(self) -> bool:
        """Whether its cost may have narrow valleys, kinks or jumps."""
        return self._searches or not self._terrain.is_smooth

    def policy(self, time: float) -> Choice:
        model, given = self.scenario.model, {self.decision: time}
        if self._other:
            given[self._other] = float(self.price(np.array([time]))[Figure.OTHER, 0])
        given = {name: given[name] for name in model.decisions}
        # A test that a pin or a limit asks for is done, even if an overhaul has come first.
        return given if model.superseded_from <= time * (1 + TIE) < NEVER else model.in_effect(given)

    def price(self, times: Array) -> Array:
        """Computes every `Figure` exactly, with a column for each time. An infinite time is "never"."""
        wanted = times.tolist()
        if new := sorted(set(wanted) - self._priced.keys()):
            self._priced.update(zip(new, self._compute(np.array(new)).T, strict=True))
        return np.array([self._priced[time] for time in wanted]).reshape(-1, len(Figure)).T

    def estimate(self, times: Array, lines: int) -> tuple[Array, Array]:
        """The first `lines` figures, and `Figure.BREAKS`, at finite rising times. Most are interpolated."""
        work = len(times) * self._objective.pace.effort * len(self.cases.models)
        if len(times) <= 2 or not (self._terrain.is_smooth or self._searches or work > _MOST_WORK):
            figures = self.price(times)
            return figures[:lines], figures[Figure.BREAKS]
        if times[0] < self._span[0] or times[-1] > self._span[1]:
            self._trace(min(times[0], self._span[0]), max(times[-1], self._span[1]))
        spline = scipy.interpolate.PPoly.construct_fast(self._spline.c[..., :lines].copy(), self._spline.x)
        figures = np.maximum(np.exp(spline(np.log(times))) - self._floors[:lines], 0).T
        return figures, np.ceil(np.interp(times, *self._breaks))

    def _trace(self, low: float, high: float) -> None:
        """Fits the spline from `low` to `high`. Its nodes lie on a fixed grid, so a wider fit reuses them."""
        sparse, close = (1, 1) if self._objective.pace.is_cheap else _STEPS_IF_DEAR
        first, last = math.floor(math.log(low) / _STEP / sparse), math.ceil(math.log(high) / _STEP / sparse)
        logs = _STEP * sparse * np.arange(first - 1, last + 2)
        self._span = math.exp(logs[1]), math.exp(logs[-2])
        features = np.log(self._terrain.finite_points)
        if sparse > close:
            figures = self.price(np.exp(logs))
            best = logs[np.lexsort((figures[Figure.COST], figures[Figure.BREAKS]))[0]]
            steps = np.arange(sparse * (first - 1), sparse * (last + 1), close) * _STEP
            features = steps[np.abs(steps - best) < _NEAR_THE_BEST]
        logs = np.append(logs, features[(features > logs[0]) & (features < logs[-1])])
        nodes = np.unique(2 * np.round(logs / _FINEST / 2))
        most = len(nodes) + _MOST_ADDED * (self.is_rough or sparse > close)
        while True:
            figures = self.price(times := np.exp(nodes * _FINEST))
            self._spline = self._through(nodes * _FINEST, figures)
            if len(nodes) >= most or not (more := self._doubtful(nodes, figures[Figure.BREAKS])).size:
                break
            nodes = np.union1d(nodes, more[: most - len(nodes)])
        self._breaks = self._with_edges(times, figures[Figure.BREAKS])

    def _through(self, logs: Array, figures: Array) -> Any:
        """The spline of each figure's logarithm. A floor is added to the loads first, since they can be 0."""
        figures = np.clip(figures[: Figure.BREAKS].T, 1e-200, 1e200)
        self._floors = np.append(0, _FLOOR * np.quantile(figures[:, 1:], 0.75, axis=0))
        values = np.log(figures + self._floors)
        if self._terrain.is_smooth:
            return scipy.interpolate.CubicSpline(logs, values)
        return scipy.interpolate.PchipInterpolator(logs, values)

    def _doubtful(self, nodes: Array, breaks: Array) -> Array:
        """The middles of the gaps in which a spline of a higher degree disagrees with ours, worst first."""
        middles, costs = (nodes[:-1] + nodes[1:]) // 2, self._spline(nodes * _FINEST)[:, 0]
        degree = 5 if len(nodes) > 5 else 2
        ours = self._spline(middles * _FINEST)[:, 0]
        other = scipy.interpolate.make_interp_spline(nodes, costs, degree)(middles)
        excess = np.min([ours, costs[:-1], costs[1:]], axis=0) - costs[np.lexsort((costs, breaks))[0]]
        errors = np.abs(ours - other) / (_ERROR_AT_THE_BEST + _ERROR_OF_EXCESS * np.maximum(excess, 0))
        errors[(middles == nodes[:-1]) | (breaks[:-1] * breaks[1:] > 0)] = 0
        return np.asarray(middles[np.argsort(-errors)[: np.sum(errors > 1)]])

    def _with_edges(self, times: Array, breaks: Array) -> tuple[Array, Array]:
        parts = 8 if self._objective.pace.is_cheap else 2
        while (open_gaps := np.flatnonzero((np.diff(breaks) != 0) & (np.diff(np.log(times)) > _EDGE))).size:
            between = np.geomspace(times[open_gaps], times[open_gaps + 1], parts + 1)[1:-1].ravel()
            order = np.argsort(times := np.append(times, between))
            times, breaks = times[order], np.append(breaks, self.price(between)[Figure.BREAKS])[order]
        return times, breaks

    @cached_property
    def _terrain(self) -> Terrain:
        idle = {name: np.array([float(DECISIONS[name].idle)]) for name in filter(None, [self._other])}
        return self._objective.terrain(self.decision, idle)

    @cached_property
    def _other_axis(self) -> Axis:
        return space_of(self.scenario)[self._other] if self._other else Axis(never=True)

    @property
    def _searches(self) -> bool:
        """Whether the model's other decision is free, so that each interval needs a search for it."""
        return self._other_axis.size + self._other_axis.never > 1

    def _best_other(self, other: Decision, time: float) -> float:
        axis = self._other_axis
        if time == NEVER:
            return DECISIONS[other].idle
        if not self._searches:
            return float(axis.decided(axis.with_never())[0])
        value = optimum(self._objective, {self.decision: Axis(choices=(time,)), other: axis}).policy[other]
        if not (axis.gauge and axis.size == math.inf and value < NEVER):
            return value
        # A threshold is typed in. It is cut to four digits of the range, on the safe side.
        digits, way = 3 - math.floor(math.log10(axis.gauge.span)), axis.gauge.direction
        short = round(way * math.floor(way * value * 10**digits) / 10**digits, digits)
        return short if axis.low <= axis.gauge.margin(short) <= axis.high else value

    def _compute(self, times: Array) -> Array:
        objective, policies = self._objective, {self.decision: times}
        others = np.full(len(times), NEVER)
        if self._other:
            others = np.array([self._best_other(self._other, time) for time in times.tolist()])
            policies[self._other] = others
        cases = objective.cases if isinstance(objective, MeanObjective) else [objective]
        tables = np.array([_with_work(case, policies) for case in cases])
        by_case = Figures(tables[:, :3].swapaxes(0, 1))
        if isinstance(objective, MeanObjective):
            holds = objective.weights @ cases[0].feasible(by_case) >= objective.confidence - 1e-12
        else:
            holds = objective.feasible(by_case)[0]
        cost, down, _, *work = tables.transpose(1, 2, 0) @ self.cases.weights
        return np.array([cost, *work, ~holds, down, others])


def _with_work(case: Objective, policies: Policies) -> Array:
    """The cost rate, unavailability and failure rate, and then the undiscounted rates of work."""
    undiscounted = Objective(case.model, case.setting._replace(discount=0, counts_work=True), case.pace)
    table = undiscounted.compute(policies).table
    return np.vstack([(case.compute(policies).table if case.setting.discount else table)[:3], table[-4:]])
