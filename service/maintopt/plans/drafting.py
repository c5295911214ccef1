"""A task while its plan is being made: its advice, its terms, and the kind that it is of."""

import json
import math
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from maintopt import periods
from maintopt.advice import row_optimizer
from maintopt.interrupt import checkpoint
from maintopt.models import NEVER
from maintopt.numerics import Array
from maintopt.plans.curves import CostCurve, Figure
from maintopt.plans.subjects import Approved, OwnAdvice, PlanInput, Subject
from maintopt.plans.tables import CostTables, TaskKind, reach_for
from maintopt.plans.terms import PlanTerms, TermsOfTask
from maintopt.units import time_in_a_day


@dataclass(slots=True)
class DraftTask:
    subject: Subject
    terms: TermsOfTask
    advice: OwnAdvice
    before: Approved | None
    kind: TaskKind | None
    """None if its unit of time is not tied to the calendar, so that it cannot be priced."""
    curve: CostCurve
    every: int = 0
    """0 for never."""
    figures: Array = field(default_factory=lambda: np.zeros(len(Figure)))
    """At that interval, for a year."""
    due_on: date | None = None
    next_on: date | None = None
    expected_failures: float | None = None

    @property
    def is_under_review(self) -> bool:
        return self.advice.status == "needs_review" and not self.terms.every

    @property
    def inspects(self) -> bool:
        return self.curve.decision == "interval"

    @property
    def last_done_on(self) -> date | None:
        fields = ("last_renewed_on", "last_inspected_on")[: 1 + self.inspects]
        return max(filter(None, map(self.subject.day, fields)), default=None)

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
        return (
            cost
            if self.kind and cost < math.inf and (self.every or cost or not self.is_under_review)
            else None
        )

    def idle_figures(self) -> Array:
        """What it brings beside its table, if it has no long run: next year's cost and failures."""
        figures = np.zeros(len(Figure))
        if self.kind and not self.kind.has_long_run and self.advice.failures_next_year is not None:
            figures[[Figure.COST, Figure.FAILURES]] = (
                self.advice.cost_per_year or 0,
                self.advice.failures_next_year,
            )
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
        self._known: dict[str, OwnAdvice] = {}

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
        advice, before = subject.advice or self._advice(subject, per_day), self._before.get(subject.key)
        work = DraftTask(subject, terms, advice, before, None, curve)
        work.kind = self._kind(work, per_day) if per_day else None
        return work

    def _kind(self, work: DraftTask, per_day: float) -> TaskKind:
        terms, advice, model = work.terms, work.advice, work.curve.scenario.model
        visits = self._terms.packages[terms.package].every if terms.package else None
        least_gap = int(min(visits.listed or [visits.min or 1])) if visits else 1
        approved = (
            self.in_units(work.before.every) if work.before and work.before.status != "needs_review" else None
        )
        pinned, held = terms.every, None
        if work.is_under_review:
            held = self._held(work, per_day, approved, least_gap)
            pinned = None if held else 0
        elif advice.failures_next_year is not None and not (pinned or terms.max_days):
            pinned = 0
        never = work.curve.price(np.array([NEVER]))[Figure.COST, 0] if pinned == 0 else 0
        return TaskKind(
            work.curve,
            per_day,
            reach=reach_for(max(advice.days or 0, least_gap * periods.DAYS[self._unit])),
            max_days=terms.max_days,
            pinned=pinned,
            held=held,
            approved=round(approved)
            if approved is not None and abs(approved - round(approved)) < 1e-6
            else None,
            trade=terms.trade,
            hours=terms.hours,
            has_long_run=not (
                pinned == 0
                and (model.type == "periodic_replacement" or model.fails_unseen or never == math.inf)
            ),
        )

    def _held(self, work: DraftTask, per_day: float, approved: float | None, least_gap: int) -> int | None:
        """The approved interval, or else today's, cut to its limit."""
        today = getattr(work.curve.scenario.current_policy, work.curve.decision, None)
        kept = (
            (approved or NEVER) * periods.DAYS[self._unit]
            if approved is not None
            else (today or NEVER) / per_day
        )
        if (days := min(kept, work.terms.max_days or NEVER)) == NEVER:
            return None
        # A shutdown that comes less often than that can only do it every time.
        most = periods.within(work.terms.max_days, self._unit) if work.terms.max_days else least_gap
        return max(periods.within(days, self._unit), min(least_gap, most))

    def _advice(self, subject: Subject, per_day: float | None) -> OwnAdvice:
        """A plain scenario's is read from its curve. Others are optimised, once for those that are alike."""
        question = self._given.questions[subject.question]
        if per_day and not (subject.condition or question.keys() & {"evidence", "uncertainty"}):
            key = json.dumps([subject.question, per_day])
            if found := self._known.get(key) or self._from_curve(
                TaskKind(self.curve(subject, None), per_day)
            ):
                return self._known.setdefault(key, found)
        own: dict[str, Any] = {"calendar": subject.calendar, "condition": subject.condition}
        return OwnAdvice.of(self._optimize(question | own).model_dump(mode="json"))

    def _from_curve(self, kind: TaskKind) -> OwnAdvice | None:
        """None where the best lies at an end, which has rules of its own."""
        costs = self._in_days.fresh(kind).costs
        days = int(costs.argmin())
        if costs[days] == math.inf or not (1 < days < len(costs) - 1 or kind.curve.allowed.listed):
            return None
        return OwnAdvice("scheduled", days, float(costs[days]))
