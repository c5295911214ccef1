"""Replace at a set age, and patch up failures in between."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from maintopt.lifetimes import require_hazard, with_hazard
from maintopt.models.base import Cycle, Setting, with_example
from maintopt.models.decisions import Policies
from maintopt.models.replacement import Replacement, annuity, horizon, present_value
from maintopt.schema import Input, NonNegative


class PeriodicReplacementCosts(Input):
    planned_replacement: NonNegative
    """The cost of replacing or overhauling the unit on schedule."""
    minimal_repair: NonNegative
    """The cost of a failure and a repair that leaves the unit as old as it was."""


class PeriodicReplacement(Replacement):
    """Overhaul at a set age; a repair in between leaves the unit as old as it was. For large machines."""

    model_config = with_example(
        {
            "type": "periodic_replacement",
            "lifetime": {"family": "weibull", "shape": 2.2, "scale": 700},
            "costs": {"planned_replacement": 18000, "minimal_repair": 2500},
        }
    )

    type: Literal["periodic_replacement"]
    """Names the kind of model."""
    costs: PeriodicReplacementCosts

    @model_validator(mode="after")
    def _check_lifetime(self) -> Self:
        require_hazard(self.lifetime, "lifetime", "Minimal repairs come at the lifetime's hazard")
        return self

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """The rate is (c_p + c_m H(A)) / A, with H the cumulative hazard and each term discounted."""
        age, law = policies["replacement_age"], with_hazard(self.lifetime.law)
        amounts = {
            "planned_replacement": np.exp(-setting.discount * age),
            "minimal_repair": present_value(law.cumulative_hazard, law.knots, age, setting),
        }
        return Cycle(age, age, law.cumulative_hazard(age), amounts, annuity(age, setting))

    def idle_cycle(self, setting: Setting) -> Cycle:
        law = with_hazard(self.lifetime.law)
        repairs = law.final_hazard
        if setting.discount:
            forever = np.array([horizon(setting)])
            repairs = setting.discount * present_value(law.cumulative_hazard, law.knots, forever, setting)[0]
        return Cycle(1.0, 1.0, law.final_hazard, {"minimal_repair": repairs}, endless=True)
