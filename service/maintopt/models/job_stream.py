"""A hidden failure in a unit that works jobs back to back."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from maintopt.interrupt import checkpoint
from maintopt.lifetimes import Exponential, Fixed, Law, Renewals, Wait, wait_for
from maintopt.models.inspections import Deadline, EventStream, InspectionFindings
from maintopt.numerics import TIE, Array, Grade, beside, decay_knots, lattice_rule, split, stieltjes

_MOST_INSPECTIONS = 16_384
"""At most this many inspections are summed one by one, to follow how each falls among the ends of jobs."""


class JobStream:
    def __init__(self, job: Law, failure: Law, detection: float) -> None:
        self._job, self._failure, self._miss = job, failure, 1 - detection
        self._ends = Renewals(job)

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
        """Unchecked jobs that end in the downtime.

        They end at their long-run rate, but for E[ahead(end of the cycle) - ahead(failure)], where ahead(t)
        is by how much the count of jobs leads that rate at age t.
        """
        steady = downtime / self._job.expectation
        if isinstance(self._job, Exponential):
            return steady
        failure, knots = self._failure, self._ends.knots
        followed = np.minimum(min(knots[-1], failure.end), limit * interval)
        cells = np.minimum(np.ceil(followed / interval * (1 - TIE)), _MOST_INSPECTIONS)
        summed = cells * interval
        at_end: Array = np.array(
            [self._ahead_at_end(*each) for each in zip(interval, limit, cells, strict=True)]
        )
        spoiled = steady + at_end - self._ahead_at_failure(summed, grade)
        if (followed > summed).any():
            # Later inspections are close together beside a job's length, so the mean wait for one will do.
            wait = interval * (0.5 + self._miss / (1 - self._miss))
            later = failure.rule(summed, followed, grade, knots, knots - wait[:, None])
            spoiled += later.total(self._ahead(later.nodes + wait[later.row]) - self._ahead(later.nodes))
        if isinstance(self._job, Fixed):
            rest = failure.sf(np.maximum(summed, followed)) - Deadline.at(failure, limit * interval).survived
            spoiled -= np.maximum(rest, 0) * [_saved_by_ties(ratio) for ratio in interval / self._job.value]
        return spoiled

    def _ahead(self, t: Array) -> Array:
        return self._ends(t) - t / self._job.expectation

    def _ahead_at_end(self, interval: float, limit: float, cells: float) -> float:
        """For the failures within the first `cells` intervals."""
        checkpoint()
        retries = self._miss ** np.arange(min(decay_knots(self._miss)[-1] + 1, _MOST_INSPECTIONS))
        fails = -np.diff(self._failure.sf(interval * np.arange(cells + 1, dtype=float)))
        ends = (1 - self._miss) * np.convolve(fails, retries)[: int(min(limit, cells + len(retries)))]
        ends[-1] += fails.sum() - ends.sum()
        return float(ends @ self._ahead(interval * np.arange(1.0, len(ends) + 1)))

    def _ahead_at_failure(self, ages: Array, grade: Grade) -> Array:
        """For the failures up to each age. Past the last knot, only the lead's mean is left."""
        failure, knots = self._failure, self._ends.knots
        within = np.minimum(ages, knots[-1])
        edges = np.union1d(np.append(0.0, knots[knots < within.max()]), within)
        rule = failure.rule(edges[:-1], edges[1:], grade)
        running = np.cumsum(rule.total(self._ahead(rule.nodes)))[edges.searchsorted(within) - 1]
        settled = -0.5 if isinstance(self._job, Fixed) else self._ahead(knots[-1:])
        return np.asarray(running + settled * (failure.sf(within) - failure.sf(ages)))

    @cached_property
    def _wait(self) -> Wait:
        return wait_for(self._ends)

    def with_checks(
        self, interval: Array, limit: Array, minor: EventStream | None, grade: Grade
    ) -> InspectionFindings:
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
        missed, failed_at = miss**tries.nodes, age[tries.row]
        inspections = tries.total(missed * wait.outlasts(failed_at, since))
        downtime = tries.total((1 - miss) * missed * wait.limited_mean(failed_at, since))
        by_check = 1 - (1 - miss) * inspections
        if miss:
            last = onset.nodes + (stop - 1) * step
            by_check -= (stop == left) * miss**stop * wait.outlasts(age, last)
            downtime += miss**stop * wait.limited_mean(age, last)

        deadline = Deadline.at(failure, limit * interval)
        survives = deadline.survived
        spoiled = onset.total(by_check)
        findings = InspectionFindings(
            inspections=onset.total(passed + inspections) + survives * deadline.age / interval,
            failed=deadline.failed,
            working=deadline.working,
            downtime=onset.total(downtime),
            job_checks=onset.total(self._ended_by(age)) + survives * self._ends(deadline.age) + spoiled,
            spoiled_jobs=spoiled,
        )
        if not minor:
            return findings
        before = np.maximum(since - step[tries.row], 0) * (tries.nodes > 0)
        until = np.minimum(since, knots[tries.row, -1])
        while_failed = tries.total(missed * self._while_waiting(minor, failed_at, before, until, grade))
        repairs = onset.total(minor.expected(age) + while_failed) + survives * minor.expected(deadline.age)
        return findings._replace(minor_failures=repairs)

    def _while_waiting(
        self, counter: EventStream, age: Array, start: Array, end: Array, grade: Grade
    ) -> Array:
        """The count from `start` to `end` after a failure at `age`, for as long as the job goes on."""
        wait, end = self._wait, np.maximum(start, end)
        first, middle, last = (counter.expected(age + time) for time in (start, (start + end) / 2, end))
        waited = wait.limited_mean(age, end) - wait.limited_mean(age, start)
        counts: Array = (last - first) * np.clip(waited / (end - start + 1e-300), 0, 1)
        # That is off by no more than the count strays from a straight line, which is mostly very little.
        (bent,) = (np.abs(first + last - 2 * middle) > grade.tolerance * last).nonzero()
        age = age[bent]
        panels = split(start[bent], end[bent], wait.knots(age), counter.bends - age[:, None])
        rule = stieltjes(panels, lambda row, time: counter.expected(age[row, None] + time), grade.order)
        counts[bent] = rule.total(wait.outlasts(age[rule.row], rule.nodes))
        return counts

    def _ended_by(self, age: Array) -> Array:
        """The jobs ended by each age. Past those followed one by one, the count is a straight line."""
        if isinstance(self._job, Fixed) and not isinstance(self._failure, Fixed):
            return np.where(age < self._ends.knots[-1], self._ends(age), age / self._job.value - 0.5)
        return self._ends(age)


def _saved_by_ties(jobs_per_interval: float) -> float:
    """An inspection that falls on the end of a job saves that job. Every n-th one saves 1/2n on average."""
    nearest = Fraction(jobs_per_interval).limit_denominator(10_000)
    return 1 / (2 * nearest.denominator) if math.isclose(nearest, jobs_per_interval, rel_tol=TIE) else 0.0
