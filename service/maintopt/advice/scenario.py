"""What a user asks for."""

import math
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from maintopt.advice.evidence import Evidence
from maintopt.advice.uncertainty import Uncertainty
from maintopt.models import DECISIONS, LEVELS, AnyModel, Decision, DelayTime, Gauge, Model
from maintopt.numerics import TIE
from maintopt.schema import WHOLE, Day, Flag, Input, Label, NonNegative, Number, Positive, refusal
from maintopt.units import DAYS_PER_UNIT, TimeUnit

_NEAR_AN_END = 1e-6
"""The search for a level stops this share short of either end."""

Inspections = Annotated[int, Field(strict=True, ge=1, le=DECISIONS["max_inspections"].most), WHOLE]
Shortening = Annotated[int, Field(strict=True, ge=1, le=DECISIONS["shortening"].most), WHOLE]


class Allowed(Input):
    """What a decision may be. Give `value`, or `choices`, or `never`, or any of `min`, `max` and `step`."""

    value: Positive | None = None
    """Exactly this."""
    choices: Annotated[list[Positive], Field(min_length=1, max_length=1000)] | None = None
    """One of these."""
    never: Flag | None = None
    """True: this activity is not done."""
    min: Positive | None = None
    """At least this."""
    max: Positive | None = None
    """At most this. With it, "never" does not compete."""
    step: Positive | None = None
    """Only min, min + step, min + 2·step, …"""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        ranged = any(end is not None for end in (self.min, self.max, self.step))
        if sum(map(bool, [self.value is not None, self.choices, self.never, ranged])) > 1:
            raise refusal("", "Give only one of: value; choices; never; or min, max and step.")
        if self.never is False and not self.listed and self.max is None:
            raise refusal("never", "To rule out 'never', give a max. Otherwise leave this field out.")
        if self.step and self.min is None:
            raise refusal("min", "A step needs a min to count from.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise refusal("min", f"Must be at most max, {self.max:g}.")
        return self

    @property
    def listed(self) -> list[float]:
        return self.choices or [] if self.value is None else [self.value]

    @property
    def numbers(self) -> dict[str, float]:
        """Those that are given, by their paths."""
        numbers = {name: getattr(self, name) for name in ("value", "min", "max", "step")}
        numbers |= {f"choices.{index}": choice for index, choice in enumerate(self.choices or [])}
        return {path: number for path, number in numbers.items() if number is not None}


class AllowedLevel(Allowed):
    """What a level may be, in the unit of the readings. The forms are those of any decision."""

    value: Number | None = None
    """Exactly this."""
    choices: Annotated[list[Number], Field(min_length=1, max_length=1000)] | None = None
    """One of these."""
    min: Number | None = None
    """At least this."""
    max: Number | None = None
    """At most this. "Never" competes only if there is no limit on the side of failure."""


class Search(Input):
    """What each of the model's decisions may be."""

    interval: Allowed | None = None
    """The time between inspections. By default any, "never" included."""
    replacement_age: Allowed | None = None
    """The age of planned replacement. By default any, "never" included."""
    max_inspections: Allowed | None = None
    """The inspection at which the unit is replaced at the latest. By default there is no such limit."""
    shortening: Allowed | None = None
    """How many times as often to inspect once a minor defect is found. By default 1 to 12."""
    threshold: AllowedLevel | None = None
    """The level of wear at which an inspection leads to a replacement. By default any, "never" included."""

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        for name, about in DECISIONS.items():
            for path, number in (getattr(self, name) or _ANY).numbers.items():
                if about.kind == "count" and (number % 1 or number > about.most):
                    raise refusal(f"{name}.{path}", f"Must be a whole number from 1 to {about.most:,}.")
        return self


class Constraints(Input):
    """Targets that the policy must meet, whatever it costs."""

    min_availability: Annotated[float, Field(strict=True, ge=0, le=1)] | None = None
    """The least share of time in which the unit works, from 0 to 1."""
    max_failure_rate: Annotated[float, Field(strict=True, ge=0, le=1e15)] | None = None
    """The most failures per unit of time."""


class Calendar(Input):
    """Ties the scenario to dates."""

    usage_per_day: Positive | None = None
    """For a usage unit: how much of it the asset runs in a calendar day, on average."""
    last_inspected_on: Day | None = None
    """The date of the last inspection."""
    last_renewed_on: Day | None = None
    """The date on which the unit was last new. For block replacement, that of the last planned one."""
    age: NonNegative | None = None
    """For periodic replacement: the unit's present age. By default the time since `last_renewed_on`."""


class CurrentPolicy(Input):
    """Today's decisions. One that is left out is "never"."""

    interval: Positive | None = None
    """The time between inspections."""
    replacement_age: Positive | None = None
    """The age of planned replacement."""
    max_inspections: Inspections | None = None
    """The inspection at which the unit is replaced at the latest."""
    shortening: Shortening | None = None
    """How many times as often a minor defect is inspected; by default 1."""
    threshold: Number | None = None
    """The level of wear at which an inspection leads to a replacement."""


class Condition(Input):
    """For measured wear: the asset's last reading. Its date is `calendar.last_inspected_on`."""

    level: Number
    """What was read."""
    age: NonNegative | None = None
    """The unit's age at that reading. With it, the outlook allows for how fast this unit has worn."""
    from_level: Number | None = None
    """An earlier reading, for a unit of unknown age. `age` is then the time between the two readings."""
    recent_rate: Positive | None = None
    """The wear per unit of time in the last step, if that was a jump. The next reading is then due sooner."""

    @model_validator(mode="after")
    def _check_age(self) -> Self:
        if self.from_level is not None and not self.age:
            raise refusal("age", "Required with from_level: the time between the two readings, above 0.")
        return self


class SimulationRequest(Input):
    """Play the recommended policy out by Monte Carlo, as a check on the formulas."""

    cycles: Annotated[int, Field(strict=True, ge=100, le=100_000_000), WHOLE] = 200_000
    """How many renewal cycles to play."""
    seed: Annotated[int, Field(strict=True, ge=0, le=2**53), WHOLE] = 1
    """The same seed gives the same figures."""


class SensitivityRequest(Input):
    """Move each cost, probability and distribution parameter down and up, and optimise anew."""

    change: Annotated[float, Field(strict=True, gt=0, lt=1)] = 0.1
    """The share to move them by: 0.1 is 10%."""


class Alternative(Input):
    """The scenario with its model or its search swapped, or both."""

    name: Label
    """What to call it in the result."""
    model: AnyModel | None = None
    """In place of the scenario's model."""
    search: Search | None = None
    """In place of the scenario's search."""

    @model_validator(mode="after")
    def _check_difference(self) -> Self:
        if self.model is None and self.search is None:
            raise refusal("", "Give a model or a search to put in place of the scenario's.")
        return self


class Analyses(Input):
    """Extra work to be done with the optimisation."""

    simulation: SimulationRequest | None = None
    sensitivity: SensitivityRequest | None = None
    alternatives: Annotated[list[Alternative], Field(max_length=50)] | None = None
    """Other models or searches to optimise and compare."""


_EXAMPLE: dict[str, Any] = {
    "asset_id": "P-101",
    "site": "North",
    "failure_mode": "bearing wear",
    "publish": False,
    "time_unit": "day",
    "currency": "EUR",
    "model": DelayTime.example(),
    "current_policy": {"interval": 91},
}


class Scenario(Input):
    """An asset, how it fails, what things cost, and what may be decided."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    asset_id: Label | None = None
    """With `site` and `failure_mode`, it names the recommendation. Kept exactly as written."""
    site: Label | None = None
    """The plant or location."""
    failure_mode: Label | None = None
    """Tells apart several recommendations for one asset."""
    publish: Flag | None = None
    """Whether the result becomes the recommendation. By default, if there is an asset and a free decision."""
    time_unit: TimeUnit
    """The unit of every time and rate, such as day or operating_hour."""
    currency: Label | None = None
    """A label for summaries and reports, such as EUR."""
    model: AnyModel
    """How the unit fails and what things cost. Its `type` names the kind."""
    search: Search | None = None
    constraints: Constraints | None = None
    uncertainty: Uncertainty | None = None
    evidence: Evidence | None = None
    calendar: Calendar | None = None
    condition: Condition | None = None
    current_policy: CurrentPolicy | None = None
    analyses: Analyses | None = None

    @property
    def publishes(self) -> bool:
        if self.publish is not None:
            return self.publish
        return self.asset_id is not None and not fixes_policy(self)

    @property
    def days_per_unit(self) -> float | None:
        """None for a usage unit that is not tied to the calendar."""
        usage = self.calendar and self.calendar.usage_per_day
        return 1 / usage if usage else DAYS_PER_UNIT.get(self.time_unit)

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.publish and self.asset_id is None:
            raise refusal("asset_id", "A recommendation needs an asset_id. Give one, or leave out publish.")
        self._check_usage()
        self._check_model(self.model, "model")
        self._check_constraints()
        if self.condition and not has_levels(self.model):
            raise refusal("condition", f"{self.model.type} has no level to read. Use measured_wear.")
        _check_decisions(self.model, self.search, "search")
        _check_decisions(self.model, self.current_policy, "current_policy")
        self._check_cases()
        for index, alternative in enumerate((self.analyses and self.analyses.alternatives) or []):
            field, model = f"analyses.alternatives.{index}", alternative.model or self.model
            self._check_model(model, f"{field}.model")
            _check_decisions(model, alternative.search, f"{field}.search")
            if not alternative.search:
                _check_levels(model, self.search, "search", f" (With {field}.model.)")
            if model.fails_unseen and self.constraints and self.constraints.max_failure_rate is not None:
                raise refusal(f"{field}.model", f"It cannot be held to max_failure_rate: {_UNSEEN}.")
            if self.uncertainty and alternative.model:
                try:
                    self.with_alternative(alternative)._check_cases()
                except PydanticCustomError as error:
                    fault = error.context or {}
                    raise refusal(f"{field}.model", f"With {fault['field']}: {fault['message']}") from None
        return self

    def _check_cases(self) -> None:
        for field, model in self.uncertainty.extremes(self.model) if self.uncertainty else ():
            self._check_model(model, field)
            for name in model.decisions:
                if model.rules_out(name) != self.model.rules_out(name):
                    raise refusal(field, f"A case must allow the same {name} as the model as given.")
            if has_levels(model) and model.gauge.direction != self.model.gauge.direction:
                raise refusal(field, "A case's level must move the same way as that of the model as given.")
            if model.fails_unseen != self.model.fails_unseen:
                raise refusal(field, "A case's failure must be hidden or revealed, as in the model as given.")

    def with_alternative(self, alternative: Alternative) -> Self:
        """What the alternative's model changes is not varied, or the cases would undo the change."""
        model, search, uncertainty = alternative.model or self.model, alternative.search, self.uncertainty
        if search is None and self.search:
            search = self.search.model_copy(
                update={name: None for name in model.decisions if model.rules_out(name)}
            )
        if uncertainty and alternative.model:
            uncertainty = uncertainty.apart_from(uncertainty.overruled(self.model, model))
        return self.model_copy(update={"model": model, "search": search, "uncertainty": uncertainty})

    def _check_usage(self) -> None:
        usage, field = self.calendar and self.calendar.usage_per_day, "calendar.usage_per_day"
        if usage and self.time_unit in DAYS_PER_UNIT:
            raise refusal(
                field,
                f"The time_unit '{self.time_unit}' is calendar time already. "
                "Leave this out, or use a usage unit such as operating_hour.",
            )
        if usage and self.time_unit == "operating_hour" and usage > 24:
            raise refusal(field, "Must be at most 24 operating hours a day.")

    def _check_model(self, model: Model, field: str) -> None:
        if model.discounts and self.days_per_unit is None:
            raise refusal(
                "calendar.usage_per_day",
                f"Required to turn {field}.annual_discount_rate into a rate per {self.time_unit}.",
            )

    def _check_constraints(self) -> None:
        constraints, model = self.constraints or Constraints(), self.model
        if constraints.min_availability is not None and not model.stands_still:
            raise refusal(
                "constraints.min_availability",
                f"Availability is always 1 in this {model.type}, as repairs take no time. "
                "Use max_failure_rate.",
            )
        if constraints.max_failure_rate is not None and model.fails_unseen:
            raise refusal("constraints.max_failure_rate", f"Use min_availability: {_UNSEEN}.")


_ANY, _NEVER = Allowed(), Allowed(never=True)


def allowed_in(scenario: Scenario, decision: Decision) -> Allowed:
    given: Allowed | None = getattr(scenario.search, decision, None)
    return given or (_NEVER if DECISIONS[decision].optional else _ANY)


def fixes_policy(scenario: Scenario) -> bool:
    entries = [allowed_in(scenario, decision) for decision in scenario.model.decisions]
    return all(entry.value is not None or entry.never for entry in entries)


def has_levels(model: Model) -> bool:
    return not set(LEVELS).isdisjoint(model.decisions)


_UNSEEN = "the rate of a hidden failure falls the longer the unit lies failed"


def _check_decisions(model: Model, given: Search | CurrentPolicy | None, field: str) -> None:
    for name, entry in given or ():
        if entry is None:
            continue
        if name not in model.decisions:
            raise refusal(
                f"{field}.{name}", f"{model.type} has no such decision. Use: {', '.join(model.decisions)}."
            )
        if not (isinstance(entry, Allowed) and entry.never) and (reason := model.rules_out(name)):
            raise refusal(f"{field}.{name}", reason)
    _check_levels(model, given, field)


def _check_levels(model: Model, given: Search | CurrentPolicy | None, field: str, remark: str = "") -> None:
    for name in set(LEVELS).intersection(model.decisions):
        if (entry := getattr(given, name, None)) is None:
            continue
        for path, level in entry.numbers.items() if isinstance(entry, Allowed) else [("", entry)]:
            if path != "step" and not _is_between(model.gauge, path, level):
                raise refusal(
                    f"{field}.{name}.{path}".rstrip("."),
                    f"Must lie between new_level, {model.gauge.new:g}, and failure_level, "
                    f"{model.gauge.failed:g}. To replace only at failure, leave out today's threshold, or "
                    f"search for never.{remark}",
                )
        if isinstance(entry, Allowed) and entry.step and not level_range(model.gauge, entry):
            raise refusal(f"{field}.{name}.step", f"No step falls between the two levels.{remark}")


def _is_between(gauge: Gauge, path: str, level: float) -> bool:
    """A range may reach to the end of the gauge."""
    return min(gauge) < level < max(gauge) or (path, level) in (("min", min(gauge)), ("max", max(gauge)))


def level_range(gauge: Gauge, allowed: Allowed) -> tuple[float, float] | None:
    """The least and the greatest margin that a range allows. None if its steps miss them all."""
    inset = _NEAR_AN_END * gauge.span
    low = min(gauge) + inset if allowed.min is None else allowed.min
    high = min(max(gauge) - inset, math.inf if allowed.max is None else allowed.max)
    if step := allowed.step:
        low += step * (low == min(gauge))
        high = low + step * math.floor((high - low) / step + TIE)
    elif low == min(gauge):
        low += inset
    margins = sorted([gauge.margin(low), gauge.margin(high)])
    return (margins[0], margins[1]) if low <= high or not step else None
