"""The best intervals of a package and its tasks, at given prices for hours and for the budget.

It is the joint replenishment problem. For each time between visits, each task takes its best multiple.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from maintopt import periods
from maintopt.advice.scenario import Allowed
from maintopt.interrupt import checkpoint
from maintopt.numerics import TIE, Array, Index
from maintopt.plans.tables import CostTables, TaskKind
from maintopt.plans.terms import Visits
from maintopt.units import DAYS_PER_YEAR

_ANY = Allowed()


class Block(NamedTuple):
    """Tasks whose intervals depend on each other: a package's, or else those of one kind."""

    kinds: list[TaskKind]
    counts: list[int]
    visits: Visits | None = None
    approved: float | None = None
    """The time between its visits that is in force."""


class Pick(NamedTuple):
    """A block's intervals."""

    every: int
    """The time between visits: 0 for none, and 1 for tasks that need none."""
    units: tuple[int, ...]
    """The interval of each kind of task, in the plan's unit."""


class Limit(NamedTuple):
    trade: str | None
    """The trade whose hours are limited, or None for the budget."""
    most: float
    """The hours or the money that the choice of intervals may use in a year."""
    fixed: float = 0
    """The yearly load that no interval changes. It has been taken off `most`."""


class Prices(NamedTuple):
    """The choice minimises the cost times `of_cost`, plus the load on each limit times its price."""

    of_loads: Array
    of_cost: float = 1


class Scan:
    """Weighs every interval of every block, at one set of prices."""

    def __init__(self, problem: "IntervalProblem", prices: Prices) -> None:
        self._problem, self._prices = problem, prices
        self._by_trade = {
            limit.trade: price for limit, price in zip(problem.limits, prices.of_loads, strict=True)
        }
        self._best: dict[TaskKind, Array] = {}

    def values(self, kind: TaskKind, units: Index | slice = slice(None)) -> Array:
        table, of_cost = self._problem.tables.of(kind), self._prices.of_cost
        costs = table.costs[units]
        values = costs * of_cost if of_cost else np.where(np.isinf(costs), math.inf, 0)
        if price := kind.trade and self._by_trade.get(kind.trade):
            values += price * table.hours[units]
        if price := self._by_trade.get(None):
            values += price * table.preventive[units]
        return values

    def options(self, kind: TaskKind, every: int) -> Index:
        """The intervals that this kind can have if the visits are `every` units apart. 0 is never."""
        if kind.held and every:
            return np.array([kind.held // every * every])
        return np.arange(0, len(self._problem.tables.of(kind).costs) if every else 1, every or 1)

    def by_visits(self, block: Block) -> tuple[Index, Array]:
        """Each time between visits that the block may have, and the least that it then costs."""
        if not block.visits:
            (kind,), (count,) = block.kinds, block.counts
            return np.ones(1, np.intp), np.array([count * self.values(kind, self.options(kind, 1)).min()])
        gaps = self._problem.gaps(block)
        cost, loads = self._problem.of_visits(block, gaps)
        totals = self._prices.of_cost * cost + self._prices.of_loads @ loads
        for kind, count in zip(block.kinds, block.counts, strict=True):
            totals += count * self._best_multiples(kind).take(gaps, mode="clip")
        return gaps, totals

    def best(self, block: Block) -> tuple[Pick, float]:
        """Of equal costs, the fewest visits win. The cost is infinite if nothing is allowed."""
        checkpoint()
        gaps, totals = self.by_visits(block)
        tied = gaps[totals <= totals.min() * (1 + TIE)]
        every = int(tied.max() if tied.min() else 0)
        return Pick(every, tuple(self._best_units(kind, every) for kind in block.kinds)), float(totals.min())

    def _best_units(self, kind: TaskKind, every: int) -> int:
        options = self.options(kind, every)
        return int(options[self.values(kind, options).argmin()])

    def _best_multiples(self, kind: TaskKind) -> Array:
        """The kind's least cost for each time between visits. The last entry holds for all longer times."""
        if kind not in self._best:
            values = self.values(kind)
            if kind.held:
                gaps = np.arange(1, len(values))
                best = values[kind.held // gaps * gaps]
            else:
                size = _rounded_up(len(values))
                multiples, starts = _multiples(size)
                padded = np.append(values, np.full(size - len(values), math.inf))
                least = np.minimum.reduceat(padded[multiples], starts)[: len(values) - 1]
                best = np.minimum(least, values[0])
            self._best[kind] = np.concatenate([values[:1], best, values[:1]])
        return self._best[kind]


class IntervalProblem:
    def __init__(
        self, blocks: Sequence[Block], tables: CostTables, limits: Sequence[Limit], keep_within: float
    ) -> None:
        self.blocks, self.tables, self.limits, self._keep_within = blocks, tables, limits, keep_within

    def scan(self, prices: Prices | None = None) -> Scan:
        return Scan(self, prices or Prices(np.zeros(len(self.limits))))

    def gaps(self, block: Block) -> Index:
        """The times between visits that a package may have. It may always have no visits."""
        allowed, choices = (block.visits and block.visits.every) or _ANY, self.tables.choices
        if allowed.listed or allowed.never:
            return np.array([0, *allowed.listed], np.intp)
        longest = max(len(self.tables.of(kind).costs) for kind in block.kinds)
        gaps = np.arange(allowed.min or 1, min(allowed.max or longest, longest) + 1, allowed.step or 1)
        gaps = gaps.astype(np.intp)
        return np.append(0, gaps if choices is None else np.intersect1d(gaps, choices))

    def of_visits(self, block: Block, gaps: Index) -> tuple[Array, Array]:
        """For each of the `gaps`: the yearly cost of the visits alone, and their load on each limit."""
        if not (visits := block.visits):
            return np.zeros(len(gaps)), np.zeros((len(self.limits), len(gaps)))
        yearly = DAYS_PER_YEAR / periods.DAYS[self.tables.unit] / np.where(gaps > 0, gaps, math.inf)
        each = [
            visits.visit_hours * (trade == visits.trade) if trade else visits.visit_cost
            for trade, *_ in self.limits
        ]
        counted = np.where(gaps == block.approved, 1 - self._keep_within, 1)
        return visits.visit_cost * yearly * counted, np.outer(each, yearly)

    def of_task(self, kind: TaskKind, units: Index) -> tuple[Array, Array]:
        """For each of these intervals: the yearly cost of one task, and its load on each limit."""
        table = self.tables.of(kind)
        loads = [
            table.hours[units] * (trade == kind.trade) if trade else table.preventive[units]
            for trade, *_ in self.limits
        ]
        return table.costs[units], np.reshape(loads, (len(self.limits), len(units)))

    def of_pick(self, block: Block, pick: Pick) -> Array:
        """The block's yearly cost with these intervals, and then its load on each limit."""
        total = np.vstack(self.of_visits(block, np.array([pick.every])))
        for kind, count, units in zip(block.kinds, block.counts, pick.units, strict=True):
            total += count * np.vstack(self.of_task(kind, np.array([units])))
        return total[:, 0]


class Programme(NamedTuple):
    """The intervals of all blocks. Under limits, the tasks of one kind may be split among several."""

    every: list[int]
    """The time between the visits of each block."""
    units: list[list[dict[int, int]]]
    """For each block and kind: how many tasks have each interval."""

    @classmethod
    def of(cls, blocks: Sequence[Block], picks: Sequence[Pick]) -> "Programme":
        units = [
            [{each: count} for each, count in zip(pick.units, block.counts, strict=True)]
            for block, pick in zip(blocks, picks, strict=True)
        ]
        return cls([pick.every for pick in picks], units)

    def entries(self, blocks: Sequence[Block]) -> Iterator[tuple[TaskKind, int, int]]:
        """Each kind with an interval, and how many tasks have it."""
        for block, own in zip(blocks, self.units, strict=True):
            for kind, counts in zip(block.kinds, own, strict=True):
                yield from ((kind, units, count) for units, count in counts.items())


def _rounded_up(size: int) -> int:
    return math.ceil(1.5 ** math.ceil(math.log(size + 1, 1.5)))


@lru_cache(32)
def _multiples(size: int) -> tuple[Index, Index]:
    """The multiples of 1, 2, … below `size`, one list after the other, and where each list starts."""
    gaps = np.arange(1, size)
    counts = (size - 1) // gaps
    starts = counts.cumsum() - counts
    return gaps.repeat(counts) * (np.arange(counts.sum()) - starts.repeat(counts) + 1), starts
