"""Lengthens a plan in steps, since no record shows what happens at ages that the plan has cut off."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from maintopt.advice import Result, Scenario, wording
from maintopt.advice.problem import choice_of, solve
from maintopt.advice.scenario import Search, allowed_in
from maintopt.advice.trial import STEPPED, todays_plan
from maintopt.assets import GroupModel
from maintopt.fitting.history.ages_seen import ENOUGH_LIVES
from maintopt.fitting.result import GroupFit
from maintopt.lifetimes import Weibull
from maintopt.models import DECISIONS, NEVER, Decision
from maintopt.notices import notice
from maintopt.numerics import TIE
from maintopt.schema import Notice
from maintopt.studies.terms import TermsInForce
from maintopt.units import TimeUnit
from maintopt.validation import parse

_MOSTLY_SEEN = 0.25
"""Once fewer than this share of units outlast the ages seen, the fit no longer guesses at the rest."""


class Step(NamedTuple):
    decision: Decision
    limit: float
    seen_up_to: float
    unlimited: dict[str, Any]
    """The scenario's `search` as the user gave it."""


def limited(
    scenario: dict[str, Any], terms: TermsInForce, model: GroupModel, fit: GroupFit
) -> tuple[dict[str, Any], Step | None, list[Notice]]:
    """The scenario with the limit in its `search`; the step, if that narrowed it; and the warnings."""
    decision, seen = STEPPED.get(model.type), model.evidence.seen_up_to or 0
    if not decision or terms.max_step is None or _is_mostly_seen(model, fit):
        return scenario, None, []
    typed, unit = scenario.get("current_policy", {}).get(decision), scenario["time_unit"]
    if not (today := todays_plan(typed, model.evidence.plan_on_record)):
        return scenario, None, []
    limit = float(f"{max(today, (1 + terms.max_step) * seen):.12g}")
    warnings = []
    if typed and typed > limit:
        given, shown = wording.duration(typed, unit), wording.duration(today, unit)
        warnings.append(
            notice("plan_not_on_record", f"Today's plan is given as {given}, but the history shows {shown}.")
        )
    search = scenario.get("search", {})
    if (narrowed := within(search, decision, limit)) is None:
        finding = (
            f"The records support a {DECISIONS[decision].subject} of up to {wording.duration(limit, unit)}"
        )
        warnings.append(notice("step_overruled", f"{finding}, and the search allows only more."))
    if narrowed in (None, _entry(search, decision)):
        return scenario, None, warnings
    return scenario | {"search": search | {decision: narrowed}}, Step(decision, limit, seen, search), warnings


def _entry(search: dict[str, Any], decision: str) -> dict[str, Any]:
    return {name: value for name, value in search.get(decision, {}).items() if value}


def within(search: dict[str, Any], decision: str, limit: float) -> dict[str, Any] | None:
    """The search's entry for a decision, cut to the limit. None if all that it allows lies above that."""
    allowed = _entry(search, decision)
    if "choices" in allowed:
        choices = [value for value in allowed["choices"] if value <= limit]
        return {"choices": choices} if choices else None
    if "never" in allowed or max(allowed.get("value", 0), allowed.get("min", 0)) > limit:
        return None
    return allowed if "value" in allowed else allowed | {"max": min(allowed.get("max", NEVER), limit)}


def _surviving(fit: GroupFit, age: float) -> float:
    """By the records alone: the share of units that outlast this age."""
    points = fit.survival.observed if fit.survival else []
    return min((point.survival for point in points if point.time <= age), default=1)


def _is_mostly_seen(model: GroupModel, fit: GroupFit) -> bool:
    is_renewed = model.type in ("age_replacement", "block_replacement")
    seen, life = model.evidence.seen_up_to or 0, model.laws.get("lifetime")
    # Where assets differ, the good ones may outlast ages by which most of the group has failed.
    own = float(life.law.sf(np.array([seen]))[0]) if fit.risk and isinstance(life, Weibull) else 0
    return is_renewed and max(_surviving(fit, seen), own) < _MOSTLY_SEEN


def against_later_records(scenario: Scenario, result: Result) -> Notice | None:
    """A warning if life has lately grown and the advice shortens the plan, or the other way round."""
    decision, evidence = STEPPED.get(scenario.model.type), scenario.evidence
    if not (decision and evidence and result.policy):
        return None
    today = todays_plan(getattr(scenario.current_policy, decision, None), evidence.plan_on_record)
    advised = getattr(result.policy, decision) or NEVER
    if not today or math.isclose(advised, today):
        return None
    change, move = ("longer", "shorten") if advised < today else ("shorter", "lengthen")
    if f"life_{change}_lately" not in (evidence.warnings or ()):
        return None
    plan = wording.duration(today, scenario.time_unit)
    finding = f"Life has lately been {change}, but this advice would {move} today's plan of {plan}."
    return notice("against_later_records", finding)


def step_limited(step: Step, scenario: Scenario, result: Result, fit: GroupFit) -> Notice | None:
    """A warning if the step limits the advice. A second search then says what the fit alone would advise."""
    value, allowed = getattr(result.policy, step.decision, None), allowed_in(scenario, step.decision)
    largest = max(allowed.choices or [step.limit])
    if value is None or value + (allowed.step or 0) < largest * (1 - TIE):
        return None
    unlimited = scenario.model_copy(update={"search": parse(Search, step.unlimited)})
    stepped = choice_of(unlimited.model.decisions, result.policy)
    solution = solve(unlimited, [stepped])
    best, (here,) = solution.best, solution.objective.points([stepped])
    if best.policy[step.decision] <= step.limit:
        return None
    unit, subject = unlimited.time_unit, DECISIONS[step.decision].subject
    alone = "no scheduled work"
    if best.policy[step.decision] < NEVER:
        alone = wording.duration(best.policy[step.decision], unit)
    return notice(
        "step_limited",
        f"The {subject} is held to {wording.duration(step.limit, unit)}, since the records show too little "
        f"beyond {wording.duration(step.seen_up_to, unit)}. The fit alone would advise {alone}. "
        "If it held, that "
        f"would save each asset a further {wording.cost_rate(here.cost_rate - best.cost_rate, unlimited)}. "
        f"{_next_step(step, value, fit, here.cycle_length, unit)}",
    )


def _next_step(step: Step, value: float, fit: GroupFit, cycle_length: float, unit: TimeUnit) -> str:
    ages = [asset.present_age for asset in fit.assets if asset.present_age is not None]
    if not ages:
        further = wording.duration(max(value - step.seen_up_to, 0), unit)
        return f"Ten lives will have reached the new age about {further} after ten have passed the ages seen."
    if step.decision == "interval":
        wait = value + ENOUGH_LIVES * cycle_length / len(ages)
        return f"Ten findings at the new interval will take about {wording.duration(wait, unit)}."
    wait = _until_enough(ages, value, _surviving(fit, step.seen_up_to))
    return f"Ten lives will have reached the new age in about {wording.duration(wait, unit)}."


def _until_enough(ages: Sequence[float], new_age: float, surviving: float) -> float:
    """The time until enough lives reach the new age. An asset does so once a cycle, unless it fails first."""
    waits = np.sort(np.maximum(new_age - np.array(ages), 0))
    cycles, place = divmod(math.ceil(ENOUGH_LIVES / max(surviving, _MOSTLY_SEEN)) - 1, len(waits))
    return float(waits[place] + cycles * new_age)
