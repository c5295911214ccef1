"""Steps for a unit with a hidden failure that the plant overhauls, so that no record shows a greater age."""

import math
from typing import Any

import numpy as np

from maintopt.advice import Scenario, wording
from maintopt.advice.evidence import Evidence
from maintopt.advice.problem import objective_of, solve
from maintopt.advice.trial import life_until_overhaul
from maintopt.models import Choice
from maintopt.notices import notice
from maintopt.numerics import GRADES
from maintopt.schema import Notice
from maintopt.studies.steps import within
from maintopt.validation import parse

_TESTS = np.unique(np.geomspace(1, 1000, 60).round().astype(int)).tolist()
"""The numbers of tests between overhauls that are tried: each up to 11, and then about 12% apart."""


def overhaul_limit(model: dict[str, Any], evidence: Evidence, max_step: float | None) -> float | None:
    """The greatest age at which the advice may overhaul, where the history shows a plan of overhauls."""
    counts_tests = model["type"] == "hidden_failure" and model.get("schedule") != "random"
    if not (counts_tests and evidence.plan_on_record) or max_step is None:
        return None
    return max(evidence.plan_on_record, (1 + max_step) * (evidence.seen_up_to or 0))


def keeping_overhauls(given: dict[str, Any], limit: float) -> tuple[dict[str, Any], list[Notice]]:
    """The `search` that keeps the advice for a scenario within the limit, and what to say of that.

    The age is the interval times the number of tests, and a search can only bound each of the two. So the
    limit is shared out between them in the way that costs least.
    """
    search = {"max_inspections": {"min": 1}} | given.get("search", {})
    scenario = parse(Scenario, given | {"search": search})
    if life_until_overhaul(solve(scenario).best.policy) <= limit:
        return search, []
    finding = f"The records support an overhaul at up to {wording.duration(limit, scenario.time_unit)}"
    listed = scenario.search and scenario.search.max_inspections and scenario.search.max_inspections.listed
    options = [
        {"interval": interval, "max_inspections": count}
        for tests in listed or _TESTS
        if (interval := within(search, "interval", float(f"{limit / tests:.12g}")))
        and (count := within(search, "max_inspections", tests))
    ]
    if not options:
        return search, [notice("step_overruled", f"{finding}, and the search allows only more.")]
    points = objective_of(scenario, GRADES[0]).points(list(map(_longest, options)))
    costs = [point.cost_rate if point.feasible else math.inf for point in points]
    # Where none keeps the constraints, the most tests come nearest.
    best = options[int(np.argmin(costs)) if min(costs) < math.inf else -1]
    finding += ". The fit alone would overhaul later or never, but no unit has shown that to be safe."
    return search | best, [notice("step_limited", finding)]


def _longest(search: dict[Any, dict[str, Any]]) -> Choice:
    return {
        name: each.get("value") or each.get("max") or max(each["choices"]) for name, each in search.items()
    }
