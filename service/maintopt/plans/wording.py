"""A plan in words: its summary, its warnings, and why each task is as it is."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from maintopt import periods
from maintopt.advice.wording import as_given, duration, money, number, percent
from maintopt.notices import notice
from maintopt.plans.choosing import OverLimitsError
from maintopt.plans.curves import Figure
from maintopt.plans.drafting import DraftTask
from maintopt.plans.intervals import Limit
from maintopt.plans.limits import GAP
from maintopt.plans.result import PlanTotals, TradeLoad
from maintopt.schema import Notice
from maintopt.units import DAYS_PER_YEAR, counted, listed

WEEKS_A_YEAR = DAYS_PER_YEAR / 7
_AS_ADVISED = 0.01
_STRETCHED = 2
_ROUNDED_UP = 1.005
"""A limit that would do is stated this much higher, so that it still does once it is rounded."""


def summary_of(totals: PlanTotals, packages: int) -> str:
    def yearly(amount: float) -> str:
        return f"{money(abs(amount), totals.currency)} a year"

    cost = totals.cost_per_year or 0
    where = f" in {counted(packages, 'package')}" if packages else ""
    sentences = [f"The plan for {counted(totals.tasks, 'task')}{where} costs {yearly(cost)} in the long run."]
    free, alone = totals.unlimited_cost_per_year or cost, totals.unpackaged_cost_per_year
    if packages and alone is not None:
        sentences.append(f"Sharing visits {'saves' if alone >= free else 'costs'} {yearly(alone - free)}.")
    if cost > free * (1 + 1e-9):
        sentences.append(f"The limits cost {yearly(cost - free)}.")
    return " ".join(sentences)


def over_limits(error: OverLimitsError, limits: Sequence[Limit], currency: str | None) -> str:
    short, all_limits = [], []
    for (trade, most, fixed), needed in zip(limits, error.needed.tolist(), strict=True):
        has, needs = (
            f"{counted(number(each / WEEKS_A_YEAR, 4), 'hour')} a week"
            if trade
            else f"{money(each, currency)} a year"
            for each in (most + fixed, (needed + fixed) * _ROUNDED_UP)
        )
        limit = f"the trade {trade!r} has {has}" if trade else f"the budget is {has}"
        all_limits.append(limit)
        if needed > most:
            short.append(f"{limit}, and {needs} would do")
    lead = "No plan meets the limits" if error.is_proved else "No plan was found within the limits"
    lead += "" if error.each_alone else " together"
    if short:
        return f"{lead}: {'; '.join(short)}."
    return f"{lead}: {'; '.join(all_limits)}. A little more of one would do."


def nothing_fits(tasks: Sequence[DraftTask], package: str | None, unit: periods.Unit) -> str:
    names = listed([task.subject.name for task in tasks])
    if package:
        return (
            f"No time between the visits of {package!r} suits the pins, limits and targets of {names}. "
            "Allow more frequent visits, or take those tasks out of the package."
        )
    return (
        f"No allowed number of {unit}s keeps the constraints, the search and the max_days of {names}. "
        "Use a shorter unit or more choices, or pin the task."
    )


def explanation(task: DraftTask, unit: periods.Unit, unlimited: int) -> str:
    """`unlimited` is the interval that it would have without the limits."""
    terms, advised, days = task.terms, task.advice.days, task.every * periods.DAYS[unit]
    because = f": {terms.reason}" if terms.reason else "."
    if not task.kind:
        return "Its use per day is not known, so it has no days."
    if terms.every:
        return f"It is pinned{because}"
    if task.is_under_review:
        outcome = "so it keeps its interval" if days else "and it has none to keep"
        return f"Its advice needs review, {outcome}."
    if abs(days - (advised or 0)) <= _AS_ADVISED * days:
        return "As advised."
    if terms.max_days and (advised or math.inf) > terms.max_days:
        return f"It may be at most {counted(as_given(terms.max_days), 'day')}{because}"
    if task.every != unlimited:
        return "It gives way to the limits on hours or money."
    if task.every == task.kind.approved:
        return "It keeps its approved interval, since a change would not pay."
    if terms.package and days:
        return f"It goes with the visits of {terms.package}."
    if terms.package:
        return "It does not pay at its package's visits."
    return f"It is rounded to the {unit}s that may be chosen."


def warnings_of(
    tasks: Sequence[DraftTask],
    trades: Sequence[TradeLoad],
    gap: float,
    start: date,
    unit: periods.Unit,
    catch_up: int,
) -> Iterator[Notice]:
    def named(some: list[DraftTask]) -> str:
        return listed([task.subject.name for task in some])

    if held := [task for task in tasks if task.is_under_review]:
        finding = f"The advice for {counted(len(held), 'task')} needs review: {named(held)}."
        yield notice("tasks_under_review", f"{finding} Each keeps the interval that it has, if it has one.")
    if pins := [task for task in tasks if task.terms.every and task.figures[Figure.BREAKS]]:
        yield notice(
            "pin_breaks_constraint", f"The pinned intervals of {named(pins)} break their constraints."
        )
    if stretched := [
        f"{task.subject.name} ({percent(1 - task.figures[Figure.UNAVAILABILITY])})"
        for task in tasks
        if task.curve.scenario.model.fails_unseen and task.advice.days
        if (task.every or math.inf) * periods.DAYS[unit] > _STRETCHED * task.advice.days
    ]:
        finding = "These tests are stretched past twice their advice, and leave this availability"
        yield notice("test_stretched", f"{finding}: {listed(stretched)}.")
    if late := [task for task in tasks if _is_late(task, start, catch_up)]:
        yield notice(
            "visits_make_late", f"A fixed first visit makes {counted(len(late), 'task')} late: {named(late)}."
        )
    if past := [task for task in tasks if _is_past_its_limit(task, unit)]:
        yield notice("past_max_days", f"These are next done later than their max_days allow: {named(past)}.")
    if busy := [
        f"{trade.name!r} in {counted(over, 'week')}, with up to {duration(trade.peak_hours, 'hour')}"
        for trade in trades
        if trade.limit is not None and (over := sum(hours > trade.limit for hours in trade.weeks))
    ]:
        yield notice(
            "week_over_limit", f"Some weeks have more scheduled hours than the limit: {'; '.join(busy)}."
        )
    if gap > GAP:
        yield notice(
            "gap_not_closed", f"The search stopped with a plan that may cost up to {gap:.2%} too much."
        )


def _is_late(task: DraftTask, start: date, catch_up: int) -> bool:
    if not (task.next_on and (task.due_on or task.is_binding)):
        return False
    if task.due_on and task.due_on >= start:
        return task.next_on > task.due_on
    return task.next_on > start + timedelta(catch_up)


def _is_past_its_limit(task: DraftTask, unit: periods.Unit) -> bool:
    last, limit = task.last_done_on, task.terms.max_days
    if not (last and limit and task.next_on):
        return False
    in_whole_units = periods.after(last, periods.within(limit, unit), unit)
    return (task.next_on - last).days > limit and task.next_on > in_whole_units
