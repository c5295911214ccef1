"""The distributions as fields of a model, and where each may stand."""

from typing import Annotated

from pydantic import AfterValidator, Field

from maintopt.lifetimes.bounded import Fixed, Uniform
from maintopt.lifetimes.smooth import Exponential, Gamma, Lognormal, Normal, Weibull
from maintopt.schema import refusal


def takes_time(distribution: object) -> object:
    if isinstance(distribution, Fixed) and not distribution.value:
        raise refusal("value", "Must be greater than 0. Only a lead time may be zero.")
    return distribution


def require_hazard(distribution: object, field: str, reason: str) -> None:
    for index, cause in enumerate(getattr(distribution, "causes", ())):
        require_hazard(cause, f"{field}.causes.{index}", reason)
    if isinstance(distribution, Fixed | Uniform):
        raise refusal(
            f"{field}.family",
            f"{reason}, and '{distribution.family}' has no finite one. "
            "Use exponential, weibull, gamma, lognormal or normal.",
        )


AnyFamily = Exponential | Weibull | Gamma | Lognormal | Normal | Uniform | Fixed
LeadTime = Annotated[AnyFamily, Field(discriminator="family")]
Distribution = Annotated[AnyFamily, Field(discriminator="family"), AfterValidator(takes_time)]
