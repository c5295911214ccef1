"""A hidden failure in a unit that works jobs back to back."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from maintopt.interrupt import checkpoint
from maintopt.lifetimes import Exponential, Fixed, Law, Renewals, Wait, wait_for
from maintopt.models.inspections import Counter, Deadline, Findings
from maintopt.numerics import TIE, Array, Grade, beside, decay_knots, lattice_rule, split, stieltjes

_MOST_INSPECTIONS = 16_384
"""Summed one by one, where the ends of jobs beat against them."""


class JobStream:
    def __init__(self, job: Law, failure: Law, detection: float) -> None:
        self._job, self._failure, self._miss = job, failure, 1 - detection
        self._ends = Renewals(job)

    def effort(self, *, checked: bool) -> int:
        if isinstance(self._job, Exponential):
            return 200 if checked else 10
        return 4000 if checked else 1000

    def accuracy(self, interval: float, *, checked: bool) -> float:
        if isinstance(self._job, Exponential) or not (checked or math.isfinite(interval)):
            return 0.0
        followed = self._ends.knots[-1]
        if self._job.spread < 0.02 and self._share_past(followed) > 1e-6:
            return 1e-2
        unresolved = _MOST_INSPECTIONS * interval < followed and self._share_past(
            _MOST_INSPECTIONS * interval
        )
        return 1e-3 if checked or unresolved > 1e-4 or self._ends.accuracy(self._failure.median) else 0.0

    def _share_past(self, age: float) -> float:
        return float(self._failure.sf(np.array([age]))[0])

    def spoiled(self, interval: Array, limit: Array, downtime: Array, grade: Grade) -> Array:
        """Unchecked jobs that end in the downtime: at their long-run rate, plus what the start adds."""
        steady = downtime / self._job.expectation
        if isinstance(self._job, Exponential):
            return steady
        beats: Array = np.array([self._beat(*policy, grade) for policy in zip(interval, limit, strict=True)])
        return steady + beats

    def _ahead(self, t: Array) -> Array:
        """By how much the count of ended jobs is ahead of its long-run rate."""
        return self._ends(t) - t / self._job.expectation

    def _beat(self, interval: float, limit: float, grade: Grade) -> float:
        """E[ahead(end of cycle) - ahead(failure)], for failures before the last inspection."""
        checkpoint()
        failure, miss, knots = self._failure, self._miss, self._ends.knots
        followed = min(knots[-1], failure.end, limit * interval)
        cells = int(min(math.ceil(followed / interval * (1 - TIE)), _MOST_INSPECTIONS))
        retries = miss ** np.arange(min(decay_knots(miss)[-1] + 1, _MOST_INSPECTIONS))
        fails = -np.diff(failure.sf(interval * np.arange(cells + 1, dtype=float)))
        unfound = np.convolve(fails, retries)[: int(min(limit, cells + len(retries)))]
        ends = (1 - miss) * unfound
        ends[-1] += fails.sum() - ends.sum()
        summed = np.array([cells * interval])
        onset = failure.rule(np.zeros(1), np.minimum(summed, knots[-1]), grade, knots)
        settled = -0.5 if isinstance(self._job, Fixed) else self._ahead(knots[-1:])[0]
        beat = ends @ self._ahead(interval * np.arange(1.0, len(ends) + 1))
        beat -= onset.total(self._ahead(onset.nodes))[0] + settled * (fails.sum() - onset.weights.sum())
        # Later failures are close together beside a job's length, so their mean wait will do.
        wait = interval * (0.5 + miss / (1 - miss))
        later = failure.rule(summed, np.array([followed]), grade, knots, knots - wait)
        beat += later.total(self._ahead(later.nodes + wait) - self._ahead(later.nodes))[0]
        if isinstance(self._job, Fixed):
            # An inspection that falls on the end of a job saves that job.
            ratio = interval / self._job.value
            nearest = Fraction(ratio).limit_denominator(10_000)
            if math.isclose(nearest, ratio, rel_tol=TIE):
                rest = self._share_past(max(summed[0], followed)) - self._share_past(
                    min(limit * interval, 1e300)
                )
                beat -= rest / (2 * nearest.denominator)
        return float(beat)

    @cached_property
    def _wait(self) -> Wait:
        return wait_for(self._ends)

    def with_checks(self, interval: Array, limit: Array, minor: Counter | None, grade: Grade) -> Findings:
        """After a failure, the inspections race the end of the job under way."""
        failure, miss, wait = self._failure, self._miss, self._wait
        bends = np.concatenate([wait.bends, minor.bends]) if minor else wait.bends
        gap_knots = wait.gap_knots(interval, grade)
        onset, passed = failure.arrivals(
            0 * interval, interval, limit, grade, gap_knots=gap_knots, time_knots=bends
        )
        step, left = interval[onset.row], limit[onset.row] - passed
        age = np.maximum((passed + 1) * step - onset.nodes, 0)

        decay, knots = decay_knots(miss), wait.knots(age)
        stop = np.minimum(left, np.floor(np.minimum(decay[-1], knots[:, -1] / step + 1)) + 1)
        tries = lattice_rule(
            stop, beside(len(age), decay, (knots - onset.nodes[:, None]) / step[:, None] + 0.5), grade.order
        )
        since = onset.nodes[tries.row] + tries.nodes * step[tries.row]
        before = np.maximum(since - step[tries.row], 0) * (tries.nodes > 0)
        missed, failed_at = miss**tries.nodes, age[tries.row]
        inspections = tries.total(missed * wait.outlasts(failed_at, since))
        downtime = tries.total(
            missed * (wait.limited_mean(failed_at, since) - wait.limited_mean(failed_at, before))
        )
        by_check = 1 - (1 - miss) * inspections
        if miss:
            by_check -= (stop == left) * miss**stop * wait.outlasts(age, onset.nodes + (stop - 1) * step)

        deadline = Deadline.at(failure, limit * interval)
        survives = 1 - deadline.failed
        spoiled = onset.total(by_check)
        findings = Findings(
            inspections=onset.total(passed + inspections) + survives * deadline.age / interval,
            failed=deadline.failed,
            working=deadline.working,
            downtime=onset.total(downtime),
            job_checks=onset.total(self._ended_by(age)) + survives * self._ends(deadline.age) + spoiled,
            spoiled_jobs=spoiled,
        )
        if not minor:
            return findings
        knots = knots[tries.row]
        panels = split(before, np.minimum(since, knots[:, -1]), knots, minor.bends - failed_at[:, None])
        rule = stieltjes(panels, lambda row, s: minor.expected(failed_at[row, None] + s), grade.order)
        while_failed = tries.total(missed * rule.total(wait.outlasts(failed_at[rule.row], rule.nodes)))
        repairs = onset.total(minor.expected(age) + while_failed) + survives * minor.expected(deadline.age)
        return findings._replace(minor_failures=repairs)

    def _ended_by(self, age: Array) -> Array:
        """Past the jobs that are followed one by one, the steps of the count are smoothed."""
        if isinstance(self._job, Fixed) and not isinstance(self._failure, Fixed):
            return np.where(age < self._ends.knots[-1], self._ends(age), age / self._job.value - 0.5)
        return self._ends(age)
