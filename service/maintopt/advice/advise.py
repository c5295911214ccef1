"""A scenario in, a result out."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from maintopt.advice import analyses
from maintopt.advice.doubt import doubt_of, doubts, with_saving
from maintopt.advice.evidence import Evidence, holding_back
from maintopt.advice.next_year import NextYears
from maintopt.advice.outlook import Outlooks
from maintopt.advice.problem import (
    NEAR_OPTIMAL,
    Solution,
    choice_of,
    finite,
    likely_schedules,
    outcome_of,
    solve,
)
from maintopt.advice.result import FIGURES, Current, Doubt, NearOptimal, Result, Stretch
from maintopt.advice.scenario import Analyses, Calendar, Condition, CurrentPolicy, Scenario
from maintopt.advice.schedule import REVIEW, dated, goes_by_next_year, schedule_of
from maintopt.advice.summary import summary_of
from maintopt.advice.uncertainty import Truths
from maintopt.advice.warnings import dates_to_come, half_a_policy, warnings_of
from maintopt.advice.wording import per_year
from maintopt.advice.yearly import YearlyCosts
from maintopt.models import TIMES, Choice, DelayTime, MeasuredWear, Model, PeriodicReplacement
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.search import Point, stretch
from maintopt.validation import parse
from maintopt.version import __version__


def optimize(scenario: Scenario | Mapping[str, Any]) -> Result:
    """The cheapest policy that a scenario allows, with its figures, its schedule and any analyses asked for.

    Raises `InvalidInputError`, which names each field at fault, if the scenario is not valid.
    """
    advice = Advice(scenario)
    return advice.undated().for_asset(advice.scenario.calendar or Calendar(), advice.scenario.condition)[0]


class Undated(NamedTuple):
    """The advice for one use per day. It keeps no tables, and many assets can share it."""

    result: Result
    costs: YearlyCosts
    outlooks: Outlooks | None
    next_years: NextYears | None

    def for_asset(self, calendar: Calendar, condition: Condition | None) -> tuple[Result, YearlyCosts]:
        """With the asset's dates, age and last reading. It takes a hundredth of the work of a search."""
        warnings, costs = [*self.result.warnings, *dates_to_come(calendar)], self.costs
        result = self.result.model_copy(
            update={"schedule": dated(self.result.schedule, calendar), "warnings": warnings}
        )
        if self.outlooks and condition:
            result = self.outlooks.added_to(result, condition, calendar)
        return self.next_years.added_to(result, costs, calendar) if self.next_years else (result, costs)


class Advice:
    """A scenario that has been solved. Assets that differ only in `calendar` and `condition` can share it."""

    def __init__(self, scenario: Scenario | Mapping[str, Any]) -> None:
        self.scenario = scenario = private_copy(scenario)
        model = scenario.model
        self._as_given = as_given = solve(scenario.model_copy(update={"uncertainty": None}))
        references = {
            "idle": choice_of(model.decisions, CurrentPolicy()),
            "current": scenario.current_policy and choice_of(model.decisions, scenario.current_policy),
            "half_pf": _half_pf_policy(model),
            "best_estimate": scenario.uncertainty and as_given.best.policy,
        }
        choices = {name: choice for name, choice in references.items() if choice}
        self._solution = solve(scenario, list(choices.values())) if scenario.uncertainty else as_given
        points = self._solution.objective.points(list(choices.values()))
        self._points = dict(zip(choices, points, strict=True))
        outcome = self._solution.outcome
        self._near = _near_optimal(self._solution) if outcome and outcome.cost_rate is not None else None
        self._doubt = doubt_of(self._solution, as_given, self._points.get("current"))

    @property
    def cases(self) -> Truths:
        return self._solution.cases

    def prepare_for(self, calendars: Iterable[Calendar]) -> None:
        """Prices their likely schedules in one pass over the cases, and not in one for each."""
        solution = self._solution
        scenarios = (solution.scenario.model_copy(update={"calendar": each}) for each in calendars)
        guesses = [
            g for each in scenarios for g in likely_schedules(each, solution.objective, solution.best.policy)
        ]
        if guesses:
            solution.objective.points(guesses)

    def undated(self, **changes: Calendar | Evidence) -> Undated:
        """For the scenario as it is, or with another `calendar` or `evidence`, which take no new search.

        A discounted model needs the same use per day.
        """
        scenario = self._solution.scenario.model_copy(update=changes)
        solution = self._solution._replace(scenario=scenario)
        best, outcome, near, points = solution.best, solution.outcome, self._near, self._points
        today, priced = points.get("current"), near is not None
        doubt = self._doubt and with_saving(self._doubt, solution, today)
        schedule, advised, schedule_warnings = schedule_of(solution, near)
        plans_nothing = goes_by_next_year(scenario, schedule) or math.isinf(best.cost_rate)
        # Where there is no long run, neither is there any doubt about it.
        reservations = _reservations(solution, None if plans_nothing else doubt, today)
        summary = summary_of(solution, schedule, advised, near, today, points["idle"], doubt)
        withheld = holding_back(reservations, solution.action, allows_for_doubt=bool(doubt))
        if withheld and schedule.status != "needs_review":
            schedule, summary = REVIEW, f"Needs review (see the warnings): {summary[0].lower()}{summary[1:]}"
        costs = _yearly(solution, advised, today)
        extras, analysis_warnings = _analyses(solution, self._as_given)
        result = Result(
            action=solution.action,
            summary=summary,
            **{name: getattr(outcome, name, None) for name in ("policy", *FIGURES)},
            accuracy=solution.accuracy,
            cost_per_year=per_year(best.cost_rate, scenario) if priced else None,
            cost_breakdown=solution.breakdown if priced else None,
            cycle_length=finite(best.cycle_length) if outcome else None,
            near_optimal=near,
            current=_current(solution, today) if today else None,
            nearest=None if outcome else outcome_of(best),
            half_pf_rule=outcome_of(points["half_pf"]) if "half_pf" in points else None,
            uncertainty=doubt,
            is_trial=bool(solution.trial_beyond),
            schedule=costs.added_to(schedule),
            warnings=[
                *warnings_of(solution),
                *schedule_warnings,
                *reservations,
                *half_a_policy(scenario),
                *analysis_warnings,
            ],
            **extras,
            engine_version=__version__,
        )
        model, days = scenario.model, scenario.days_per_unit
        outlooks = next_years = None
        if isinstance(model, MeasuredWear):
            outlooks = Outlooks(scenario, model, *solution.cases)
        elif isinstance(model, PeriodicReplacement) and days and outcome:
            next_years = NextYears(solution, advised, days, plans_nothing=plans_nothing)
        return Undated(result, costs, outlooks, next_years)


def _yearly(solution: Solution, advised: Point, today: Point | None) -> YearlyCosts:
    year, weights = per_year(1, solution.scenario), solution.cases.weights
    if not (year and solution.best.feasible):
        return YearlyCosts(weights)
    now = year * solution.costs_by_case(today) if today else None
    return YearlyCosts(weights, year * solution.costs_by_case(advised), now)


def private_copy(scenario: Scenario | Mapping[str, Any]) -> Scenario:
    """Models keep tables once they have computed, and the caller's objects should not."""
    return parse(
        Scenario, scenario.model_dump(exclude_unset=True) if isinstance(scenario, Scenario) else scenario
    )


def _half_pf_policy(model: Model) -> Choice | None:
    """The inspectors' rule of thumb, for a defect with one stage."""
    if isinstance(model, DelayTime) and len(model.defect_stages) == 1:
        return {"interval": model.defect_stages[0].duration.expectation / 2}
    return None


def _near_optimal(solution: Solution) -> NearOptimal:
    best, stretches = solution.best, {}
    for name in TIMES:
        if name in best.policy:
            axis, survey = solution.space[name], solution.optimum.survey
            if solution.scenario.uncertainty:  # Away from the optimum, its search saw only rough costs.
                survey = None
            ends = stretch(solution.objective, best, name, axis, NEAR_OPTIMAL, survey)
            stretches[name] = ends and Stretch(min=ends[0], max=finite(ends[1]))
    return NearOptimal.model_validate(stretches)


def _current(solution: Solution, today: Point) -> Current:
    saving = today.cost_rate - solution.best.cost_rate if solution.best.feasible else math.nan
    return Current(**dict(outcome_of(today)), saving_per_year=per_year(saving, solution.scenario))


def _reservations(solution: Solution, doubt: Doubt | None, today: Point | None) -> list[Notice]:
    """The warnings on what the advice rests on."""
    warnings, scenario = list(doubts(solution, doubt, today)) if doubt else [], solution.scenario
    if scenario.evidence:
        warnings += scenario.evidence.notices(solution.action, allows_for_doubt=bool(scenario.uncertainty))
    return warnings


def _analyses(solution: Solution, as_given: Solution) -> tuple[dict[str, Any], list[Notice]]:
    asked = solution.scenario.analyses or Analyses()
    results: dict[str, Any] = dict.fromkeys(Analyses.model_fields)
    warnings: list[Notice] = []
    if asked.simulation:
        results["simulation"], warnings = analyses.simulated(as_given, solution.best, asked.simulation)
    if asked.sensitivity:
        results["sensitivity"], more = analyses.sensitivities(
            as_given, solution.best, asked.sensitivity.change
        )
        warnings += more
    if solution.scenario.uncertainty and (asked.simulation or asked.sensitivity):
        names = " and the ".join(name for name in ("simulation", "sensitivity") if getattr(asked, name))
        message = (
            f"For the {names}, the model is taken as given, without its uncertainty. "
            "The cost rates to compare with are those in uncertainty.as_given."
        )
        warnings.append(notice("model_as_given", message))
    if asked.alternatives is not None:
        results["alternatives"] = [analyses.compared(solution, other) for other in asked.alternatives]
    return results, warnings
