"""For each kind of task, its yearly cost and loads at every whole number of units. 0 stands for "never"."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from maintopt import periods
from maintopt.advice.scenario import Allowed
from maintopt.models import NEVER
from maintopt.numerics import TIE, Array, Index
from maintopt.plans.curves import CostCurve, Figure
from maintopt.units import DAYS_PER_YEAR

_YEARS, _YEARS_IF_HIDDEN = 200, 30
_LIVES = 6
"""A table covers this many mean lives, or more if the advice is long. Beyond that, "never" is as good."""
AS_NEVER = 1e-3
"""A replacement at a great age costs almost what "never" does. Within this share, interpolation cannot tell
which is cheaper, so the task's own advice decides."""
_CELLS_KEPT = 30_000_000
_SETTLED = 1e-5
"""A table's entry that was within this share of the full price needs no new search."""


class TaskKind(NamedTuple):
    """All that decides a task's interval. Tasks of one kind share a table."""

    curve: CostCurve
    per_day: float
    """How many of the scenario's units of time pass in a day."""
    reach: float = 0
    """The days that its table must cover at least."""
    max_days: float | None = None
    pinned: int | None = None
    """The interval that it must have, which is 0 for a task that is not to be scheduled."""
    held: int | None = None
    """The interval that it keeps, since its advice needs review."""
    approved: int | None = None
    trade: str | None = None
    hours: tuple[float, float, float] = (0, 0, 0)
    visit_cost: float = 0
    """What it pays at each inspection or planned replacement, if it goes alone."""
    has_long_run: bool = True
    """False if doing nothing has no long-run cost. The table then has 0, and `idle_figures` stands in."""
    is_needless: bool = False
    """Whether its advice is to schedule nothing."""


class CostTable(NamedTuple):
    costs: Array
    """Infinite where the interval is not allowed. An approved one is counted cheaper."""
    hours: Array
    preventive: Array

    def at(self, units: list[int]) -> Array:
        return np.array([line[units] for line in self if line.size])


class CostTables:
    def __init__(
        self,
        unit: periods.Unit,
        choices: Sequence[int] | None = None,
        keep_within: float = 0,
        *,
        with_loads: bool = False,
    ) -> None:
        self.unit, self._days, self._keep_within = unit, periods.DAYS[unit], keep_within
        self.choices = np.unique(choices) if choices else None
        self._lines = Figure.BREAKS if with_loads else 1
        self._kept: dict[TaskKind, CostTable] = {}
        self._cells = 0
        self._settled: dict[TaskKind, set[int]] = defaultdict(set)

    def times(self, kind: TaskKind, units: Iterable[float]) -> Array:
        times = np.fromiter(units, float) * (self._days * kind.per_day)
        return np.where(times > 0, times, NEVER)

    def yearly(self, kind: TaskKind, units: Sequence[float]) -> Array:
        """Every `Figure` at these intervals, computed exactly, with the rates per year."""
        figures = kind.curve.price(self.times(kind, units))
        figures[: Figure.BREAKS] *= kind.per_day * DAYS_PER_YEAR
        if not kind.has_long_run:
            figures[: Figure.BREAKS + 1, np.equal(units, 0)] = 0
        return figures

    def of(self, kind: TaskKind) -> CostTable:
        if kind not in self._kept:
            table = self.fresh(kind)
            self._cells += 3 * len(table.costs)
            if self._cells > _CELLS_KEPT:
                return table
            self._kept[kind] = table
        return self._kept[kind]

    def settle(self, chosen: Iterable[tuple[TaskKind, int]]) -> bool:
        """Computes these entries exactly. False if interpolation had one wrong by enough to matter."""
        new: dict[TaskKind, list[int]] = defaultdict(list)
        for kind, units in set(chosen):
            if units not in self._settled[kind]:
                new[kind].append(units)
        self.prepare(new)
        is_settled = True
        for kind, some in new.items():
            self._settled[kind].update(some)
            table = self.of(kind)
            some = [units for units in some if units < len(table.costs)]
            before = table.at(some)
            self._enter_in_full(kind, table, some)
            is_settled &= bool(np.allclose(before, table.at(some), rtol=_SETTLED, atol=0))
        return is_settled

    def settle_near(self, advised: Iterable[tuple[TaskKind, float | None]]) -> None:
        """Computes the entries beside these days of advice, where it may lie in a valley between nodes."""
        self.settle(
            (kind, units)
            for kind, days in set(advised)
            if days and kind.curve.is_rough
            for units in self.beside(kind, math.ceil(days / self._days))
        )

    def prepare(self, wanted: Mapping[TaskKind, Iterable[float]]) -> None:
        """Prices these intervals in advance, with one pass over each curve's cases for all its kinds."""
        times: dict[CostCurve, list[Array]] = defaultdict(list)
        for kind, units in wanted.items():
            times[kind.curve].append(self.times(kind, units))
        for curve, some in times.items():
            curve.price(np.concatenate(some))

    def beside(self, kind: TaskKind, units: int) -> list[int]:
        """This interval and its allowed neighbours, among which interpolation could have chosen wrongly."""
        allowed = self._allowed(kind)
        place = int(allowed.searchsorted(units))
        return allowed[max(place - 1, 0) : place + 2].tolist() if units else [0]

    def fresh(self, kind: TaskKind) -> CostTable:
        """Computes a table without keeping it."""
        allowed = self._allowed(kind)
        size = int(allowed.max(initial=0)) + 1
        table = CostTable(np.full(size, math.inf), *np.zeros((2, size if self._lines > 1 else 0)))
        if allowed.size:
            lines = max(self._lines, Figure.FAILURES if kind.visit_cost else 1)
            figures, breaks = kind.curve.estimate(allowed.astype(float) * (self._days * kind.per_day), lines)
            self._enter(kind, table, allowed, figures * (kind.per_day * DAYS_PER_YEAR), breaks)
        settled = list(self._settled[kind] - {0})
        self._enter_in_full(kind, table, [*settled, 0] if self._may_idle(kind) else settled)
        return table

    def _enter_in_full(self, kind: TaskKind, table: CostTable, units: list[int]) -> None:
        if units:
            figures = self.yearly(kind, units)
            self._enter(kind, table, np.array(units), figures, figures[Figure.BREAKS])

    def _enter(self, kind: TaskKind, table: CostTable, units: Index, figures: Array, breaks: Array) -> None:
        costs = figures[Figure.COST]
        if kind.is_needless and self._may_idle(kind):
            never = self.yearly(kind, [0])[Figure.COST, 0]
            is_alike = (units > 0) & np.isclose(costs, never, rtol=AS_NEVER, atol=0)
            costs = np.where(is_alike, never * (1 + AS_NEVER), costs)
        costs = costs * np.where(units == kind.approved, 1 - self._keep_within, 1)
        if kind.visit_cost:
            visits = figures[Figure.INSPECTIONS if kind.curve.decision == "interval" else Figure.PLANNED]
            costs += kind.visit_cost * visits
        if kind.pinned is None and kind.held is None:
            costs[breaks > 0] = math.inf
        table.costs[units] = costs
        if self._lines > 1:
            # An endless rate of failures has an infinite cost already.
            work = np.minimum(figures[Figure.INSPECTIONS : Figure.PREVENTIVE], 1e100)
            table.hours[units] = kind.hours @ work
            table.preventive[units] = figures[Figure.PREVENTIVE]

    def _may_idle(self, kind: TaskKind) -> bool:
        allowed, model = kind.curve.allowed, kind.curve.scenario.model
        if kind.pinned is not None or kind.held is not None:
            return kind.pinned == 0
        return not (kind.max_days or model.needs_tests or allowed.max or allowed.listed)

    def _allowed(self, kind: TaskKind) -> Index:
        if kind.pinned is not None:
            return np.array([kind.pinned] if kind.pinned else [], np.intp)
        if kind.held:  # A package rounds it down, but not to under a half.
            return np.arange(kind.held // 2 + 1, kind.held + 1)
        allowed, curve = kind.curve.allowed, kind.curve
        given = max([allowed.min or 0, *allowed.listed, curve.mean_life]) / kind.per_day
        years = _YEARS_IF_HIDDEN if curve.scenario.model.fails_unseen else _YEARS
        days = min(years * DAYS_PER_YEAR, kind.max_days or NEVER)
        if self.choices is None:
            days = min(days, max(_LIVES * given, kind.reach, self._days))
        most = periods.within(min(days, (allowed.max or NEVER) / kind.per_day), self.unit)
        units = np.arange(1, most + 1) if self.choices is None else self.choices[self.choices <= most]
        if self._may_idle(kind):  # "Never" stands for the intervals that would never come due.
            superseded = curve.scenario.model.superseded_from / kind.per_day
            units = units[units * self._days < superseded * (1 - TIE)]
        if allowed.min:
            units = units[np.ceil(units * self._days) * kind.per_day >= allowed.min * (1 - TIE)]
        return units[:0] if allowed.never or not units.size else self._nearest(kind, allowed, units)

    def _nearest(self, kind: TaskKind, allowed: Allowed, units: Index) -> Index:
        """Each listed value goes to the nearer of its two neighbours that keeps the constraints."""
        one = self._days * kind.per_day
        if allowed.step and allowed.step > one:
            end = min(allowed.max or NEVER, (units[-1] + 1) * one)
            values = np.arange(allowed.min or 0, end * (1 + TIE), allowed.step)
            return np.intersect1d(np.round(values / one).astype(np.intp), units)
        if not allowed.listed:
            return units
        wanted = np.array(allowed.listed) / one
        below, above = units.searchsorted(wanted * (1 + TIE)) - 1, units.searchsorted(wanted * (1 - TIE))
        sides = units.take([below, above], mode="clip")
        ranks = np.abs(sides - wanted)
        if kind.curve.scenario.constraints:
            ranks += 1e12 * kind.curve.price(sides.ravel().astype(float) * one)[Figure.BREAKS].reshape(2, -1)
        return np.unique(np.take_along_axis(sides, ranks.argmin(axis=0)[None], 0))


def reach_for(days: float) -> float:
    """The days that a table must cover if the advice, or the least time between visits, is `days` long. It is
    rounded up, so that tasks can share a table."""
    return _LIVES * 2.0 ** math.ceil(math.log2(days)) / 2 if days else 0
