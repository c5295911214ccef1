"""Steps for a unit with a hidden failure that the plant overhauls, so that no record shows a greater age."""

import math
from typing import Any

import numpy as np

from maintopt.advice import wording
from maintopt.advice.advise import Advice
from maintopt.advice.problem import choice_of, objective_of
from maintopt.advice.trial import life_until_overhaul
from maintopt.assets import GroupModel
from maintopt.fitting.result import GroupFit
from maintopt.models import DECISIONS
from maintopt.notices import notice
from maintopt.numerics import GRADES
from maintopt.schema import Notice
from maintopt.studies.steps import is_mostly_seen, within


def overhaul_limit(model: GroupModel, fit: GroupFit, max_step: float | None) -> float | None:
    """The greatest age at which the advice may overhaul, where the history shows a plan of overhauls."""
    today, seen = model.evidence.plan_on_record, model.evidence.seen_up_to or 0
    if model.type != "hidden_failure" or not today or max_step is None or is_mostly_seen(model, fit):
        return None
    return max(today, (1 + max_step) * seen)


def keeping_overhauls(
    advice: Advice, limit: float, search: dict[str, Any]
) -> tuple[dict[str, Any], list[Notice]]:
    """The `search` that keeps this advice within the limit, and what to say of that.

    The age is the interval times the number of tests, and a search can only bound each of the two. So the
    limit is shared out in the way that costs least.
    """
    scenario, policy = advice.scenario, advice.undated().result.policy
    if not policy or life_until_overhaul(choice_of(scenario.model.decisions, policy)) <= limit:
        return search, []
    supported = (
        f"The records support an overhaul at an age of up to {wording.duration(limit, scenario.time_unit)}"
    )
    options: dict[int, dict[str, Any]] = {}
    for tests in range(1, DECISIONS["max_inspections"].usual_most + 1):
        bounds = {"interval": float(f"{limit / tests:.12g}"), "max_inspections": tests}
        narrowed = {name: within(search, name, most) for name, most in bounds.items()}
        if all(narrowed.values()):
            options[tests] = narrowed
    if not options or scenario.model.rules_out("max_inspections"):
        return search, [notice("step_overruled", f"{supported}, and the search allows only more.")]
    longest = [{name: _largest(allowed) for name, allowed in each.items()} for each in options.values()]
    points = objective_of(scenario, GRADES[0]).points(longest)
    # Where none keeps the constraints, the most tests come nearest.
    costs = [point.cost_rate if point.feasible else math.inf for point in points]
    best = list(options.values())[int(np.argmin(costs)) if min(costs) < math.inf else -1]
    finding = (
        f"{supported}. The fit alone would overhaul later or never, but no unit has shown that to be safe."
    )
    return search | best, [notice("step_limited", finding)]


def _largest(allowed: dict[str, Any]) -> float:
    return float(allowed.get("value") or allowed.get("max") or max(allowed["choices"]))
