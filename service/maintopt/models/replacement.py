"""What the policies without inspection share: a lifetime, an age, and discounting."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from maintopt.lifetimes import Lifetime
from maintopt.models.base import Cycle, Model, Setting
from maintopt.models.decisions import Choice, Decision, Policies
from maintopt.models.terrain import Terrain, across, through
from maintopt.numerics import Array, Function, accumulate, decay_knots, fill_geometric
from maintopt.schema import Input, NonNegative
from maintopt.units import DAYS_PER_YEAR


class ReplacementCosts(Input):
    planned_replacement: NonNegative
    """The cost of replacing the unit on schedule."""
    failure_replacement: NonNegative
    """The whole cost of a failure, the replacement included."""


class Replacement(Model):
    decisions: ClassVar[tuple[Decision, ...]] = ("replacement_age",)

    lifetime: Lifetime
    """The time from new to failure."""
    annual_discount_rate: Annotated[float, Field(strict=True, ge=0, le=1)] | None = None
    """Makes later costs count less: 0.04 is 4% a year."""

    @property
    def mean_life(self) -> float:
        return self.lifetime.law.expectation

    @property
    def discounts(self) -> bool:
        return bool(self.annual_discount_rate)

    def discount(self, days_per_unit: float) -> float:
        rate = math.log1p(self.annual_discount_rate or 0) * days_per_unit / DAYS_PER_YEAR
        return rate if rate * self.mean_life > 1e-30 else 0.0

    def idle_cycle(self, setting: Setting) -> Cycle:
        """The unit runs to failure, and is then replaced."""
        law = self.lifetime.law
        if not setting.discount:
            return Cycle(law.expectation, law.expectation, 1.0, {"failure_replacement": 1.0})
        forever = np.array([horizon(setting)])
        amounts = {"failure_replacement": present_value(law.cdf_before, law.knots, forever, setting)}
        paid_over = present_value(law.limited_mean, law.knots, forever, setting)
        return Cycle(law.expectation, law.expectation, 1.0, amounts, paid_over)

    def accuracy(self, policy: Choice) -> float:
        return self.lifetime.law.accuracy

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        law = self.lifetime.law
        points = np.concatenate([across([law], 0.08), through(law)])
        return Terrain(points, far=1e12 * law.expectation, breaks=law.kinks)


def horizon(setting: Setting) -> float:
    """The time past which no cost counts."""
    return float(_decay(setting)[-1])


def present_value(count: Function, knots: Array, ages: Array, setting: Setting) -> Array:
    """∫ e^(-δt) d count(t) up to each age, by parts, so that `count` may jump at its knots."""
    rate = setting.discount
    if not rate:
        return count(ages)
    ages = np.minimum(ages, horizon(setting))
    knots = fill_geometric(np.unique(np.concatenate([knots, _decay(setting)])))
    earlier = accumulate(lambda t: rate * np.exp(-rate * t) * count(t), knots, ages, setting.grade.order + 4)
    return np.exp(-rate * ages) * count(ages) + earlier


def annuity(ages: Array, setting: Setting) -> Array:
    """The present value of one unit of money for each unit of time, up to each age."""
    return -np.expm1(-setting.discount * ages) / setting.discount if setting.discount else ages


def _decay(setting: Setting) -> Array:
    return decay_knots(math.exp(-1), against_growth=True) / setting.discount
