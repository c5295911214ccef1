"""What a forecast starts from. Its times are in days from its start, unless they say otherwise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from maintopt import periods
from maintopt.advice import Scenario
from maintopt.models import DECISIONS, NEVER, Choice, Model
from maintopt.numerics import Array


@dataclass(frozen=True)
class Horizon:
    start: date
    months: int

    def month(self, number: int) -> date:
        return periods.after(self.start, number, "month")

    @cached_property
    def edges(self) -> Array:
        """Where each month begins, and the last ends."""
        return np.array([(self.month(number) - self.start).days for number in range(self.months + 1)], float)


class Unit(NamedTuple):
    """One asset and failure mode, with what is to be done about it."""

    policy: Choice
    """In the scenario's unit of time."""
    per_day: float
    """The scenario's time in a day."""
    first: float
    """The day of its first scheduled work."""
    age: float
    """NaN if it is not known."""
    since_passed: float
    """Since its last inspection or renewal."""
    reading: Mapping[str, Any] | None = None
    """Its `condition`, for measured wear."""
    in_months: tuple[int, int] | None = None
    """Where its work goes by the calendar's months: the month of the first, and the months between."""
    hours: tuple[float, float, float] = (0, 0, 0)
    is_under_review: bool = False

    @property
    def every(self) -> float:
        """The days of its interval, which is its model's first decision."""
        return round(next(iter(self.policy.values())) / self.per_day, 6)

    @property
    def cap(self) -> float:
        """The age at which it is replaced as planned."""
        policy = dict.fromkeys(DECISIONS, NEVER) | self.policy
        return min(policy["replacement_age"], policy["max_inspections"] * policy["interval"]) / self.per_day

    @property
    def shortening(self) -> float:
        return self.policy.get("shortening", 1)


def unit_of(
    start: date,
    policy: Choice,
    per_day: float,
    dates: Mapping[str, Any],
    next_on: date | None,
    share: float = 0.5,
    **more: Any,
) -> Unit:
    """`dates` are a scenario's `calendar`. With no `next_on`, work is done when it is due, or at once. With
    no dates either, it falls at this `share` of its first interval."""
    renewed, inspected = (
        (start - (day if isinstance(day, date) else date.fromisoformat(day))).days
        if (day := dates.get(name))
        else math.nan
        for name in ("last_renewed_on", "last_inspected_on")
    )
    if math.isnan(renewed) and dates.get("age") is not None:
        renewed = dates["age"] / per_day
    age, passed = float(np.maximum(renewed, 0)), float(np.maximum(np.fmin(renewed, inspected), 0))
    unit = Unit(policy, per_day, NEVER, age, passed, **more)
    if unit.every == NEVER:
        return unit
    since = passed if "interval" in policy else age
    due = math.floor(share * unit.every) if math.isnan(since) else max(math.floor(unit.every - since), 0)
    return unit._replace(first=(next_on - start).days if next_on else due)


class Population(NamedTuple):
    """Units that share a scenario, apart from their dates, use and intervals."""

    scenario: Scenario
    models: Sequence[Model]
    """The cases."""
    weights: Array
    units: Sequence[Unit]
    truth: object = None
    """Populations with the same value here share one truth, case by case."""

    @property
    def mean_life(self) -> float:
        return float(self.weights @ [model.mean_life for model in self.models])

    @property
    def is_planned_by_date(self) -> bool:
        """Otherwise planned work follows from what an inspection finds."""
        return self.scenario.model.type not in ("delay_time", "delay_time_spare", "measured_wear")

    def column(self, name: str) -> Array:
        return np.array([getattr(unit, name) for unit in self.units], float)

    def only(self, places: Sequence[int]) -> "Population":
        return self._replace(units=[self.units[place] for place in places])


class CycleEnds(NamedTuple):
    """How cycles end, and what that costs. Along the first axis: planned work, failures, and cost."""

    by_month: Array
    """By case and month."""
    by_unit: Array
    """The mean over the cases, for all months."""
    chance: Array | None = None
    """The variances, as `chance.py` lays them out. None if no paths were played."""

    @classmethod
    def none(cls, population: Population, horizon: Horizon) -> "CycleEnds":
        return cls(
            np.zeros((3, len(population.models), horizon.months)), np.zeros((3, len(population.units)))
        )


def prices_of(model: Model) -> tuple[float, float]:
    """Of planned work and of a failure."""
    prices = model.prices
    planned = ("planned_replacement", "0.repair_cost", "overhaul", "replacement")
    failure = ("failure_replacement", "failure", "replacement", "minimal_repair")
    first, second = (
        next((prices[name] for name in names if name in prices), 0) for names in (planned, failure)
    )
    return first, second
