"""Wear that an inspection measures: a gamma process, and a threshold at which the unit is replaced."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from maintopt.lifetimes.wear import GammaWear, Seen, remaining_life
from maintopt.lifetimes.wear.speed_up import evened, margin_at, share_left
from maintopt.models.base import Cycle, Model, Setting, with_example
from maintopt.models.decisions import NEVER, Choice, Decision, Gauge, Policies
from maintopt.models.terrain import Terrain
from maintopt.numerics import Array
from maintopt.schema import LARGEST, SMALLEST, Input, NonNegative, Number, Positive, refusal

MOST_UNIT_SPREAD = 3
CLEAR_OF_ERROR = 3
"""A difference of levels can be trusted if it is so many times its error."""
_STEADIEST, _JUMPIEST = 1e16, 1e-6
"""Limits on the span times rate / variance. Steadier wear is the same to 1e-8, and is computed as this."""
_NARROWEST_SPAN = 1e-6
"""The new and failed levels must differ by this share of their size, or a threshold would lose its digits."""
_MOST_E_FOLDS = 30
"""Wear may slow down by a factor of e³⁰ within a life. More is surely a wrong unit."""
_AT_FAILURE = 1e-11
"""A threshold that leaves less than this share of the evened wear is never met before a failure."""
_ODDS = np.arange(-3, 6.5, 0.75)
"""The search first scans the thresholds that divide the span from new to failure at these log odds."""
_LOG_STEP = math.log(2) / 3
"""The intervals that are scanned lie this far apart on a log scale: three to each doubling."""
_PER_RIPPLE, _MOST_RIPPLES = 4, 12
"""Where the life is nearly known: the points in each valley, and how many valleys are resolved."""
_STEADY, _MOST_COUNTS = 500, 40
"""Above this span times rate / variance, the threshold has valleys too. So many of them are resolved."""
_DWARFS = 1e7
"""An interval of so many lives leaves the working time as the difference of two nearly equal numbers."""
_KNOWN_LIFE = 0.01
"""A life that varies by less than this share makes jumps, not ripples."""


class Wear(Input):
    """How fast the level moves. A fit of readings gives it."""

    rate: Positive
    """The mean wear in one unit of time, in the unit of the levels. Positive, whichever way they move."""
    variance: Annotated[float, Field(strict=True, ge=SMALLEST**2, le=LARGEST**2)]
    """The variance of the wear in one unit of time, in a unit of average rate."""
    unit_spread: Annotated[float, Field(strict=True, ge=0, le=MOST_UNIT_SPREAD)] = 0
    """How much units differ: the standard deviation of their rates, as a share of the mean."""
    speed_up: Number = 0
    """After a wear of w, it is exp(speed_up × w) times as fast. Positive for a crack, which grows faster as
    it gets longer, and negative for wear that slows down."""
    from_level: Number | None = None
    """With `speed_up`: the level at which w is 0, and `rate` and `variance` hold. By default `new_level`."""


class MeasuredWearCosts(Input):
    inspection: NonNegative
    """The cost of one inspection."""
    planned_replacement: NonNegative
    """The cost of replacing a unit that is found past the threshold."""
    failure_replacement: NonNegative
    """The whole cost of a failure, the replacement included."""
    downtime: NonNegative | None = None
    """For a hidden failure: the cost per unit of time while the unit is failed and nobody knows."""


class MeasuredWear(Model):
    """An inspection measures wear, such as a wall's thickness, and the unit is replaced at a threshold."""

    model_config = with_example(
        {
            "type": "measured_wear",
            "wear": {"rate": 0.02, "variance": 0.008, "unit_spread": 0.2},
            "new_level": 20,
            "failure_level": 4,
            "costs": {"inspection": 80, "planned_replacement": 2500, "failure_replacement": 20000},
        }
    )
    decisions: ClassVar[tuple[Decision, ...]] = ("interval", "threshold")
    limits: ClassVar[frozenset[str]] = frozenset({"new_level", "failure_level"})

    type: Literal["measured_wear"]
    """Names the kind of model."""
    wear: Wear
    new_level: Number
    """What an inspection reads on a new unit."""
    failure_level: Number
    """The level at which the unit has failed. It may be above or below `new_level`."""
    failure: Literal["revealed", "hidden"] = "revealed"
    """Whether a failure shows at once, or only at the next inspection."""
    costs: MeasuredWearCosts

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.gauge.span <= _NARROWEST_SPAN * abs(self.failure_level):
            raise refusal("failure_level", f"Must differ from new_level, {self.new_level:g}.")
        if max(-self.wear.speed_up * self.gauge.span, abs(self._log_pace_when_new)) > _MOST_E_FOLDS:
            raise refusal("wear.speed_up", "Is far too large. Give it for one unit of the levels.")
        if self._span < _JUMPIEST * self.wear.variance / self.wear.rate:
            raise refusal(
                "wear.variance",
                "Is so large that one jump is a million times all the wear that a unit can take. "
                "Give it in the unit of the levels, squared, for one unit of time.",
            )
        if self.fails_unseen and self.costs.downtime is None:
            raise refusal("costs.downtime", "Required for a hidden failure: the cost per unit of time.")
        if not self.fails_unseen and self.costs.downtime is not None:
            raise refusal(
                "costs.downtime",
                "A revealed failure is mended at once. Count its downtime in failure_replacement, "
                "or set failure to hidden.",
            )
        return self

    @property
    def fails_unseen(self) -> bool:
        return self.failure == "hidden"

    @property
    def gauge(self) -> Gauge:
        return Gauge(self.new_level, self.failure_level)

    @property
    def _log_pace_when_new(self) -> float:
        start = self.new_level if self.wear.from_level is None else self.wear.from_level
        return self.wear.speed_up * self.gauge.direction * (self.new_level - start)

    @cached_property
    def _span(self) -> float:
        """From new to failure, in the evened wear that follows the gamma process."""
        return math.exp(-self._log_pace_when_new) * float(evened(self.gauge.span, self.wear.speed_up))

    @cached_property
    def _process(self) -> GammaWear:
        limit = min(self._span * self.wear.rate / self.wear.variance, _STEADIEST)
        return GammaWear(limit, math.sqrt(math.log1p(self.wear.unit_spread**2)), hidden=self.fails_unseen)

    @property
    def _pace(self) -> float:
        """The process's time in one unit of ours."""
        return self._process.limit * self.wear.rate / self._span

    @property
    def mean_life(self) -> float:
        return self._process.mean_life / self._pace

    def _odds(self, thresholds: Array) -> Array:
        """A case's own levels may leave a threshold outside them. One past failure is never."""
        margins = np.where(thresholds < NEVER, self.gauge.direction * (self.failure_level - thresholds), 0)
        span = self.gauge.span
        left = share_left(np.clip(margins, 0, span), span, self.wear.speed_up)
        return -scipy.special.logit(np.where(left < _AT_FAILURE, 0, np.minimum(left, 1 - 1e-12)))

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        interval, odds = policies["interval"], self._odds(policies["threshold"])
        steps, failed, overdue = self._process.watched(interval * self._pace, odds, setting.grade)
        down = overdue / self._pace
        # Where the interval dwarfs the life, the difference is all noise.
        working = np.where(down < _DWARFS * self.mean_life, steps * interval - down, self.mean_life)
        amounts = {"planned_replacement": 1 - failed, "failure_replacement": failed}
        if self.fails_unseen:
            amounts |= {"inspection": steps, "downtime": down}
            return Cycle(steps * interval, working, failed, amounts, down=down)
        return Cycle(working, working, failed, amounts | {"inspection": steps - failed})

    def idle_cycle(self, setting: Setting) -> Cycle:
        if self.fails_unseen:
            return Cycle(1.0, 0.0, 0.0, {"downtime": 1.0}, endless=True)
        return Cycle(self.mean_life, self.mean_life, 1.0, {"failure_replacement": 1.0})

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        # In steady wear, a threshold that leaves 1 / n of it stops all failures before the n-th inspection.
        # So each n has a valley of its own, until the noise of one step is as large as the gaps between them.
        counts = min(self._process.limit ** (1 / 3), _MOST_COUNTS) * (self._process.limit > _STEADY)
        if decision == "threshold":
            shares = np.append(scipy.special.expit(-_ODDS), 1 / np.arange(2, counts))
            return Terrain(margin_at(shares, self.gauge.span, self.wear.speed_up), far=self.gauge.span)
        life, spread = self.mean_life, self._process.life_spread
        # Cases that have the same points can share what was computed at them.
        first, last = np.log([life / 30, life * (1 + 4 * spread)]) / _LOG_STEP
        points = [np.exp(_LOG_STEP * np.arange(math.floor(first), last + 1))]
        # Where the life is nearly known, the last inspection should fall just before its end.
        safe = life * max(1 - 2.5 * spread, 0.5)
        points.append(safe / np.arange(1, min(0.5 / spread, _MOST_RIPPLES), 1 / _PER_RIPPLE))
        points.append(life / np.arange(2, 2 * counts * (self.wear.unit_spread > 0), 2 / _PER_RIPPLE))
        far = life * (1e8 if self.fails_unseen else 100 * math.exp(5 * spread))
        jumps = []
        if spread < _KNOWN_LIFE:
            earliest, latest = life * (1 - 4 * spread), life * (1 + 4 * spread)
            jumps = [earliest, latest] if self.fails_unseen else [earliest]
        return Terrain(np.concatenate(points), far, jumps=np.array(jumps))

    def lower_bound(self, policies: Policies) -> Array:
        """Each interval ends in an inspection or a failure, and no unit outlasts its life by an interval."""
        costs, interval = self.costs, policies["interval"]
        each = min(costs.inspection, costs.failure_replacement)
        least = min(costs.planned_replacement, costs.failure_replacement - each)
        # Taken two scanned points earlier, so that a valley's steep side is still priced and brackets it.
        earlier = interval * self._pace / math.exp(2 * _LOG_STEP)
        failing = self._process.least_failing(np.minimum(earlier, _STEADIEST))
        renewal = least + (costs.failure_replacement - each - least) * failing
        return each / interval + renewal / (self.mean_life + (interval if self.fails_unseen else 0))

    def accuracy(self, policy: Choice) -> float:
        if policy["interval"] == NEVER:
            return 0.0
        (odds,) = self._odds(np.array([policy["threshold"]]))
        return self._process.accuracy(policy["interval"] * self._pace, odds)

    def in_effect(self, policy: Choice) -> Choice:
        return {**policy, "threshold": NEVER} if policy["interval"] == NEVER else policy


class WearReading(NamedTuple):
    level: float
    age: float = 0.0
    """The time in which the unit wore to that level, or 0 if it is not known."""
    from_level: float | None = None
    """What was read that long before, if the unit was not new then."""
    error: float = 0.0
    """The standard deviation of a reading about the true level."""


class LifeLeft:
    """The remaining life after any reading, where the truth is one of some weighted cases."""

    def __init__(self, cases: Sequence[MeasuredWear], weights: Array) -> None:
        self._weights, self._direction = weights, cases[0].gauge.direction
        lines = [
            (*case.gauge, case.wear.speed_up, case._process.limit, case._process.sigma, case._pace)
            for case in cases
        ]
        new, self._failed, self._speed_up, self._limit, self._sigma, self._pace = np.array(lines).T
        self._span = np.abs(self._failed - new)

    def times(self, reading: WearReading, shares: Sequence[float]) -> list[float]:
        """From the reading, by which the unit has failed with these chances."""
        seen = Seen(self._pace, self._sigma, self._left_at(reading.level), *self._shown(reading))
        return remaining_life(seen, self._weights, shares)

    def _left_at(self, level: Array | float) -> Array:
        """The wear that is left until failure, in the units of each case's process."""
        margin = np.clip(self._direction * (self._failed - level), -self._span, 2 * self._span)
        return np.asarray(self._limit * share_left(margin, self._span, self._speed_up))

    def _shown(self, reading: WearReading) -> tuple[Array, Array]:
        """The wear and the time that tell this unit's rate.

        Errors of reading shrink both, until the wear has the variance that it would have with them. Wear
        that is lost in the error counts as the error. A level that is plainly better says nothing.
        """
        levels = [reading.level] if reading.from_level is None else [reading.level, reading.from_level]
        start = self._limit if reading.from_level is None else self._left_at(reading.from_level)
        worn, time, half = start - self._left_at(reading.level), reading.age * self._pace, reading.error / 2
        error = np.linalg.norm([self._left_at(at - half) - self._left_at(at + half) for at in levels], axis=0)
        tells = (self._sigma > 0) & (worn > -CLEAR_OF_ERROR * error)
        trust = tells * time / (time + error**2) if reading.age else 0
        return trust * np.maximum(worn, error), trust * time
