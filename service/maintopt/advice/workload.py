"""Refuses at once a scenario whose cases could not be computed in the time allowed."""

import math
import time
from contextlib import suppress

import numpy as np

from maintopt.advice.problem import objective_of, solve, space_of
from maintopt.advice.scenario import Scenario
from maintopt.advice.uncertainty import Uncertainty, truths_of
from maintopt.interrupt import interruptible
from maintopt.numerics import GRADES
from maintopt.search import MeanObjective, smooth_line
from maintopt.validation import InvalidInputError

_SAMPLE = 10
"""So many cases are looked at, to see how hard they all are."""
_IF_SMOOTH, _IF_NOT, _PER_FAMILY = 0.3, 2.0, 0.05
"""The time that each case adds, as a measured multiple of a search in that case alone: where the cost is
smooth, and where it is not. A slow model adds more for each family of kinks, which all the cases must try."""
_MOST_POLICIES = 1000
"""A search along one decision tries fewer, and one along two fewer than ten times as many."""
_LONGEST_TRIAL = 2.0
"""Seconds that a sender may be kept waiting."""


class _TooSlowError(Exception):
    pass


def check_workload(scenario: Scenario, seconds: float) -> None:
    """Raises `InvalidInputError`, which says what to reduce. If in doubt, it times one case."""
    if not (uncertainty := scenario.uncertainty):
        return
    alternatives = (scenario.analyses and scenario.analyses.alternatives) or []
    loads = [_load(each) for each in (scenario, *map(scenario.with_alternative, alternatives))]
    if sum(searches * longest for _, searches, longest in loads) <= seconds:
        return
    started, needed = time.thread_time(), 0.0
    for case, searches, _ in loads:
        patience = min((seconds - needed) / searches, started + _LONGEST_TRIAL - time.thread_time())
        needed += searches * _timed(case, patience)
        if needed > seconds:
            raise _refusal(uncertainty, seconds, has_alternatives=bool(alternatives))


def _load(scenario: Scenario) -> tuple[Scenario, float, float]:
    """Returns one case as a plain scenario, the number of its searches that all the work amounts to, and the
    most seconds that one such search takes."""
    uncertainty = scenario.uncertainty or Uncertainty.model_construct()
    cases = uncertainty.cases or []
    sample = [case for case in cases if case.weight]
    sample = sample[:: math.ceil(len(sample) / _SAMPLE) or 1]
    truths = truths_of(scenario.model, Uncertainty.model_construct(cases=sample), 0)
    objective, space = objective_of(scenario, GRADES[0], truths), space_of(scenario, truths)
    count, factor = uncertainty.fewest_truths, _IF_NOT
    if isinstance(objective, MeanObjective) and smooth_line(objective, space):
        factor = _IF_SMOOTH
    elif not objective.pace.is_cheap and not uncertainty.spreads:
        name, *others = scenario.model.decisions
        terrain = objective.terrain(name, {other: np.ones(1) for other in others})
        families = sum(each.size for each in (terrain.kinks, terrain.jumps, terrain.multiples))
        factor += _PER_FAMILY * families * count / len(truths.models)
    if uncertainty.spreads:
        factor *= 1.5  # A model that is slow enough to matter here is solved with half the draws too.
    free = sum(axis.size > 1 for axis in space.values())
    case = scenario.model_copy(update={"model": truths.models[0], "uncertainty": None})
    return case, count * factor, 1e-6 * objective.pace.effort * _MOST_POLICIES * 10 ** (free - 1)


def _timed(scenario: Scenario, patience: float) -> float:
    """The seconds that its search takes, or a little over `patience`."""
    started = time.thread_time()

    def check() -> None:
        if time.thread_time() - started > patience:
            raise _TooSlowError

    with suppress(_TooSlowError), interruptible(check):
        solve(scenario)
    return time.thread_time() - started


def _refusal(uncertainty: Uncertainty, seconds: float, *, has_alternatives: bool) -> InvalidInputError:
    remedies = {
        "give fewer cases": uncertainty.cases,
        "give a few cases in place of ranges": uncertainty.spreads,
        "ask for fewer alternatives": has_alternatives,
        "fix or list a decision's values in search": True,
    }
    cuts = [remedy for remedy, applies in remedies.items() if applies]
    return InvalidInputError.about(
        "uncertainty.cases" if uncertainty.cases else "uncertainty.ranges",
        f"This would take longer than the {seconds:g} seconds that a run may take, since the model must be "
        f"searched in {uncertainty.fewest_truths:,} cases. To make it fit, {', or '.join(cuts)}. "
        "The command maintopt optimize has no time limit.",
    )
