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
from maintopt.numerics import TIE
from maintopt.schema import Notice

_NEARLY_ALWAYS = 1.001
"""A cycle of fewer intervals than this nearly always ends at its first inspection."""
_BARELY_WORN = 0.9
"""A threshold that leaves more than this share of the wear is next to the level of a new unit."""


def cautions_of(solution: Solution) -> Iterator[Notice]:
    scenario, best = solution.scenario, solution.best
    if not best.feasible:
        yield Notice(
            code="no_feasible_policy",
            message="No allowed policy meets the constraints. Widen the search, or review the targets.",
        )
        return
    if solution.left_failed:
        yield Notice(
            code="left_failed",
            message="With no inspection, a failure is never found and the unit stays failed for good. "
            "If it must work, set constraints.min_availability, or check the cost of downtime.",
        )
    if math.isinf(best.cost_rate):
        yield Notice(
            code="cost_unbounded", message="This policy's cost grows without limit as the unit ages."
        )
    for name, value in best.policy.items():
        if name in solution.at_zero:
            yield _towards_zero(solution, name)
        elif value < NEVER:
            yield from _on_bound(solution, name, value)
    if best.policy.get("threshold", NEVER) < NEVER:
        yield from _of_a_threshold(solution)
    gap = best.policy.get("interval", NEVER) / best.policy.get("shortening", 1)
    if scenario.days_per_unit and gap * scenario.days_per_unit < 1 - 1e-9:
        apart = duration(gap, scenario.time_unit, RoundingLimits(high=gap))
        yield Notice(
            code="under_a_day",
            message=f"Inspections are {apart} apart, which is under a day. "
            "Check the time unit, or consider continuous monitoring.",
        )
    if solution.accuracy > usual_accuracy(scenario):
        bound = solution.accuracy
        yield Notice(
            code="reduced_accuracy",
            message=f"For this scenario the cost rate is accurate to about {bound:.0e} of its value "
            f"({number(100 * bound)}%), not the usual {usual_accuracy(scenario):.0e}."
            + " A simulation can confirm it."
            * (not scenario.uncertainty),
        )


def dates_to_come(calendar: Calendar | None) -> Iterator[Notice]:
    latest = date.today() + timedelta(days=1)  # the plant's today may be our tomorrow
    for name, day in calendar or ():
        if isinstance(day, date) and day > latest:
            yield Notice(
                code="date_in_future",
                message=f"calendar.{name} is {day}, which is yet to come, so work that counts from it falls "
                "due too late. Give the day on which it was last done, not the day for which it is planned.",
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
    return Notice(
        code="towards_zero",
        message=f"The cost falls all the way as {decision} nears zero, and the search stopped at a millionth "
        f"of the mean life. The likely cause: {cause}. Correct that, or give search.{decision}.min.",
    )


def _of_a_threshold(solution: Solution) -> Iterator[Notice]:
    scenario, best = solution.scenario, solution.best
    error = (scenario.evidence and scenario.evidence.reading_error) or 0
    if (margin := scenario.model.gauge.margin(best.policy["threshold"])) < CLEAR_OF_ERROR * error:
        yield Notice(
            code="reading_error_large",
            message=f"A reading is off by about {number(error)}, and the threshold is only {number(margin)} "
            "from failure. The policy takes readings as exact, so failures will be more frequent than it "
            "says. Take the mean of several readings, or set the threshold at least "
            f"{number(CLEAR_OF_ERROR * error)} from failure with search.threshold.",
        )
    if (
        best.cycle_length < _NEARLY_ALWAYS * best.policy["interval"]
        and margin > _BARELY_WORN * scenario.model.gauge.span
    ):
        yield Notice(
            code="replaced_at_first_inspection",
            message="Nearly every unit is replaced at its first inspection, whatever the reading. That is "
            "replacement by age, and needs no measuring: consider planning it so.",
        )


def half_a_policy(scenario: Scenario) -> Iterator[Notice]:
    """Either of today's interval and threshold is idle without the other, which inflates the saving."""
    today = scenario.current_policy
    if today and has_levels(scenario.model) and (today.interval is None) != (today.threshold is None):
        missing = "interval" if today.interval is None else "threshold"
        yield Notice(
            code="current_policy_incomplete",
            message=f"Today's policy has no {missing}, so it is priced as if every unit ran until it failed. "
            f"That makes the saving look larger. If worn units are replaced, give current_policy.{missing}.",
        )


def _on_bound(solution: Solution, decision: Decision, value: float) -> Iterator[Notice]:
    axis = solution.space[decision]
    if axis.size <= 1 or axis.choices:
        return
    low, high = sorted(axis.decided(np.array([axis.low, axis.high])).tolist())
    if value <= low and (decision in TIMES or axis.gauge or value > 1):
        bound, beyond = "min", "lower"
    elif value + axis.step * (1 - TIE) > high if axis.step else value >= high:
        bound, beyond = "max", "higher"
    else:
        return
    if axis.gauge and getattr(solution.allowed(decision), bound) in (None, *axis.gauge):
        return
    yield Notice(
        code="on_bound",
        message=f"The best {decision}, {as_given(value)}, is on the edge of the search. "
        f"A {beyond} search.{decision}.{bound} may cost less.",
    )
