"""A scenario as a problem for the optimiser, and its solution, checked for accuracy."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from maintopt.advice.pace import pace_of
from maintopt.advice.result import PERIOD_DAYS, Action, Outcome, Policy
from maintopt.advice.scenario import Allowed, Constraints, Scenario, allowed_in, level_range
from maintopt.advice.trial import trial_beyond
from maintopt.advice.uncertainty import Truths, Uncertainty, truths_of
from maintopt.models import DECISIONS, NEVER, TIMES, Choice, Decision, Gauge, Model, Setting
from maintopt.numerics import GRADES, Array, Grade
from maintopt.search import (
    INFEASIBLE,
    Axis,
    MeanObjective,
    Objective,
    Optimum,
    Point,
    Repriced,
    Space,
    optimum,
    sketched,
)

ACCURACY = 1e-6
"""The relative error that a cost rate may have without a warning."""
RANGES_ACCURACY = 1e-2
"""The relative error that it may have where ranges are sampled."""
NEAR_ZERO = 1e-6
"""Without a `min`, the search stops at this share of the mean life."""
NEAR_OPTIMAL = 0.05
"""A policy that costs at most this share more costs about the same."""
_WORK_ON_DRAWS = 30_000_000
"""The microseconds that a search in each draw may add up to."""
_MOST_TRUTHS = 4096
"""At most this many models are drawn from the ranges, which bounds the memory."""
_AT_THE_EDGE = 1e-4
"""A figure within this share of its limit is on it."""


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
        return action_of(self.best.policy) if self.best.feasible else "no_feasible_policy"

    @property
    def outcome(self) -> Outcome | None:
        return outcome_of(self.best) if self.best.feasible else None

    @property
    def breakdown(self) -> dict[str, float]:
        """The cost rate by the names of the costs. The repairs of all stages of a defect count as one."""
        totals: dict[str, float] = {}
        for path, rate in self.best.breakdown.items():
            name = path.rpartition(".")[2]
            totals[name] = totals.get(name, 0) + rate
        return totals

    @property
    def left_failed(self) -> bool:
        return self.scenario.model.fails_unseen and math.isinf(self.best.cycle_length)

    @property
    def binding(self) -> Literal["min_availability", "max_failure_rate"] | None:
        """The constraint on whose edge the optimum lies."""
        objective, availability, failures = self.objective, self.best.availability, self.best.failure_rate
        if isinstance(objective, MeanObjective):
            availability, failures = objective.assured(self.best)
        least, most = objective.min_availability, objective.max_failure_rate
        if least and 1 - availability >= (1 - least) * (1 - _AT_THE_EDGE):
            return "min_availability"
        return "max_failure_rate" if most < NEVER and failures >= most * (1 - _AT_THE_EDGE) else None

    @property
    def trial_beyond(self) -> float | None:
        return trial_beyond(self.scenario, self.best.policy) if self.best.feasible else None

    @property
    def cases(self) -> Truths:
        return cases_of(self.objective)

    def costs_by_case(self, point: Point) -> Array:
        if isinstance(self.objective, MeanObjective):
            return self.objective.in_each_case(point).cost_rate
        return np.array([point.cost_rate])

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


def solve(scenario: Scenario, also: Sequence[Choice] = ()) -> Solution:
    """Finds the optimum. Policies in `also` are priced with it, as each pass over the cases is slow."""
    if not (uncertainty := scenario.uncertainty):
        return _solve(scenario, None)
    draws = _draws(scenario, uncertainty)
    solution = _solve(scenario, truths_of(scenario.model, uncertainty, draws), also)
    enough = draws >= uncertainty.wanted_draws(constrained=bool(scenario.constraints))
    if not uncertainty.spreads or (enough and not solution.binding):
        return solution
    # The sample is small, or a constraint depends on its tail. To estimate the error, solve again with half
    # of the draws, which errs about twice as much.
    half = _solve(scenario, truths_of(scenario.model, uncertainty, draws // 2))
    error = _difference(solution.best, half.best) / 2
    return solution._replace(accuracy=_power_of_ten(max(solution.accuracy, error)))


def with_other_prices(solution: Solution, model: Model) -> Solution:
    """For a scenario with no uncertainty, and a model whose prices are multiples of those in its own."""
    scenario = solution.scenario.model_copy(update={"model": model})
    return _solve(scenario, None, objective=Repriced(solution.objective, model))


def _solve(
    scenario: Scenario, truths: Truths | None, also: Sequence[Choice] = (), objective: Objective | None = None
) -> Solution:
    """Optimise, and do it again with finer quadrature for as long as that changes the cost."""
    space = space_of(scenario, truths)
    objective = objective or objective_of(scenario, GRADES[0], truths)
    if isinstance(objective, MeanObjective):
        objective = sketched(objective, space)
    for finer_grade in GRADES[min(GRADES.index(objective.setting.grade) + 1, len(GRADES) - 1) :]:
        found = optimum(objective, space)
        finer = objective_of(scenario, finer_grade, truths) if objective.pace.graded else objective
        if truths:
            objective.points([found.policy, *also, *likely_schedules(scenario, objective, found.policy)])
        (best,), (check,) = objective.points([found.policy]), finer.points([found.policy])
        error = _difference(best, check)
        inherent = max(objective.accuracy(best.policy), usual_accuracy(scenario))
        solution = Solution(scenario, objective, space, found, best, _power_of_ten(max(2 * error, inherent)))
        # An optimum found on a constraint's edge by interpolation may break it when it is priced exactly.
        if error <= inherent / 2 and (best.feasible or found.merit >= INFEASIBLE):
            break
        objective = finer if finer is not objective else objective_of(scenario, finer_grade, truths)
    return solution


def usual_accuracy(scenario: Scenario) -> float:
    return RANGES_ACCURACY if scenario.uncertainty and scenario.uncertainty.spreads else ACCURACY


def _power_of_ten(error: float) -> float:
    return 10.0 ** math.ceil(math.log10(error) - 1e-9)


def likely_schedules(scenario: Scenario, objective: Objective, policy: Choice) -> list[Choice]:
    """A guess at the schedule and its period."""
    times = [name for name in TIMES if policy.get(name, NEVER) < NEVER]
    if len(times) != 1 or not (per_unit := scenario.days_per_unit):
        return []
    days, periods = policy[times[0]] * per_unit, np.array(list(PERIOD_DAYS.values()))
    if objective.constrained:
        guesses = [max(math.floor(days), 1), *periods[periods <= days][-1:]]
    else:
        guesses = [max(round(days), 1), periods[np.abs(np.log(periods / days)).argmin()]]
    return [{**policy, times[0]: float(guess) * (1 / per_unit)} for guess in guesses]


def _draws(scenario: Scenario, uncertainty: Uncertainty) -> int:
    """As many as are wanted, unless the model is too slow for that."""
    if not uncertainty.spreads:
        return 0
    work = solve(scenario.model_copy(update={"uncertainty": None})).objective.work * uncertainty.copies
    most = min(_WORK_ON_DRAWS // max(work, 1), _MOST_TRUTHS // uncertainty.copies)
    affordable = 2 ** (max(most, 1).bit_length() - 1)
    wanted = uncertainty.wanted_draws(constrained=bool(scenario.constraints))
    return min(wanted, max(affordable, uncertainty.fewest_draws))


def _difference(first: Point, second: Point) -> float:
    if first.cost_rate == second.cost_rate:
        return 0.0
    if math.isinf(max(first.cost_rate, second.cost_rate)):
        return 1.0
    return abs(first.cost_rate - second.cost_rate) / max(first.cost_rate, second.cost_rate)


def objective_of(scenario: Scenario, grade: Grade, truths: Truths | None = None) -> Objective:
    """`truths` are the scenario's, if they are at hand. They keep the tables that they have computed."""
    constraints, days = scenario.constraints or Constraints(), scenario.days_per_unit or 0
    most = math.inf if constraints.max_failure_rate is None else constraints.max_failure_rate

    def plain(model: Model) -> Objective:
        setting = Setting(grade, model.discount(days))
        return Objective(model, setting, pace_of(model), constraints.min_availability or 0, most)

    if not (uncertainty := scenario.uncertainty):
        return plain(scenario.model)
    truths = truths or truths_of(scenario.model, uncertainty, _draws(scenario, uncertainty))
    cases = list(map(plain, truths.models))
    return MeanObjective(cases, truths.weights, uncertainty.confidence, drawn=bool(uncertainty.spreads))


def cases_of(objective: Objective) -> Truths:
    """The models that could be true, and their weights. Without uncertainty there is just one."""
    if isinstance(objective, MeanObjective):
        return Truths([case.model for case in objective.cases], objective.weights)
    return Truths([objective.model], np.ones(1))


def space_of(scenario: Scenario, truths: Truths | None = None) -> Space:
    life = min(model.mean_life for model in (truths.models if truths else [scenario.model]))
    return {name: _axis(scenario, name, life) for name in scenario.model.decisions}


def _axis(scenario: Scenario, decision: Decision, mean_life: float) -> Axis:
    allowed, about = allowed_in(scenario, decision), DECISIONS[decision]
    if allowed.never:
        return Axis(never=True) if about.idle == NEVER else Axis(choices=(float(about.idle),))
    if about.kind == "level":
        return _level_axis(scenario.model.gauge, allowed)
    if allowed.listed:
        return Axis(choices=tuple(allowed.listed))
    if about.kind == "time":
        high = allowed.max or NEVER
        low = allowed.min or min(NEAR_ZERO * mean_life, high / 10)
        # A step so small that it would be lost in rounding is ignored.
        step = allowed.step if allowed.step and allowed.step > 1e-12 * low else 0.0
        return Axis(low, high, step, never=not allowed.max)
    low, step = allowed.min or 1.0, allowed.step or 1.0
    high = allowed.max or (about.usual_most if low <= about.usual_most else about.most)
    return Axis(low, high, step, never=about.idle == NEVER and not allowed.max)


def _level_axis(gauge: Gauge, allowed: Allowed) -> Axis:
    if allowed.listed:
        return Axis(choices=tuple(map(gauge.margin, allowed.listed)), gauge=gauge)
    low, high = level_range(gauge, allowed) or (NEVER, NEVER)
    towards_failure = allowed.max if gauge.direction > 0 else allowed.min
    return Axis(low, high, allowed.step or 0.0, never=towards_failure is None, gauge=gauge)


def choice_of(decisions: tuple[Decision, ...], given: object) -> Choice:
    """From an object with an attribute for each decision, in which None is "never"."""
    values = {name: getattr(given, name) for name in decisions}
    return {name: DECISIONS[name].idle if value is None else value for name, value in values.items()}


def action_of(policy: Choice) -> Action:
    active = {name for name, value in policy.items() if value < NEVER}
    replaces = any(DECISIONS[name].replaces for name in active)
    if "interval" in active:
        return "inspect_and_replace" if replaces else "inspect"
    return "replace" if replaces else "no_scheduled_maintenance"


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def as_policy(choice: Choice) -> Policy:
    return Policy.model_validate({name: finite(value) for name, value in choice.items()})


def outcome_of(point: Point) -> Outcome:
    return Outcome(
        policy=as_policy(point.policy),
        cost_rate=finite(point.cost_rate),
        availability=point.availability,
        unavailability=point.unavailability,
        failure_rate=finite(point.failure_rate),
        meets_constraints=point.feasible,
    )
