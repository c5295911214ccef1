"""What to type into a maintenance system, and whether it is safe to."""

import math
from datetime import date, timedelta
from typing import Any

from maintopt.advice.problem import NEAR_OPTIMAL, Solution, finite
from maintopt.advice.result import FIGURES, NearOptimal, Period, Schedule
from maintopt.advice.rounding import Rounding
from maintopt.advice.scenario import Calendar
from maintopt.advice.wording import duration, limits_of
from maintopt.models import NEVER, TIMES
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.search import Point
from maintopt.units import unit_name

REVIEW = Schedule(status="needs_review")


def schedule_of(solution: Solution, near: NearOptimal | None) -> tuple[Schedule, Point, list[Notice]]:
    """The schedule, its policy (the optimum, where it has no days), and its own warnings."""
    scenario, best = solution.scenario, solution.best
    if not best.feasible or solution.left_failed or solution.at_zero or math.isinf(best.cost_rate):
        return REVIEW, best, []
    if solution.action == "no_scheduled_maintenance":
        return Schedule(status="none_needed", **_figures(best)), best, []
    if scenario.days_per_unit is None:
        units = unit_name(scenario.time_unit, plural=True)
        message = f"Whole days cannot be given without the {units} that the asset runs in a day."
        return REVIEW, best, [notice("usage_per_day_missing", message)]
    rounding = Rounding(solution, 1 / scenario.days_per_unit)
    whole = rounding.best_in_whole_days()
    if whole is None:
        return REVIEW, best, [notice("no_whole_day_fits")]

    schedule = Schedule(
        status="scheduled",
        interval_days=rounding.days(whole, "interval"),
        replacement_days=rounding.days(whole, "replacement_age"),
        **_counts(whole),
        **_figures(whole),
        period=_period(rounding, whole),
    )
    return dated(schedule, scenario.calendar or Calendar()), whole, _rounding_warnings(solution, whole, near)


def dated(schedule: Schedule, calendar: Calendar) -> Schedule:
    since = max(filter(None, [calendar.last_inspected_on, calendar.last_renewed_on]), default=None)
    dates = {
        "next_inspection_on": _due(since, schedule.interval_days),
        "counted_from": since if schedule.interval_days else None,
        "next_replacement_on": _due(calendar.last_renewed_on, schedule.replacement_days),
    }
    return schedule.model_copy(update=dates)


def _period(rounding: Rounding, whole: Point) -> Period | None:
    if (found := rounding.best_period(whole)) is None:
        return None
    name, point = found
    age = rounding.days(point, "replacement_age") if rounding.days(whole, "interval") else None
    extra = point.cost_rate / whole.cost_rate - 1 if whole.cost_rate else None
    return Period(
        name=name, cost_rate=point.cost_rate, extra_cost=extra, replacement_days=age, **_counts(point)
    )


def _rounding_warnings(solution: Solution, whole: Point, near: NearOptimal | None) -> list[Notice]:
    best = solution.best
    if whole.cost_rate <= (1 + NEAR_OPTIMAL) * best.cost_rate:
        return []
    name, first = next(
        (name, value) for name, value in best.policy.items() if name in TIMES and value < NEVER
    )
    share = f"{whole.cost_rate / best.cost_rate - 1:.0%} " if best.cost_rate else ""
    exact = duration(first, solution.scenario.time_unit, limits_of(solution.scenario, name, first, near))
    return [notice("whole_days_cost_more", f"Whole days cost {share}more than the exact {exact}.")]


def _figures(point: Point) -> dict[str, Any]:
    return {name: finite(getattr(point, name)) for name in FIGURES}


def _counts(point: Point) -> dict[str, Any]:
    return {name: finite(value) for name, value in point.policy.items() if name not in TIMES}


def _due(since: date | None, days: int | None) -> date | None:
    return since + timedelta(days) if since and days and days <= (date.max - since).days else None
