"""Three stages, closer watch on a minor defect, and a spare to order: Zhao, Xie, Shi and Kang."""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from maintopt.lifetimes import Distribution, Law, LeadTime, Onset
from maintopt.models.base import Cycle, Model, Setting, Work, with_example
from maintopt.models.decisions import Choice, Decision, Policies
from maintopt.models.delay_time import defect_terrain
from maintopt.models.ordering import OrderAtStart, Ordering, OrderOnDefect, Supply
from maintopt.models.terrain import Terrain
from maintopt.numerics import Array, Grade, beside
from maintopt.schema import Input, NonNegative, refusal


class SpareStage(Input):
    duration: Distribution
    """How long the defect stays in this stage."""


class DelayTimeSpareCosts(Input):
    inspection: NonNegative
    """The cost of one inspection."""
    failure: NonNegative
    """What a failure costs on top of the replacement."""
    replacement: NonNegative
    """The cost of a replacement with a spare that was ordered in the regular way."""
    emergency_replacement: NonNegative | None = None
    """With `on_minor_defect`: the cost of a replacement with a spare that was ordered in an emergency."""
    holding: NonNegative
    """The cost per unit of time of a spare in stock."""
    waiting_working: NonNegative
    """The cost per unit of time of running with a severe defect until the spare comes."""
    waiting_failed: NonNegative
    """The cost per unit of time of standing failed until the spare comes."""


class DelayTimeSpare(Model):
    """A defect goes from minor to severe to failure. It is watched more closely while a spare is got."""

    model_config = with_example(
        {
            "type": "delay_time_spare",
            "order": "on_minor_defect",
            "time_to_defect": {"family": "weibull", "shape": 1.6, "scale": 900},
            "defect_stages": [
                {"duration": {"family": "weibull", "shape": 2, "scale": 150}},
                {"duration": {"family": "weibull", "shape": 2.2, "scale": 45}},
            ],
            "lead_time": {"family": "fixed", "value": 60},
            "emergency_lead_time": {"family": "fixed", "value": 10},
            "costs": {
                "inspection": 250,
                "failure": 40000,
                "replacement": 12000,
                "emergency_replacement": 19000,
                "holding": 8,
                "waiting_working": 100,
                "waiting_failed": 2500,
            },
        }
    )
    decisions: ClassVar[tuple[Decision, ...]] = ("interval", "shortening")

    type: Literal["delay_time_spare"]
    """Names the kind of model."""
    order: Literal["on_minor_defect", "at_start"]
    """When the spare is ordered: once a minor defect is found, or when the unit is new."""
    time_to_defect: Onset
    """The time from new until a minor defect can first be found."""
    defect_stages: Annotated[list[SpareStage], Field(min_length=2, max_length=2)]
    """Two stages: minor, and then severe."""
    lead_time: LeadTime
    """The time from a regular order to its delivery."""
    emergency_lead_time: LeadTime | None = None
    """With `on_minor_defect`: the time to get a spare that is needed before one was ordered."""
    costs: DelayTimeSpareCosts

    @model_validator(mode="after")
    def _check_emergency(self) -> Self:
        given = {
            "emergency_lead_time": self.emergency_lead_time,
            "costs.emergency_replacement": self.costs.emergency_replacement,
        }
        for field, value in given.items():
            if value is None and self.order == "on_minor_defect":
                raise refusal(field, "Required with on_minor_defect, for a defect that is not found in time.")
            if value is not None and self.order == "at_start":
                raise refusal(field, "With at_start there is no emergency order. Leave this out.")
        return self

    @property
    def _laws(self) -> list[Law]:
        return [self.time_to_defect, *(stage.duration for stage in self.defect_stages)]

    @cached_property
    def _ordering(self) -> Callable[[Grade], Ordering]:
        def at_grade(grade: Grade) -> Ordering:
            if self.emergency_lead_time is None:
                return OrderAtStart(self._laws, self.lead_time, grade)
            return OrderOnDefect(self._laws, self.lead_time, self.emergency_lead_time, grade)

        return cache(at_grade)

    @property
    def stands_still(self) -> bool:
        return True

    @property
    def mean_life(self) -> float:
        return sum(law.expectation for law in self._laws)

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        intervals, ordering = policies["interval"], self._ordering(setting.grade)
        table = np.empty((len(Supply._fields), len(intervals)))
        for interval in np.unique(intervals):
            same = intervals == interval
            table[:, same] = np.broadcast_arrays(*ordering.supply(interval, policies["shortening"][same]))
        return self._cycle_of(Supply(*table))

    def work_in(self, cycle: Cycle) -> Work:
        """Every cycle that does not end in a failure ends in a planned replacement."""
        inspections, planned = cycle.amounts.get("inspection", 0.0), 1 - cycle.failures
        spent = self.costs.inspection * inspections + self.costs.replacement * planned
        return Work(inspections, planned, cycle.failures, spent)

    def idle_cycle(self, setting: Setting) -> Cycle:
        return self._cycle_of(self._ordering(setting.grade).uninspected())

    @staticmethod
    def _cycle_of(supply: Supply) -> Cycle:
        length = supply.needed + supply.waiting
        amounts = {
            "inspection": supply.inspections,
            "failure": supply.failures,
            "replacement": 1 - supply.emergencies,
            "emergency_replacement": supply.emergencies,
            "holding": supply.holding,
            "waiting_working": supply.waiting - supply.waiting_failed,
            "waiting_failed": supply.waiting_failed,
        }
        return Cycle(length, length - supply.waiting_failed, supply.failures, amounts)

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        terrain = defect_terrain(self._laws, sparse=sparse)
        shortening = others["shortening"][:, None]
        # The closer watch starts after the defect, so it has no kinks from the time to the defect alone.
        later = [kink for kink in terrain.kinks if kink not in self.time_to_defect.kinks]
        watched = np.array([*self.lead_time.kinks, *later])
        return terrain._replace(kinks=beside(len(shortening), shortening * watched, terrain.kinks))

    def lower_bound(self, policies: Policies) -> Array:
        onset, minor, _ = self._laws
        interval = np.minimum(policies["interval"], 2 * sum(law.end for law in self._laws))
        inspections = (onset.expectation + policies["shortening"] * minor.excess(interval)) / interval - 1
        leads = [self.lead_time, self.emergency_lead_time or self.lead_time]
        replacement = min(self.costs.replacement, self.prices.get("emergency_replacement", math.inf))
        longest = self.mean_life + sum(lead.expectation for lead in leads)
        # It fails before the first inspection if each stage ends within its own share of the interval.
        fails = np.prod(
            [law.cdf_before(interval * (law.expectation / self.mean_life)) for law in self._laws], axis=0
        )
        costs = self.costs.inspection * np.maximum(inspections, 0) + replacement + self.costs.failure * fails
        return np.asarray(costs / longest)

    def in_effect(self, policy: Choice) -> Choice:
        return {**policy, "shortening": 1} if math.isinf(policy["interval"]) else policy
