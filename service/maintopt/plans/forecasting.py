"""A plan's forecast and its stock, and the forecast under today's policies."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import count
from typing import Any

import numpy as np

from maintopt import periods
from maintopt.advice.problem import choice_of
from maintopt.forecast import (
    Expectation,
    Forecast,
    Horizon,
    Population,
    Sums,
    Unit,
    caveats_of,
    expect,
    period_of,
    sums_by_truth,
    unit_of,
)
from maintopt.forecast.expecting import times_by_month
from maintopt.models import Choice
from maintopt.notices import notice
from maintopt.plans.calendar import GOLDEN
from maintopt.plans.curves import CostCurve
from maintopt.plans.drafting import Drafting, DraftTask
from maintopt.plans.request import PartTerms, PlanOptions
from maintopt.plans.result import Package, Stock
from maintopt.plans.stock import serves_few, stock_of
from maintopt.schema import Notice
from maintopt.units import listed

_PATHS = 2_000_000
"""The simulated paths that all units of a plan share, where their forecast needs a simulation."""

_Expected = list[tuple[list[DraftTask], Expectation]]
"""Each set of tasks that were forecast together, with what to expect of it."""


class Forecasting:
    def __init__(
        self, options: PlanOptions, start: date, drafting: Drafting, work: Sequence[DraftTask]
    ) -> None:
        self._unit, self._drafting, self._horizon = options.unit, drafting, Horizon(start, options.months)
        self._work = [task for task in work if task.kind and (task.every or not _is_unknown(task))]
        self._paths = _PATHS / max(len(self._work), 1)

    def fields(
        self, packages: Sequence[Package], parts: Mapping[str, PartTerms]
    ) -> tuple[dict[str, Any], list[Notice]]:
        """The forecasts and the stock, with their warnings. It also sets each task's expected failures."""
        found = self._expected(self._work, self._horizon)
        for tasks, expectation in found:
            for task, failures in zip(tasks, expectation.by_unit[2].tolist(), strict=True):
                task.expected_failures = failures
        sums = [*sums_by_truth((each for _, each in found), self._horizon), self._of_visits(packages)]
        fields = {"forecast": self._forecast(sums), "current_forecast": self._current()}
        stocks, warnings = self._stocks(found, parts)
        return {**fields, "parts": stocks}, [*caveats_of(sums), *warnings]

    def _stocks(self, found: _Expected, parts: Mapping[str, PartTerms]) -> tuple[list[Stock], list[Notice]]:
        horizon = self._horizon
        if horizon.months < 12:  # Stock goes by the need of a whole year.
            horizon = Horizon(horizon.start, 12)
            found = self._expected([task for task in self._work if task.terms.part], horizon)
        users = defaultdict(list)
        for tasks, expectation in found:
            users[tasks[0].terms.part].append(expectation)
        stocks, few = [], []
        for name, part in parts.items():
            if users[name]:
                stocks.append(stock_of(part, users[name], horizon, self._horizon.months))
                if serves_few(stocks[-1], part, sum(len(each.population.units) for each in users[name])):
                    few.append(repr(name))
        finding = f"So few assets use {listed(few)} that failures at random overstate the need for stock."
        return stocks, [notice("few_assets_for_part", finding)] if few else []

    def _expected(self, work: Sequence[DraftTask], horizon: Horizon, *, as_today: bool = False) -> _Expected:
        """Forecasts the tasks as they are planned, or `as_today` under their current policies."""
        alike: dict[tuple[CostCurve, str | None, str | None], list[DraftTask]] = defaultdict(list)
        for task in work:
            curve = self._drafting.curve(task.subject, None) if as_today else task.curve
            mode = task.subject.failure_mode if curve.scenario.evidence else None
            alike[curve, task.terms.part, mode].append(task)
        found, numbers = [], count(1)
        for (curve, _, mode), tasks in alike.items():
            units = [self._today(task, next(numbers)) if as_today else self._planned(task) for task in tasks]
            population = Population(curve.scenario, *curve.cases, units, _truth_of(curve, mode))
            found.append((tasks, expect(population, horizon, self._paths)))
        return found

    def _planned(self, task: DraftTask) -> Unit:
        unit = self._unit_of(task, task.policy, task.next_on, 0)
        months = self._in_months(task.next_on, task.every)
        return unit._replace(in_months=months, is_under_review=task.is_under_review)

    def _today(self, task: DraftTask, number: int) -> Unit:
        """Tasks with no dates are spread over their first interval by their `number`."""
        scenario = task.curve.scenario
        policy = choice_of(scenario.model.decisions, scenario.current_policy)
        return self._unit_of(task, policy, None, number * GOLDEN % 1)

    def _unit_of(self, task: DraftTask, policy: Choice, next_on: date | None, share: float) -> Unit:
        reading = task.subject.condition if task.advice.read_within is not None else None
        per_day = task.kind.per_day if task.kind else 1
        start, dates = self._horizon.start, task.subject.calendar
        return unit_of(start, policy, per_day, dates, next_on, share, reading=reading, hours=task.terms.hours)

    def _in_months(self, first: date | None, every: int) -> tuple[int, int] | None:
        if not first or self._unit != "month":
            return None
        return periods.between(self._horizon.start, first, "month"), every

    def _current(self) -> Forecast | None:
        if not (self._work and all(task.curve.scenario.current_policy for task in self._work)):
            return None
        found = self._expected(self._work, self._horizon, as_today=True)
        return self._forecast(sums_by_truth((each for _, each in found), self._horizon))

    def _of_visits(self, packages: Sequence[Package]) -> Sums:
        horizon, amounts = self._horizon, np.zeros((2, self._horizon.months))
        for each in packages:
            if each.first_on and each.every:
                first, days = (each.first_on - horizon.start).days, each.every * periods.DAYS[self._unit]
                visits = times_by_month(first, days, self._in_months(each.first_on, each.every), horizon)
                amounts += np.outer([each.visit_cost, each.visit_hours], visits)
        return Sums.certain(horizon.start, *amounts)

    def _forecast(self, sums: Sequence[Sums]) -> Forecast:
        months = self._horizon.months
        years = [period_of(sums, first, first + 12) for first in range(0, months, 12)]
        return Forecast(
            total=years[0] if months <= 12 else period_of(sums, 0, months),
            years=years,
            months=[period_of(sums, month, month + 1, with_range=False) for month in range(months)],
        )


def _is_unknown(task: DraftTask) -> bool:
    """A hidden failure with no test that we know of could cost anything."""
    return task.is_under_review and task.curve.scenario.model.fails_unseen


def _truth_of(curve: CostCurve, mode: str | None) -> object:
    """The tasks of one fitted group share a truth, and so do those that have the same cases."""
    evidence, uncertainty = curve.scenario.evidence, curve.scenario.uncertainty
    if not uncertainty:
        return None
    if evidence and (evidence.fit_id or evidence.group or evidence.assets_differ or evidence.seen_up_to):
        return evidence.fit_id, evidence.group, mode, evidence.observations
    return json.dumps(uncertainty.model_dump(mode="json", exclude={"confidence"}))
