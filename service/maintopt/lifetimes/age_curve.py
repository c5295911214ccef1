"""A probability that changes with age."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag

from maintopt.lifetimes.law import HazardLaw
from maintopt.numerics import Array, Function, fill_geometric, tabulate
from maintopt.schema import Input, NonNegative, Probability, refusal


class AgePoint(Input):
    """A point of a curve that is linear between its points and constant outside them."""

    age: NonNegative
    """The time since the unit was new."""
    value: Probability
    """The probability at that age, from 0 to 1."""


def _rising(points: list[AgePoint]) -> list[AgePoint]:
    for index in range(1, len(points)):
        if points[index].age <= points[index - 1].age:
            raise refusal(f"{index}.age", f"Must be above the age before it, {points[index - 1].age:g}.")
    return points


AgeCurve = Annotated[
    Annotated[Probability, Tag("<number>")]
    | Annotated[
        list[AgePoint], Field(min_length=1, max_length=100), AfterValidator(_rising), Tag("<points>")
    ],
    Discriminator(lambda curve: "<points>" if isinstance(curve, list) else "<number>"),
]


def points_of(curve: float | list[AgePoint]) -> tuple[Array, Array]:
    """The ages and the values, as `numpy.interp` takes them."""
    if isinstance(curve, list):
        return np.array([point.age for point in curve]), np.array([point.value for point in curve])
    return np.zeros(1), np.array([curve], dtype=float)


def bends_of(ages: Array, shares: Array) -> list[float]:
    """The positive ages at which a curve's slope changes, the sharpest first."""
    changes = np.abs(np.diff(np.diff(shares) / np.diff(ages), prepend=0, append=0)) * (ages > 0)
    return [float(ages[point]) for point in (-changes).argsort() if changes[point]]


def expected_share(law: HazardLaw, ages: Array, shares: Array) -> Function:
    """t ↦ ∫₀ᵗ p dH: the expected number of events by age t, if they come with the law's cumulative hazard H
    and only a share p(age) of them counts."""
    hazard = law.cumulative_hazard
    if np.ptp(shares) == 0:
        return lambda t: shares[0] * hazard(t)
    slopes = np.diff(shares) / np.diff(ages)
    knots = np.unique(np.concatenate([law.knots, ages]))
    knots = np.append(0.0, fill_geometric(knots[(knots > 0) & (knots <= ages[-1])]))
    area = tabulate(hazard, knots, lambda _, values: 1e-12 * values[:, -1] + 1e-14, 14).integral()
    # Integrating by parts gives p·H - ∫ H dp, and p has a constant slope between each two ages.
    before = np.concatenate([[0.0], np.cumsum(slopes * np.diff(area(ages)))])
    at_ages = area(ages)

    def expected(t: Array) -> Array:
        within = np.clip(t, ages[0], ages[-1])
        piece = ages[1:-1].searchsorted(within, side="right")
        by_parts = before[piece] + slopes[piece] * (area(within) - at_ages[piece])
        total: Array = np.maximum(np.interp(t, ages, shares) * hazard(t) - by_parts, 0)
        return total

    return expected
