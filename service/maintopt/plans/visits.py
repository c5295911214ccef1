"""The days on which a plan's work falls, from its tasks and packages."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

import numpy as np

from maintopt import periods
from maintopt.numerics import Array
from maintopt.plans.result import Package, Task, Visit, VisitTask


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


def visits_of(tasks: Sequence[Task], packages: Sequence[Package], start: date, end: date) -> Iterator[Visit]:
    """The visits from `start` until before `end`, ordered by day and then by package."""
    by_name = {package.name: package for package in packages}

    def of_task(place: int, task: Task) -> Iterator[tuple[date, str, int]]:
        if task.next_on and task.every:
            anchor = by_name[task.package].first_on if task.package else None
            for day in days_of(task.next_on, task.every, task.unit, start, end, anchor):
                yield day, task.package or "", place

    in_order = heapq.merge(*(of_task(place, task) for place, task in enumerate(tasks)))
    for (day, name), found in groupby(in_order, lambda each: each[:2]):
        own = [tasks[place] for *_, place in found]
        yield Visit(
            date=day,
            package=name or None,
            hours=sum(task.scheduled_hours for task in own) + (by_name[name].visit_hours if name else 0),
            tasks=[
                VisitTask(
                    **task.model_dump(include={"asset_id", "site", "failure_mode", "action", "trade"}),
                    hours=task.scheduled_hours,
                )
                for task in own
            ],
        )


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
    return weeks
