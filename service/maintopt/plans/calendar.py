"""Gives each package its first visit, and each task its next date."""

import math
from collections import defaultdict
from collections.abc import Sequence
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
from maintopt.plans.terms import Visits
from maintopt.units import DAYS_PER_YEAR

_MOST_WEEKS = 1566
"""The weekly hours are levelled over at most this many weeks, which is thirty years."""
_MOST_TRIED = 16
"""At most this many dates are tried for a package's first visit."""
_MOST_DAYS = 260
"""A task chooses its next date among at most this many days."""
_MOST_LATE = 100
"""A task that is later than this many intervals has most likely lost a date."""
_SAFE_DAY = 28
"""Monthly visits on a later day would wander, since some months lack it."""
GOLDEN = (math.sqrt(5) - 1) / 2
"""The fractional parts of its multiples are evenly spread, however many are taken."""


class Route(NamedTuple):
    """A package that has visits."""

    visits: Visits
    every: int
    tasks: list[DraftTask]
    approved_on: date | None
    """Its first visit in the plan in force, if its interval stays the same."""


class Scheduler:
    def __init__(self, options: PlanOptions, start: date) -> None:
        self._options, self._start, self._unit = options, start, options.unit
        self._days = periods.DAYS[options.unit]
        self._shares: dict[DraftTask, float] = {}
        """For each task with no due date: the share of its first interval after which it is best done."""

    def date_all(self, alone: Sequence[DraftTask], routes: Sequence[Route]) -> dict[str, date]:
        """Sets each task's `next_on`, and returns the first visit of each package."""
        tasks = [*alone, *(task for route in routes for task in route.tasks)]
        self._spread([task for task in tasks if not (task.due_on or task.is_binding)])
        end = self._day(periods.after(self._start, self._options.months, "month"))
        reach = max([end, *(task.every * self._days for task in self._shares if task.scheduled_hours)])
        loads = Loads(min(math.ceil(reach / 7), _MOST_WEEKS))
        in_time: dict[DraftTask, RecurringWork] = {}
        overdue: dict[DraftTask, RecurringWork] = {}

        def place(task: DraftTask, series: RecurringWork) -> None:
            if self._is_overdue(task):
                overdue[task] = series
            else:
                in_time[task] = series
                loads.add(series)

        for task in alone:
            place(task, self._series(task, self._days_alone(task)))
        firsts: dict[str, date] = {}
        for route in sorted(routes, key=lambda route: -sum(task.scheduled_hours for task in route.tasks)):
            firsts[route.visits.name] = first = self._first_visit(route, loads, len(firsts))
            visits, *own = self._of_route(route, first)
            loads.add(visits)
            for task, series in zip(route.tasks, own, strict=True):
                place(task, series)
        backlogs = self._backlogs(overdue)
        for backlog in backlogs:
            loads.catch_up(backlog)
        loads.level(in_time.values())
        for backlog in backlogs:
            loads.hasten(backlog)
        for task, series in (in_time | overdue).items():
            task.next_on = self._start + timedelta(int(series.days[series.chosen]))
        return firsts

    def _day(self, day: date) -> int:
        return (day - self._start).days

    def _is_overdue(self, task: DraftTask) -> bool:
        return task.due_on < self._start if task.due_on else task.is_binding

    def _spread(self, undated: list[DraftTask]) -> None:
        alike = defaultdict(list)
        for task in undated:
            alike[task.every, task.terms.package].append(task)
        for number, tasks in enumerate(alike.values()):
            # Each interval has its own shift, or a fleet of unlike intervals would all start half way.
            shift = (0.5 + number * GOLDEN) % 1
            self._shares |= {task: (place + shift) / len(tasks) for place, task in enumerate(tasks)}

    def _window(self, task: DraftTask) -> tuple[int, int]:
        """The first and the last day on which the task may next be done, counted from the start."""
        if self._is_overdue(task):
            return 0, self._options.catch_up_days
        if not task.due_on:
            return 0, math.ceil(task.every * self._days) - 1
        due = self._day(task.due_on)
        return max(due - math.floor(task.every * self._days / 4), 0), due

    def _days_alone(self, task: DraftTask) -> Index:
        first, last = self._window(task)
        if self._is_overdue(task):
            return np.arange(0, last + 1 if task.scheduled_hours else 1, 7)
        wanted = last if task.due_on else math.floor(self._shares[task] * (last + 1))
        if not task.scheduled_hours:
            return np.array([wanted])
        step = 7 * math.ceil((last - first + 1) / 7 / _MOST_DAYS)
        return _nearest_first(np.arange(first + (wanted - first) % step, last + 1, step), wanted)

    def _series(self, task: DraftTask, days: Index, visit_days: Index | None = None) -> RecurringWork:
        """An approved date stays if it lies in the task's window, or in a package on one of `visit_days`."""
        if task.approved_on:
            first, last = self._window(task)
            approved = self._day(task.approved_on)
            is_allowed = first <= approved <= last if visit_days is None else approved in visit_days
            days = np.array([approved]) if is_allowed else days
        return RecurringWork(task.terms.trade, task.scheduled_hours, task.every * self._days, days)

    def _of_route(self, route: Route, first: date) -> list[RecurringWork]:
        """The work of the visits themselves and then that of each task, if the visits begin on `first`."""
        windows, gap = list(map(self._window, route.tasks)), route.every * self._days
        count = min(math.floor(max(last for _, last in windows) / gap) + 2, 100_000)
        if self._unit == "month":
            days = np.array([self._day(periods.after(first, n * route.every, "month")) for n in range(count)])
        else:
            days = self._day(first) + round(gap) * np.arange(count)
        found = [RecurringWork(route.visits.trade, route.visits.visit_hours, gap, days[:1])]
        for task, (earliest, latest) in zip(route.tasks, windows, strict=True):
            end = max(int(days.searchsorted(latest, "right")), 1)
            own = allowed = days[min(int(days.searchsorted(earliest)), end - 1) : end]
            if not self._is_overdue(task):
                wanted = own[-1] if task.due_on else own[math.floor(self._shares[task] * len(own))]
                own = _nearest_first(own, wanted)[:_MOST_DAYS]
            found.append(self._series(task, own if task.scheduled_hours else own[:1], allowed))
        return found

    def _first_visit(self, route: Route, loads: Loads, number: int) -> date:
        checkpoint()
        if fixed := route.visits.first_on:
            return self._rolled_on(fixed, route.every)
        latest = min(self._window(task)[1] for task in route.tasks)
        latest = min(latest, math.ceil(route.every * self._days) - 1)
        approved = route.approved_on and self._rolled_on(route.approved_on, route.every)
        if approved and self._day(approved) <= latest:
            return approved
        days = [self._start + timedelta(day) for day in self._worth_trying(route, latest, number)]
        if self._unit == "month":
            days = [max(day.replace(day=min(day.day, _SAFE_DAY)), self._start) for day in days]

        def rank(first: date) -> tuple[float, int]:
            series = self._of_route(route, first)
            pairs = zip(route.tasks, series[1:], strict=True)
            early = sum(abs(self._day(task.due_on) - int(own.days[0])) for task, own in pairs if task.due_on)
            return float(f"{loads.strain_with(series):.3g}"), early

        return min(dict.fromkeys(days), key=rank)

    def _worth_trying(self, route: Route, latest: int, number: int) -> list[int]:
        """The days that would meet some task's due date, and others evenly spread."""
        gap = route.every * self._days
        dues = sorted(self._day(task.due_on) for task in route.tasks if task.due_on)
        most = _MOST_TRIED // 2
        meeting = [min(math.floor(max(due, 0) % gap), latest) for due in dues[:: len(dues) // most + 1]]
        count = min(most, latest // 7 + 1)
        evenly = (np.arange(count) + 0.5) / count
        return [*meeting, *((evenly + number * GOLDEN) % 1 * (latest + 1)).astype(int).tolist()]

    def _rolled_on(self, visit: date, every: int) -> date:
        """The first of a package's visits that is not before the start."""
        if visit >= self._start:
            return visit
        passed = periods.between(visit, self._start - timedelta(1), self._unit) // every + 1
        return periods.after(visit, passed * every, self._unit)

    def _backlogs(self, overdue: dict[DraftTask, RecurringWork]) -> list[list[RecurringWork]]:
        """One for each trade. Binding tasks come first, and then those whose delay costs most."""

        def rank(task: DraftTask) -> tuple[bool, float]:
            has_choice = len(overdue[task].days) > 1
            return not task.is_binding, -self._cost_of_delay(task) if has_choice else 0

        by_trade = defaultdict(list)
        for task in sorted(overdue, key=rank):
            by_trade[task.terms.trade].append(overdue[task])
        return list(by_trade.values())

    def _cost_of_delay(self, task: DraftTask) -> float:
        """What one more day of delay costs: the growth of the cycle's cost, less the usual cost of a day."""
        if not (task.kind and task.due_on):
            return math.inf
        late = min((self._start - task.due_on).days / (task.every * self._days), _MOST_LATE)
        times = task.every * self._days * task.kind.per_day * (1 + late) * np.array([1, 1.02, 1.04])
        costs = task.curve.estimate(times, 1)[0][Figure.COST] * times
        slope = (costs[2] - costs[0]) / (times[2] - times[0]) * task.kind.per_day
        return float(slope - task.figures[Figure.COST] / DAYS_PER_YEAR)


def _nearest_first(days: Index, wanted: int) -> Index:
    return days[np.abs(days - wanted).argsort(kind="stable")]
