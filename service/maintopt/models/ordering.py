"""How a spare and a three-stage defect meet, under each ordering rule.

Both rules average over the onset of the severe stage. Given that, the gap to the next inspection is known,
and only the severe stage's length and the lead time are left to chance.
"""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from maintopt.lifetimes import Arrivals, Law, add, folded
from maintopt.numerics import Array, Grade, Index, Rule, beside, cell_rule, lattice_rule, split

_NO_KNOTS = np.empty(0)
_INTERVALS_KEPT = 256
"""A search comes back to an interval with other shortenings, which share much of the work."""


class Supply(NamedTuple):
    """Expected quantities in one cycle."""

    inspections: Array | float
    needed: Array | float
    """The age at which the spare is needed."""
    failures: Array | float
    emergencies: Array | float
    holding: Array | float
    waiting: Array | float
    waiting_failed: Array | float


class _Onset(NamedTuple):
    """When the severe stage begins."""

    law: Law
    """Counted from the last inspection before the defect."""
    unwarned: Rule
    """The gap, where the severe stage came before any inspection had met the minor one."""


class _Watched(NamedTuple):
    """Up to the moment at which the spare is needed."""

    warned: Arrivals
    inspections: Array
    needed: Array
    failures: Array


class Ordering(ABC):
    _emergency_knots = _NO_KNOTS

    def __init__(self, stages: list[Law], lead: Law, grade: Grade) -> None:
        self._healthy, self._minor, self._severe = stages
        self._lead, self._grade = lead, grade
        self._life = sum(stage.expectation for stage in stages)
        self._onset = lru_cache(_INTERVALS_KEPT)(self._severe_onset)

    @abstractmethod
    def supply(self, interval: float, shortening: Array) -> Supply: ...

    @abstractmethod
    def uninspected(self) -> Supply: ...

    def _severe_onset(self, interval: float) -> _Onset:
        grade, step = self._grade, np.array([interval])
        law = add(folded(self._healthy, interval, grade), self._minor, grade, floor=1e-2)
        knots = beside(1, self._severe.knots_for(step, grade), self._emergency_knots)
        return _Onset(law, law.arrivals(0 * step, step, 1, grade, gap_knots=knots, time_knots=_NO_KNOTS).gaps)

    def _watch(self, interval: float, closer: Array, time_knots: Array) -> _Watched:
        severe, grade, step = self._severe, self._grade, np.array([interval])
        onset, unwarned = self._onset(interval)
        origin = np.full(len(closer), interval)
        warned = onset.arrivals(
            origin, closer, np.inf, grade, gap_knots=severe.knots_for(closer, grade), time_knots=time_knots
        )
        later, passed = warned
        failures = sum(gaps.total(severe.cdf_before(gaps.nodes)) for gaps in (unwarned, later))
        in_severe = sum(gaps.total(severe.limited_mean(gaps.nodes)) for gaps in (unwarned, later))
        inspections = self._healthy.survived(step, grade) + later.total(passed + 1) + 1 - failures
        needed = self._healthy.expectation + self._minor.expectation + in_severe
        return _Watched(warned, inspections, np.asarray(needed), np.asarray(failures))

    def _race(self, onsets: Rule, start: Array, limit: Array, grade: Grade) -> tuple[Array, Array]:
        """The severe stage begins `start` after the order. Until delivery, but for `limit` at most:
        the chance that the unit fails, and the time that it spends failed.
        """
        severe, lead = self._severe, self._lead
        counts = np.abs(onsets.weights) * lead.sf(start) > 1e-6 * self._grade.tolerance
        onsets, start, limit = onsets.where(counts), start[counts], limit[counts]
        rule = lead.rule(start, start + limit, grade, start[:, None] + severe.knots_for(limit, grade))
        span, beyond = np.maximum(rule.nodes - start[rule.row], 0), lead.sf(start + limit)
        return (
            onsets.total(rule.total(severe.cdf_before(span)) + beyond * severe.cdf_before(limit)),
            onsets.total(rule.total(severe.overrun(span)) + beyond * severe.overrun(limit)),
        )

    def _race_knots(self, limit: Array) -> Array:
        """The starts between which `_race` is smooth."""
        lead, severe = self._lead, self._severe.knots_for(limit, self._grade)
        severe = np.where(severe < limit[:, None], severe, np.nan)
        own = lead.knots_for(np.array([lead.median]), self._grade)[0]
        knots = [own, *(mark - severe for mark in _marks(lead))]
        return beside(len(limit), *knots, *(own - mark for mark in _marks(self._severe)))

    def _before_delivery(self, onset: Law, ordered: float) -> tuple[Array, Array]:
        """The chance of failing before a spare ordered at `ordered` comes, and the time spent failed."""
        lead, order = self._lead, np.array([ordered])
        reach = np.array([lead.end])
        rule = onset.rule(order, order + reach, self._grade, ordered + self._race_knots(reach))
        start = np.maximum(rule.nodes - ordered, 0)
        return self._race(rule, start, np.maximum(lead.end - start, 0), self._grade)

    def _late(self, gaps: Rule, found: Array, grade: Grade) -> tuple[Array, Array]:
        """If the next inspection is `found` after the order: the chance of failing before both it and the
        delivery, and the time from needing the spare to getting it.
        """
        failed, time = self._race(gaps, np.maximum(found - gaps.nodes, 0), gaps.nodes, grade)
        return failed, time + gaps.total(self._lead.excess(found))


def _marks(law: Law) -> list[float]:
    """The times at which a law is so sharp that its sum with another still has a kink or a steep rise."""
    return [*law.kinks] or ([law.median] if law.spread < 0.3 else [])


class OrderOnDefect(Ordering):
    def __init__(self, stages: list[Law], lead: Law, emergency_lead: Law, grade: Grade) -> None:
        super().__init__(stages, lead, grade)
        self._emergency = emergency_lead
        self._shared = lru_cache(_INTERVALS_KEPT)(self._whatever_the_shortening)
        severe = self._severe
        self._emergency_knots = np.concatenate(
            [_NO_KNOTS, *(mark - emergency_lead.knots for mark in _marks(severe))]
            + [severe.knots - mark for mark in _marks(emergency_lead) if _marks(severe)]
        )

    def supply(self, interval: float, shortening: Array) -> Supply:
        closer, emergency = interval / shortening, self._emergency
        lead_knots = interval + self._race_knots(closer)
        watched = self._watch(interval, closer, lead_knots)
        later, passed = watched.warned
        emergencies, rushed_failures, rushed_failed, failed_early, waiting_failed = self._shared(interval)

        found = (passed + 1) * closer[later.row]
        failed_twice, waiting = self._late(later, found, self._grade)
        from_order = later.total(found - self._severe.overrun(later.nodes))
        return Supply(
            watched.inspections,
            watched.needed,
            watched.failures + rushed_failures + failed_early - failed_twice,
            emergencies,
            holding=from_order + waiting - (1 - emergencies) * self._lead.expectation,
            waiting=waiting + emergencies * emergency.expectation,
            waiting_failed=waiting_failed + rushed_failed,
        )

    def _whatever_the_shortening(self, interval: float) -> tuple[Array, ...]:
        onset, unwarned = self._onset(interval)
        return unwarned.total(1.0), *self._in_emergency(unwarned), *self._before_delivery(onset, interval)

    def _in_emergency(self, unwarned: Rule) -> tuple[Array, Array]:
        """The failures while an emergency order is awaited, and the time spent failed."""
        severe, lead, gap = self._severe, self._emergency, unwarned.nodes
        knots = severe.knots_for(gap + lead.median, self._grade) - gap[:, None]
        rule = lead.rule(0 * gap, np.full(len(gap), np.inf), self._grade, knots)
        delivered = gap[rule.row] + rule.nodes
        failures = rule.total(severe.cdf_before(delivered)) - severe.cdf_before(gap)
        return unwarned.total(failures), unwarned.total(
            rule.total(severe.overrun(delivered)) - severe.overrun(gap)
        )

    def uninspected(self) -> Supply:
        waiting = self._emergency.expectation
        return Supply(0.0, self._life, 1.0, 1.0, 0.0, waiting, waiting)


class OrderAtStart(Ordering):
    """The lead time runs from age zero, so it matters in which interval the defect begins."""

    @cached_property
    def _severe_age(self) -> Law:
        return add(self._healthy, self._minor, self._grade)

    @cached_property
    def _failing_early(self) -> tuple[Array, Array]:
        return self._before_delivery(self._severe_age, 0.0)

    def supply(self, interval: float, shortening: Array) -> Supply:
        closer, lead, grade = interval / shortening, self._lead, self._grade
        watched = self._watch(interval, closer, _NO_KNOTS)
        # First as if the shorter interval held from new. `_unwarned` then corrects for the defects that
        # turned severe before any inspection had found them.
        gaps, passed = self._severe_age.arrivals(
            0 * closer,
            closer,
            np.ceil(lead.end / closer),
            grade,
            gap_knots=self._severe.knots_for(closer, grade),
            time_knots=self._race_knots(closer),
        )
        late = np.array(self._late(gaps, (passed + 1) * closer[gaps.row], grade))
        failed_twice, waiting = late + self._unwarned(interval, shortening) if shortening.max() > 1 else late
        failed_early, waiting_failed = self._failing_early
        return Supply(
            watched.inspections,
            watched.needed,
            watched.failures + failed_early - failed_twice,
            0.0,
            holding=watched.needed + waiting - lead.expectation,
            waiting=waiting,
            waiting_failed=waiting_failed,
        )

    def _unwarned(self, interval: float, shortening: Array) -> Array:
        """What `_late` gains from severe stages that begin in the same interval as their defect."""
        healthy, minor, severe = self._healthy, self._minor, self._severe
        # This is the dearest part and only a correction, so a lower grade does.
        grade = Grade(max(self._grade.order - 2, 3), min(1000 * self._grade.tolerance, 1e-3))
        step = np.array([interval])
        times = beside(
            1,
            healthy.knots_for(step, grade),
            self._severe_age.knots_for(step, grade),
            self._race_knots(step),
        )[0]
        stop = np.minimum(np.ceil(self._lead.end / step), np.floor(healthy.end / step) + 1)
        cells = lattice_rule(stop, times[None] / interval, grade.order)
        # A part is one of the shortened intervals within a cell. The last ends with it, and gains nothing.
        parts, counts = np.arange(shortening.max())[:, None], shortening[:, None, None]
        before_delivery = cells.nodes + parts / counts < self._lead.end / interval
        policy, part, cell = np.nonzero((parts < counts - 1) & before_delivery)
        width, clean = interval / shortening[policy], cells.nodes[cell] * interval
        end = clean + (part + 1) * width
        rest = clean + interval - end
        severe_knots = severe.knots_for(step, grade)[0]
        whole = (cells.weights[cell] == 1)[:, None]
        knots = [
            severe.knots_for(width, grade),
            severe_knots - rest[:, None],
            (end - clean)[:, None] - minor.knots_for(step, grade)[0],
            np.where(whole, end[:, None] - times, np.nan),
        ]

        def same_interval(row: Index, ages: Array) -> Array:
            since, age = np.repeat(clean[row], ages.shape[1]), ages.ravel()
            rule = healthy.rule(since, age, grade, age[:, None] - minor.knots_for(age - since, grade))
            return rule.total(minor.cdf(np.maximum(age[rule.row] - rule.nodes, 0))).reshape(ages.shape)

        rule = cell_rule(
            same_interval, clean + part * width, width, split(0 * width, width, *knots), grade.order
        )
        row = rule.row
        gaps = Rule(policy[row], rule.nodes, rule.weights * cells.weights[cell[row]], len(shortening))
        regular = gaps._replace(nodes=gaps.nodes + rest[row])
        return np.subtract(
            self._late(regular, clean[row] + interval, grade), self._late(gaps, end[row], grade)
        )

    def uninspected(self) -> Supply:
        waiting = self._failing_early[1]
        return Supply(
            0.0, self._life, 1.0, 0.0, self._life + waiting - self._lead.expectation, waiting, waiting
        )
