"""What to type into a maintenance system, and whether it is safe to."""

import math
from datetime import date, timedelta
from typing import Any

from maintopt.advice.problem import NEAR_OPTIMAL, Solution, finite
from maintopt.advice.result import FIGURES, NearOptimal, Period, Schedule
from maintopt.advice.rounding import Rounding
from maintopt.advice.scenario import Calendar, Scenario
from maintopt.advice.wording import duration, limits_of, number
from maintopt.models import DECISIONS, NEVER, TIMES, Decision, PeriodicReplacement
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.search import Point
from maintopt.units import DAYS_PER_YEAR, unit_name

REVIEW = Schedule(status="needs_review")
HORIZON_YEARS = 200
"""No plant plans further ahead, and no fit can be trusted so far."""
_DEAR_PERIOD = 0.5
"""A named period for a replacement is not offered if it costs this share more than the whole days."""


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
    too_far, warnings = _beyond_horizon(solution)
    if "interval" in too_far and scenario.model.fails_unseen:
        return REVIEW, best, [*warnings, notice("left_failed", "A failure would lie unnoticed for so long.")]
    if all(name in too_far or best.policy.get(name, NEVER) == NEVER for name in TIMES):
        return Schedule(status="none_needed", **_figures(best)), best, warnings
    rounding = Rounding(solution, 1 / scenario.days_per_unit)
    whole = rounding.best_in_whole_days()
    if whole is None:
        return REVIEW, best, [notice("no_whole_day_fits")]

    schedule = Schedule(
        status="scheduled",
        interval_days=None if "interval" in too_far else rounding.days(whole, "interval"),
        replacement_days=None if "replacement_age" in too_far else rounding.days(whole, "replacement_age"),
        **_counts(whole),
        **_figures(whole),
        period=None if too_far else _period(rounding, whole),
    )
    return schedule, whole, [*warnings, *_rounding_warnings(solution, whole, near)]


def _beyond_horizon(solution: Solution) -> tuple[list[Decision], list[Notice]]:
    policy, years_per_unit = solution.best.policy, (solution.scenario.days_per_unit or 0) / DAYS_PER_YEAR
    too_far = [name for name in TIMES if HORIZON_YEARS < policy.get(name, NEVER) * years_per_unit < NEVER]
    found = (
        f"The best {DECISIONS[name].subject} is {number(policy[name] * years_per_unit)} years"
        for name in too_far
    )
    message = f"{'. '.join(found)}. Work that is over {HORIZON_YEARS} years away is not scheduled."
    return too_far, [notice("beyond_horizon", message)] if too_far else []


def goes_by_next_year(scenario: Scenario, schedule: Schedule) -> bool:
    """Whether nothing is planned for a unit that is only patched up, so that it has no long run."""
    is_patched = isinstance(scenario.model, PeriodicReplacement)
    return is_patched and schedule.status == "none_needed" and bool(scenario.days_per_unit)


def dated(schedule: Schedule, calendar: Calendar) -> Schedule:
    since = max(filter(None, [calendar.last_inspected_on, calendar.last_renewed_on]), default=None)
    dates = {
        "next_inspection_on": due_on(since, schedule.interval_days),
        "counted_from": since if schedule.interval_days else None,
        "next_replacement_on": due_on(calendar.last_renewed_on, schedule.replacement_days),
    }
    return schedule.model_copy(update=dates)


def _period(rounding: Rounding, whole: Point) -> Period | None:
    if (found := rounding.best_period(whole)) is None:
        return None
    name, point = found
    age = rounding.days(point, "replacement_age") if rounding.days(whole, "interval") else None
    extra = point.cost_rate / whole.cost_rate - 1 if whole.cost_rate else None
    if extra and extra > _DEAR_PERIOD and not rounding.days(whole, "interval"):
        return None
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


def due_on(since: date | None, days: int | None) -> date | None:
    return since + timedelta(days) if since and days is not None and days <= (date.max - since).days else None
