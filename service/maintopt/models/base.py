"""What every model is: fields, decisions, and the expected cycle from one renewal to the next."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import ConfigDict

from maintopt.interrupt import checkpoint
from maintopt.models.decisions import NEVER, TIMES, Choice, Decision, Gauge, Policies
from maintopt.models.terrain import Terrain
from maintopt.numerics import Array, Grade
from maintopt.schema import Input

_PLANNED_WORK = ("planned_replacement", "repair_cost", "overhaul")


def with_example(example: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [example]})


class Setting(NamedTuple):
    grade: Grade
    discount: float = 0.0
    """The continuous discount rate δ, per unit of time."""
    counts_work: bool = False
    """Whether the figures end with four more lines: the rates of the amounts in `Work`."""


class Cycle(NamedTuple):
    """Expected quantities in one cycle, for each policy. The cost is linear in the `amounts`."""

    length: Array | float
    working: Array | float
    failures: Array | float
    amounts: Mapping[str, Array | float]
    """For each cost, how often or how long it is paid."""
    discounted_length: Array | float | None = None
    endless: bool = False
    """No renewal ever comes, so the quantities are those of one unit of time in the long run."""
    down: Array | float | None = None
    """The time not `working`, where the difference from `length` would lose its digits."""


class Work(NamedTuple):
    """What takes a crew's hours in one cycle, and what the part of it that is planned costs."""

    inspections: Array | float
    planned: Array | float
    failures: Array | float
    preventive_cost: Array | float


class Figures(NamedTuple):
    """Long-run figures, with a column for each policy."""

    table: Array
    """Cost rate, unavailability, failure rate, cycle length, and then the rate of each of the `prices`."""

    @property
    def cost_rate(self) -> Array:
        return self.table[0, :]

    @property
    def unavailability(self) -> Array:
        return self.table[1, :]

    @property
    def availability(self) -> Array:
        return 1 - self.unavailability

    @property
    def failure_rate(self) -> Array:
        return self.table[2, :]


class Model(Input):
    decisions: ClassVar[tuple[Decision, ...]]
    limits: ClassVar[frozenset[str]] = frozenset()
    """Numbers that are set by design and not estimated, so that a sensitivity analysis leaves them."""

    type: str
    costs: Input

    @classmethod
    def example(cls) -> dict[str, Any]:
        extra: Any = cls.model_config["json_schema_extra"]
        return dict(extra["examples"][0])

    @property
    @abstractmethod
    def mean_life(self) -> float:
        """The mean time from new to failure, if nothing is done."""

    @abstractmethod
    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        """The expected cycle under each policy. Each of them schedules some work."""

    @abstractmethod
    def idle_cycle(self, setting: Setting) -> Cycle:
        """The limit as the interval and the replacement age grow."""

    @abstractmethod
    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        """Where the cost has its features along a time or a level's margin, given the other decisions.

        With `sparse`, the points are as few as will do.
        """

    @cached_property
    def prices(self) -> dict[str, float]:
        """The price of each amount. The last part of a dotted name is the name of the cost."""
        return {name: price for name, price in self.costs if price is not None}

    @property
    def fails_unseen(self) -> bool:
        return False

    @property
    def stands_still(self) -> bool:
        """Whether availability can be below 1."""
        return self.fails_unseen

    @property
    def superseded_from(self) -> float:
        """An interval of this length or more never comes due, since the model's own overhaul comes first."""
        return NEVER

    @property
    def needs_tests(self) -> bool:
        """Whether a failure would stay for ever without them."""
        return self.fails_unseen and self.superseded_from == NEVER

    @property
    def gauge(self) -> Gauge:
        """Between which levels a decision of that kind lies."""
        raise NotImplementedError

    @property
    def discounts(self) -> bool:
        return False

    def discount(self, days_per_unit: float) -> float:
        return 0.0

    def rules_out(self, decision: Decision) -> str | None:
        """Why an option leaves only "never" for one of the decisions."""
        return None

    def lower_bound(self, policies: Policies) -> Array:
        """A lower bound on each policy's cost rate, in closed form."""
        return np.zeros(len(policies[self.decisions[0]]))

    def accuracy(self, policy: Choice) -> float:
        """A relative error that finer quadrature would not show."""
        return 0.0

    def in_effect(self, policy: Choice) -> Choice:
        """The policy with "never" for each decision that cannot come into play."""
        return policy

    def work_in(self, cycle: Cycle) -> Work:
        planned = {name: each for name, each in cycle.amounts.items() if name.endswith(_PLANNED_WORK)}
        inspections = cycle.amounts.get("inspection", 0.0)
        spent = sum(
            self.prices.get(name, 0) * each for name, each in {**planned, "inspection": inspections}.items()
        )
        return Work(inspections, sum(planned.values()), cycle.failures, spent)

    def figures(self, policies: Policies, setting: Setting) -> Figures:
        times = [policies[name] for name in self.decisions if name in TIMES]
        (busy,) = np.isfinite(times[0] if len(times) == 1 else np.minimum(*times)).nonzero()
        count = len(times[0])
        with np.errstate(over="ignore", under="ignore"):
            if len(busy) == count:
                return Figures(self._table(self.cycle(policies, setting), count, setting))
            table = self._idle_table(setting).repeat(count, axis=1)
            if len(busy):
                cycle = self.cycle({name: policies[name][busy] for name in self.decisions}, setting)
                table[:, busy] = self._table(cycle, len(busy), setting)
        return Figures(table)

    @cached_property
    def _idle_tables(self) -> dict[Setting, Array]:
        return {}

    def _idle_table(self, setting: Setting) -> Array:
        if setting not in self._idle_tables:
            self._idle_tables[setting] = self._table(self.idle_cycle(setting), 1, setting)
        return self._idle_tables[setting]

    def _table(self, cycle: Cycle, count: int, setting: Setting) -> Array:
        checkpoint()
        table = np.zeros((4 + len(self.prices), count))
        down = cycle.length - cycle.working if cycle.down is None else cycle.down
        table[1], table[2] = np.minimum(down, cycle.length), cycle.failures
        for line, (name, price) in enumerate(self.prices.items(), 4):
            if price and name in cycle.amounts:
                table[line] = price * cycle.amounts[name]
        table = np.maximum(table, 0.0) / cycle.length
        if cycle.discounted_length is not None:
            table[4:] *= cycle.length / cycle.discounted_length
        table[0], table[3] = np.add.reduce(table[4:]), math.inf if cycle.endless else cycle.length
        if setting.counts_work:
            work = np.empty((len(Work._fields), count))
            work[0], work[1], work[2], work[3] = self.work_in(cycle)
            return np.vstack([table, np.maximum(work, 0.0) / cycle.length])
        return table
