"""Gives each package its first visit, and each task its next date."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from maintopt import periods
from maintopt.interrupt import checkpoint
from maintopt.numerics import Index
from maintopt.plans.curves import Figure
from maintopt.plans.drafting import DraftTask
from maintopt.plans.levelling import Loads, RecurringWork
from maintopt.plans.request import PlanOptions
from maintopt.plans.result import Package
from maintopt.plans.terms import Visits

_MOST_WEEKS = 1566
"""Thirty years."""
_MOST_TRIED = 16
"""First visits of a package."""
_MOST_DAYS = 260
"""That a task chooses among."""
_MOST_LATE = 100
"""A task that is later than this many intervals has most likely lost a date."""
_SAFE_DAY = 28
"""Monthly visits on a later day would wander, since some months lack it."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class Route(NamedTuple):
    """A package that has visits."""

    visits: Visits
    every: int
    tasks: list[DraftTask]
    before: Package | None
    """As it is in force, if its interval stays."""


class Scheduler:
    def __init__(self, options: PlanOptions, start: date) -> None:
        self._options, self._start, self._unit = options, start, options.unit
        self._days = periods.DAYS[options.unit]
        self._shares: dict[int, float] = {}
        """By the `id` of a task with no date: how far into its first interval it would best be done."""

    def date_all(
        self, alone: Sequence[DraftTask], routes: Sequence[Route], kept: Mapping[int, date]
    ) -> dict[str, date]:
        """Sets each task's dates, and gives the first visits. `kept` are approved dates, by a task's `id`."""
        tasks = [*alone, *(task for route in routes for task in route.tasks)]
        self._spread([task for task in tasks if not (task.due_on or task.is_binding)])
        undated = [
            task.every * self._days for task in tasks if id(task) in self._shares and task.scheduled_hours
        ]
        reach = max(
            [(periods.after(self._start, self._options.months, "month") - self._start).days, *undated]
        )
        loads = Loads(min(math.ceil(reach / 7), _MOST_WEEKS))
        placed = [(task, self._series(task, self._days_alone(task), kept)) for task in alone]
        for task, series in placed:
            if not self._is_overdue(task):
                loads.add(series)
        firsts: dict[str, date] = {}
        for route in sorted(routes, key=lambda route: -sum(task.scheduled_hours for task in route.tasks)):
            firsts[route.visits.name] = first = self._first_visit(route, loads, kept, len(firsts))
            visits, *own = self._of_route(route, first, kept)
            placed += zip(route.tasks, own, strict=True)
            loads.add(visits)
            for task, series in zip(route.tasks, own, strict=True):
                if not self._is_overdue(task):
                    loads.add(series)
        backlogs = self._backlogs([(task, series) for task, series in placed if self._is_overdue(task)])
        for backlog in backlogs:
            loads.catch_up(backlog)
        loads.level([series for task, series in placed if not self._is_overdue(task)])
        for backlog in backlogs:
            loads.hasten(backlog)
        for task, series in placed:
            task.next_on = self._start + timedelta(int(series.days[series.chosen]))
        return firsts

    def _is_overdue(self, task: DraftTask) -> bool:
        return task.due_on < self._start if task.due_on else task.is_binding

    def _spread(self, undated: list[DraftTask]) -> None:
        alike = defaultdict(list)
        for task in undated:
            alike[task.every, task.terms.package].append(task)
        for number, tasks in enumerate(alike.values()):
            # Each interval has its own shift, or a fleet of unlike intervals would all start half way.
            shift = (0.5 + number * _GOLDEN) % 1
            self._shares |= {id(task): (place + shift) / len(tasks) for place, task in enumerate(tasks)}

    def _window(self, task: DraftTask) -> tuple[int, int]:
        """The first and the last day that its own rules allow."""
        if self._is_overdue(task):
            return 0, self._options.catch_up_days
        if not task.due_on:
            return 0, math.ceil(task.every * self._days) - 1
        due = (task.due_on - self._start).days
        return max(due - math.floor(task.every * self._days / 4), 0), due

    def _days_alone(self, task: DraftTask) -> Index:
        first, last = self._window(task)
        if self._is_overdue(task):
            return np.arange(0, last + 1 if task.scheduled_hours else 1, 7)
        wanted = last if task.due_on else math.floor(self._shares[id(task)] * (last + 1))
        if not task.scheduled_hours:
            return np.array([wanted])
        step = 7 * math.ceil((last - first + 1) / 7 / _MOST_DAYS)
        return _nearest_first(np.arange(first + (wanted - first) % step, last + 1, step), wanted)

    def _series(
        self, task: DraftTask, days: Index, kept: Mapping[int, date], lattice: Index | None = None
    ) -> RecurringWork:
        """An approved date stays, if the rules still allow it. In a package, those are the `lattice`."""
        if day := kept.get(id(task)):
            (first, last), offset = self._window(task), (day - self._start).days
            if first <= offset <= last if lattice is None else offset in lattice:
                days = np.array([offset])
        return RecurringWork(task.terms.trade, task.scheduled_hours, task.every * self._days, days)

    def _of_route(self, route: Route, first: date, kept: Mapping[int, date]) -> list[RecurringWork]:
        """Its visits, and then its tasks."""
        windows, gap = list(map(self._window, route.tasks)), route.every * self._days
        count = min(math.floor(max(last for _, last in windows) / gap) + 2, 100_000)
        if self._unit == "month":
            days = np.array(
                [(periods.after(first, n * route.every, "month") - self._start).days for n in range(count)]
            )
        else:
            days = (first - self._start).days + round(gap) * np.arange(count)
        found = [RecurringWork(route.visits.trade, route.visits.visit_hours, gap, days[:1])]
        for task, (earliest, latest) in zip(route.tasks, windows, strict=True):
            end = max(int(days.searchsorted(latest, "right")), 1)
            own = allowed = days[min(int(days.searchsorted(earliest)), end - 1) : end]
            if not self._is_overdue(task):
                wanted = own[-1] if task.due_on else own[math.floor(self._shares[id(task)] * len(own))]
                own = _nearest_first(own, wanted)[:_MOST_DAYS]
            found.append(self._series(task, own if task.scheduled_hours else own[:1], kept, allowed))
        return found

    def _first_visit(self, route: Route, loads: Loads, kept: Mapping[int, date], number: int) -> date:
        checkpoint()
        if fixed := route.visits.first_on:
            return self._rolled_on(fixed, route.every)
        latest = min(
            math.ceil(route.every * self._days) - 1, *(self._window(task)[1] for task in route.tasks)
        )
        approved = (
            route.before and route.before.first_on and self._rolled_on(route.before.first_on, route.every)
        )
        if approved and (approved - self._start).days <= latest:
            return approved
        days = [self._start + timedelta(day) for day in self._worth_trying(route, latest, number)]
        if self._unit == "month":
            days = [max(day.replace(day=min(day.day, _SAFE_DAY)), self._start) for day in days]

        def rank(first: date) -> tuple[float, int]:
            series = self._of_route(route, first, kept)
            pairs = zip(route.tasks, series[1:], strict=True)
            early = sum(
                abs((task.due_on - self._start).days - int(own.days[0])) for task, own in pairs if task.due_on
            )
            return float(f"{loads.strain_with(series):.3g}"), early

        return min(dict.fromkeys(days), key=rank)

    def _worth_trying(self, route: Route, latest: int, number: int) -> list[int]:
        """The days that would meet some task's due date, and others evenly spread."""
        gap = route.every * self._days
        dues = sorted((task.due_on - self._start).days for task in route.tasks if task.due_on)
        meeting = [
            min(math.floor(max(due, 0) % gap), latest) for due in dues[:: len(dues) // (_MOST_TRIED // 2) + 1]
        ]
        evenly = (np.arange(min(_MOST_TRIED // 2, latest // 7 + 1)) + 0.5) / min(
            _MOST_TRIED // 2, latest // 7 + 1
        )
        return [*meeting, *((evenly + number * _GOLDEN) % 1 * (latest + 1)).astype(int).tolist()]

    def _rolled_on(self, visit: date, every: int) -> date:
        """The first of a package's visits that is not before the start."""
        if visit >= self._start:
            return visit
        passed = periods.between(visit, self._start - timedelta(1), self._unit) // every + 1
        return periods.after(visit, passed * every, self._unit)

    def _backlogs(self, overdue: list[tuple[DraftTask, RecurringWork]]) -> list[list[RecurringWork]]:
        """Each trade's, with the most urgent first."""
        by_trade = defaultdict(list)
        has_choice = [(task, series) for task, series in overdue if len(series.days) > 1]
        costs = {id(task): self._cost_of_delay(task) for task, _ in has_choice}
        for _, series in sorted(
            overdue, key=lambda each: (not each[0].is_binding, -costs.get(id(each[0]), 0))
        ):
            by_trade[series.trade].append(series)
        return list(by_trade.values())

    def _cost_of_delay(self, task: DraftTask) -> float:
        """For a day: how fast a cycle's cost grows at the time since it was last done."""
        if not (task.kind and task.due_on):
            return math.inf
        late = min((self._start - task.due_on).days / (task.every * self._days), _MOST_LATE)
        times = task.every * self._days * task.kind.per_day * (1 + late) * np.array([1, 1.02, 1.04])
        costs = task.curve.estimate(times, 1)[0][Figure.COST] * times
        return float(
            (costs[2] - costs[0]) / (times[2] - times[0]) * task.kind.per_day
            - task.figures[Figure.COST] / 365.25
        )


def _nearest_first(days: Index, wanted: int) -> Index:
    return days[np.abs(days - wanted).argsort(kind="stable")]
