"""What an optimisation gives back."""

from datetime import date
from typing import Any, Literal

from pydantic import ConfigDict, GetJsonSchemaHandler, SerializerFunctionWrapHandler, model_serializer
from pydantic.json_schema import JsonSchemaValue

from maintopt.models import Decision
from maintopt.schema import Notice, Output
from maintopt.units import DAYS_PER_YEAR

Action = Literal[
    "inspect", "replace", "inspect_and_replace", "no_scheduled_maintenance", "no_feasible_policy"
]
PeriodName = Literal[
    "daily", "weekly", "monthly", "quarterly", "half_yearly", "yearly", "two_yearly", "three_yearly"
]
PERIOD_DAYS: dict[PeriodName, float] = {
    "daily": 1,
    "weekly": 7,
    "monthly": DAYS_PER_YEAR / 12,
    "quarterly": DAYS_PER_YEAR / 4,
    "half_yearly": DAYS_PER_YEAR / 2,
    "yearly": DAYS_PER_YEAR,
    "two_yearly": 2 * DAYS_PER_YEAR,
    "three_yearly": 3 * DAYS_PER_YEAR,
}
FIGURES = ("cost_rate", "availability", "unavailability", "failure_rate")
"""What every model says of a policy."""


class ByDecision(Output):
    """Holds only the model's own decisions, so that a null always means "never"."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)

    @model_serializer(mode="wrap")
    def _only_those_set(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(self).items() if name in self.model_fields_set}

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        fields: Any = {key: value for key, value in schema.items() if key != "serialization"}
        return handler(fields)


class Policy(ByDecision):
    """The model's decisions, unrounded and in the scenario's time unit. Null is "never"."""

    interval: float | None = None
    """The time between inspections."""
    replacement_age: float | None = None
    """The age at which to replace the unit, failed or not."""
    max_inspections: int | None = None
    """Replace the unit at this inspection at the latest."""
    shortening: int | None = None
    """Once a minor defect is found, inspect this many times as often."""
    threshold: float | None = None
    """Replace the unit when an inspection finds this level of wear, or worse."""


class Outcome(Output):
    """A policy and its long-run figures."""

    policy: Policy
    """The decisions."""
    cost_rate: float | None
    """The cost per unit of time; null if it has no finite value."""
    availability: float | None
    """The share of time in which the unit works."""
    unavailability: float | None = None
    """The share of time in which it does not, with all its digits however small it is."""
    failure_rate: float | None
    """Failures per unit of time."""
    meets_constraints: bool
    """Whether the policy meets the scenario's constraints."""


class Current(Outcome):
    """Today's policy."""

    saving_per_year: float | None
    """Today's cost less the recommended one. Negative where a constraint makes the advice dearer."""


class Stretch(Output):
    min: float
    """The lowest such value."""
    max: float | None
    """Null if it goes on for ever."""


class NearOptimal(ByDecision):
    """Around the optimum, the other decisions held: what is allowed and costs at most 5% more."""

    interval: Stretch | None = None
    """Of the time between inspections."""
    replacement_age: Stretch | None = None
    """Of the replacement age."""


class Period(Output):
    """The best named period: for the inspections or, if there are none, for the replacement.

    There is none if no period is allowed and meets the constraints, or if an allowed "never" is cheaper.
    Nor is there one for a replacement if it would cost over 50% more than the whole days.
    """

    name: PeriodName
    """Its name."""
    cost_rate: float
    """The cost per unit of the scenario's time at this period."""
    extra_cost: float | None = None
    """The share by which it costs more than the whole days: 0.1 is 10%."""
    replacement_days: int | None = None
    """The replacement age that goes with inspecting at this period."""
    max_inspections: int | None = None
    """Replace the unit at this inspection at the latest."""
    shortening: int | None = None
    """Once a minor defect is found, inspect this many times as often."""
    threshold: float | None = None
    """Replace the unit when an inspection finds this level of wear, or worse."""


class Schedule(Output):
    """What to type into a maintenance system: the best policy in whole days. A sync goes by `status`."""

    status: Literal["scheduled", "none_needed", "needs_review"]
    """`scheduled`: use these days. `none_needed`: no work pays. `needs_review`: keep what you have."""
    interval_days: int | None = None
    """Days between inspections."""
    replacement_days: int | None = None
    """The age, in days, at which to replace the unit."""
    max_inspections: int | None = None
    """Replace the unit at this inspection at the latest."""
    shortening: int | None = None
    """Once a minor defect is found, inspect this many times as often."""
    threshold: float | None = None
    """Replace the unit when an inspection finds this level of wear, or worse."""
    cost_rate: float | None = None
    """The cost of these whole days, per unit of the scenario's time."""
    availability: float | None = None
    """The share of time in which the unit works."""
    unavailability: float | None = None
    """The share of time in which it does not, with all its digits however small it is."""
    failure_rate: float | None = None
    """Failures per unit of time."""
    period: Period | None = None
    next_inspection_on: date | None = None
    """`counted_from` plus `interval_days`, or `outlook.inspect_within`. An overdue date stays in the past."""
    counted_from: date | None = None
    """The later of the last inspection and the last renewal."""
    next_replacement_on: date | None = None
    """The last renewal plus `replacement_days`. For wear past its threshold, the day of the reading."""
    cost_per_year: float | None = None
    """What this schedule costs. With `needs_review`, what the advice in the summary would cost."""
    saving_per_year: float | None = None
    """With `current_policy`: today's cost less that."""


class Simulated(Output):
    """The recommended policy, played out by Monte Carlo."""

    cost_rate: float
    """The long-run cost per unit of time."""
    standard_error: float
    """Of the cost rate."""
    availability: float
    """The share of time in which the unit works."""
    cycles: int
    """How many cycles were played."""


class Sensitivity(Output):
    """The scenario with one input changed, optimised anew."""

    parameter: str
    """Its path within the model, such as `costs.failure`."""
    given: float
    """Its value in the scenario."""
    value: float
    """Its changed value."""
    action: Action
    """What kind of work is advised."""
    policy: Policy | None
    """The decisions."""
    cost_rate: float | None
    """The long-run cost per unit of time."""
    regret: float | None
    """The share by which the recommended policy then costs more than this one."""
    still_meets_constraints: bool
    """Whether the recommended policy does. If not, its regret may be negative."""


class Compared(Output):
    """An alternative, optimised."""

    name: str
    """Its name."""
    action: Action
    """What kind of work is advised."""
    policy: Policy | None
    """The decisions."""
    cost_rate: float | None
    """The long-run cost per unit of time."""
    availability: float | None
    """The share of time in which the unit works."""
    unavailability: float | None = None
    """The share of time in which it does not, with all its digits however small it is."""
    failure_rate: float | None
    """Failures per unit of time."""
    warnings: list[Notice]
    """What to know before acting on it."""


class Range(Output):
    """The least values at which the cases' weight reaches 5% and 95%. Null has no finite value."""

    low: float | None
    """There is a 5% chance of less, at most."""
    high: float | None
    """There is a 5% chance of more, at most."""


class BestEstimate(Outcome):
    """The policy that is best for the model as given, priced over the cases."""

    chance_of_meeting_constraints: float
    """The weight of the cases in which it meets them."""


class AsGiven(Output):
    """Cost rates if the model as given is the truth."""

    cost_rate: float | None
    """Of the advice. A simulation is to be compared with this."""
    least_cost_rate: float | None
    """Of that model's own best policy. A sensitivity analysis is to be compared with this."""


class Doubt(Output):
    """How sure the advice is. If no policy is feasible, its figures are null."""

    cost_rate: Range | None = None
    """Of the cost per unit of time."""
    availability: Range | None = None
    """Of the share of time in which the unit works."""
    unavailability: Range | None = None
    """Of the share of time in which it does not."""
    failure_rate: Range | None = None
    """Of the failures per unit of time."""
    saving_per_year: Range | None = None
    """With `current_policy`: of today's cost less the recommended one."""
    confidence: float
    """How sure it had to be that the constraints hold."""
    chance_of_meeting_constraints: float
    """The weight of the cases that meet them. If no policy is feasible, under the nearest."""
    chance_of_saving: float | None = None
    """With `current_policy`: the weight of the cases in which the advice costs less. Null for a trial,
    and with the warning `saving_unproven`."""
    value_of_knowing: float | None = None
    """The mean cost rate less the mean of each case's own least: the most that better data could save."""
    best_estimate: BestEstimate | None = None
    """Null if the model as given has no feasible policy."""
    as_given: AsGiven | None = None


class RemainingLife(Output):
    """The time from the reading until failure, if nothing is done."""

    low: float
    """There is a 5% chance that it fails sooner."""
    median: float
    """It is as likely to fail sooner as later."""
    high: float
    """There is a 5% chance that it lasts longer."""


class Outlook(Output):
    """What the asset's last reading means."""

    replace_now: bool
    """Whether the level is at or past the threshold: the schedule's, if there is one. Or past failure."""
    remaining_life: RemainingLife
    inspect_within: float | None = None
    """The time from the reading to the next one: the interval, or less where this unit's risk asks for it."""


class NextYear(Output):
    """What to expect in the next 365.25 days under the advice, from the unit's present age."""

    failures: float
    """How many failures."""
    cost: float
    """Of those and of any planned replacement, with no discount."""


class Result(Output):
    """The advice. Times are in the scenario's time unit, and rates are per that unit."""

    action: Action
    """What kind of work is advised."""
    summary: str
    """What to do, what it costs, and why."""
    policy: Policy | None
    """Null if no policy is feasible."""
    cost_rate: float | None
    """The long-run cost per unit of time."""
    accuracy: float
    """The relative error that the cost rate may have: 1e-6 (with ranges 0.01), or as a warning says."""
    cost_per_year: float | None
    """Null for a usage unit without `usage_per_day`."""
    cost_breakdown: dict[str, float] | None
    """The cost rate by the names of the costs."""
    availability: float | None
    """The share of time in which the unit works."""
    unavailability: float | None = None
    """The share of time in which it does not, with all its digits however small it is."""
    failure_rate: float | None
    """Failures per unit of time."""
    cycle_length: float | None
    """The mean time from one renewal to the next; null if there is none."""
    near_optimal: NearOptimal | None
    current: Current | None
    """With `current_policy`."""
    nearest: Outcome | None
    """If no policy is feasible, the allowed one that comes nearest to the constraints."""
    half_pf_rule: Outcome | None
    """For a one-stage delay time: inspecting at half the mean P-F interval."""
    uncertainty: Doubt | None = None
    """With the scenario's `uncertainty`. The other figures are then means over its cases."""
    outlook: Outlook | None = None
    """With the scenario's `condition`."""
    next_year: NextYear | None = None
    """For periodic replacement. Where nothing is planned, the yearly costs go by it."""
    is_trial: bool = False
    """Whether it lengthens today's plan beyond the ages on record, so that its saving is unproven."""
    schedule: Schedule
    warnings: list[Notice]
    """What to know before acting on it."""
    simulation: Simulated | None
    sensitivity: list[Sensitivity] | None
    """The largest effect on the cost rate comes first."""
    alternatives: list[Compared] | None
    engine_version: str
    """The version of maintopt that computed this."""


class CurvePoint(Output):
    value: float
    """The decision's value."""
    cost_rate: float | None
    """The long-run cost per unit of time."""
    availability: float | None
    """The share of time in which the unit works."""
    unavailability: float | None = None
    """The share of time in which it does not, with all its digits however small it is."""
    failure_rate: float | None
    """Failures per unit of time."""
    meets_constraints: bool
    """Whether the policy meets the scenario's constraints."""
    cost_range: Range | None = None
    """With `uncertainty`: the range of the cost rate."""


class Curve(Output):
    """The cost rate along one decision, the others held as recommended."""

    decision: Decision
    """The decision that varies."""
    points: list[CurvePoint]
    """By rising value. They include the optimum, today's value, and both sides of each jump."""
    never: Outcome | None
    """Where the decision may be "never": what that costs."""
