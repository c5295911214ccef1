"""A scenario in, a result out."""

import math
from collections.abc import Mapping
from typing import Any

from maintopt.advice import analyses
from maintopt.advice.cautions import cautions_of, dates_to_come
from maintopt.advice.doubt import doubt_of, doubts
from maintopt.advice.problem import NEAR_OPTIMAL, Solution, choice_of, finite, outcome_of, solve
from maintopt.advice.result import Current, Doubt, NearOptimal, Result, Stretch
from maintopt.advice.scenario import Analyses, CurrentPolicy, Scenario
from maintopt.advice.schedule import REVIEW, schedule_of
from maintopt.advice.summary import summary_of
from maintopt.advice.wording import per_year
from maintopt.models import TIMES
from maintopt.schema import Notice
from maintopt.search import Point, stretch
from maintopt.validation import parse
from maintopt.version import __version__


def optimize(scenario: Scenario | Mapping[str, Any]) -> Result:
    """The cheapest policy that a scenario allows, with its figures, its schedule and any analyses asked for.

    Raises `InvalidInputError`, which names each field at fault, if the scenario is not valid.
    """
    scenario = private_copy(scenario)
    model = scenario.model
    as_given = solve(scenario.model_copy(update={"uncertainty": None}) if scenario.uncertainty else scenario)
    references = {
        "idle": choice_of(model.decisions, CurrentPolicy()),
        "current": scenario.current_policy and choice_of(model.decisions, scenario.current_policy),
        "half_pf": model.half_pf_policy(),
        "best_estimate": scenario.uncertainty and as_given.best.policy,
    }
    choices = {name: choice for name, choice in references.items() if choice}
    solution = solve(scenario, list(choices.values())) if scenario.uncertainty else as_given
    best, outcome = solution.best, solution.outcome
    points = dict(zip(choices, solution.objective.points(list(choices.values())), strict=True))
    today, priced = points.get("current"), outcome is not None and outcome.cost_rate is not None
    near = _near_optimal(solution) if priced else None
    schedule, advised, schedule_warnings = schedule_of(solution, near)
    doubt = doubt_of(solution, as_given, today)
    reservations, withheld = _reservations(solution, doubt, today)
    summary = summary_of(solution, schedule, advised, near, today, points["idle"])
    if withheld and schedule.status != "needs_review":
        schedule, summary = REVIEW, f"Needs review (see the warnings): {summary[0].lower()}{summary[1:]}"
    extras, analysis_warnings = _analyses(solution, as_given)
    return Result(
        action=solution.action,
        summary=summary,
        **{
            name: getattr(outcome, name, None)
            for name in ("policy", "cost_rate", "availability", "failure_rate")
        },
        accuracy=solution.accuracy,
        cost_per_year=per_year(best.cost_rate, scenario) if priced else None,
        cost_breakdown=_breakdown(best) if priced else None,
        cycle_length=finite(best.cycle_length) if outcome else None,
        near_optimal=near,
        current=_current(solution, today) if today else None,
        nearest=None if outcome else outcome_of(best),
        half_pf_rule=outcome_of(points["half_pf"]) if "half_pf" in points else None,
        uncertainty=doubt,
        schedule=schedule,
        warnings=[
            *cautions_of(solution),
            *dates_to_come(scenario),
            *schedule_warnings,
            *reservations,
            *analysis_warnings,
        ],
        **extras,
        engine_version=__version__,
    )


def private_copy(scenario: Scenario | Mapping[str, Any]) -> Scenario:
    """Models keep tables once they have computed, and the caller's objects should not."""
    return parse(
        Scenario, scenario.model_dump(exclude_unset=True) if isinstance(scenario, Scenario) else scenario
    )


def _breakdown(point: Point) -> dict[str, float]:
    breakdown: dict[str, float] = {}
    for path, rate in point.breakdown.items():
        name = path.rpartition(".")[2]
        breakdown[name] = breakdown.get(name, 0) + rate
    return breakdown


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


def _reservations(solution: Solution, doubt: Doubt | None, today: Point | None) -> tuple[list[Notice], bool]:
    """The warnings on what the advice rests on, and whether they keep it out of the schedule."""
    warnings = list(doubts(solution, doubt, today)) if doubt else []
    withheld = any(warning.code == "too_uncertain" for warning in warnings)
    if evidence := solution.scenario.evidence:
        replaces, priced_in = solution.action in ("replace", "inspect_and_replace"), doubt is not None
        blocking = evidence.blocking(priced_in=priced_in, replaces_by_age=replaces)
        warnings += evidence.notices(blocking, priced_in=priced_in)
        withheld |= bool(blocking)
    return warnings, withheld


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
    if as_given is not solution and (asked.simulation or asked.sensitivity):
        names = " and the ".join(name for name in ("simulation", "sensitivity") if getattr(asked, name))
        message = (
            f"For the {names}, the model is taken as given, without its uncertainty. "
            "The cost rates to compare with are those in uncertainty.as_given."
        )
        warnings.append(Notice(code="model_as_given", message=message))
    if asked.alternatives is not None:
        results["alternatives"] = [analyses.compared(solution, other) for other in asked.alternatives]
    return results, warnings
