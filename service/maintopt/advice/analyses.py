"""Extra work that backs up an optimum: a simulation, its sensitivity, and alternatives."""

import copy
import math
from collections.abc import Iterator
from typing import Any

from maintopt.advice.cautions import cautions_of
from maintopt.advice.problem import Solution, finite, solve
from maintopt.advice.result import Compared, Sensitivity, Simulated
from maintopt.advice.scenario import Alternative, SimulationRequest
from maintopt.advice.wording import number
from maintopt.schema import Notice
from maintopt.simulation import simulate
from maintopt.validation import InvalidInputError, parse

Path = tuple[str | int, ...]

_PROBABILITIES = {"repair_success", "detection_probability", "minor_failure_probability", "fatal_probability"}
_HELD = {"age", "annual_discount_rate"}
_STANDARD_ERRORS = 4.5
FEW_FAILURES = 25
"""With fewer failures than this in a simulation, its standard error means little."""


def simulated(solution: Solution, request: SimulationRequest) -> tuple[Simulated | None, list[Notice]]:
    best, estimate = solution.best, None
    if best.feasible:
        estimate = simulate(
            solution.scenario.model,
            best.policy,
            cycles=request.cycles,
            seed=request.seed,
            discount=solution.objective.setting.discount,
        )
    if estimate is None or not math.isfinite(estimate.cost_rate + estimate.standard_error):
        reason = "the unit is never renewed" if best.feasible else "no policy is feasible"
        return None, [Notice(code="not_simulated", message=f"There is no cycle to simulate: {reason}.")]
    result = Simulated(**{name: getattr(estimate, name) for name in Simulated.model_fields})
    leeway = _STANDARD_ERRORS * estimate.standard_error + solution.accuracy * best.cost_rate
    if abs(estimate.cost_rate - best.cost_rate) <= leeway:
        return result, []
    gap = (
        f"The simulation gives {number(estimate.cost_rate, 6)} ± {number(estimate.standard_error, 2)}, "
        f"and the formulas {number(best.cost_rate, 6)}."
    )
    if best.failure_rate * best.cycle_length * estimate.cycles < FEW_FAILURES:
        message = f"{gap} Failures are too rare for so few cycles to show their cost. Ask for more cycles."
        return result, [Notice(code="too_few_cycles", message=message)]
    message = f"{gap} If more cycles do not close the gap, do not rely on this result."
    return result, [Notice(code="simulation_disagrees", message=message)]


def compared(solution: Solution, alternative: Alternative) -> Compared:
    scenario = solution.scenario
    model, search = alternative.model or scenario.model, alternative.search
    if search is None and scenario.search:
        search = scenario.search.model_copy(
            update={name: None for name in model.decisions if model.rules_out(name)}
        )
    other = solve(scenario.model_copy(update={"model": model, "search": search}))
    figures = {
        name: getattr(other.outcome, name, None)
        for name in ("policy", "cost_rate", "availability", "failure_rate")
    }
    return Compared(name=alternative.name, action=other.action, warnings=list(cautions_of(other)), **figures)


def sensitivities(solution: Solution, change: float) -> tuple[list[Sensitivity], list[Notice]]:
    if not solution.best.feasible:
        return [], []
    scenario, entries, skipped = solution.scenario, [], []
    fields = scenario.model.model_dump(exclude_unset=True)
    for path, given in _parameters(fields):
        name = ".".join(map(str, path))
        for factor in (1 - change, 1 + change):
            value = _moved(path, given, factor)
            try:
                model = parse(type(scenario.model), _with(fields, path, value))
            except InvalidInputError:
                skipped.append(f"{name} = {value:g}")
                continue
            other = solve(scenario.model_copy(update={"model": model}))
            entries.append(_sensitivity(solution, other, name, given, value))
    entries.sort(
        key=lambda entry: (
            -abs(
                (math.inf if entry.cost_rate is None else entry.cost_rate)
                - min(solution.best.cost_rate, 1e300)
            )
        )
    )
    message = f"These changes give no valid model, and were left out: {', '.join(skipped)}."
    return entries, [Notice(code="sensitivity_skipped", message=message)] if skipped else []


def _sensitivity(solution: Solution, other: Solution, name: str, given: float, value: float) -> Sensitivity:
    (kept,), best = other.objective.points([solution.best.policy]), other.best.cost_rate
    regret = 0.0 if kept.cost_rate == best else kept.cost_rate / best - 1 if best else math.inf
    outcome = other.outcome
    return Sensitivity(
        parameter=name,
        given=given,
        value=value,
        action=other.action,
        policy=outcome.policy if outcome else None,
        cost_rate=outcome.cost_rate if outcome else None,
        regret=finite(max(regret, 0) if kept.feasible else regret) if outcome else None,
        still_meets_constraints=kept.feasible,
    )


def _parameters(fields: Any, path: Path = ()) -> Iterator[tuple[Path, float]]:
    """Every number that the user gave."""
    if isinstance(fields, dict | list):
        for key, value in fields.items() if isinstance(fields, dict) else enumerate(fields):
            if key not in _HELD:
                yield from _parameters(value, (*path, key))
    elif isinstance(fields, int | float) and not isinstance(fields, bool):
        yield path, fields


def _moved(path: Path, given: float, factor: float) -> float:
    if path[-1] == "mu":
        return given + math.log(factor)
    value = float(f"{given * factor:.14g}")
    return min(value, 1) if _PROBABILITIES.intersection(path) else value


def _with(fields: dict[str, Any], path: Path, value: float) -> dict[str, Any]:
    changed = copy.deepcopy(fields)
    holder: Any = changed
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return changed
