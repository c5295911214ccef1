"""Lifetimes that end through shocks."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
import scipy
from pydantic import AfterValidator, Field, model_validator

from maintopt.lifetimes.age_curve import AgeCurve, bends_of, expected_share, points_of
from maintopt.lifetimes.competing import Competing
from maintopt.lifetimes.damage import Endurance, endurance
from maintopt.lifetimes.derived import FromHazard
from maintopt.lifetimes.distributions import AnyFamily, Distribution, require_hazard, takes_time
from maintopt.lifetimes.law import HazardLaw, Law
from maintopt.lifetimes.smooth import Exponential, log_gamma_tail
from maintopt.numerics import GRADES, Array, Function, fill_geometric, tabulate
from maintopt.schema import Input, Positive, refusal

MOST_SHOCKS = 100_000


class Shocks(Input):
    shock_arrivals: Distribution
    """Shocks are a Poisson process with this distribution's hazard: exponential for a constant rate."""

    @model_validator(mode="after")
    def _check_arrivals(self) -> Self:
        require_hazard(self.shock_arrivals, "shock_arrivals", "Shocks arrive at this distribution's hazard")
        return self

    @property
    def arrivals(self) -> HazardLaw:
        return with_hazard(self.shock_arrivals)


class CumulativeDamage(Shocks):
    """Each shock adds damage, and the unit works while the total is at most the limit.

    With Λ the mean number of shocks by age t, S(t) = Σₙ P(n shocks' damage ≤ limit) · Poisson(n; Λ).
    """

    family: Literal["cumulative_damage"]
    """Names the kind of distribution."""
    damage_per_shock: Distribution
    """The damage that one shock does."""
    damage_limit: Positive
    """The most damage that the unit can bear, in the same unit."""

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        typical = self.damage_per_shock.limited_mean(np.array([self.damage_limit]))[0]
        if self.damage_limit > MOST_SHOCKS * typical:
            raise refusal(
                "damage_limit",
                f"Must be at most {MOST_SHOCKS:,} times the mean damage per shock. "
                "After so many shocks the life is close to normal: give it as such.",
            )
        return self

    @cached_property
    def law(self) -> HazardLaw:
        return _DamageLaw(self)


class _DamageLaw(FromHazard):
    def __init__(self, shocks: CumulativeDamage) -> None:
        self._shocks = shocks
        arrivals = shocks.arrivals
        borne = endurance(shocks.damage_per_shock, shocks.damage_limit, depth=60)
        super().__init__(self._hazard_of(borne), arrivals.final_hazard, arrivals.median, (), borne.accuracy)

    def cumulative_hazard(self, t: Array) -> Array:
        table, end = self._deep_hazard
        shocks = self._shocks.arrivals.cumulative_hazard
        return np.maximum(table(t), 0) + (shocks(np.maximum(t, end)) - shocks(end))

    @cached_property
    def _deep_hazard(self) -> tuple[Function, Array]:
        """Minimal repairs carry a unit far past the ages at which its survival still counts."""
        borne = endurance(self._shocks.damage_per_shock, self._shocks.damage_limit, depth=680)
        ladder = self.end * 3.0 ** np.arange(80)
        end = ladder[: max(np.sum(self._shocks.arrivals.cumulative_hazard(ladder) < 1e14), 1)][-1:]
        knots = np.append(0.0, fill_geometric(np.unique(np.append(self.knots, end))))
        return tabulate(self._hazard_of(borne), knots, lambda _, h: 1e-10 * h[:, -1] + 1e-12, 12), end

    def _hazard_of(self, borne: Endurance) -> Function:
        counts = borne.first + np.arange(len(borne.logs))
        log_factorials = scipy.special.gammaln(counts + 1)

        def hazard(t: Array) -> Array:
            shocks = np.maximum(self._shocks.arrivals.cumulative_hazard(t), 1e-300)
            poisson = counts * np.log(shocks)[:, None] - shocks[:, None] - log_factorials
            failed = np.exp(np.maximum(poisson, -600)) @ -np.expm1(borne.logs) + scipy.special.gammainc(
                counts[-1] + 1, shocks
            )
            terms = poisson + borne.logs
            largest = terms.max(axis=1)
            working = largest + np.log(np.exp(np.maximum(terms - largest[:, None], -50)).sum(axis=1))
            if borne.first:
                working = np.logaddexp(working, log_gamma_tail(borne.first, shocks))
            return np.asarray(np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -working))

        def in_blocks(t: Array) -> Array:
            return np.concatenate(
                [hazard(part) for part in np.array_split(t, t.size * len(counts) // 10**6 + 1)]
            )

        return in_blocks


class ShockWear(Shocks):
    """A shock is fatal or adds wear, and wear also grows by one per unit of time, up to a random limit.

    With 1/λ the mean limit, ν the shocks' intensity, W their wear and p the fatal share,
    S(t) = exp(-λt - ∫₀ᵗ ν + E[e^(-λW)] ∫₀ᵗ (1 - p) ν).
    """

    family: Literal["shock_wear"]
    """Names the kind of distribution."""
    wear_per_shock: Distribution
    """The wear that a shock adds if it is not fatal, as the running time that wears as much."""
    mean_wear_limit: Positive
    """The mean of the wear at which the unit fails. That limit is exponential."""
    fatal_probability: AgeCurve
    """The chance that a shock is fatal: one number, or points by age."""

    @cached_property
    def law(self) -> HazardLaw:
        limit, arrivals = self.mean_wear_limit, self.arrivals
        wear = self.wear_per_shock.rule(
            np.zeros(1), np.full(1, np.inf), GRADES[-1], limit * np.array([1.0, 3, 7, 13, 22, 36])
        )
        worn_out = wear.total(-np.expm1(-wear.nodes / limit))[0]
        ages, fatal = points_of(self.fatal_probability)
        shares = fatal + (1 - fatal) * worn_out
        final = 1 / limit + shares[-1] * arrivals.final_hazard
        if isinstance(arrivals, Exponential) and len(ages) == 1:
            return Exponential.model_construct(family="exponential", mean=1 / final)
        by_shocks = expected_share(arrivals, ages, shares)
        scale, bends = min(limit, arrivals.median), bends_of(ages, shares)
        return FromHazard(lambda t: t / limit + by_shocks(t), final, scale, bends)


def with_hazard(law: Law) -> HazardLaw:
    """For a law that `require_hazard` has let through."""
    if not isinstance(law, HazardLaw):
        raise TypeError(f"{type(law).__name__} has no finite hazard")
    return law


Lifetime = Annotated[
    AnyFamily | CumulativeDamage | ShockWear | Competing,
    Field(discriminator="family"),
    AfterValidator(takes_time),
]
