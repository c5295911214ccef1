"""A task while its plan is being made: its advice, its terms, and the kind that it is of."""

import math
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from maintopt import periods
from maintopt.advice import row_optimizer
from maintopt.advice.problem import action_of
from maintopt.interrupt import checkpoint
from maintopt.models import NEVER, Choice
from maintopt.numerics import Array
from maintopt.plans.curves import CostCurve, Figure
from maintopt.plans.subjects import Approved, OwnAdvice, PlanInput, Subject
from maintopt.plans.tables import AS_NEVER, CostTables, TaskKind, reach_for
from maintopt.plans.terms import PlanTerms, TermsOfTask
from maintopt.units import time_in_a_day


@dataclass(slots=True, eq=False)
class DraftTask:
    subject: Subject
    terms: TermsOfTask
    advice: OwnAdvice
    before: Approved | None
    kind: TaskKind | None
    """None if its unit of time is not tied to the calendar, so that it cannot be priced."""
    curve: CostCurve
    every: int = 0
    """Its interval in the plan's unit, or 0 for never."""
    policy: Choice = field(default_factory=dict)
    """All its decisions at that interval."""
    figures: Array = field(default_factory=lambda: np.zeros(len(Figure)))
    """Every `Figure` at that interval, with the rates per year."""
    due_on: date | None = None
    approved_on: date | None = None
    """Its next date in the plan in force, if its interval and its due date are still the same."""
    next_on: date | None = None
    expected_failures: float | None = None

    @property
    def is_under_review(self) -> bool:
        return self.advice.status == "needs_review" and not self.terms.every

    @property
    def inspects(self) -> bool:
        """Otherwise its work is a replacement, as it also is if that comes before any inspection."""
        return self.curve.decision == "interval" and action_of(self.policy) != "replace"

    @property
    def last_done_on(self) -> date | None:
        fields = ["last_renewed_on", "last_inspected_on"] if self.inspects else ["last_renewed_on"]
        days = filter(None, map(self.subject.calendar.get, fields))
        return max(map(date.fromisoformat, days), default=None)

    @property
    def scheduled_hours(self) -> float:
        channels: int = getattr(self.curve.scenario.model, "channels", 1)
        return self.terms.inspection * channels if self.inspects else self.terms.planned

    @property
    def is_binding(self) -> bool:
        """Whether a law or a target rests on its being done in time."""
        constraints = self.curve.scenario.constraints
        return bool(self.terms.max_days or (constraints and any(value for _, value in constraints)))

    @property
    def cost_per_year(self) -> float | None:
        cost = float(self.figures[Figure.COST])
        is_unknown = self.is_under_review and not (self.every or cost)
        return cost if self.kind and cost < math.inf and not is_unknown else None

    def idle_figures(self) -> Array:
        """For a task with no long run, next year's cost and failures, which its table leaves out."""
        figures = np.zeros(len(Figure))
        if self.kind and not self.kind.has_long_run and self.advice.failures_next_year is not None:
            figures[Figure.COST] = self.advice.cost_per_year or 0
            figures[Figure.FAILURES] = self.advice.failures_next_year
        return figures


class Drafting:
    """Makes the draft task of each subject."""

    def __init__(self, given: PlanInput, terms: PlanTerms) -> None:
        self._given, self._terms, self._unit = given, terms, given.options.unit
        self._before = {task.key: task for task in given.in_force.tasks} if given.in_force else {}
        self._in_days, self._optimize = CostTables("day"), row_optimizer()
        self._curves = cache(
            lambda place, by_calendar: CostCurve(given.questions[place], by_calendar=by_calendar)
        )
        self._known: dict[tuple[int, float], OwnAdvice] = {}

    def curve(self, subject: Subject, package: str | None) -> CostCurve:
        by_age = self._given.questions[subject.question]["model"]["type"] == "age_replacement"
        return self._curves(subject.question, bool(package) and by_age)

    def in_units(self, every: int | None) -> float | None:
        """An interval of the plan in force, in this plan's unit. 0 is never."""
        in_force = self._given.in_force
        return (every or 0) * periods.DAYS[in_force.unit] / periods.DAYS[self._unit] if in_force else None

    def draft_of(self, subject: Subject, terms: TermsOfTask) -> DraftTask:
        checkpoint()
        curve = self.curve(subject, terms.package)
        per_day = time_in_a_day(curve.scenario.time_unit, subject.calendar.get("usage_per_day"))
        advice = subject.advice or self._advice(subject, per_day)
        work = DraftTask(subject, terms, advice, self._before.get(subject.key), None, curve)
        work.kind = self._kind(work, per_day) if per_day else None
        return work

    def _kind(self, work: DraftTask, per_day: float) -> TaskKind:
        terms, advice, model = work.terms, work.advice, work.curve.scenario.model
        visits = self._terms.packages[terms.package].every if terms.package else None
        least_gap = int(min(visits.listed or [visits.min or 1])) if visits else 1
        approved = None
        if work.before and work.before.status != "needs_review":
            approved = self.in_units(work.before.every)
        pinned, held = terms.every, None
        if work.is_under_review:
            held = self._held(work, per_day, approved, least_gap)
            pinned = None if held else 0
        elif advice.failures_next_year is not None and not (pinned or terms.max_days):
            pinned = 0
        has_long_run = True
        if pinned == 0:
            is_unbounded = work.curve.price(np.array([NEVER]))[Figure.COST, 0] == math.inf
            has_long_run = not (model.type == "periodic_replacement" or model.fails_unseen or is_unbounded)
        return TaskKind(
            work.curve,
            per_day,
            reach=reach_for(max(advice.days or 0, least_gap * periods.DAYS[self._unit])),
            max_days=terms.max_days,
            pinned=pinned,
            held=held,
            approved=None if approved is None else _if_whole(approved),
            trade=terms.trade,
            hours=terms.hours,
            has_long_run=has_long_run,
            is_needless=advice.status == "none_needed",
        )

    def _held(self, work: DraftTask, per_day: float, approved: float | None, least_gap: int) -> int | None:
        """The interval that a task under review keeps: the approved one, or today's, up to `max_days`."""
        if approved is None:
            kept = (getattr(work.curve.scenario.current_policy, work.curve.decision, None) or NEVER) / per_day
        else:
            kept = (approved or NEVER) * periods.DAYS[self._unit]
        if (days := min(kept, work.terms.max_days or NEVER)) == NEVER:
            return None
        # A shutdown that comes less often than that can only do it every time.
        most = periods.within(work.terms.max_days, self._unit) if work.terms.max_days else least_gap
        return max(periods.within(days, self._unit), min(least_gap, most))

    def _advice(self, subject: Subject, per_day: float | None) -> OwnAdvice:
        """A plain scenario's advice is read off its curve. Others are optimised, once for each kind."""
        question = self._given.questions[subject.question]
        if per_day and not (subject.condition or question.keys() & {"evidence", "uncertainty"}):
            key = subject.question, per_day
            found = self._known.get(key) or self._from_curve(TaskKind(self.curve(subject, None), per_day))
            if found:
                return self._known.setdefault(key, found)
        own: dict[str, Any] = {"calendar": subject.calendar, "condition": subject.condition}
        return OwnAdvice.of(self._optimize(question | own).model_dump(mode="json"))

    def _from_curve(self, kind: TaskKind) -> OwnAdvice | None:
        """The best whole days. None where only `optimize` can judge: on a rough curve, at its end, or
        where "never" costs about the same."""
        if kind.curve.is_rough:
            return None
        costs = self._in_days.fresh(kind).costs
        days = int(costs.argmin())
        is_inside = 1 < days < len(costs) - 1 or kind.curve.allowed.listed
        if not (is_inside and costs[days] < costs[0] * (1 - AS_NEVER)):
            return None
        return OwnAdvice("scheduled", days, float(costs[days]))


def _if_whole(units: float) -> int | None:
    return round(units) if abs(units - round(units)) < 1e-6 else None
