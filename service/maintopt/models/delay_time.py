"""A defect that an inspection can catch before it becomes a failure: Zhao, Li and Sun."""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from maintopt.lifetimes import Distribution, Law, Onset, add, folded
from maintopt.models.base import Cycle, Model, Setting, with_example
from maintopt.models.decisions import Decision, Policies
from maintopt.models.terrain import Terrain, across, jumps_of, kinks_of, ripples, through
from maintopt.numerics import Array, Grade, Rule, beside, decay_knots, lattice_rule
from maintopt.schema import Input, NonNegative, Probability


class DefectStage(Input):
    duration: Distribution
    """How long the defect stays in this stage. For a single stage, the P-F interval."""
    repair_cost: NonNegative
    """The cost of repairing a defect that is found in this stage."""
    repair_success: Probability = 1
    """The chance that the repair succeeds. A botched one counts and costs as a failure."""
    detection_probability: Probability = 1
    """The chance that an inspection finds a defect in this stage."""


class DelayTimeCosts(Input):
    inspection: NonNegative
    """The cost of one inspection."""
    failure: NonNegative
    """The whole cost of a failure, the repair included."""


class _StageFigures(NamedTuple):
    """What comes of a defect while it is in one stage."""

    inspections: Array
    escapes: Array
    time: Array


class DelayTime(Model):
    """A defect appears, grows, and ends in a failure that shows at once, unless an inspection finds it."""

    model_config = with_example(
        {
            "type": "delay_time",
            "time_to_defect": {"family": "exponential", "mean": 400},
            "defect_stages": [
                {"duration": {"family": "weibull", "shape": 1.8, "scale": 45}, "repair_cost": 900}
            ],
            "costs": {"inspection": 60, "failure": 12000},
        }
    )
    decisions: ClassVar[tuple[Decision, ...]] = ("interval",)

    type: Literal["delay_time"]
    """Names the kind of model."""
    time_to_defect: Onset
    """The time from new until a defect can first be found."""
    defect_stages: Annotated[list[DefectStage], Field(min_length=1, max_length=2)]
    """One stage, or two: minor and then severe."""
    costs: DelayTimeCosts

    @property
    def _laws(self) -> list[Law]:
        return [self.time_to_defect, *(stage.duration for stage in self.defect_stages)]

    @cached_property
    def prices(self) -> dict[str, float]:
        repairs = {
            f"{index}.repair_cost": stage.repair_cost for index, stage in enumerate(self.defect_stages)
        }
        return {**super().prices, **repairs}

    @property
    def mean_life(self) -> float:
        return sum(law.expectation for law in self._laws)

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """All that follows the defect's onset depends only on the gap from it to the next inspection."""
        interval, grade, stages = policies["interval"], setting.grade, self.defect_stages
        first, last = stages[0], stages[-1]
        miss = 1 - first.detection_probability
        alike = first.detection_probability == last.detection_probability
        laws: list[Law] = (
            [first.duration, self._delay(grade)] if len(stages) == 2 and alike else [first.duration]
        )
        knots = np.hstack([_gap_knots(law, interval, miss, grade) for law in laws])
        gaps = self.time_to_defect.gaps(interval, grade, knots)
        watches = [
            _watch(law, miss, gaps, interval, grade, to_failure=index == len(stages) - 1)
            for index, law in enumerate(laws)
        ]
        if len(watches) == 2:
            minor, whole = watches
            watches[1] = _StageFigures(
                whole.inspections - minor.inspections, whole.escapes, whole.time - minor.time
            )
        elif len(stages) == 2:
            watches.append(_StageFigures(*np.hstack([self._watch_severe(step, grade) for step in interval])))

        amounts = {
            "inspection": self.time_to_defect.survived(interval, grade),
            "failure": watches[-1].escapes,
        }
        for index, (stage, watch) in enumerate(zip(stages, watches, strict=True)):
            found = stage.detection_probability * watch.inspections
            amounts["inspection"] = amounts["inspection"] + watch.inspections
            amounts["failure"] = amounts["failure"] + found * (1 - stage.repair_success)
            amounts[f"{index}.repair_cost"] = found * stage.repair_success
        length = self.time_to_defect.expectation + sum(watch.time for watch in watches)
        return Cycle(length, length, amounts["failure"], amounts)

    @cached_property
    def _delay(self) -> Callable[[Grade], Law]:
        return cache(lambda grade: add(self._laws[1], self._laws[2], grade))

    def _watch_severe(self, interval: float, grade: Grade) -> _StageFigures:
        """Where the stages are found with different chances, the severe onset needs a law of its own."""
        minor, severe = self.defect_stages
        step, miss = np.array([interval]), 1 - severe.detection_probability
        onset = add(folded(self.time_to_defect, interval, grade), minor.duration, grade, floor=1e-2)
        decay = decay_knots(1 - minor.detection_probability)
        gaps, passed = onset.arrivals(
            np.zeros(1),
            step,
            math.floor(decay[-1]) + 1,
            grade,
            gap_knots=_gap_knots(severe.duration, step, miss, grade),
            time_knots=np.floor(decay) * interval,
        )
        unseen = gaps._replace(weights=gaps.weights * (1 - minor.detection_probability) ** passed)
        return _watch(severe.duration, miss, unseen, step, grade, to_failure=True)

    def idle_cycle(self, setting: Setting) -> Cycle:
        return Cycle(self.mean_life, self.mean_life, 1.0, {"failure": 1.0})

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        return defect_terrain(self._laws, sparse=sparse)

    def lower_bound(self, policies: Policies) -> Array:
        inspections = self.time_to_defect.expectation / policies["interval"] - 1
        return self.costs.inspection * inspections / self.mean_life


def defect_terrain(laws: list[Law], *, sparse: bool) -> Terrain:
    """For a time to a defect and the stages that follow it."""
    onset, *stages = laws
    medians = np.array([stage.median for stage in stages])
    points = [across(laws, 0.22 if sparse else 0.16), ripples(onset, medians.sum(), 40 if sparse else 600)]
    points += [ripples(stage, most=6) for stage in stages if stage.spread < 0.2]
    # Where the defect's time is nearly known, a lone inspection pays only if it falls within a stage.
    within = onset.median + medians.cumsum() - medians / 2
    window = (2 * onset.spread * onset.median + medians.min()) / within[-1]
    points.append((within[:, None] / np.arange(1, min(0.5 / window, 20 if sparse else 100))).ravel())
    jumps = jumps_of(onset)
    if len(jumps):
        # The cost of a lone inspection then follows the law of the stage that it falls into.
        starts = jumps[0] + medians.cumsum() - medians
        points += [start + through(stage) for start, stage in zip(starts, stages, strict=True)]
        jumps = np.concatenate([jumps, within]) if window < 0.05 else jumps
    kinks = np.union1d(kinks_of(*laws), kinks_of(*stages))
    return Terrain(np.concatenate(points), sum(law.end for law in laws), kinks, jumps)


def _gap_knots(duration: Law, step: Array, miss: float, grade: Grade) -> Array:
    return duration.folded_knots(step, grade) if miss else duration.knots_for(step, grade)


def _watch(
    duration: Law, miss: float, gaps: Rule, interval: Array, grade: Grade, *, to_failure: bool
) -> _StageFigures:
    """With r the gap and q the chance of a miss, inspection j meets the defect with chance q^j S(r + jT)."""
    # An inspection comes before a failure at the same instant, but after the start of the next stage.
    over = duration.cdf_before if to_failure else duration.cdf
    if not miss:
        escapes = over(gaps.nodes)
        return _StageFigures(
            gaps.total(1 - escapes), gaps.total(escapes), gaps.total(duration.limited_mean(gaps.nodes))
        )
    gap, step, decay = gaps.nodes, interval[gaps.row], decay_knots(miss)
    stop = np.floor(np.minimum(decay[-1], duration.end / interval)) + 1
    knots = beside(len(interval), decay, duration.knots / interval[:, None])
    tries = lattice_rule(stop, knots, grade.order).for_rows(gaps.row)
    times, chance = gap[tries.row] + tries.nodes * step[tries.row], miss**tries.nodes
    ended, rest, last = over(times), miss ** stop[gaps.row], gap + stop[gaps.row] * step
    return _StageFigures(
        gaps.total(tries.total(chance * (1 - ended))),
        gaps.total((1 - miss) * tries.total(chance * ended) + rest * over(last)),
        gaps.total(
            (1 - miss) * tries.total(chance * duration.limited_mean(times))
            + rest * duration.limited_mean(last)
        ),
    )
