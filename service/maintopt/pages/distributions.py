"""Distributions and their parameters, in words."""

import math

from maintopt.advice.wording import duration, number
from maintopt.lifetimes import Competing, Distribution, Exponential, Fixed, Lognormal, Uniform
from maintopt.units import TimeUnit, unit_name

_PURE_NUMBERS = ("shape", "mu", "sigma")


def exact(value: float, unit: TimeUnit | None = None, digits: int = 6) -> str:
    """With the digits that a user is likely to have typed."""
    text = number(value, digits)
    return f"{text} {unit_name(unit, plural=text != '1')}" if unit else text


def parameter(name: str, value: float, unit: TimeUnit | None, digits: int = 6) -> str:
    return exact(value, None if name in _PURE_NUMBERS else unit, digits)


def family_name(distribution: Distribution | Competing) -> str:
    return {"weibull": "Weibull", "competing": "two-cause"}.get(distribution.family, distribution.family)


def described(distribution: Distribution | Competing, unit: TimeUnit | None, digits: int = 6) -> str:
    """Such as "66.4 days on average (Weibull: shape 2.2, scale 75 days)". Damage has no unit."""
    match distribution:
        case Fixed():
            return f"exactly {exact(distribution.value, unit)}"
        case Uniform():
            return f"anything from {exact(distribution.min)} to {exact(distribution.max, unit)}"
        case Exponential():
            return f"{exact(distribution.mean, unit, digits)} on average (exponential)"
    mean = duration(distribution.expectation, unit) if unit else number(distribution.expectation)
    if isinstance(distribution, Competing):
        causes = "; ".join(described(cause, unit, digits) for cause in distribution.causes)
        return f"{mean} on average, ended by the first of these causes, each given as if alone: {causes}"
    values = distribution.model_dump(exclude={"family"})
    parameters = [f"{name} {parameter(name, value, unit, digits)}" for name, value in values.items()]
    if isinstance(distribution, Lognormal):
        parameters.append(f"median {exact(math.exp(distribution.mu), unit, 3)}")
    return f"{mean} on average ({family_name(distribution)}: {', '.join(parameters)})"
