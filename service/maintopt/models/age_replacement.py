"""Replace at failure or at a set age, whichever comes first."""

from typing import Literal

import numpy as np

from maintopt.models.base import Cycle, Setting, with_example
from maintopt.models.decisions import Policies
from maintopt.models.replacement import Replacement, ReplacementCosts, present_value


class AgeReplacement(Replacement):
    """Replace a unit when it fails or reaches a set age. For parts that wear out and give no warning."""

    model_config = with_example(
        {
            "type": "age_replacement",
            "lifetime": {"family": "weibull", "shape": 2.5, "scale": 1000},
            "costs": {"planned_replacement": 800, "failure_replacement": 4000},
        }
    )

    type: Literal["age_replacement"]
    """Names the kind of model."""
    costs: ReplacementCosts

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """The rate is (c_p S(A) + c_f F(A)) / E[min(X, A)], with each term discounted."""
        age, law = policies["replacement_age"], self.lifetime.law
        failed, length = law.cdf_before(age), law.limited_mean(age)
        if not setting.discount:
            amounts = {"planned_replacement": 1 - failed, "failure_replacement": failed}
            return Cycle(length, length, failed, amounts)
        amounts = {
            "planned_replacement": (1 - failed) * np.exp(-setting.discount * age),
            "failure_replacement": present_value(law.cdf_before, law.knots, age, setting),
        }
        paid_over = present_value(law.limited_mean, law.knots, age, setting)
        return Cycle(length, length, failed, amounts, paid_over)
