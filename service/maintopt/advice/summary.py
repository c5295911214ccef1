"""The advice in one or two sentences."""

import math

import numpy as np

from maintopt.advice import wording
from maintopt.advice.doubt import range_of
from maintopt.advice.problem import NEAR_OPTIMAL, Solution, as_policy
from maintopt.advice.result import Doubt, NearOptimal, Schedule
from maintopt.advice.scenario import Constraints
from maintopt.advice.schedule import HORIZON_YEARS, goes_by_next_year
from maintopt.advice.variants import swapped
from maintopt.advice.yearly import SAME_AS_TODAY
from maintopt.models import DECISIONS, NEVER, TIMES, RedundantChannels
from maintopt.numerics import TIE
from maintopt.search import Point
from maintopt.units import unit_name


def summary_of(
    solution: Solution,
    schedule: Schedule,
    advised: Point,
    near: NearOptimal | None,
    current: Point | None,
    idle: Point,
    doubt: Doubt | None,
) -> str:
    """The advice in words. People type in what it says, so it gives `advised`, the policy in whole days.

    `current` is today's policy, and `idle` is the policy of doing nothing.
    """
    scenario, best = solution.scenario, solution.best
    order, rate = wording.policy_in_words(as_policy(best.policy), scenario, near), advised.cost_rate
    if not best.feasible:
        nearest = f"The nearest is to {order}: {_shortfall(solution, doubt)}."
        return f"No allowed policy meets the constraints{wording.confidence(scenario)}. {nearest}"
    if math.isinf(rate):
        return "With no scheduled maintenance, repairs come ever more often and the cost grows without limit."
    if goes_by_next_year(scenario, schedule):  # `NextYears` adds the figures, for each unit's own age.
        return f"{_nothing_planned(solution)}: repair the unit as it fails.{_trial(solution)}"
    if schedule.status == "scheduled":
        order = wording.schedule_in_words(schedule, scenario)
    cost = f"at a cost of {wording.cost_rate(rate, scenario)}"
    if doubt:
        ends = range_of(solution.costs_by_case(advised), solution.cases.weights)
        cost = f"at an expected cost of {wording.cost_rate(rate, scenario)}"
        if ends.low != ends.high:
            cost += f" (90% sure: {wording.cost_range(ends, scenario)})"
    cost += _against_today(solution, advised, current, doubt)
    if isinstance(scenario.model, RedundantChannels) and not solution.left_failed:
        mean = "expected " if scenario.uncertainty else ""
        cost += f", for an {mean}unavailability (PFDavg) of {_integrity(solution, scenario.model, advised)}"
    trial = _trial(solution)
    if solution.action == "no_scheduled_maintenance" or schedule.status == "none_needed":
        return _doing_nothing(solution, cost) + trial
    leeway = _leeway(solution, schedule, near)
    return f"{order[0].upper()}{order[1:]}, {cost}. {trial.lstrip() or _why(solution, leeway, idle)}"


def _trial(solution: Solution) -> str:
    """The sentence about a trial, if this is one. It replaces the reasons, which rest on unseen ages."""
    if not (seen := solution.trial_beyond):
        return ""
    return (
        " This is a trial: the records show too little beyond "
        f"{wording.duration(seen, solution.scenario.time_unit)}, "
        "so the saving is unproven. Watch the first units that go further."
    )


def _integrity(solution: Solution, model: RedundantChannels, advised: Point) -> str:
    """Where every channel is needed, a common cause makes the figure smaller, since it fells at once what
    would have failed at separate times. IEC 61508-6 takes no credit for that."""
    figure, (cases, weights) = wording.unavailability(advised.unavailability), solution.cases
    if model.required < model.channels or model.channels == 1:
        return f"{figure}, {wording.integrity_band(advised.unavailability)}"
    policy = {name: np.array([value]) for name, value in advised.policy.items()}
    apart = (swapped(case, {"common_cause": 0}).figures(policy, solution.objective.setting) for case in cases)
    plain = float(weights @ [each.unavailability[0] for each in apart])
    if math.isclose(plain, advised.unavailability, rel_tol=TIE):
        return f"{figure}, {wording.integrity_band(plain)}"
    return (
        f"{figure}. As all channels are required, the band goes by the figure without a common cause: "
        f"{wording.unavailability(plain)}, {wording.integrity_band(plain)}"
    )


def _is_free(solution: Solution) -> bool:
    return any(axis.size + axis.never > 1 for axis in solution.space.values())


def _nothing_planned(solution: Solution) -> str:
    if solution.action != "no_scheduled_maintenance":
        return f"No work falls due within {HORIZON_YEARS} years"
    return "No scheduled maintenance pays" if _is_free(solution) else "No maintenance is scheduled"


def _doing_nothing(solution: Solution, cost: str) -> str:
    chosen, lead = _is_free(solution), _nothing_planned(solution)
    if solution.left_failed:
        return f"{lead}: the unit is left alone, {cost}. Once failed, it stays so unnoticed: review this."
    if isinstance(solution.scenario.model, RedundantChannels):
        lead = "The overhauls suffice" if chosen else "Only the overhauls are made"
        return f"{lead}: schedule no tests, {cost}."
    if solution.scenario.model.fails_unseen:
        lead = "The checks after jobs suffice" if chosen else "Only the checks after jobs are made"
        return f"{lead}: schedule no inspections, {cost}."
    return f"{lead}: run the unit to failure, {cost}."


def _against_today(solution: Solution, advised: Point, current: Point | None, doubt: Doubt | None) -> str:
    if current is None or math.isinf(current.cost_rate):
        return ""
    saving = current.cost_rate - advised.cost_rate
    if abs(saving) <= SAME_AS_TODAY * current.cost_rate:
        return ", the same as today"
    amount = wording.cost_rate(abs(saving), solution.scenario)
    if saving > 0 and doubt and doubt.chance_of_saving is not None:
        chance = wording.chance(doubt.chance_of_saving)
        return f", which is {amount} less than today (the chance of a saving is {chance})"
    return f", which is {amount} {'less' if saving > 0 else 'more'} than today"


def _leeway(solution: Solution, schedule: Schedule, near: NearOptimal | None) -> str | None:
    """The stretch that costs about the same, where the advice is one time that may be anywhere in it."""
    scenario, policy = solution.scenario, as_policy(solution.best.policy)
    name, *others = [name for name in TIMES if getattr(policy, name)]
    stretch, axis = getattr(near, name, None), solution.space[name]
    if others or not stretch or axis.choices or axis.step:
        return None
    low, high, unit = stretch.min, stretch.max, scenario.time_unit
    if (days := wording.days_of(schedule)) and (per_unit := scenario.days_per_unit):
        low, unit = math.ceil(low * per_unit * (1 - TIE)), "day"
        high = high and math.floor(high * per_unit * (1 + TIE))
        counts = [other for other, about in DECISIONS.items() if about.kind == "count"]
        alike = list(days) == [name] and all(getattr(schedule, n) == getattr(policy, n) for n in counts)
        if not (alike and low <= days[name] <= (math.inf if high is None else high)):
            return None
    if low == high:
        return None
    ends = wording.from_to(low, high, unit)
    return f"Anything {'from' if high else 'of'} {ends} costs at most {NEAR_OPTIMAL:.0%} more"


def _why(solution: Solution, leeway: str | None, idle: Point) -> str:
    scenario = solution.scenario
    if binding := _binding(solution):
        return f"This is the cheapest policy that keeps {binding}{wording.confidence(scenario)}."
    if not _is_free(solution):
        name = max(solution.breakdown, key=solution.breakdown.__getitem__)
        return f"This policy was given, not optimised; its largest cost is {wording.cost_words(name).total}."
    if solution.at_zero:
        return "The cost keeps falling the more often this is done, so check the costs before using it."
    is_unbounded = math.isinf(idle.cost_rate)
    nothing = "grow without limit" if is_unbounded else f"be {wording.cost_rate(idle.cost_rate, scenario)}"
    reason = leeway or "It is the cheapest of the allowed policies"
    return f"{reason}; with no scheduled maintenance the cost would {nothing}."


def _binding(solution: Solution) -> str | None:
    """The constraint that stops the policy from being cheaper, in words."""
    objective, unit = solution.objective, unit_name(solution.scenario.time_unit)
    match solution.binding:
        case "min_availability":
            return f"availability at {wording.as_given(100 * objective.min_availability)}% or more"
        case "max_failure_rate":
            return f"failures to {wording.as_given(objective.max_failure_rate)} per {unit} or fewer"
    return None


def _shortfall(solution: Solution, doubt: Doubt | None) -> str:
    if doubt:
        chance = wording.chance(doubt.chance_of_meeting_constraints, doubt.confidence)
        return f"the chance that they hold is then {chance}"
    constraints, best, phrases = solution.scenario.constraints or Constraints(), solution.best, []
    if (least := constraints.min_availability) is not None:
        reached, asked = wording.percent(best.availability, least), wording.as_given(100 * least)
        phrases.append(f"availability is then {reached}, against a target of {asked}%")
    if (most := constraints.max_failure_rate) is not None:
        per_unit, reached = f"per {unit_name(solution.scenario.time_unit)}", "ever more"
        if best.failure_rate < NEVER:
            reached = f"{wording.against(best.failure_rate, most, most=True)} {per_unit}"
        phrases.append(f"failures are then {reached}, against a limit of {wording.as_given(most)} {per_unit}")
    return ", and ".join(phrases)
