"""The cost curve of a result."""

import numpy as np

from maintopt.advice.advise import private_copy
from maintopt.advice.doubt import range_of
from maintopt.advice.problem import cases_of, choice_of, finite, objective_of, outcome_of, space_of
from maintopt.advice.result import Curve, CurvePoint, Range, Result
from maintopt.advice.scenario import Scenario
from maintopt.models import DECISIONS, NEVER, TIMES, Choice, Decision, Gauge, Model
from maintopt.numerics import GRADES, Array
from maintopt.search import DEAR, Axis, MeanObjective, Objective, along, profile_values
from maintopt.validation import InvalidInputError

_DEAREST = 50_000
"""A curve gets fewer points if each takes this many microseconds, so that a report takes seconds."""


def cost_curve(scenario: Scenario, result: Result, decision: str | None = None) -> Curve:
    """The figures along a decision: by default the first in use. It goes beyond what `search` allows."""
    scenario = private_copy(scenario)
    model, objective = scenario.model, objective_of(scenario, GRADES[0])
    policy = choice_of(model.decisions, result.policy or (result.nearest and result.nearest.policy))
    name = _decision(model, policy, decision)
    about, today = DECISIONS[name], getattr(scenario.current_policy, name, None)
    marks = [value for value in (policy[name], today) if value is not None and value < NEVER]
    if about.kind == "level":
        values = np.union1d(_levels(model.gauge), marks)
    elif about.kind == "time":
        near, axis = getattr(result.near_optimal, name, None), space_of(scenario)[name]
        marks += [end for end in (near.min, near.max) if end] if near and policy[name] < NEVER else []
        marks += [result.half_pf_rule.policy.interval or 0] if result.half_pf_rule else []
        values = _times(objective, policy, name, marks or [model.mean_life / 4, model.mean_life])
        listed = axis.values() if axis.size <= 30 else np.empty(0)
        values = np.union1d(values, listed[(listed > values[0]) & (listed < values[-1])])
    else:
        most = min(max([12, *(2 * mark for mark in marks)]), about.most)
        values = np.union1d(np.round(np.linspace(1, most, 40)), marks)

    figures = objective.figures(along(policy, name, values))
    ranges: list[Range | None] = [None] * len(values)
    if isinstance(objective, MeanObjective):
        ranges = [range_of(costs, objective.weights) for costs in objective.by_case(figures).cost_rate.T]
    lines = zip(values, *figures.table[:3], objective.feasible(figures), ranges, strict=True)
    points = [
        CurvePoint(
            value=value,
            cost_rate=finite(cost),
            availability=1 - down,
            unavailability=down,
            failure_rate=finite(failures),
            meets_constraints=bool(meets),
            cost_range=ends,
        )
        for value, cost, down, failures, meets, ends in lines
    ]
    never = None if about.idle < NEVER else outcome_of(objective.points([{**policy, name: NEVER}])[0])
    return Curve(decision=name, points=points, never=never)


def _decision(model: Model, policy: Choice, asked: str | None) -> Decision:
    usable = [name for name in model.decisions if not model.rules_out(name)]
    if asked is None:
        return next((name for name in usable if name in TIMES and policy[name] < NEVER), usable[0])
    for name in usable:
        if name == asked:
            return name
    raise InvalidInputError.about("decision", f"This model's decisions are: {', '.join(usable)}.")


def _levels(gauge: Gauge) -> Array:
    """Closer together towards failure, where the cost is steep."""
    return gauge.levels(gauge.span * np.linspace(0.03, 0.995, 80) ** 2)


def _times(objective: Objective, policy: Choice, decision: Decision, marks: list[float]) -> Array:
    low, high = min(marks) / 5, max(marks) * 4
    effort = objective.pace.effort * len(cases_of(objective).models)
    evenly, most = (160, 600) if effort < DEAR else (40, 100) if effort < _DEAREST else (30, 10)
    features = profile_values(objective, policy, decision, Axis(low, high))[-most:]
    return np.unique(np.concatenate([np.geomspace(low, high, evenly), features, marks]))
