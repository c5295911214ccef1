"""Extra work that backs up an optimum: a simulation, its sensitivity, and alternatives."""

import math
from collections.abc import Iterator
from typing import Any

from maintopt.advice.problem import Solution, finite, solve, with_other_prices
from maintopt.advice.result import FIGURES, Compared, Sensitivity, Simulated
from maintopt.advice.scenario import Alternative, SimulationRequest
from maintopt.advice.variants import is_probability, swapped
from maintopt.advice.warnings import warnings_of
from maintopt.advice.wording import number
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.search import Point
from maintopt.simulation import simulate
from maintopt.validation import InvalidInputError

_HELD = {"from_level", "age", "annual_discount_rate"}
_STANDARD_ERRORS = 4.5
FEW_FAILURES = 25
"""With fewer failures than this in a simulation, its standard error means little."""


def simulated(
    solution: Solution, advice: Point, request: SimulationRequest
) -> tuple[Simulated | None, list[Notice]]:
    """`solution` is that of the model as given, in which the advice is played."""
    (best,) = solution.objective.points([advice.policy])
    estimate = None
    if advice.feasible:
        estimate = simulate(
            solution.scenario.model,
            best.policy,
            cycles=request.cycles,
            seed=request.seed,
            discount=solution.objective.setting.discount,
        )
    if estimate is None or not math.isfinite(estimate.cost_rate + estimate.standard_error):
        reason = "the unit is never renewed" if advice.feasible else "no policy is feasible"
        return None, [notice("not_simulated", f"There is no cycle to simulate: {reason}.")]
    result = Simulated(**{name: getattr(estimate, name) for name in Simulated.model_fields})
    leeway = _STANDARD_ERRORS * estimate.standard_error + solution.accuracy * best.cost_rate
    if abs(estimate.cost_rate - best.cost_rate) <= leeway:
        return result, []
    gap = (
        f"The simulation gives {number(estimate.cost_rate, 6)} ± {number(estimate.standard_error, 2)}, "
        f"and the formulas {number(best.cost_rate, 6)}."
    )
    if best.failure_rate * best.cycle_length * estimate.cycles < FEW_FAILURES:
        return result, [notice("too_few_cycles", f"{gap} Failures are too rare for so few cycles to show.")]
    return result, [notice("simulation_disagrees", gap)]


def compared(solution: Solution, alternative: Alternative) -> Compared:
    scenario = solution.scenario
    other = solve(scenario.with_alternative(alternative))
    warnings = list(warnings_of(other))
    if scenario.uncertainty and (own := scenario.uncertainty.overruled(scenario.model, other.scenario.model)):
        message = f"This model differs in {', '.join(own)}, where its own values are taken as certain."
        warnings.append(notice("taken_as_certain", message))
    figures = {name: getattr(other.outcome, name, None) for name in ("policy", *FIGURES)}
    return Compared(name=alternative.name, action=other.action, warnings=warnings, **figures)


def sensitivities(solution: Solution, advice: Point, change: float) -> tuple[list[Sensitivity], list[Notice]]:
    """`solution` is that of the model as given, whose values are moved."""
    if not (advice.feasible and solution.best.feasible):
        return [], []
    scenario, entries, skipped = solution.scenario, [], []
    fields = scenario.model.model_dump(exclude_unset=True, exclude=set(scenario.model.limits))
    for name, given in _parameters(fields):
        for factor in (1 - change, 1 + change):
            value = _moved(name, given, factor)
            try:
                model = swapped(scenario.model, {name: value})
            except InvalidInputError:
                skipped.append(f"{name} = {value:g}")
                continue
            if name.startswith("costs.") or name.endswith("_cost"):
                other = with_other_prices(solution, model)
            else:
                other = solve(scenario.model_copy(update={"model": model}))
            entries.append(_sensitivity(advice, other, name, given, value))
    least = min(solution.best.cost_rate, 1e300)
    entries.sort(key=lambda entry: -math.inf if entry.cost_rate is None else -abs(entry.cost_rate - least))
    message = f"These changes give no valid model, and were left out: {', '.join(skipped)}."
    return entries, [notice("sensitivity_skipped", message)] if skipped else []


def _sensitivity(advice: Point, other: Solution, name: str, given: float, value: float) -> Sensitivity:
    (kept,) = other.objective.points([advice.policy])
    best = other.best.cost_rate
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


def _parameters(fields: Any, path: str = "") -> Iterator[tuple[str, float]]:
    """Every number that the user gave."""
    if isinstance(fields, dict | list):
        for key, value in fields.items() if isinstance(fields, dict) else enumerate(fields):
            if key not in _HELD:
                yield from _parameters(value, f"{path}.{key}".lstrip("."))
    elif isinstance(fields, int | float) and not isinstance(fields, bool):
        yield path, fields


def _moved(path: str, given: float, factor: float) -> float:
    if path.endswith(".mu"):
        return given + math.log(factor)
    value = float(f"{given * factor:.14g}")
    return min(value, 1) if is_probability(path) else value
