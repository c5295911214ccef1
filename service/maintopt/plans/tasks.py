"""A task as its plan gives it."""

from collections.abc import Iterator, Sequence

from maintopt import periods
from maintopt.advice.evidence import Hours
from maintopt.advice.problem import action_of, as_policy, finite
from maintopt.models import NEVER, MeasuredWear
from maintopt.notices import notice
from maintopt.plans.drafting import DraftTask
from maintopt.plans.result import Task, TaskStatus
from maintopt.plans.wording import explanation
from maintopt.schema import Notice
from maintopt.units import listed


def task_of(work: DraftTask, unit: periods.Unit, group: str | None, unlimited: int) -> Task:
    """`unlimited` is the interval that the task would have without the limits on hours and money."""
    subject, terms, advice, cost = work.subject, work.terms, work.advice, work.cost_per_year
    idle: TaskStatus = "needs_review" if advice.status == "needs_review" else "none_needed"
    status: TaskStatus = "scheduled" if work.every else idle
    policy = {} if status == "needs_review" else work.policy
    advised = None if advice.status == "needs_review" else advice.cost_per_year
    return Task(
        asset_id=subject.asset_id,
        site=subject.site,
        failure_mode=subject.failure_mode,
        group=group,
        status=status,
        action=action_of(policy),
        package=terms.package,
        trade=terms.trade,
        every=work.every or None,
        unit=unit,
        policy=as_policy(policy) if policy else None,
        due_on=work.due_on,
        next_on=work.next_on,
        cost_per_year=cost,
        expected_failures=work.expected_failures,
        part=terms.part,
        advised_days=advice.days,
        extra_per_year=None if cost is None or advised is None else cost - advised,
        pinned=bool(terms.every),
        reason=terms.reason,
        explanation=explanation(work, unit, unlimited),
        is_under_review=work.is_under_review,
        max_days=terms.max_days,
        hours=Hours.model_construct(
            inspection=terms.inspection or None, planned=terms.planned or None, failure=terms.failure or None
        ),
        scheduled_hours=work.scheduled_hours,
        threshold=finite(policy.get("threshold", NEVER)),
        replace_now=_is_worn_out(work, policy.get("threshold", NEVER)),
        optimization_id=subject.optimization_id,
        study=subject.study,
    )


def _is_worn_out(work: DraftTask, threshold: float) -> bool:
    model, reading = work.curve.scenario.model, work.subject.condition
    if not (isinstance(model, MeasuredWear) and reading and work.advice.read_within is not None):
        return False
    return model.gauge.has_reached(reading["level"], threshold)


def urgent_notices(work: Sequence[DraftTask], tasks: Sequence[Task]) -> Iterator[Notice]:
    if names := [each.subject.name for each, task in zip(work, tasks, strict=True) if task.replace_now]:
        yield notice("replace_now", f"The last readings of {listed(names)} have reached their thresholds.")
