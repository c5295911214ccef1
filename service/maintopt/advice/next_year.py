"""The coming year of a unit that is only patched up.

If nothing is planned, its rate of failures never settles: it dies away, or it grows for ever. The long-run
cost is then 0 or has no bound, and says nothing about any real year.
"""

import math
from datetime import date

import numpy as np

from maintopt.advice import wording
from maintopt.advice.doubt import range_of
from maintopt.advice.problem import Solution, outcome_of
from maintopt.advice.result import FIGURES, NextYear, Result
from maintopt.advice.scenario import Calendar, Constraints
from maintopt.advice.schedule import REVIEW
from maintopt.advice.yearly import YearlyCosts
from maintopt.lifetimes import with_hazard
from maintopt.lifetimes.hazards import Hazards
from maintopt.models import NEVER, PeriodicReplacement
from maintopt.notices import notice
from maintopt.numerics import Array
from maintopt.search import Point, quantile
from maintopt.units import DAYS_PER_YEAR

_MOST_FAILURES = 1e100


class NextYears:
    """For any present age, under one advice. Like `Outlooks`, it keeps none of the models' tables."""

    def __init__(
        self, solution: Solution, advised: Point, days_per_unit: float, *, plans_nothing: bool
    ) -> None:
        scenario = solution.scenario
        models, self._weights = solution.cases
        cases = [model for model in models if isinstance(model, PeriodicReplacement)]
        laws = [with_hazard(case.lifetime.law) for case in cases]
        self.plans_nothing, self._hazards, self._currency = plans_nothing, Hazards(laws), scenario.currency
        self._prices = np.array([(c.costs.minimal_repair, c.costs.planned_replacement) for c in cases]).T
        self._days_per_unit, self._year = days_per_unit, DAYS_PER_YEAR / days_per_unit
        self._overhaul = NEVER if plans_nothing else advised.policy["replacement_age"]
        self._settles = all(0 < law.final_hazard < math.inf for law in laws)
        self._today_too = bool(scenario.current_policy and not scenario.current_policy.replacement_age)
        self._limit = (scenario.constraints or Constraints()).max_failure_rate
        self._confidence = scenario.uncertainty.confidence if scenario.uncertainty else 1
        self._nearest = outcome_of(advised)

    def added_to(self, result: Result, costs: YearlyCosts, calendar: Calendar) -> tuple[Result, YearlyCosts]:
        failures, overhauls = self._expected(self._age(calendar))
        spent = self._prices[0] * failures + self._prices[1] * overhauls
        next_year = NextYear(failures=self._weights @ failures, cost=self._weights @ spent)
        result = result.model_copy(update={"next_year": next_year})
        if not self.plans_nothing:
            return result, costs
        if not self._settles:
            result = result.model_copy(update={"warnings": [*result.warnings, notice("no_long_run")]})
        assured = float(quantile(failures, self._weights, self._confidence))
        if self._limit is not None and assured > self._limit * self._year:
            return self._short_of_target(result, next_year, assured), YearlyCosts(self._weights)
        costs = YearlyCosts(self._weights, spent, spent if self._today_too else costs.today)
        return self._by_next_year(result, next_year, costs), costs

    def _age(self, calendar: Calendar) -> float:
        if calendar.age is not None or not calendar.last_renewed_on:
            return calendar.age or 0
        return max((date.today() - calendar.last_renewed_on).days, 0) / self._days_per_unit

    def _expected(self, age: float) -> tuple[Array, int]:
        """The failures in each case, and the overhauls. One that is overdue is done at once."""
        first = max(self._overhaul - age, 0)
        if first >= self._year:
            hazards = np.minimum(self._hazards(np.array([age, age + self._year])), _MOST_FAILURES)
            return hazards[:, 1] - hazards[:, 0], 0
        whole, rest = divmod(self._year - first, self._overhaul)
        hazards = self._hazards(np.array([age, age + first, self._overhaul, rest]))
        return np.minimum(hazards, _MOST_FAILURES) @ [-1, 1, whole, 1], int(whole) + 1

    def _by_next_year(self, result: Result, next_year: NextYear, costs: YearlyCosts) -> Result:
        ends = range_of(np.asarray(costs.advised), self._weights)
        cost = wording.money(next_year.cost, self._currency) + wording.sure_of(ends, self._currency)
        if saving := costs.saving:
            amount = wording.money(abs(saving), self._currency)
            cost += f", which is {amount} {'less' if saving > 0 else 'more'} than today"
        expected = (
            f"In the next year, expect {wording.number(next_year.failures)} failures, at a cost of {cost}."
        )
        changes = {
            "summary": f"{result.summary} {expected}",
            "cost_per_year": next_year.cost,
            "schedule": costs.added_to(result.schedule),
            "current": result.current and result.current.model_copy(update={"saving_per_year": costs.saving}),
        }
        if result.uncertainty:
            doubt = {"saving_per_year": costs.saving_range, "chance_of_saving": None}
            changes["uncertainty"] = result.uncertainty.model_copy(update=doubt)
        return result.model_copy(update=changes)

    def _short_of_target(self, result: Result, next_year: NextYear, failures: float) -> Result:
        finding = (
            f"With nothing planned, the next year may bring {wording.number(failures)} failures, "
            "against a limit "
            f"of {wording.number((self._limit or 0) * self._year)}. Replacing by age does not help."
        )
        nearest = {"meets_constraints": False, "failure_rate": next_year.failures / self._year}
        return result.model_copy(
            update={
                **dict.fromkeys(FIGURES),
                **dict.fromkeys(("policy", "cost_per_year", "cost_breakdown", "near_optimal", "uncertainty")),
                "action": "no_feasible_policy",
                "summary": f"No allowed policy meets the constraints. {finding}",
                "nearest": self._nearest.model_copy(update=nearest),
                "current": result.current and result.current.model_copy(update={"saving_per_year": None}),
                "schedule": REVIEW,
                "warnings": [*result.warnings, notice("no_feasible_policy", finding)],
            }
        )
