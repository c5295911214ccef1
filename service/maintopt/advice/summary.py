"""The advice in one or two sentences."""

import math

from maintopt.advice import wording
from maintopt.advice.problem import Solution, outcome_of
from maintopt.advice.result import Schedule
from maintopt.advice.scenario import Constraints
from maintopt.models import NEVER, TIMES
from maintopt.search import Point
from maintopt.units import unit_name


def summary_of(solution: Solution, schedule: Schedule, current: Point | None, idle: Point) -> str:
    """`idle` is the policy of doing nothing."""
    scenario, best = solution.scenario, solution.best
    order = wording.policy_in_words(outcome_of(best).policy, scenario)
    if not best.feasible:
        return f"No allowed policy meets the constraints. The nearest is to {order}: {_shortfall(solution)}."
    if math.isinf(best.cost_rate):
        return "With no scheduled maintenance, repairs come ever more often and the cost grows without limit."
    cost = f"at a cost of {wording.cost_rate(best.cost_rate, scenario)}{_against_today(solution, current)}"
    if solution.action == "no_scheduled_maintenance":
        return _doing_nothing(solution, cost)
    days = [f"{days:,}" for days in (schedule.interval_days, schedule.replacement_days) if days]
    in_days = f" (in whole days: {' and '.join(days)})" if days and scenario.time_unit != "day" else ""
    return f"{order[0].upper()}{order[1:]}{in_days}, {cost}. {_why(solution, idle)}"


def _is_free(solution: Solution) -> bool:
    return any(axis.size + axis.never > 1 for axis in solution.space.values())


def _doing_nothing(solution: Solution, cost: str) -> str:
    chosen = _is_free(solution)
    lead = "No scheduled maintenance pays" if chosen else "No maintenance is scheduled"
    if solution.left_failed:
        return f"{lead}: the unit is left alone, {cost}. Once failed, it stays so unnoticed: review this."
    if solution.scenario.model.fails_unseen:
        lead = "The checks after jobs suffice" if chosen else "Only the checks after jobs are made"
        return f"{lead}: schedule no inspections, {cost}."
    return f"{lead}: run the unit to failure, {cost}."


def _against_today(solution: Solution, current: Point | None) -> str:
    if current is None or math.isinf(current.cost_rate):
        return ""
    saving = current.cost_rate - solution.best.cost_rate
    if abs(saving) <= 1e-4 * current.cost_rate:
        return ", the same as today"
    amount = wording.cost_rate(abs(saving), solution.scenario)
    return f", which is {amount} {'less' if saving > 0 else 'more'} than today"


def _why(solution: Solution, idle: Point) -> str:
    scenario, best = solution.scenario, solution.best
    if binding := _binding(solution):
        return f"This is the cheapest policy that keeps {binding}."
    if not _is_free(solution):
        name = max(best.breakdown, key=best.breakdown.__getitem__).rpartition(".")[2]
        return (
            f"This policy was given, not optimised; its largest cost is {wording.COST_NAMES.get(name, name)}."
        )
    if solution.at_zero:
        return "The cost keeps falling the more often this is done, so check the costs before using it."
    nothing = (
        "grow without limit"
        if math.isinf(idle.cost_rate)
        else f"be {wording.cost_rate(idle.cost_rate, scenario)}"
    )
    limited = scenario.constraints or any(
        solution.allowed(name).model_fields_set for name in TIMES if name in best.policy
    )
    reason = (
        "It is the cheapest of the allowed policies" if limited else "Doing it more or less often costs more"
    )
    return f"{reason}; with no scheduled maintenance the cost would {nothing}."


def _binding(solution: Solution) -> str | None:
    """The constraint that stops the policy from being cheaper, in words."""
    constraints, best = solution.scenario.constraints or Constraints(), solution.best
    least, most = constraints.min_availability, constraints.max_failure_rate
    if least and 1 - best.availability >= (1 - least) * (1 - 1e-4):
        return f"availability at {wording.percent(least)} or more"
    if most is not None and best.failure_rate >= most * (1 - 1e-4):
        return f"failures to {_failure_rate(solution, most)} or fewer"
    return None


def _shortfall(solution: Solution) -> str:
    constraints, best, parts = solution.scenario.constraints or Constraints(), solution.best, []
    if constraints.min_availability is not None:
        reached, asked = wording.percent(best.availability), wording.percent(constraints.min_availability)
        parts.append(f"availability is then {reached}, against a target of {asked}")
    if constraints.max_failure_rate is not None:
        asked = _failure_rate(solution, constraints.max_failure_rate)
        reached = _failure_rate(solution, best.failure_rate) if best.failure_rate < NEVER else "ever more"
        parts.append(f"failures are then {reached}, against a limit of {asked}")
    return ", and ".join(parts)


def _failure_rate(solution: Solution, rate: float) -> str:
    return f"{wording.number(rate)} per {unit_name(solution.scenario.time_unit)}"
