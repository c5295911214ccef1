"""The families that surely end by some time."""

from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from maintopt.lifetimes.family import ParametricLife
from maintopt.lifetimes.law import Arrivals
from maintopt.numerics import TIE, Array, Grade, Rule
from maintopt.schema import NonNegative, Positive, refusal


class Uniform(ParametricLife):
    """Any time between two limits is as likely as any other."""

    family: Literal["uniform"]
    """Names the kind of distribution."""
    min: NonNegative
    """The shortest time."""
    max: Positive
    """The longest time."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max <= self.min * (1 + 1e-6):
            raise refusal("max", f"Must be above min, {self.min:g}. For a known time, use 'fixed'.")
        return self

    def cdf(self, t: Array) -> Array:
        return np.clip((t - self.min) / (self.max - self.min), 0, 1)

    def limited_mean(self, t: Array) -> Array:
        return np.minimum(t, self.max) - (self.max - self.min) * self.cdf(t) ** 2 / 2

    @cached_property
    def expectation(self) -> float:
        return (self.min + self.max) / 2

    @cached_property
    def knots(self) -> Array:
        return np.array(self.kinks)

    @property
    def kinks(self) -> tuple[float, ...]:
        return (self.min, self.max) if self.min else (self.max,)

    def knots_for(self, reach: Array, grade: Grade) -> Array:
        return np.tile(self.knots, (len(reach), 1))


class Fixed(ParametricLife):
    """A time that is known exactly."""

    family: Literal["fixed"]
    """Names the kind of distribution."""
    value: NonNegative
    """The time. Only a lead time may be zero."""

    @classmethod
    def at(cls, value: float) -> "Fixed":
        return cls.model_construct(family="fixed", value=value)

    def cdf(self, t: Array) -> Array:
        return (t >= self.value * (1 - TIE)).astype(float)

    def cdf_before(self, t: Array) -> Array:
        return (t > self.value * (1 + TIE)).astype(float)

    def limited_mean(self, t: Array) -> Array:
        return np.minimum(t, self.value)

    @cached_property
    def expectation(self) -> float:
        return self.value

    @cached_property
    def knots(self) -> Array:
        return np.array([self.value * (1 - 2 * TIE), self.value, self.value * (1 + 2 * TIE)])

    @property
    def kinks(self) -> tuple[float, ...]:
        return (self.value,) if self.value else ()

    def quantile(self, probability: float) -> float:
        return self.value

    def knots_for(self, reach: Array, grade: Grade) -> Array:
        return np.full((len(reach), 1), self.value)

    def rule(self, low: Array, high: Array, grade: Grade, *knots: Array) -> Rule:
        (row,) = np.nonzero(self.cdf(high) > self.cdf(low) * (low > 0))
        return Rule(row, np.full(len(row), self.value), np.ones(len(row)), len(low))

    def survived(self, step: Array, grade: Grade) -> Array:
        return np.ceil(self.value * (1 - TIE) / step) - 1

    def arrivals(
        self, origin: Array, step: Array, stop: Array | float, grade: Grade, **knots: Array
    ) -> Arrivals:
        passed = np.ceil((self.value * (1 - TIE) - origin) / step) - 1
        gap = origin + (passed + 1) * step - self.value
        (row,) = np.nonzero((passed >= 0) & (passed < stop))
        gap = np.where(gap > TIE * self.value, gap, 0)[row]
        return Arrivals(Rule(row, gap, np.ones(len(row)), len(step)), passed[row])

    def gaps(self, step: Array, grade: Grade, gap_knots: Array) -> Rule:
        return self.arrivals(np.zeros(len(step)), step, np.inf, grade).gaps
