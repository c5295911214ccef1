"""The cheapest intervals within the limits on hours and money, with a proved bound.

The limits tie the packages together only through a price for each. Column generation finds the prices that
give the highest Lagrangian bound. An interval that costs Δ more than its block's best at those prices can be
only in plans that cost Δ more than the bound. So an integer programme needs only the few with a small Δ.
"""

import math
import time
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import scipy

from maintopt.interrupt import checkpoint
from maintopt.numerics import Array
from maintopt.plans.intervals import Block, IntervalProblem, Pick, Prices, Programme, Scan

GAP = 1e-3
_AIMED_AT = 0.8 * GAP
_PRICED = 1e-7
"""The prices are settled once the bound is within this share of the linear programme's cost."""
_OVERRUN = 1e6
"""The linear programme may pass a limit, but passing it by 100% costs this many times the plan."""
_MOST_ROUNDS, _MOST_VARIABLES = 200, 300_000
_SECONDS_AT_ONCE = 8
"""The solver cannot be interrupted, so it is called for no longer than this."""
_FIRST_DELTA, _GROWTH = 1e-8, 6
_MARGIN = 1e-6
"""The solver may pass a limit by its tolerance, so it is given limits that are tighter by this share."""
_INFEASIBLE = 2
"""The status by which `scipy.optimize.milp` says that there is no solution."""


class Bounded(NamedTuple):
    programme: Programme | None
    """The best plan that was found, if any was."""
    bound: float
    """No plan costs less. It is infinite if there is none."""


def least_loads(problem: IntervalProblem) -> tuple[Array, list[Programme]]:
    """For each limit: the least load of any plan, whatever it costs, and the programme that has it."""
    least, programmes = [], []
    for prices in np.eye(len(problem.limits)):
        scan = problem.scan(Prices(prices, of_cost=0))
        picks, loads = zip(*map(scan.best, problem.blocks), strict=True)
        least.append(sum(loads))
        programmes.append(Programme.of(problem.blocks, picks))
    return np.array(least), programmes


class WithinLimits:
    def __init__(self, problem: IntervalProblem, deadline: float) -> None:
        self._problem, self._deadline = problem, deadline
        self._columns: dict[tuple[int, Pick], Array] = {}
        self.overruns = np.zeros(len(problem.limits))
        """By how much the linear programme had to pass each limit."""

    def solve(self, most: Array) -> Bounded:
        """The cheapest programme whose load on each limit is at most `most`."""
        scan, bound = self._prices(most)
        if self.overruns.any():
            return Bounded(None, math.inf)
        best, cost = None, math.inf
        lagrangian, delta = bound, _FIRST_DELTA * bound
        while bound < cost * (1 - _AIMED_AT) and (not best or time.monotonic() < self._deadline):
            checkpoint()
            choice = _IntegerProgramme(self._problem, scan, delta)
            if choice.size > _MOST_VARIABLES:
                break
            found, found_cost, least = choice.solve(most * (1 - _MARGIN), lagrangian, self._deadline)
            if found and found_cost < cost:
                best, cost = found, found_cost
            bound = max(bound, min(least, math.inf if choice.is_whole else lagrangian + delta))
            if choice.is_whole or delta >= cost - lagrangian:
                break
            delta = min(_GROWTH * delta or 1, cost - lagrangian)
        return Bounded(best, bound)

    def _prices(self, most: Array) -> tuple[Scan, float]:
        """Column generation. Returns the scan at the best prices, and the bound that they prove."""
        self._columns = {}
        problem, prices = self._problem, np.zeros(len(most))
        best, bound, scale = problem.scan(), -math.inf, 0.0
        for prices_of_one in np.eye(len(most)):
            self._add_columns(problem.scan(Prices(prices_of_one, of_cost=0)))
        for _ in range(_MOST_ROUNDS):
            before = len(self._columns)
            scan = problem.scan(Prices(prices))
            value = self._add_columns(scan) - float(prices @ most)
            if value > bound:
                best, bound = scan, value
            if scale and len(self._columns) == before:
                break
            scale = scale or value or 1
            cost, prices = self._master(most, scale)
            is_out_of_time = time.monotonic() > self._deadline and not self.overruns.any()
            if cost - bound <= _PRICED * cost or is_out_of_time:
                break
        return best, bound

    def _add_columns(self, scan: Scan) -> float:
        total = 0.0
        for number, block in enumerate(self._problem.blocks):
            pick, value = scan.best(block)
            if (number, pick) not in self._columns:
                self._columns[number, pick] = self._problem.of_pick(block, pick)
            total += value
        return total

    def _master(self, most: Array, scale: float) -> tuple[float, Array]:
        """The cheapest mixture of the picks so far, and the price of each limit in it."""
        figures, sizes = np.array(list(self._columns.values())).T, np.where(most > 0, most, 1)
        blocks, count, limits = [number for number, _ in self._columns], len(self._columns), len(most)
        scale /= len(self._problem.blocks)
        one_each: Any = scipy.sparse.coo_array(
            (np.ones(count), (blocks, np.arange(count))), (max(blocks) + 1, count + limits)
        )
        found = scipy.optimize.linprog(
            np.append(figures[0] / scale, np.full(limits, _OVERRUN * len(self._problem.blocks))),
            A_ub=np.hstack([figures[1:] / sizes[:, None], -np.eye(limits)]),
            b_ub=most / sizes,
            A_eq=one_each,
            b_eq=np.ones(max(blocks) + 1),
        )
        if found.x is None:
            raise ArithmeticError(f"The linear programme failed: {found.message}")
        self.overruns = np.where(found.x[count:] > 1e-9, found.x[count:] * sizes, 0)
        return float(found.fun or 0) * scale, np.maximum(-found.ineqlin.marginals, 0) * scale / sizes


class _IntegerProgramme:
    """The exact choice among the intervals that cost at most `delta` more than their block's best.

    Each time between a block's visits has a variable that is 0 or 1. For that time, each interval of each
    kind has a variable that counts the tasks that take it.
    """

    def __init__(self, problem: IntervalProblem, scan: Scan, delta: float) -> None:
        self._problem, self._scan = problem, scan
        self.size, self.is_whole = 0, True
        self._figures: list[Array] = []
        self._most: list[Array] = []
        self._meanings: list[tuple[int, int, int]] = []
        """For each variable: its block; its kind, or −1 for the visits; and its interval."""
        self._sums: list[tuple[int, int, float]] = []
        """The row, the variable and the coefficient of each term of the equations."""
        self._rows = len(problem.blocks)
        for number, block in enumerate(problem.blocks):
            gaps, totals = scan.by_visits(block)
            spare = totals.min() * (1 + 1e-12) + delta - totals
            self.is_whole &= bool((np.isinf(totals) | (spare >= 0)).all())
            for every, left in zip(gaps[spare >= 0].tolist(), spare[spare >= 0].tolist(), strict=True):
                if self.size <= _MOST_VARIABLES:
                    self._add(number, block, every, left)

    def _add(self, number: int, block: Block, every: int, spare: float) -> None:
        of_visits = self._problem.of_visits(block, np.array([every]))
        (visits,) = self._variables(of_visits, 1, [(number, -1, every)])
        self._sums.append((number, visits, 1))
        for place, (kind, count) in enumerate(zip(block.kinds, block.counts, strict=True)):
            units = self._scan.options(kind, every)
            values = self._scan.values(kind, units)
            is_near = values <= values.min() + spare
            self.is_whole &= bool((is_near | np.isinf(values)).all())
            meanings = [(number, place, each) for each in units[is_near].tolist()]
            added = self._variables(self._problem.of_task(kind, units[is_near]), count, meanings)
            self._sums += [(self._rows, visits, -count), *((self._rows, each, 1) for each in added)]
            self._rows += 1

    def _variables(
        self, figures: tuple[Array, Array], most: int, meanings: list[tuple[int, int, int]]
    ) -> range:
        self._figures.append(np.vstack(figures))
        self._most.append(np.full(len(meanings), float(most)))
        self._meanings += meanings
        self.size += len(meanings)
        return range(self.size - len(meanings), self.size)

    def solve(self, most: Array, usual_cost: float, deadline: float) -> tuple[Programme | None, float, float]:
        """Returns the best programme found, its cost, and a lower bound on any among these intervals."""
        figures, blocks = np.hstack(self._figures), self._problem.blocks
        rows, columns, terms = np.transpose(self._sums)
        sums = scipy.sparse.csr_array(
            (terms, (rows.astype(int), columns.astype(int))), (self._rows, self.size)
        )
        # The first equations give each block one time between visits. The others add up to 0.
        totals = (np.arange(self._rows) < len(blocks)).astype(float)
        sizes = np.where(most > 0, most, 1) / 1000
        scale = (usual_cost or 1) / 1e5
        found = scipy.optimize.milp(
            figures[0] / scale,
            integrality=np.ones(self.size, int),
            bounds=scipy.optimize.Bounds(0, np.concatenate(self._most)),
            constraints=[
                scipy.optimize.LinearConstraint(sums, totals, totals),
                scipy.optimize.LinearConstraint(figures[1:] / sizes[:, None], ub=most / sizes),
            ],
            options={
                # With thousands of nearly equal intervals, presolving takes all the time that there is.
                "presolve": False,
                "mip_rel_gap": _AIMED_AT / 2,
                "time_limit": min(max(deadline - time.monotonic(), 1), _SECONDS_AT_ONCE),
            },
        )
        if found.x is None:
            return None, math.inf, math.inf if found.status == _INFEASIBLE else 0
        counts = np.round(found.x)
        programme = Programme([0] * len(blocks), [[defaultdict(int) for _ in each.kinds] for each in blocks])
        for place in np.flatnonzero(counts).tolist():
            number, kind, units = self._meanings[place]
            if kind < 0:
                programme.every[number] = units
            else:
                programme.units[number][kind][units] += int(counts[place])
        return programme, float(figures[0] @ counts), (found.mip_dual_bound or 0) * scale
