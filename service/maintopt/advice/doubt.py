"""How sure the advice is: the range of its figures over the cases, and what better data would be worth."""

import math
from collections.abc import Iterator

import numpy as np

from maintopt.advice import wording
from maintopt.advice.problem import ACCURACY, Solution, finite, outcome_of, solve
from maintopt.advice.result import FIGURES, AsGiven, BestEstimate, Doubt, Range
from maintopt.models import MeasuredWear
from maintopt.notices import notice
from maintopt.numerics import TIE, Array
from maintopt.schema import Notice
from maintopt.search import MeanObjective, Point, quantile

_TAIL = 0.05
_KNOWING_TO = 1e-3
"""The value of knowing may be off by this share of the cost rate."""
_TOO_UNCERTAIN = 1 / 3
_SAVING_SHOWN = 0.75
_FEWEST_FAILURES = 3
"""Fewer than this do not show that today's plan lets units fail at any notable rate."""


def range_of(values: Array, weights: Array) -> Range:
    low, high = (finite(float(quantile(values, weights, share))) for share in (_TAIL, 1 - _TAIL))
    return Range(low=low, high=high)


def doubt_of(solution: Solution, as_given: Solution, today: Point | None) -> Doubt | None:
    """All but the yearly saving, which `with_saving` adds for each calendar."""
    objective, best = solution.objective, solution.best
    if not isinstance(objective, MeanObjective):
        return None
    found: dict[str, object] = {
        "confidence": objective.confidence,
        "chance_of_meeting_constraints": objective.chance_of_meeting(best),
    }
    if as_given.best.feasible:
        (naive,) = objective.points([as_given.best.policy])
        chance = objective.chance_of_meeting(naive)
        found["best_estimate"] = BestEstimate(**dict(outcome_of(naive)), chance_of_meeting_constraints=chance)
    if not best.feasible:
        return Doubt.model_validate(found)

    own = objective.in_each_case(best)
    for name in FIGURES:
        found[name] = range_of(getattr(own, name), objective.weights)
    if today and not (solution.trial_beyond or _rests_on_unseen_wear(solution, today)):
        now = solution.costs_by_case(today)
        found["chance_of_saving"] = objective.chance(own.cost_rate < now * (1 - TIE))
    if math.isfinite(best.cost_rate):
        optima = objective.own_optima(solution.space, _KNOWING_TO * best.cost_rate)
        # Knowing saves nothing in a case that no policy can satisfy.
        gains = np.nan_to_num(own.cost_rate - optima)
        # The optima are found roughly, but none is dearer than advice that its case allows.
        gains = np.where(objective.cases[0].feasible(own), np.maximum(gains, 0), gains)
        value = float(objective.weights @ gains)
        found["value_of_knowing"] = value if abs(value) > ACCURACY * best.cost_rate else 0.0
    (advised,) = as_given.objective.points([best.policy])
    found["as_given"] = AsGiven(
        cost_rate=finite(advised.cost_rate), least_cost_rate=as_given.outcome and as_given.outcome.cost_rate
    )
    return Doubt.model_validate(found)


def _rests_on_unseen_wear(solution: Solution, today: Point) -> bool:
    """Whether all of the saving is in failures by wear that speeds up, which hardly any unit has shown.

    The cases allow for doubt about the speed-up, but not for its following another law close to failure.
    """
    model, evidence, best = solution.scenario.model, solution.scenario.evidence, solution.best
    if not (isinstance(model, MeasuredWear) and model.wear.speed_up > 0 and evidence):
        return False
    price = model.costs.failure_replacement - model.costs.planned_replacement
    avoided = (today.failure_rate - best.failure_rate) * price
    return evidence.failures < _FEWEST_FAILURES and avoided >= today.cost_rate - best.cost_rate > 0


def with_saving(doubt: Doubt, solution: Solution, today: Point | None) -> Doubt:
    """With the range of the yearly saving, the one figure here that depends on the calendar."""
    best, ends = solution.best, None
    year = wording.per_year(1, solution.scenario)
    if today and year and best.feasible and math.isfinite(best.cost_rate):
        savings = solution.costs_by_case(today) - solution.costs_by_case(best)
        ends = range_of(savings * year, solution.cases.weights)
    return doubt.model_copy(update={"saving_per_year": ends})


def doubts(solution: Solution, doubt: Doubt, today: Point | None) -> Iterator[Notice]:
    scenario, rate = solution.scenario, solution.best.cost_rate
    # A trial is not held back as too uncertain, since it is the way to get the missing data.
    value = None if solution.trial_beyond else doubt.value_of_knowing
    if value and value > _TOO_UNCERTAIN * rate and not _held_back(solution):
        yield notice(
            "too_uncertain",
            "Too little is known to choose a policy: knowing the truth would save "
            f"{wording.cost_rate(value, scenario)}, which is {value / rate:.0%} of the cost.",
        )
    if today and _rests_on_unseen_wear(solution, today):
        yield notice("saving_unproven")
    chance = doubt.chance_of_saving
    changes = today and today.feasible and today.policy != solution.best.policy
    if changes and chance is not None and chance < _SAVING_SHOWN:
        only = wording.chance(chance, _SAVING_SHOWN)
        yield notice(
            "saving_not_shown", f"The chance that this costs less than today's policy is only {only}."
        )


def _held_back(solution: Solution) -> bool:
    """Whether a constraint rules out the cheapest policy. If only listed values are allowed, it may do so
    although the advice meets it with room to spare."""
    if solution.binding or not solution.objective.constrained:
        return bool(solution.binding)
    unbound = solve(solution.scenario.model_copy(update={"constraints": None})).best
    return not solution.objective.points([unbound.policy])[0].feasible
