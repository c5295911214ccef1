"""What it would cost to keep the days in force, by a new study."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from maintopt.advice import Scenario
from maintopt.advice.problem import choice_of, objective_of
from maintopt.advice.scenario import allowed_in
from maintopt.models import NEVER, TIMES, Choice
from maintopt.numerics import GRADES, TIE
from maintopt.standing import Advised, Key, Offered, Standing
from maintopt.units import DAYS_PER_UNIT, DAYS_PER_YEAR
from maintopt.validation import parse

Priced = dict[tuple[str, Advised], float]
"""By the new question and the old advice: its cost for a year. Infinite if it is no longer allowed."""


def old_days_priced(
    advice: Mapping[Key, Offered], standing: Mapping[Key, Standing], made_whole: Callable[[Any], Any]
) -> Priced:
    """`made_whole` puts a stored scenario's cases in. Assets that differ only in their use are priced
    together."""
    pairs = {
        (new.question, old.advised)
        for key, new in advice.items()
        if (old := standing.get(key)) and old.advised and old.advised != new.advised
        if old.advised.status == new.advised.status == "scheduled"
    }
    alike: dict[str, list[tuple[str, Advised, float | None]]] = defaultdict(list)
    for question, before in pairs:
        given = json.loads(question)
        usage = given["calendar"]["usage_per_day"]
        if not given["model"].get("annual_discount_rate"):
            del given["calendar"]
        alike[json.dumps(given)].append((question, before, usage))
    priced: Priced = {}
    for text, asked in alike.items():
        scenario = parse(Scenario, made_whole(json.loads(text)))
        days = [usage or 1 / DAYS_PER_UNIT[scenario.time_unit] for _, _, usage in asked]
        policies = [_policy(scenario, before, day) for (_, before, _), day in zip(asked, days, strict=True)]
        points = objective_of(scenario, GRADES[0]).points(policies)
        for (question, before, _), day, point in zip(asked, days, points, strict=True):
            holds = point.feasible and _is_allowed(scenario, point.policy)
            priced[question, before] = point.cost_rate * day * DAYS_PER_YEAR if holds else math.inf
    return priced


def _policy(scenario: Scenario, advised: Advised, day: float) -> Choice:
    days = (advised.interval_days, advised.replacement_days)
    values = advised._asdict() | {
        name: count and count * day for name, count in zip(TIMES, days, strict=True)
    }
    return choice_of(scenario.model.decisions, SimpleNamespace(**values))


def _is_allowed(scenario: Scenario, policy: Choice) -> bool:
    limits = ((allowed_in(scenario, name), policy[name]) for name in TIMES if name in policy)
    return all(
        (each.min or 0) * (1 - TIE) <= value <= (each.max or NEVER) * (1 + TIE) for each, value in limits
    )
