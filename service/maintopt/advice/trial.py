"""Advice that lengthens a plan beyond the ages on record. Its saving rests on the fit's shape alone."""

from maintopt.advice.scenario import Scenario
from maintopt.models import Choice, Decision
from maintopt.numerics import TIE

STEPPED: dict[str, Decision] = {
    "age_replacement": "replacement_age",
    "block_replacement": "replacement_age",
    "periodic_replacement": "replacement_age",
    "delay_time": "interval",
}
"""For each model, the decision that cuts lives short, so that the records show little beyond its value."""
_FAR_LONGER = 1.5
"""A plan that was typed as this many times the one on record is most likely in another unit."""


def todays_plan(typed: float | None, on_record: float | None) -> float | None:
    return on_record if on_record and not (typed and typed <= _FAR_LONGER * on_record) else typed


def life_until_overhaul(policy: Choice) -> float:
    """For a hidden failure: the age at which a unit that passes every test is replaced."""
    return policy["interval"] * policy["max_inspections"]


def trial_beyond(scenario: Scenario, policy: Choice) -> float | None:
    """The age at which the records end, if this policy is a trial."""
    decision, evidence = STEPPED.get(scenario.model.type), scenario.evidence
    if not (evidence and evidence.seen_up_to):
        return None
    if scenario.model.type == "hidden_failure":
        today, advised = evidence.plan_on_record, life_until_overhaul(policy)
    elif decision:
        typed = getattr(scenario.current_policy, decision, None)
        today, advised = todays_plan(typed, evidence.plan_on_record), policy[decision]
    else:
        return None
    return evidence.seen_up_to if today and advised > max(today, evidence.seen_up_to) * (1 + TIE) else None
