"""A hidden failure, an age limit and one spare: Ling, Zhang and Li."""

from typing import ClassVar, Literal

import numpy as np

from maintopt.lifetimes import LeadTime, Lifetime
from maintopt.models.base import Cycle, Model, Setting, with_example
from maintopt.models.decisions import NEVER, Choice, Decision, Policies
from maintopt.models.terrain import Terrain, across, corners_of, jumps_of, ripples, through
from maintopt.numerics import TIE, Array, beside
from maintopt.schema import Input, NonNegative

_SHORTLY_BEFORE = 1 - 0.1 / 2.0 ** np.arange(6)


class HiddenFailureSpareCosts(Input):
    inspection: NonNegative
    """The cost of one inspection."""
    planned_replacement: NonNegative
    """The cost of replacing a unit that still works."""
    failure_replacement: NonNegative
    """The cost of replacing a unit that has failed."""
    downtime: NonNegative
    """The cost per unit of time while the unit is failed and nobody knows."""
    holding: NonNegative
    """The cost per unit of time of a spare in stock."""
    waiting: NonNegative
    """The cost per unit of time of standing still for a late spare."""


class HiddenFailureSpare(Model):
    """A failure that shows only at an inspection, an age limit, and a spare ordered when the unit is new."""

    model_config = with_example(
        {
            "type": "hidden_failure_spare",
            "lifetime": {"family": "weibull", "shape": 2.8, "scale": 1500},
            "lead_time": {"family": "lognormal", "mu": 4.1, "sigma": 0.4},
            "costs": {
                "inspection": 150,
                "planned_replacement": 4000,
                "failure_replacement": 9000,
                "downtime": 250,
                "holding": 1.5,
                "waiting": 400,
            },
        }
    )
    decisions: ClassVar[tuple[Decision, ...]] = ("interval", "replacement_age")

    type: Literal["hidden_failure_spare"]
    """Names the kind of model."""
    lifetime: Lifetime
    """The time from new to failure."""
    lead_time: LeadTime
    """The time from ordering the spare to its delivery."""
    costs: HiddenFailureSpareCosts

    @property
    def fails_unseen(self) -> bool:
        return True

    @property
    def mean_life(self) -> float:
        return self.lifetime.law.expectation

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """The spare is needed at W, and for any g with g(0) = 0, E[g(W)] = Σₖ S(kT) (g(tₖ₊₁) - g(kT)).

        The sum runs over the kT before A, and tₖ₊₁ is the next of them, or A.
        """
        law, lead = self.lifetime.law, self.lead_time
        age = policies["replacement_age"]
        interval = np.minimum(policies["interval"], age)
        last = np.ceil(age / interval * (1 - TIE)) - 1
        rule = law.steps(interval, last, setting.grade.order + 4, lead.knots / interval[:, None])
        start, step = rule.nodes * interval[rule.row], interval[rule.row]
        running = law.sf(start)
        inspections = rule.total(running)
        in_transit = rule.total(running * (lead.limited_mean(start + step) - lead.limited_mean(start)))

        limited = np.isfinite(age)
        end = np.where(limited, age, 2 * law.end)
        last_start = np.where(limited, last * interval, end)
        reaches_age = limited * law.sf(last_start)
        needed = inspections * interval + reaches_age * (end - last_start)
        in_transit += reaches_age * (lead.limited_mean(end) - lead.limited_mean(last_start))
        working = np.minimum(law.limited_mean(end), needed)
        failed, waiting = law.cdf_before(end), np.maximum(lead.expectation - in_transit, 0)
        amounts = {
            "inspection": inspections,
            "planned_replacement": 1 - failed,
            "failure_replacement": failed,
            "downtime": needed - working,
            "holding": needed - in_transit,
            "waiting": waiting,
        }
        return Cycle(needed + waiting, working, failed, amounts)

    def idle_cycle(self, setting: Setting) -> Cycle:
        return Cycle(1.0, 0.0, 0.0, {"downtime": 1.0, "holding": 1.0}, endless=True)

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        law, lead = self.lifetime.law, self.lead_time
        points = across([law, lead] if lead.expectation else [law], 0.15)
        far = 1e8 * (law.expectation + lead.expectation)
        if decision == "replacement_age":
            points = np.concatenate([points, through(law), through(lead)])
            return Terrain(
                points, far, multiples=others["interval"][:, None], breaks=(*law.kinks, *lead.kinks)
            )
        ages = others.get("replacement_age", np.array([NEVER]))
        jumps = beside(len(ages), jumps_of(law), ages[:, None])
        kinks = np.append(corners_of(law), lead.kinks)
        # One inspection shortly before the age limit makes a narrow valley.
        last_look = ages[0] * _SHORTLY_BEFORE
        return Terrain(np.concatenate([points, ripples(law, most=200), last_look]), far, kinks, jumps)

    def lower_bound(self, policies: Policies) -> Array:
        span = np.minimum(policies["replacement_age"], 2 * self.lifetime.law.end)
        life = self.lifetime.law.limited_mean(span)
        inspections = np.maximum(life / policies["interval"] - 1, 0)
        return self.costs.inspection * inspections / (2 * life + self.lead_time.expectation)

    def accuracy(self, policy: Choice) -> float:
        return self.lifetime.law.accuracy

    def in_effect(self, policy: Choice) -> Choice:
        if policy["interval"] >= policy["replacement_age"] * (1 - TIE):
            return {**policy, "interval": NEVER}
        return policy
