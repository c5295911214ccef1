"""From the advice as it stood to one programme: the intervals, the calendar, and what it all costs."""

import math
import time
from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import Any

import numpy as np

from maintopt import periods
from maintopt.notices import notice
from maintopt.numerics import TIE
from maintopt.plans import wording
from maintopt.plans.calendar import Route, Scheduler
from maintopt.plans.changes import changes_of
from maintopt.plans.choosing import NothingFitsError, OverLimitsError, choose, without_limits
from maintopt.plans.curves import Figure
from maintopt.plans.drafting import Drafting, DraftTask
from maintopt.plans.forecasting import Forecasting
from maintopt.plans.intervals import Block, IntervalProblem, Limit, Programme
from maintopt.plans.result import Package, PlanTotals, Task, TradeLoad, WholePlan
from maintopt.plans.subjects import PlanInput
from maintopt.plans.tables import CostTables, TaskKind
from maintopt.plans.tasks import task_of, urgent_notices
from maintopt.plans.terms import PlanTerms
from maintopt.plans.visits import hours_by_week
from maintopt.units import DAYS_PER_YEAR
from maintopt.version import __version__

_SEARCHING = 0.6
"""The share of the time limit after which the search gives the best plan so far."""


def make_plan(given: PlanInput) -> WholePlan:
    """Raises `InvalidInputError` if its terms do not fit its tasks."""
    return _Planning(given).plan()


class _Planning:
    def __init__(self, given: PlanInput) -> None:
        self._deadline = time.monotonic() + _SEARCHING * given.seconds
        self._given, self._options, self._terms = given, given.options, PlanTerms(given)
        self._start, self._unit = given.options.starts_on or date.today(), given.options.unit
        self._end = periods.after(self._start, given.options.months, "month")
        self._drafting = Drafting(given, self._terms)
        self._work = list(map(self._drafting.draft_of, given.subjects, self._terms.tasks))
        self._before = {each.name: each for each in given.in_force.packages} if given.in_force else {}
        self._members: dict[str | TaskKind, dict[TaskKind, list[DraftTask]]] = {}
        """The tasks of each block, by their kind. A block is a package, or else the tasks of one kind."""
        for task in self._work:
            if task.kind:
                block = self._members.setdefault(task.terms.package or task.kind, {})
                block.setdefault(task.kind, []).append(task)

    def plan(self) -> WholePlan:
        options, limits = self._options, self._limits()
        tables = CostTables(self._unit, options.choices, options.keep_within, with_loads=bool(limits))
        tables.settle_near((task.kind, task.advice.days) for task in self._work if task.kind)
        problem = IntervalProblem(list(map(self._block, self._members)), tables, limits, options.keep_within)
        totals = PlanTotals(tasks=len(self._work), currency=self._terms.currency)
        try:
            programme, unlimited, gap = choose(problem, self._deadline)
        except NothingFitsError as error:
            return self._whole(feasible=False, summary=self._nothing_fits(error.block, tables), totals=totals)
        except OverLimitsError as error:
            summary = wording.over_limits(error, limits, self._terms.currency)
            return self._whole(feasible=False, summary=summary, totals=totals)

        unlimited_cost = self._cost(self._assign(problem, unlimited))
        unlimited_every = [task.every for task in self._work]
        every = self._assign(problem, programme)
        packages = self._packages(every, self._date(every))
        forecasting = Forecasting(options, self._start, self._drafting, self._work)
        ahead, caveats = forecasting.fields(packages, self._terms.parts)
        tasks = [
            task_of(task, self._unit, self._terms.group_of(task.subject), units)
            for task, units in zip(self._work, unlimited_every, strict=True)
        ]
        changes, tasks = changes_of(self._given, self._drafting, tables, self._work, tasks, packages)
        trades = self._trades(tasks, packages, every)
        preventive = sum(task.figures[Figure.PREVENTIVE] for task in self._work)
        figures = {
            "cost_per_year": self._cost(every),
            "preventive_per_year": preventive + self._cost_of_visits(every),
            "visits_per_year": sum(self._visits(every).values()),
            "gap": gap,
            "unlimited_cost_per_year": unlimited_cost,
            "unpackaged_cost_per_year": self._unpackaged() if packages else unlimited_cost,
        }
        totals = PlanTotals.model_validate(dict(totals) | figures)
        warnings = wording.warnings_of(
            self._work, trades, gap, self._start, self._unit, options.catch_up_days
        )
        if not packages and any(each.visit_cost or each.visit_hours for each in options.packages or ()):
            caveats.append(notice("no_packages"))
        return self._whole(
            feasible=True,
            summary=wording.summary_of(totals, len(packages)),
            totals=totals,
            packages=packages,
            trades=trades,
            changes=changes,
            warnings=[*urgent_notices(self._work, tasks), *warnings, *caveats],
            **ahead,
            tasks=tasks,
        )

    def _whole(self, **fields: Any) -> WholePlan:
        return WholePlan(
            starts_on=self._start, ends_on=self._end, unit=self._unit, engine_version=__version__, **fields
        )

    def _limits(self) -> list[Limit]:
        """The limit on each trade's hours, and then the budget."""
        idle: dict[str | None, float] = defaultdict(float)
        for task in self._work:
            idle[task.terms.trade] += task.terms.failure * task.idle_figures()[Figure.FAILURES]
        limits = [
            Limit(trade, hours * wording.WEEKS_A_YEAR - idle[trade], idle[trade])
            for trade, hours in self._terms.limits.items()
            if hours is not None
        ]
        budget = self._options.preventive_budget_per_year
        return limits if budget is None else [*limits, Limit(None, budget)]

    def _block(self, name: str | TaskKind) -> Block:
        kinds, counts = list(self._members[name]), list(map(len, self._members[name].values()))
        if not isinstance(name, str):
            return Block(kinds, counts)
        return Block(kinds, counts, self._terms.packages[name], self._approved(name))

    def _approved(self, package: str) -> float | None:
        """The time between its visits in the plan in force, in this plan's unit."""
        return self._drafting.in_units(self._before[package].every) if package in self._before else None

    def _nothing_fits(self, block: Block, tables: CostTables) -> str:
        package = block.visits.name if block.visits else None
        members = self._members[package or block.kinds[0]]
        hopeless = [kind for kind in members if np.isinf(tables.of(kind).costs).all()]
        if tasks := [task for kind in hopeless for task in members[kind]]:
            return wording.nothing_fits(tasks, None, self._unit)
        tasks = [task for some in members.values() for task in some]
        narrow = [task for task in tasks if task.terms.every or task.is_binding or task.is_under_review]
        return wording.nothing_fits(narrow or tasks, package, self._unit)

    def _assign(self, problem: IntervalProblem, programme: Programme) -> dict[str, int]:
        """Gives each task its interval and its figures, and returns those of the packages."""
        for members, units in zip(self._members.values(), programme.units, strict=True):
            for (kind, tasks), counts in zip(members.items(), units, strict=True):
                figures = dict(zip(counts, problem.tables.yearly(kind, list(counts)).T, strict=True))
                times = problem.tables.times(kind, counts).tolist()
                policies = dict(zip(counts, map(kind.curve.policy, times), strict=True))
                for task, every in zip(tasks, Counter(counts).elements(), strict=True):
                    task.every, task.policy = every, policies[every]
                    task.figures = figures[every] if every else figures[0] + task.idle_figures()
        blocks = zip(self._members, programme.every, strict=True)
        return {name: every for name, every in blocks if isinstance(name, str)}

    def _visits(self, every: dict[str, int]) -> dict[str, float]:
        """The number of visits that each package has in a year."""
        units_a_year = DAYS_PER_YEAR / periods.DAYS[self._unit]
        return {name: units_a_year / units for name, units in every.items() if units}

    def _cost_of_visits(self, every: dict[str, int]) -> float:
        packages = self._terms.packages
        return sum(packages[name].visit_cost * count for name, count in self._visits(every).items())

    def _cost(self, every: dict[str, int]) -> float:
        return sum(task.cost_per_year or 0 for task in self._work) + self._cost_of_visits(every)

    def _unpackaged(self) -> float | None:
        """The yearly cost if each task had its own best interval, and paid for a visit each time."""
        alone = {
            task: task.kind._replace(
                curve=self._drafting.curve(task.subject, None),
                visit_cost=self._terms.packages[task.terms.package].visit_cost if task.terms.package else 0,
                approved=None,
            )
            for task in self._work
            if task.kind
        }
        kinds, tables = Counter(alone.values()), CostTables(self._unit, self._options.choices)
        tables.settle_near((kind, task.advice.days) for task, kind in alone.items())
        blocks = [Block([kind], [count]) for kind, count in kinds.items()]
        try:
            entries = without_limits(IntervalProblem(blocks, tables, [], 0)).entries(blocks)
        except NothingFitsError:
            return None
        idle = sum(task.idle_figures()[Figure.COST] for task in self._work)
        return float(idle + sum(count * tables.of(kind).costs[units] for kind, units, count in entries))

    def _date(self, every: dict[str, int]) -> dict[str, date]:
        """Dates every scheduled task, and returns the first visit of each package."""
        members = defaultdict(list)
        for task in (task for task in self._work if task.every):
            members[task.terms.package].append(task)
            task.due_on = self._due_on(task)
            # The same due date shows that it has not been done since.
            old = task.before
            if old and old.due_on == task.due_on and self._drafting.in_units(old.every) == task.every:
                task.approved_on = old.next_on
        routes = []
        for name, units in every.items():
            if members[name]:
                approved_on = self._before[name].first_on if self._approved(name) == units else None
                routes.append(Route(self._terms.packages[name], units, members[name], approved_on))
        return Scheduler(self._options, self._start).date_all(members[None], routes)

    def _due_on(self, task: DraftTask) -> date | None:
        if not (last := task.last_done_on):
            return None
        due = periods.after(last, task.every, self._unit)
        # A reading of wear may call for the work sooner, and so may an age that comes before any inspection.
        sooner = task.advice.read_within
        if task.curve.decision == "interval" and not task.inspects:
            sooner = task.policy["replacement_age"]
        if sooner is None or not task.kind:
            return due
        days = math.floor(sooner / task.kind.per_day * (1 + TIE))
        return last + timedelta(min(days, (due - last).days))

    def _packages(self, every: dict[str, int], firsts: dict[str, date]) -> list[Package]:
        counts = Counter(task.terms.package for task in self._work)
        costs: dict[str | None, float] = defaultdict(float)
        visits = self._visits(every)
        for task in self._work:
            costs[task.terms.package] += task.cost_per_year or 0
        return [
            Package(
                name=name,
                every=every.get(name) or None,
                first_on=firsts.get(name),
                tasks=counts[name],
                cost_per_year=costs[name] + terms.visit_cost * visits.get(name, 0),
                trade=terms.trade,
                visit_hours=terms.visit_hours,
                visit_cost=terms.visit_cost,
            )
            for name, terms in self._terms.packages.items()
        ]

    def _trades(self, tasks: list[Task], packages: list[Package], every: dict[str, int]) -> list[TradeLoad]:
        yearly: dict[str | None, float] = defaultdict(float, dict.fromkeys(self._terms.limits, 0))
        for task in self._work:
            work = task.figures[Figure.INSPECTIONS : Figure.PREVENTIVE]
            yearly[task.terms.trade] += float(task.terms.hours @ work)
        visits = self._visits(every)
        for package in packages:
            yearly[package.trade] += package.visit_hours * visits.get(package.name, 0)
        weeks = hours_by_week(tasks, packages, self._unit, self._start, self._end)
        return [
            TradeLoad(
                name=trade,
                hours_per_week=hours / wording.WEEKS_A_YEAR,
                limit=self._terms.limits.get(trade or ""),
                peak_hours=weeks[trade].max(),
                weeks=weeks[trade].round(6).tolist(),
            )
            for trade, hours in yearly.items()
            if trade or hours
        ]
