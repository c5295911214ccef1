"""What a plan is asked to do."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from maintopt.advice import Scenario
from maintopt.advice.evidence import Hours
from maintopt.advice.scenario import Allowed
from maintopt.periods import Unit
from maintopt.schema import WHOLE, Day, Input, Label, NonNegative, refusal

MOST_TASKS, MOST_PACKAGES, MOST_TRADES, MOST_PARTS = 100_000, 10_000, 50, 10_000
MOST_UNITS = 73_050
"""The days of 200 years."""

Every = Annotated[int, Field(strict=True, ge=1, le=MOST_UNITS), WHOLE]
Remark = Annotated[str, Field(strict=True, max_length=1000, pattern=r"^[^\x00]*$")]


class Selected(Input):
    """Which recommendations become tasks. Each field that is given must match exactly."""

    site: Label | None = None
    """Only those of this site."""
    study: Label | None = None
    """Only those that a study of this name published."""
    group: Label | None = None
    """Only those of this group."""


class TaskTerms(Input):
    """What holds for the tasks that match. Field by field, an entry with an `asset_id` beats one without,
    and otherwise the later wins."""

    asset_id: Label | None = None
    """Matches the tasks of this asset."""
    site: Label | None = None
    """Matches those of this site, in any letter case."""
    group: Label | None = None
    """Likewise."""
    failure_mode: Label | None = None
    """Likewise."""
    package: Label | None = None
    """The route or the shutdown at whose visits it is done."""
    trade: Label | None = None
    """Whose hours it takes."""
    hours: Hours | None = None
    part: Label | None = None
    """The spare of which it uses one at each planned replacement or repair, and at each failure."""
    max_days: Annotated[float, Field(strict=True, ge=1, le=1e6)] | None = None
    """Its interval is never longer, as where a law says so."""
    every: Every | None = None
    """Pins its interval, in the plan's `unit`."""
    reason: Remark | None = None
    """Why it is pinned or limited."""


class PackageTerms(Input):
    """Tasks that are done at shared visits: a route or a shutdown."""

    name: Label | None = None
    """Without one, the entry gives the defaults for all packages."""
    visit_cost: NonNegative | None = None
    """Paid at every visit. The scenarios' own costs must leave it out."""
    visit_hours: NonNegative | None = None
    """The hours that a visit takes besides its tasks."""
    trade: Label | None = None
    """Whose hours those are."""
    every: Allowed | None = None
    first_on: Day | None = None
    """The day of a visit. It wins over the tasks' due dates."""

    @model_validator(mode="after")
    def _every_is_whole(self) -> Self:
        for path, number in self.every.numbers.items() if self.every else ():
            if number % 1 or number > MOST_UNITS:
                raise refusal(
                    f"every.{path}", f"Must be a whole number of the plan's unit, up to {MOST_UNITS:,}."
                )
        return self


class TradeTerms(Input):
    """A crew."""

    name: Label | None = None
    """Without one, the entry gives the default for all trades."""
    hours_per_week: NonNegative | None = None
    """The most that its long-run mean of all hours may be, on failures and visits too."""


class PartTerms(Input):
    """A spare that is kept in stock. It needs a cost of shortage or a fill rate."""

    name: Label | None = None
    """Without one, the entry gives the defaults for all parts."""
    lead_days: Annotated[float, Field(strict=True, ge=0, le=36_500)] | None = None
    """The mean time from an order to its delivery."""
    holding_per_year: NonNegative | None = None
    """What it costs to keep one."""
    shortage_per_day: NonNegative | None = None
    """What it costs to wait for one."""
    min_fill_rate: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    """The least share of needs that must be met from the shelf."""


class PlanOptions(Input):
    """All that a plan is told, apart from scenarios of its own."""

    name: Label | None = None
    """A plan with none is a what-if, and cannot be approved."""
    select: Selected | None = None
    starts_on: Day | None = None
    """By default today."""
    months: Annotated[int, Field(strict=True, ge=1, le=360), WHOLE] = 12
    """How far the calendar and the forecast reach."""
    catch_up_days: Annotated[int, Field(strict=True, ge=0, le=3650), WHOLE] = 28
    """An overdue task is done within so many days of the start."""
    unit: Unit = "day"
    """Every interval is a whole number of these."""
    choices: Annotated[list[Every], Field(min_length=1, max_length=1000)] | None = None
    """The only intervals that may be chosen, in the `unit`."""
    tasks: Annotated[list[TaskTerms], Field(max_length=2 * MOST_TASKS)] | None = None
    packages: Annotated[list[PackageTerms], Field(max_length=MOST_PACKAGES)] | None = None
    trades: Annotated[list[TradeTerms], Field(max_length=MOST_TRADES)] | None = None
    parts: Annotated[list[PartTerms], Field(max_length=MOST_PARTS)] | None = None
    preventive_budget_per_year: NonNegative | None = None
    """The most that inspections, planned work and visits may cost in the long run."""
    keep_within: Annotated[float, Field(strict=True, ge=0, lt=1)] = 0.02
    """An approved interval is counted this share cheaper than it is, so that it stays until a change pays."""


class PlanRequest(PlanOptions):
    """Every field is optional: `{}` plans all recommendations as they stand."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"unit": "week", "months": 24}]})

    scenarios: Annotated[list[Scenario], Field(min_length=1, max_length=MOST_TASKS)] | None = None
    """To plan these and not the recommendations. Each needs an `asset_id`."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.scenarios and self.select:
            raise refusal("select", "This chooses among the recommendations. Leave it out, or the scenarios.")
        return self
