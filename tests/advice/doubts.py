"""Random scenarios with cases, and their figures from each case's plain model."""

import itertools
import math

import numpy as np

from benchmarks import sweep
from benchmarks.scenarios import FAMILIES, Dice
from maintopt import Scenario
from maintopt.advice.problem import choice_of, objective_of, space_of
from maintopt.numerics import GRADES


def uncertain(kind, seed, count, families=None, time=1.0, money=1.0):
    """The scenario, and each case as a plain one. A case has other laws, and another price."""
    dice = Dice(seed, time, money)
    model = {"type": kind, **getattr(dice, kind)()}
    while model.get("jobs") or len(model.get("defect_stages", "")) > 1 + (kind == "delay_time_spare"):
        model = {"type": kind, **getattr(dice, kind)()}  # Those take seconds for each case.
    needs_hazard = kind == "periodic_replacement" or "minor_failure_probability" in model
    families = families or FAMILIES[: 5 if needs_hazard else None]
    plain = {
        "time_unit": "cycle",
        "calendar": {"usage_per_day": dice.life / dice.between(300, 30_000)},
        "search": dice.search(model),
        "constraints": dice.constraints(model) if dice.chance(0.4) else None,
    }
    cases, plains, price = [], [], next(iter(model["costs"]))
    for _ in range(count):
        name = "lifetime" if "lifetime" in model else "time_to_defect"
        values = {name: dice.distribution(dice.life * dice.between(0.5, 2), families)}
        cost = model["costs"][price] * dice.between(0.7, 1.4)
        own = model | values | {"costs": model["costs"] | {price: cost}}
        if "defect_stages" in model:
            law = dice.distribution(dice.life * dice.between(0.05, 0.2), families)
            first, *others = model["defect_stages"]
            own["defect_stages"] = [first | {"duration": law}, *others]
            values["defect_stages.0.duration"] = law
        cases.append({"weight": dice.between(0.1, 1), "values": values | {f"costs.{price}": cost}})
        plains.append(plain | {"model": own})
    uncertainty = {"cases": cases, "confidence": dice.pick([0.5, 0.7, 0.9])}
    return plain | {"model": model, "uncertainty": uncertainty}, plains


class CaseByCase:
    def __init__(self, scenario, plains):
        self.scenarios = [Scenario(**plain) for plain in plains]
        weights = np.array([case["weight"] for case in scenario["uncertainty"]["cases"]])
        self.weights, self.confidence = weights / weights.sum(), scenario["uncertainty"]["confidence"]

    def price(self, policies, grade=GRADES[1], slack=0.0):
        """The mean cost rate of each policy, and the weight of the cases in which it is feasible."""
        cost = chance = 0
        for weight, scenario in zip(self.weights, self.scenarios, strict=True):
            objective = objective_of(scenario, grade)
            figures = objective.figures(policies)
            cost += weight * figures.cost_rate
            chance += weight * (objective.violation(figures) <= slack)
        return cost, chance

    def at(self, policy):
        """Quadrature's noise may tip a policy on the edge, so there is slack."""
        cost, chance = self.price({name: np.array([float(x)]) for name, x in policy.items()}, slack=1e-5)
        return cost[0], chance[0] >= self.confidence - 1e-9

    def least(self, result, points):
        """By a scan of so many policies, all over the space and close to the result's."""
        first, rng = self.scenarios[0], np.random.default_rng(0)
        space = space_of(first)
        best = choice_of(first.model.decisions, result.policy or result.nearest.policy)
        if sum(axis.size > 12 for axis in space.values()) > 1:
            points = max(math.isqrt(points), 12)
        axes = {n: sweep.dense(space[n], n, best[n], first.model.mean_life, points, rng) for n in space}
        policies = dict(zip(axes, np.array(list(itertools.product(*axes.values()))).T, strict=True))
        cost, chance = self.price(policies, GRADES[0])
        return np.where(chance >= self.confidence - 1e-12, cost, np.inf).min()
