"""What a plan gives."""

from datetime import date
from typing import Literal

from pydantic import Field

from maintopt.advice.evidence import Hours
from maintopt.advice.result import Action, Policy
from maintopt.forecast import Forecast
from maintopt.periods import Unit
from maintopt.schema import Notice, Output

TaskStatus = Literal["scheduled", "none_needed", "needs_review"]


class TaskName(Output):
    """Names a task, as it does a recommendation."""

    asset_id: str
    """The asset."""
    site: str | None
    """As in its scenario."""
    failure_mode: str | None
    """Likewise."""


class Task(TaskName):
    """What a plan does for one recommendation."""

    group: str | None
    """The group of the fit that it rests on."""
    status: TaskStatus
    """`needs_review` if its advice does, and it has no interval to keep."""
    action: Action
    """What is done."""
    package: str | None
    """At whose visits."""
    trade: str | None
    """By whom."""
    every: int | None
    """Its interval. Null if nothing is scheduled."""
    unit: Unit
    """That of `every`."""
    policy: Policy | None
    """All its decisions, in its scenario's unit of time."""
    due_on: date | None
    """By its last date and its new interval. Null if that date is not known."""
    next_on: date | None
    """When it is next done."""
    cost_per_year: float | None
    """In the long run, without visits."""
    expected_failures: float | None = None
    """In the plan's months, from its present age."""
    part: str | None = None
    """The spare that it uses."""
    advised_days: int | None
    """Its own best interval."""
    extra_per_year: float | None
    """What it costs beyond its advice."""
    pinned: bool
    """Whether its interval was given."""
    reason: str | None
    """As given."""
    explanation: str
    """Why its interval differs from its advice, for people."""
    is_under_review: bool
    """Whether it only keeps an interval, since its advice needs review."""
    max_days: float | None
    """As given."""
    hours: Hours
    scheduled_hours: float
    """What it takes each time that it is done."""
    threshold: float | None = None
    """For measured wear: replace once a reading reaches it."""
    replace_now: bool = False
    """Whether its last reading has."""
    change: Literal["new", "changed", "unchanged"] = "new"
    """Beside the plan that was in force under this name."""
    days_before: float | None = None
    """Its interval in that plan."""
    optimization_id: str | None = None
    """The advice that it rests on, unless that has been pruned since."""
    study: str | None = None
    """The name of the study that gave it."""


class Package(Output):
    """Tasks that share visits."""

    name: str
    """As given."""
    every: int | None
    """The time between visits, in the plan's unit. Null if there is nothing to do."""
    first_on: date | None
    """The first visit."""
    tasks: int
    """How many it has."""
    cost_per_year: float
    """Of its visits and its tasks."""
    trade: str | None
    """Whose hours a visit takes."""
    visit_hours: float
    """How many."""
    visit_cost: float
    """What it costs."""


class TradeLoad(Output):
    """A crew's work."""

    name: str | None
    """Null for the tasks that have hours and no trade."""
    hours_per_week: float
    """The long-run mean of all its hours, on failures and visits too."""
    limit: float | None
    """The most that this may be."""
    peak_hours: float
    """The scheduled hours of its busiest week."""
    weeks: list[float]
    """The scheduled hours of each week, from `starts_on`."""


class Stock(Output):
    """How many of a spare to hold. Its cost is not in the plan's `totals`."""

    name: str
    """As given."""
    stock: int | None
    """On the shelf and on order together. Null for a part that has no terms."""
    reorder_point: int | None
    """One less: each part that is taken is reordered at once."""
    fill_rate: float | None
    """The share of unplanned needs that are met from the shelf."""
    cost_per_year: float | None
    """Of holding and of shortage."""
    unplanned_per_year: float
    """The need that no date foretells, at its rate in the first year."""
    planned_per_year: float
    """The need that is ordered for its date, likewise."""
    planned_by_month: list[float]
    """That need in each of the plan's months."""


class PlanTotals(Output):
    """Long-run figures."""

    tasks: int
    """How many there are."""
    cost_per_year: float | None = None
    """Of all tasks and visits. Like the rest, it is null if no plan is feasible."""
    preventive_per_year: float | None = None
    """Of that: inspections, planned work and visits."""
    visits_per_year: float | None = None
    """Of all packages."""
    gap: float | None = None
    """No plan within the limits is cheaper by more than this share."""
    unpackaged_cost_per_year: float | None = None
    """If each task were alone at its own best interval, and paid for a visit each time."""
    unlimited_cost_per_year: float | None = None
    """Without the limits on hours and the budget."""
    currency: str | None = None
    """That of the scenarios."""


class PlanChanges(Output):
    """Beside the plan that was in force under this name when this one was made."""

    new: int = 0
    """Tasks that it did not have."""
    changed: int = 0
    """In status, interval or package."""
    unchanged: int = 0
    """The rest."""
    dropped: int = 0
    """Tasks that only it has."""
    saving_per_year: float | None = None
    """Over the tasks that both have, with both priced on today's evidence."""


class PlanResult(Output):
    """One programme for all its tasks."""

    feasible: bool
    """False if no plan meets the limits. The summary then says which is at fault, and what would do."""
    summary: str
    """In plain words."""
    starts_on: date
    """The first day of the calendar."""
    ends_on: date
    """The day after its last."""
    unit: Unit
    """That of every interval."""
    totals: PlanTotals
    packages: list[Package] = Field(default=[])
    trades: list[TradeLoad] = Field(default=[])
    forecast: Forecast | None = None
    current_forecast: Forecast | None = None
    parts: list[Stock] = Field(default=[])
    changes: PlanChanges | None = None
    warnings: list[Notice] = Field(default=[])
    """What to know before approving it."""
    engine_version: str
    """The version of maintopt that made it."""


class WholePlan(PlanResult):
    """With no server to ask for them, it holds its tasks too."""

    tasks: list[Task] = Field(default=[])


class VisitTask(TaskName):
    """A task at a visit."""

    action: Action
    """What is done."""
    trade: str | None
    """By whom."""
    hours: float
    """How long it takes."""


class Visit(Output):
    """The work of one package on one day."""

    date: date
    """The day."""
    package: str | None
    """Null for the tasks of that day that have none."""
    hours: float
    """Of the visit and its tasks."""
    tasks: list[VisitTask]
