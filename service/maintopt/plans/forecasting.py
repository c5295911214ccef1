"""A plan's forecast and its stock, and the forecast under today's policies."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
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
from maintopt.notices import notice
from maintopt.plans.curves import CostCurve
from maintopt.plans.drafting import Drafting, DraftTask
from maintopt.plans.request import PartTerms, PlanOptions
from maintopt.plans.result import Package
from maintopt.plans.stock import serves_few, stock_of
from maintopt.plans.tasks import policy_of
from maintopt.schema import Notice
from maintopt.units import listed

_PATHS = 2_000_000
"""For a whole plan, where its units are played."""
_GOLDEN = 0.6180339887498949


class Forecasting:
    def __init__(
        self, options: PlanOptions, start: date, drafting: Drafting, work: Sequence[DraftTask]
    ) -> None:
        self._unit, self._drafting, self._horizon = options.unit, drafting, Horizon(start, options.months)
        # A hidden failure with no test that we know of could cost anything.
        self._work = [
            task for task in work if task.kind and (task.every or not task.curve.scenario.model.fails_unseen)
        ]
        self._paths = _PATHS / max(len(self._work), 1)

    def fields(
        self, packages: Sequence[Package], parts: Mapping[str, PartTerms]
    ) -> tuple[dict[str, Any], list[Notice]]:
        """Those of the plan's result, and its warnings. It also gives each task its expected failures."""
        horizon = self._horizon
        found = self._expected(self._work, horizon, lambda task: task.curve, self._planned)
        for tasks, expectation in found:
            for task, failures in zip(tasks, expectation.by_unit[2].tolist(), strict=True):
                task.expected_failures = failures
        sums = [*sums_by_truth((each for _, each in found), horizon), self._of_visits(packages)]
        fields, warnings = (
            {"forecast": self._forecast(sums), "current_forecast": self._current()},
            list(caveats_of(sums)),
        )

        if horizon.months < 12:
            with_parts = [task for task in self._work if task.terms.part]
            found = self._expected(
                with_parts, horizon := Horizon(horizon.start, 12), lambda task: task.curve, self._planned
            )
        users = defaultdict(list)
        for tasks, expectation in found:
            users[tasks[0].terms.part].append(expectation)
        stocks = [
            stock_of(part, users[name], horizon, self._horizon.months)
            for name, part in parts.items()
            if users[name]
        ]
        assets = {
            stock.name: sum(len(each.population.units) for each in users[stock.name]) for stock in stocks
        }
        if few := [
            repr(stock.name) for stock in stocks if serves_few(stock, parts[stock.name], assets[stock.name])
        ]:
            finding = f"So few assets use {listed(few)} that failures at random overstate the need for stock."
            warnings.append(notice("few_assets_for_part", finding))
        return {**fields, "parts": stocks}, warnings

    def _expected(
        self,
        work: Sequence[DraftTask],
        horizon: Horizon,
        curve_of: Callable[[DraftTask], CostCurve],
        unit_for: Callable[[int, DraftTask], Unit],
    ) -> list[tuple[list[DraftTask], Expectation]]:
        alike: dict[tuple[CostCurve, str | None, str | None], list[DraftTask]] = defaultdict(list)
        for task in work:
            curve = curve_of(task)
            alike[
                curve, task.terms.part, task.subject.failure_mode if curve.scenario.evidence else None
            ].append(task)
        found, count = [], 0
        for (curve, _, mode), tasks in alike.items():
            units = [unit_for(count := count + 1, task) for task in tasks]
            population = Population(curve.scenario, *curve.cases, units, _truth_of(curve, mode))
            found.append((tasks, expect(population, horizon, self._paths)))
        return found

    def _unit_of(self, task: DraftTask, policy: Any, next_on: date | None, share: float, **more: Any) -> Unit:
        reading = task.subject.condition if task.advice.read_within is not None else None
        per_day, start = task.kind.per_day if task.kind else 1, self._horizon.start
        return unit_of(
            start,
            policy,
            per_day,
            task.subject.calendar,
            next_on,
            share,
            reading=reading,
            hours=task.terms.hours,
            **more,
        )

    def _planned(self, _: int, task: DraftTask) -> Unit:
        months = self._in_months(task.next_on, task.every)
        return self._unit_of(
            task,
            policy_of(task, self._unit),
            task.next_on,
            0,
            in_months=months,
            is_under_review=task.is_under_review,
        )

    def _in_months(self, first: date | None, every: int) -> tuple[int, int] | None:
        return (
            (periods.between(self._horizon.start, first, "month"), every)
            if first and self._unit == "month"
            else None
        )

    def _current(self) -> Forecast | None:
        if not (self._work and all(task.curve.scenario.current_policy for task in self._work)):
            return None

        def today(number: int, task: DraftTask) -> Unit:
            scenario = task.curve.scenario
            return self._unit_of(
                task, choice_of(scenario.model.decisions, scenario.current_policy), None, number * _GOLDEN % 1
            )

        found = self._expected(
            self._work, self._horizon, lambda task: self._drafting.curve(task.subject, None), today
        )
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


def _truth_of(curve: CostCurve, mode: str | None) -> object:
    """The tasks of one fitted group share a truth, and so do those that have the same cases."""
    evidence, uncertainty = curve.scenario.evidence, curve.scenario.uncertainty
    if not uncertainty:
        return None
    if evidence and (evidence.fit_id or evidence.group or evidence.assets_differ or evidence.seen_up_to):
        return evidence.fit_id, evidence.group, mode, evidence.observations
    return json.dumps(uncertainty.model_dump(mode="json", exclude={"confidence"}))
