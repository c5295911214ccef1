"""Replace at failure, and at set times whatever the age."""

import math
from functools import cached_property
from typing import Literal

import numpy as np

from maintopt.lifetimes import Renewals
from maintopt.models.base import Cycle, Setting, with_example
from maintopt.models.decisions import Choice, Decision, Policies
from maintopt.models.replacement import Replacement, ReplacementCosts, annuity, present_value
from maintopt.models.terrain import Terrain, jumps_of


class BlockReplacement(Replacement):
    """Replace on a fixed calendar whatever the age, and also at failure. For lamps, filters and the like."""

    model_config = with_example(
        {
            "type": "block_replacement",
            "lifetime": {"family": "gamma", "shape": 4, "scale": 250},
            "costs": {"planned_replacement": 40, "failure_replacement": 320},
        }
    )

    type: Literal["block_replacement"]
    """Names the kind of model."""
    costs: ReplacementCosts

    @cached_property
    def _renewals(self) -> Renewals:
        return Renewals(self.lifetime.law)

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """The rate is (c_p + c_f M(A)) / A, with M the renewal function and each term discounted."""
        age, renewals = policies["replacement_age"], self._renewals
        failures = renewals(age)
        paid = present_value(renewals, renewals.knots, age, setting) if setting.discount else failures
        amounts = {"planned_replacement": np.exp(-setting.discount * age), "failure_replacement": paid}
        return Cycle(age, age, failures, amounts, annuity(age, setting))

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        terrain = super().terrain(decision, others)
        later = self.mean_life * np.arange(1, 6, 0.1)
        known = jumps_of(self.lifetime.law) if not self.lifetime.law.spread else terrain.multiples
        return terrain._replace(points=np.concatenate([terrain.points, later]), multiples=known)

    def accuracy(self, policy: Choice) -> float:
        age = policy["replacement_age"]
        return max(super().accuracy(policy), self._renewals.accuracy(age) if math.isfinite(age) else 0)
