"""Warnings: what a planner should know before acting on an optimum."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

from maintopt.advice.problem import Solution, usual_accuracy
from maintopt.advice.scenario import Calendar
from maintopt.advice.wording import Limits, as_given, duration, number
from maintopt.models import NEVER, TIMES, Decision
from maintopt.numerics import TIE
from maintopt.schema import Notice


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
    gap = best.policy.get("interval", NEVER) / best.policy.get("shortening", 1)
    if scenario.days_per_unit and gap * scenario.days_per_unit < 1 - 1e-9:
        apart = duration(gap, scenario.time_unit, Limits(high=gap))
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
