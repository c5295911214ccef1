"""What inspections make of a hidden failure at time Y, with survival S, if they find it with chance d."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.lifetimes import Law
from maintopt.numerics import Array, Function, Grade, beside, decay_knots, lattice_rule, split, stieltjes


class EventStream(NamedTuple):
    """Events that go on arriving until the cycle ends."""

    expected: Function
    """How many by a given age."""
    bends: Array
    final_rate: float
    steady: bool
    """Whether they come at their final rate from the start."""


class InspectionFindings(NamedTuple):
    """Expected quantities in one cycle."""

    inspections: Array
    failed: Array | float
    working: Array
    downtime: Array
    minor_failures: Array | float = 0.0
    job_checks: Array | float = 0.0
    spoiled_jobs: Array | float = 0.0


class Deadline(NamedTuple):
    """The last inspection allowed, if there is one."""

    age: Array
    """Past the end of life if there is none."""
    failed: Array
    working: Array

    @property
    def survived(self) -> Array:
        return 1 - self.failed

    @classmethod
    def at(cls, failure: Law, age: Array) -> "Deadline":
        if not (limited := np.isfinite(age)).any():
            ones = np.ones(len(age))
            return cls(2 * failure.end * ones, ones, failure.expectation * ones)
        age = np.where(limited, age, 2 * failure.end)
        return cls(age, np.where(limited, failure.cdf(age), 1), failure.limited_mean(age))


def periodically(
    failure: Law, interval: Array, limit: Array, detection: float, minor: EventStream | None, grade: Grade
) -> InspectionFindings:
    """With q = 1 - d, the mean number of inspections is (1 - q^N)/d + Σ S(kT)(1 - q^(N-k)), 0 < k < N."""
    miss = 1 - detection
    if not np.isfinite(limit).any() and (not minor or minor.steady):
        inspections = failure.survived(interval, grade) + 1 / detection
        length = inspections * interval
        working = np.minimum(failure.expectation, length)
        return InspectionFindings(
            inspections, 1.0, working, length - working, minor.final_rate * length if minor else 0.0
        )
    knots = [limit[:, None] - decay_knots(miss)] if miss and np.isfinite(limit).any() else []
    if minor and len(minor.bends):
        knots.append(minor.bends / interval[:, None])
        knots += [knots[-1] - shift for shift in decay_knots(miss)[:3] if shift]
    rule = failure.steps(interval, limit, grade.order + 4, *knots)
    step, left = interval[rule.row], limit[rule.row] - rule.nodes
    running = failure.sf(rule.nodes * step)
    if miss:
        inspections = rule.total(running * (1 - miss**left) / np.where(rule.nodes, 1, detection))
    else:
        inspections = rule.total(running)
    deadline = Deadline.at(failure, limit * interval)
    working = np.minimum(deadline.working, inspections * interval)
    findings = InspectionFindings(inspections, deadline.failed, working, inspections * interval - working)
    if not minor:
        return findings
    fails_next = running - failure.sf((rule.nodes + 1) * step)
    by_the_end = _when_found(minor, (rule.nodes + 1) * step, step, left - 1, miss, grade)
    repairs = rule.total(fails_next * by_the_end) + deadline.survived * minor.expected(deadline.age)
    return findings._replace(minor_failures=repairs)


def _when_found(
    counter: EventStream, first: Array, step: Array, retries: Array, miss: float, grade: Grade
) -> Array:
    """The count at the cycle's end, if the first inspection of a failed unit is at `first`."""
    if not miss:
        return counter.expected(first)
    decay = decay_knots(miss, against_growth=True)
    stop = np.minimum(retries, math.floor(decay[-1]) + 1)
    bends = (counter.bends - first[:, None]) / step[:, None]
    rule = lattice_rule(
        stop, beside(len(first), decay, decay[0] / 4.0 ** np.arange(1, 5), bends), grade.order
    )
    counts = counter.expected(first[rule.row] + rule.nodes * step[rule.row])
    never_found: Array = miss**stop * counter.expected(first + stop * step)
    return rule.total((1 - miss) * miss**rule.nodes * counts) + never_found


def at_random(
    failure: Law, interval: Array, detection: float, minor: EventStream | None, grade: Grade
) -> InspectionFindings:
    """The failure waits an exponential time with mean T/d, and inspections cost 1/T throughout."""
    wait = interval / detection
    working = np.full(len(interval), failure.expectation)
    findings = InspectionFindings((working + wait) / interval, 1.0, working, wait)
    if not minor:
        return findings
    onset = failure.rule(np.zeros(1), np.full(1, np.inf), grade, minor.bends)
    ages, waits = np.tile(onset.nodes, len(wait)), np.repeat(wait, len(onset.nodes))
    decay = np.concatenate([2 / 4.0 ** np.arange(1, 7), decay_knots(math.exp(-1), against_growth=True)])
    panels = split(
        0 * ages, np.full(len(ages), decay[-1]), decay, (minor.bends - ages[:, None]) / waits[:, None]
    )
    rule = stieltjes(panels, lambda _, x: -np.exp(-x), grade.order)
    counts = rule.total(minor.expected(ages[rule.row] + rule.nodes * waits[rule.row]))
    return findings._replace(minor_failures=counts.reshape(len(wait), -1) @ onset.weights)
