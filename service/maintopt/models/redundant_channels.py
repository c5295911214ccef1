"""A protective system that works while enough of its channels do."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from maintopt.lifetimes import Exponential
from maintopt.models.base import Cycle, Model, Setting, Work, with_example
from maintopt.models.decisions import NEVER, Choice, Decision, Policies
from maintopt.models.terrain import Terrain
from maintopt.numerics import TIE, Array, Rule, beside, lattice_rule, plain_rule, split
from maintopt.schema import WHOLE, Flag, Input, NonNegative, Positive, Probability, refusal

MOST_CHANNELS = 10
_Channels = Annotated[int, Field(strict=True, ge=1, le=MOST_CHANNELS), WHOLE]
_KNOTS = np.array([0.15, 0.5, 1.2, 2.5, 5, 10, 20, 40])
"""In mean lives of a channel. Between two, the chance that the system is down is nearly a polynomial."""
_ORDER = 8
"""Gauss points between two knots. They give about 1e-12, so there is no call for a finer grade."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
_SCANNED = np.exp(np.arange(-9, 2.1, 0.5))
"""The intervals that are scanned, in mean lives."""


class RedundantChannelsCosts(Input):
    inspection: NonNegative
    """The cost of testing one channel."""
    replacement: NonNegative
    """The cost of mending one channel that a test finds failed."""
    downtime: NonNegative
    """The cost per unit of time while too few channels work. With a target for availability it may be 0."""
    overhaul: NonNegative | None = None
    """With `overhaul_interval`: the cost of making all channels new."""


class RedundantChannels(Model):
    """A protective system that works while `required` of its `channels` do, and fails unseen."""

    model_config = with_example(
        {
            "type": "redundant_channels",
            "channels": 3,
            "required": 2,
            "lifetime": {"family": "exponential", "mean": 8000},
            "common_cause": 0.05,
            "costs": {"inspection": 200, "replacement": 1500, "downtime": 800},
        }
    )
    decisions: ClassVar[tuple[Decision, ...]] = ("interval",)
    limits: ClassVar[frozenset[str]] = frozenset({"channels", "required", "overhaul_interval"})

    type: Literal["redundant_channels"]
    """Names the kind of model."""
    channels: _Channels
    """How many channels there are."""
    required: _Channels
    """How many of them must work."""
    lifetime: Exponential
    """The time until one channel fails dangerously and unseen, from any cause. Exponential only."""
    common_cause: Probability = 0
    """The share of a channel's failures that strike all channels at once: β."""
    staggered: Flag = False
    """Whether the channels are tested in turn, evenly through the interval, and not all together."""
    coverage: Probability = 1
    """The share of failures that a test can find. The others stay until an overhaul."""
    overhaul_interval: Positive | None = None
    """The time between overhauls, which make all channels new. Needed if `coverage` is below 1."""
    costs: RedundantChannelsCosts

    @field_validator("lifetime", mode="before")
    @classmethod
    def _check_family(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("family", "exponential") != "exponential":
            raise refusal(
                "family",
                "Must be exponential: a test leaves a working channel as it is, so channels must not age. "
                "For one channel that wears out, use hidden_failure.",
            )
        return given

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.required > self.channels:
            raise refusal("required", f"Must be at most channels, {self.channels}.")
        if self.coverage < 1 and not self.overhaul_interval:
            raise refusal(
                "overhaul_interval",
                "Required with a coverage below 1, or the failures that tests miss would stay for good.",
            )
        if self.costs.overhaul is not None and not self.overhaul_interval:
            raise refusal("costs.overhaul", "Give an overhaul_interval too, or leave out this cost.")
        return self

    @property
    def fails_unseen(self) -> bool:
        return True

    @property
    def mean_life(self) -> float:
        return self.lifetime.mean

    @property
    def superseded_from(self) -> float:
        return (self.overhaul_interval or NEVER) * self._turns

    @property
    def _turns(self) -> int:
        """How many times in an interval there is a test."""
        return self.channels if self.staggered else 1

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """Time is cut into slots, from each test to the next. Without overhauls all slots are alike."""
        if self.overhaul_interval:
            return self._between_overhauls(policies["interval"] / self._turns, self.overhaul_interval)
        interval, slot = policies["interval"], policies["interval"] / self._turns
        down, failures = self._in_slots(interval, slot, slot)
        mended = -self.channels * np.expm1(-interval / self.mean_life)
        down, failures = self._turns * down, self._turns * failures
        amounts = {
            "inspection": np.full(len(slot), float(self.channels)),
            "replacement": mended,
            "downtime": down,
        }
        return Cycle(interval, interval - down, failures, amounts, down=down)

    def until_next_test(self, ages: Array, gaps: Array) -> tuple[Array, Array]:
        """From a test at each age to the next one: the time down, and the channels that are found failed."""
        slot = gaps / self._turns
        down = [self._in_slots(ages + turn * slot, slot, slot)[0] for turn in range(self._turns)]
        return np.sum(down, axis=0), -self.channels * np.expm1(-self.coverage * gaps / self.mean_life)

    def _between_overhauls(self, slot: Array, overhaul: float) -> Cycle:
        slot, turns, count = np.minimum(slot, overhaul), self._turns, len(slot)
        tests = np.ceil(overhaul / slot * (1 - TIE)) - 1
        knots = _KNOTS * self.mean_life / max(1 - self.coverage, TIE) / slot[:, None]
        whole = lattice_rule(tests, beside(count, np.arange(float(turns)), knots), _ORDER)
        # The overhaul cuts the last slot short.
        row, weights = np.append(whole.row, np.arange(count)), np.append(whole.weights, np.ones(count))
        slots = Rule(row, np.append(whole.nodes, tests), weights, count)
        widths = np.append(slot[whole.row], overhaul - tests * slot)
        down, failures = map(slots.total, self._in_slots(slots.nodes * slot[row], widths, slot[row]))

        # After an overhaul, a channel's first test comes early.
        early = np.minimum(tests, turns - 1)
        found = -np.expm1(-self.coverage / self.mean_life * slot[:, None] * np.arange(1, turns + 1))
        mended = (found * (np.arange(turns) < early[:, None])).sum(axis=1) + (tests - early) * found[:, -1]
        at_once = self.channels // turns
        amounts = {"inspection": at_once * tests, "replacement": at_once * mended, "downtime": down}
        return Cycle(overhaul, overhaul - down, failures, amounts | {"overhaul": np.ones(count)}, down=down)

    def _in_slots(self, start: Array, width: Array, step: Array) -> tuple[Array, Array]:
        """The time down and the failures in slots that start at these ages."""
        if width.max() <= _KNOTS[0] * self.mean_life:  # Real tests are this frequent, and one panel is quick.
            chances = self._down(width[:, None] * (1 + _NODES) / 2, start[:, None], step[:, None])
            return chances[0] @ _WEIGHTS * width / 2, chances[1] @ _WEIGHTS * width / 2
        within = plain_rule(split(0 * width, width, _KNOTS * self.mean_life), _ORDER)
        down, failing = self._down(within.nodes, start[within.row], step[within.row])
        return within.total(down), within.total(failing)

    def _down(self, since: Array, start: Array, step: Array) -> tuple[Array, Array]:
        """The chance that the system is down, and the rate at which it fails, some time into a slot.

        After the last common-cause failure that tests can find, only the channels tested since have been
        mended. Those then fail independently. Every term is positive, so a tiny chance keeps its digits.
        """
        rate, shared, now = 1 / self.mean_life, self.common_cause, start + since
        unseen = (1 - self.coverage) * rate * now if self.coverage < 1 else 0.0
        # Line k is the chance that k channels work. The last line is for more than are required.
        working, states = np.zeros((2, self.required + 2, *now.shape))
        working[0] = 1
        before: Array | float = 0.0
        for turn in range(self._turns):
            seen = self.coverage * rate * (np.minimum(since + turn * step, now) if turn else since)
            states -= working * (np.exp(-shared * before) * np.expm1(shared * (before - seen)))
            own = (shared - 1) * (seen + unseen)
            good, bad, before = np.exp(own), -np.expm1(own), seen
            for _ in range(self.channels // self._turns):
                gained = working[:-1] * good
                working[:-1] *= bad
                working[1:] += gained
        states = (states + working * np.exp(-shared * before)) * np.exp(-shared * unseen)
        down = states[:-2].sum(axis=0) - np.expm1(-shared * unseen)
        return down, rate * shared * states[-1] + rate * (shared + (1 - shared) * self.required) * states[-2]

    def work_in(self, cycle: Cycle) -> Work:
        """The work is on channels, whether or not the system has failed."""
        return super().work_in(cycle)._replace(failures=cycle.amounts.get("replacement", 0.0))

    def idle_cycle(self, setting: Setting) -> Cycle:
        if self.overhaul_interval:
            return self.cycle({"interval": np.array([NEVER])}, setting)
        return Cycle(1.0, 0.0, 0.0, {"downtime": 1.0}, endless=True)

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        points = self.mean_life * _SCANNED
        if not self.overhaul_interval:
            return Terrain(points, far=1e8 * self.mean_life)
        last = self.superseded_from
        return Terrain(np.append(points, last * _SCANNED / _SCANNED[-1]), far=last, jumps=np.array([last]))

    def in_effect(self, policy: Choice) -> Choice:
        return {"interval": NEVER} if policy["interval"] >= self.superseded_from * (1 - TIE) else policy
