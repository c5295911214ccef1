"""The days on which a plan's work falls, from its tasks and packages."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter

import numpy as np

from maintopt import periods
from maintopt.numerics import Array
from maintopt.plans.result import Package, PlanResult, Task, Visit, VisitTask


def days_of(
    first: date, every: int, unit: periods.Unit, start: date, end: date, anchor: date | None = None
) -> Iterator[date]:
    """The days of recurring work from `start` until before `end`. A package's months count from `anchor`."""
    anchor = anchor or first
    count = periods.between(anchor, first, unit)
    count += max(periods.between(first, start, unit) // every, 0) * every
    while (day := periods.after(anchor, count, unit)) < end:
        if day >= start:
            yield day
        count += every


def visits_of(plan: PlanResult, tasks: Sequence[Task], start: date, end: date) -> Iterator[Visit]:
    """Those from `start` until before `end`, by day and package. What is worn out is replaced at once."""
    by_name = {package.name: package for package in plan.packages}

    def of_task(task: Task) -> Iterator[tuple[date, str, VisitTask]]:
        names = task.model_dump(include={"asset_id", "site", "failure_mode", "trade"})
        if task.replace_now and start <= plan.starts_on < end:
            yield plan.starts_on, "", VisitTask(**names, action="replace", hours=task.hours.planned or 0)
        if task.next_on and task.every:
            anchor = by_name[task.package].first_on if task.package else None
            work = VisitTask(**names, action=task.action, hours=task.scheduled_hours)
            for day in days_of(task.next_on, task.every, task.unit, start, end, anchor):
                yield day, task.package or "", work

    visit_of = itemgetter(0, 1)
    for (day, name), found in groupby(heapq.merge(*map(of_task, tasks), key=visit_of), visit_of):
        own = [work for *_, work in found]
        hours = sum(work.hours for work in own) + (by_name[name].visit_hours if name else 0)
        yield Visit(date=day, package=name or None, hours=hours, tasks=own)


def hours_by_week(
    tasks: Sequence[Task], packages: Sequence[Package], unit: periods.Unit, start: date, end: date
) -> dict[str | None, Array]:
    """Each trade's scheduled hours. Every visit counts, even one at which no task is due."""
    anchors = {package.name: package.first_on for package in packages}
    series: dict[tuple[str | None, date, int, date | None], float] = defaultdict(float)
    for task in tasks:
        if task.next_on and task.every and task.scheduled_hours:
            anchor = anchors.get(task.package or "")
            series[task.trade, task.next_on, task.every, anchor] += task.scheduled_hours
    for package in packages:
        if package.first_on and package.every and package.visit_hours:
            series[package.trade, package.first_on, package.every, None] += package.visit_hours
    weeks: dict[str | None, Array] = defaultdict(lambda: np.zeros(math.ceil((end - start).days / 7)))
    for (trade, first, every, anchor), hours in series.items():
        days = days_of(first, every, unit, start, end, anchor)
        np.add.at(weeks[trade], [(day - start).days // 7 for day in days], hours)
    for task in tasks:
        if task.replace_now and task.hours.planned:
            weeks[task.trade][0] += task.hours.planned
    return weeks
