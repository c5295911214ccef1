"""A life that ends at the first of several independent causes."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from maintopt.lifetimes.bounded import Fixed
from maintopt.lifetimes.derived import TabledLaw, survival_table
from maintopt.lifetimes.distributions import AnyFamily, Distribution, takes_time
from maintopt.lifetimes.family import ParametricLife
from maintopt.lifetimes.law import HazardLaw, Law
from maintopt.numerics import Array, PolynomialTable, distinct, fill_geometric, tabulate
from maintopt.schema import refusal

_NEVER_REACHED = 1e-9
"""A cause leaves no mark on the life if fewer units than this live to the age at which it sets in."""


class Competing(ParametricLife, TabledLaw, HazardLaw):
    """Ends at the first of its causes, so its survival is the product of theirs.

    A Weibull with a shape below 1 beside one with a shape above 1 makes the bathtub curve.
    """

    family: Literal["competing"]
    """Names the kind of distribution."""
    causes: Annotated[list[Distribution], Field(min_length=2, max_length=4)]
    """For each cause, the life that a unit would have if that were the only one."""

    @model_validator(mode="after")
    def _check_causes(self) -> Self:
        for index, cause in enumerate(self.causes):
            if isinstance(cause, Fixed):
                raise refusal(
                    f"causes.{index}.family",
                    "A cause cannot be 'fixed'. For an age at which every unit fails, use a narrow uniform "
                    "or normal. For one at which it must be replaced, use search.replacement_age.max.",
                )
        return self

    def cumulative_hazard(self, t: Array) -> Array:
        first, *others = (_hazard(cause, t) for cause in self.causes)
        return sum(others, first)

    @property
    def final_hazard(self) -> float:
        return sum(cause.final_hazard if isinstance(cause, HazardLaw) else np.inf for cause in self.causes)

    def overrun(self, t: Array) -> Array:
        return self._overrun(t) + np.maximum(t - self.end, 0)

    @cached_property
    def _area(self) -> PolynomialTable:
        bulk = float((self.knots * self.sf(self.knots)).max())
        return survival_table(self.sf, np.append(0.0, self.knots), bulk).integral()

    @cached_property
    def _overrun(self) -> PolynomialTable:
        """It has a table of its own, since t less the limited mean keeps no digits for small t."""

        def allowed(_: Array, values: Array) -> Array:
            return 1e-10 * (values[:, -1] + 1e-4)

        return tabulate(self.cdf, np.append(0.0, self.knots), allowed, 10).integral()

    @cached_property
    def knots(self) -> Array:
        """At each age, the knots are as dense as those of the cause whose knots are densest there."""
        own = [np.log(cause.knots) for cause in self.causes]
        end = min(cause.end for cause in self.causes)
        edges = distinct(np.minimum(np.concatenate(own), np.log(end)))
        steps = np.max([np.diff(np.interp(edges, logs, np.arange(len(logs)))) for logs in own], axis=0)
        # No panel spans more than a factor of three, even where no cause has a knot.
        passed = np.append(0, np.cumsum(np.maximum(steps, np.diff(edges) / np.log(3))))
        times = np.exp(np.interp(np.arange(0, passed[-1] - 1e-6), passed, edges))
        return fill_geometric(distinct(np.concatenate([times, self.kinks, [end]])), 3.001)

    @property
    def kinks(self) -> tuple[float, ...]:
        end = min(cause.end for cause in self.causes)
        return tuple(sorted({kink for cause in self.causes for kink in cause.kinks if kink <= end}))

    @cached_property
    def bulks(self) -> tuple[Law, ...]:
        onsets = np.array([cause.quantile(0.01) for cause in self.causes])
        reached = self.sf(onsets) > _NEVER_REACHED
        return (self, *(cause for cause, counts in zip(self.causes, reached, strict=True) if counts))


def _hazard(cause: Law, t: Array) -> Array:
    if isinstance(cause, HazardLaw):
        return cause.cumulative_hazard(t)
    with np.errstate(divide="ignore"):
        return -np.log1p(-cause.cdf(t))


Onset = Annotated[AnyFamily | Competing, Field(discriminator="family"), AfterValidator(takes_time)]
"""The time until a defect arises."""
