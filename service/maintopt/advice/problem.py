"""A scenario as a problem for the optimiser, and its solution, checked for accuracy."""

import math
from typing import NamedTuple

from maintopt.advice.result import Action, Outcome, Policy
from maintopt.advice.scenario import (
    MOST_INSPECTIONS,
    MOST_SHORTENING,
    Allowed,
    Constraints,
    Scenario,
    allowed_in,
)
from maintopt.advice.uncertainty import Truths, truths_of
from maintopt.models import NEVER, TIMES, Choice, Decision, Model, Setting
from maintopt.numerics import GRADES, Grade
from maintopt.search import Axis, MeanObjective, Objective, Optimum, Point, Space, optimum

ACCURACY = 1e-6
"""The relative error that a cost rate may have without a warning."""
RANGES_ACCURACY = 1e-2
"""The same, where ranges are sampled."""
NEAR_ZERO = 1e-6
"""Without a `min`, the search stops at this share of the mean life."""
NEAR_OPTIMAL = 0.05
"""A policy that costs at most this share more costs about the same."""
_USUAL_SHORTENING = 12


class Solution(NamedTuple):
    scenario: Scenario
    objective: Objective
    space: Space
    optimum: Optimum
    best: Point
    """If no policy is feasible, the one that comes nearest."""
    accuracy: float
    """A bound on the cost rate's relative error, as a power of ten."""

    @property
    def action(self) -> Action:
        if not self.best.feasible:
            return "no_feasible_policy"
        active = {name for name, value in self.best.policy.items() if value < NEVER}
        replaces = active & {"replacement_age", "max_inspections"}
        if "interval" in active:
            return "inspect_and_replace" if replaces else "inspect"
        return "replace" if replaces else "no_scheduled_maintenance"

    @property
    def outcome(self) -> Outcome | None:
        return outcome_of(self.best) if self.best.feasible else None

    @property
    def left_failed(self) -> bool:
        return self.scenario.model.fails_unseen and math.isinf(self.best.cycle_length)

    @property
    def usual_accuracy(self) -> float:
        uncertainty = self.scenario.uncertainty
        return RANGES_ACCURACY if uncertainty and uncertainty.spreads else ACCURACY

    def allowed(self, decision: Decision) -> Allowed:
        return allowed_in(self.scenario, decision)

    @property
    def at_zero(self) -> list[Decision]:
        """The decisions that the search would have taken lower still."""
        return [
            name
            for name, value in self.best.policy.items()
            if name in TIMES and value <= self.space[name].low < NEVER and not self.allowed(name).min
        ]


def solve(scenario: Scenario) -> Solution:
    """Optimise, and do it again with finer quadrature for as long as that changes the cost."""
    truths = _truths(scenario)
    space = space_of(scenario, truths)
    objective = objective_of(scenario, GRADES[0], truths)
    for finer_grade in GRADES[1:]:
        found = optimum(objective, space)
        finer = objective_of(scenario, finer_grade, truths) if objective.graded else objective
        (best,), (check,) = objective.points([found.policy]), finer.points([found.policy])
        error, inherent = _difference(best, check), max(objective.accuracy(best.policy), ACCURACY)
        inherent = max(inherent, _sampling_error(scenario, objective, best))
        accuracy = 10.0 ** math.ceil(math.log10(max(2 * error, inherent)) - 1e-9)
        solution = Solution(scenario, objective, space, found, best, accuracy)
        if error <= inherent / 2:
            break
        objective = finer
    return solution


def _truths(scenario: Scenario) -> Truths | None:
    uncertainty = scenario.uncertainty
    return truths_of(scenario.model, uncertainty, draws_of(scenario)) if uncertainty else None


def _sampling_error(scenario: Scenario, objective: Objective, best: Point) -> float:
    if not (isinstance(objective, MeanObjective) and objective.drawn):
        return 0.0
    return RANGES_ACCURACY


def _difference(first: Point, second: Point) -> float:
    if first.cost_rate == second.cost_rate:
        return 0.0
    return abs(first.cost_rate - second.cost_rate) / max(first.cost_rate, second.cost_rate)


def objective_of(scenario: Scenario, grade: Grade, truths: Truths | None = None) -> Objective:
    """`truths` are the scenario's own, if they are at hand. They keep the tables that they have computed."""
    constraints, days = scenario.constraints or Constraints(), scenario.days_per_unit or 0
    most = math.inf if constraints.max_failure_rate is None else constraints.max_failure_rate

    def plain(model: Model) -> Objective:
        return Objective(model, Setting(grade, model.discount(days)), constraints.min_availability or 0, most)

    if not ((uncertainty := scenario.uncertainty) and (truths := truths or _truths(scenario))):
        return plain(scenario.model)
    cases = list(map(plain, truths.models))
    return MeanObjective(cases, truths.weights, uncertainty.confidence, drawn=bool(uncertainty.spreads))


def space_of(scenario: Scenario, truths: Truths | None = None) -> Space:
    life = min(model.mean_life for model in (truths.models if truths else [scenario.model]))
    return {name: _axis(name, allowed_in(scenario, name), life) for name in scenario.model.decisions}


def draws_of(scenario: Scenario) -> int:
    return 512


def _axis(decision: Decision, allowed: Allowed, mean_life: float) -> Axis:
    if allowed.listed:
        return Axis(choices=tuple(allowed.listed))
    if allowed.never:
        return Axis(choices=(1.0,)) if decision == "shortening" else Axis(never=True)
    if decision in TIMES:
        high = allowed.max or NEVER
        low = allowed.min or min(NEAR_ZERO * mean_life, high / 10)
        # A step that floating point cannot tell from none is none.
        step = allowed.step if allowed.step and allowed.step > 1e-12 * low else 0.0
        return Axis(low, high, step, never=not allowed.max)
    low, step = allowed.min or 1.0, allowed.step or 1.0
    if decision == "shortening":
        return Axis(
            low, allowed.max or (_USUAL_SHORTENING if low <= _USUAL_SHORTENING else MOST_SHORTENING), step
        )
    return Axis(low, allowed.max or MOST_INSPECTIONS, step, never=not allowed.max)


def choice_of(decisions: tuple[Decision, ...], given: object) -> Choice:
    """From an object with an attribute for each decision, in which None is "never"."""
    return {name: getattr(given, name) or (1 if name == "shortening" else NEVER) for name in decisions}


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def outcome_of(point: Point) -> Outcome:
    return Outcome(
        policy=Policy.model_validate({name: finite(value) for name, value in point.policy.items()}),
        cost_rate=finite(point.cost_rate),
        availability=point.availability,
        failure_rate=finite(point.failure_rate),
        meets_constraints=point.feasible,
    )
