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
"""For each model, the decision that keeps the records from showing more."""
_FAR_LONGER = 1.5
"""A plan that was typed as this many times the one on record is most likely in another unit."""


def todays_plan(typed: float | None, on_record: float | None) -> float | None:
    return on_record if on_record and not (typed and typed <= _FAR_LONGER * on_record) else typed


def trial_beyond(scenario: Scenario, policy: Choice) -> float | None:
    """The age at which the records end, if this policy is a trial."""
    decision, evidence = STEPPED.get(scenario.model.type), scenario.evidence
    if not (decision and evidence and evidence.seen_up_to):
        return None
    today = todays_plan(getattr(scenario.current_policy, decision, None), evidence.plan_on_record)
    is_trial = today and policy[decision] > max(today, evidence.seen_up_to) * (1 + TIE)
    return evidence.seen_up_to if is_trial else None
