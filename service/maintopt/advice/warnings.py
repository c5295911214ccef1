"""Warnings: what a planner should know before acting on an optimum."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from maintopt.advice.problem import Solution, usual_accuracy
from maintopt.advice.scenario import Calendar, Scenario, has_levels
from maintopt.advice.wording import RoundingLimits, as_given, duration, number
from maintopt.models import NEVER, TIMES, Decision
from maintopt.models.measured_wear import CLEAR_OF_ERROR
from maintopt.notices import notice
from maintopt.numerics import TIE
from maintopt.schema import Notice

_NEARLY_ALWAYS = 1.001
"""A cycle of fewer intervals than this nearly always ends at its first inspection."""
_BARELY_WORN = 0.9
"""A threshold that leaves more than this share of the wear is next to the level of a new unit."""


def warnings_of(solution: Solution) -> Iterator[Notice]:
    scenario, best = solution.scenario, solution.best
    if not solution.optimum.converged:
        yield notice("search_not_converged")
    if not best.feasible:
        yield notice("no_feasible_policy")
        return
    if solution.left_failed:
        yield notice("left_failed")
    if math.isinf(best.cost_rate):
        yield notice("cost_unbounded")
    for name, value in best.policy.items():
        if name in solution.at_zero:
            yield _towards_zero(solution, name)
        elif value < NEVER:
            yield from _on_bound(solution, name, value)
    if best.policy.get("threshold", NEVER) < NEVER:
        yield from _of_a_threshold(solution)
    gap = best.policy.get("interval", NEVER) / best.policy.get("shortening", 1)
    if scenario.days_per_unit and gap * scenario.days_per_unit < 1 - TIE:
        apart = duration(gap, scenario.time_unit, RoundingLimits(high=gap))
        yield notice("under_a_day", f"Inspections are {apart} apart, which is under a day.")
    if solution.accuracy > usual_accuracy(scenario):
        bound = solution.accuracy
        hint = "" if scenario.uncertainty else " A simulation can confirm it."
        yield notice(
            "reduced_accuracy",
            f"For this scenario the cost rate is accurate to about {bound:.0e} of its value "
            f"({number(100 * bound)}%), not the usual {usual_accuracy(scenario):.0e}.{hint}",
        )


def dates_to_come(calendar: Calendar) -> Iterator[Notice]:
    latest = date.today() + timedelta(days=1)  # the plant's today may be our tomorrow
    for name, day in calendar:
        if isinstance(day, date) and day > latest:
            yield notice(
                "date_in_future",
                f"calendar.{name} is {day}, which is yet to come, so work falls due too late.",
            )


def _towards_zero(solution: Solution, decision: Decision) -> Notice:
    prices = solution.scenario.model.prices
    free = "inspection" if decision == "interval" else "planned_replacement"
    if not prices.get(free):
        cause = f"costs.{free} is 0"
    elif solution.best.availability < 0.5:
        cause = "standing still is cheaper than running, so check the costs of waiting"
    else:
        cause = f"costs.{free} is tiny beside the other costs, or a constraint is too tight"
    return notice(
        "towards_zero",
        f"The cost falls all the way as {decision} nears zero, and the search stopped at a millionth "
        f"of the mean life. The likely cause: {cause}.",
    )


def _of_a_threshold(solution: Solution) -> Iterator[Notice]:
    scenario, best = solution.scenario, solution.best
    error = (scenario.evidence and scenario.evidence.reading_error) or 0
    if (margin := scenario.model.gauge.margin(best.policy["threshold"])) < CLEAR_OF_ERROR * error:
        yield notice(
            "reading_error_large",
            f"A reading is off by about {number(error)}, and the threshold is only {number(margin)} "
            "from failure. The policy takes readings as exact, so failures will be more frequent than it "
            f"says unless the threshold is at least {number(CLEAR_OF_ERROR * error)} from failure.",
        )
    if (
        best.cycle_length < _NEARLY_ALWAYS * best.policy["interval"]
        and margin > _BARELY_WORN * scenario.model.gauge.span
    ):
        yield notice("replaced_at_first_inspection")


def half_a_policy(scenario: Scenario) -> Iterator[Notice]:
    """Either of today's interval and threshold is idle without the other, which inflates the saving."""
    today = scenario.current_policy
    if today and has_levels(scenario.model) and (today.interval is None) != (today.threshold is None):
        missing = "interval" if today.interval is None else "threshold"
        yield notice(
            "current_policy_incomplete",
            f"Today's policy has no {missing}, so it is priced as if every unit ran until it failed. "
            "That makes the saving look larger.",
        )


def _on_bound(solution: Solution, decision: Decision, value: float) -> Iterator[Notice]:
    axis = solution.space[decision]
    if axis.size <= 1 or axis.choices:
        return
    low, high = sorted(axis.decided(np.array([axis.low, axis.high])).tolist())
    if value <= low and (decision in TIMES or axis.gauge or value > 1):
        bound = "min"
    elif value + axis.step * (1 - TIE) > high if axis.step else value >= high:
        bound = "max"
    else:
        return
    if axis.gauge and getattr(solution.allowed(decision), bound) in (None, *axis.gauge):
        return
    yield notice(
        "on_bound", f"The best {decision}, {as_given(value)}, is on the edge: search.{decision}.{bound}."
    )
