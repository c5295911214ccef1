"""Chooses all intervals from the tables, prices them in full, and chooses again until the two agree."""

import math
import time
from typing import NamedTuple

import numpy as np

from maintopt.numerics import Array
from maintopt.plans.intervals import Block, IntervalProblem, Programme
from maintopt.plans.limits import GAP, WithinLimits, least_loads

_MOST_ROUNDS = 8
_FEW_KINDS = 50
"""With no more kinds of task than this, one interval that interpolation wrongly puts over a limit can make
the plan much dearer, so the neighbours of each choice are priced too. With more, other tasks use the room."""


class NothingFitsError(Exception):
    """A block has no allowed intervals."""

    def __init__(self, block: Block) -> None:
        self.block = block


class OverLimitsError(Exception):
    def __init__(self, needed: Array, *, each_alone: bool, is_proved: bool = True) -> None:
        """`needed` is about the least that each limit would have to be. With `each_alone`, a limit that is
        too low cannot be met whatever the others are. Otherwise they only cannot be met together."""
        self.needed, self.each_alone, self.is_proved = needed, each_alone, is_proved


class Chosen(NamedTuple):
    programme: Programme
    unlimited: Programme
    gap: float


def without_limits(problem: IntervalProblem) -> Programme:
    """The cheapest intervals if hours and money are not limited. Raises `NothingFitsError`."""
    blocks, tables = problem.blocks, problem.tables
    for _ in range(_MOST_ROUNDS):
        picks, scan = [], problem.scan()
        for block in blocks:
            pick, cost = scan.best(block)
            if cost == math.inf:
                raise NothingFitsError(block)
            picks.append(pick)
        programme = Programme.of(blocks, picks)
        chosen = [(kind, units) for kind, units, _ in programme.entries(blocks)]
        chosen += (
            (block.kinds[0], units)
            for block, pick in zip(blocks, picks, strict=True)
            if not block.visits and block.kinds[0].curve.scenario.constraints
            for units in tables.beside(block.kinds[0], pick.units[0])
        )
        if tables.settle(chosen):
            break
    return programme


def choose(problem: IntervalProblem, deadline: float) -> Chosen:
    """The cheapest intervals within the limits. Raises `NothingFitsError` or `OverLimitsError`."""
    free = without_limits(problem)
    most = np.array([limit.most for limit in problem.limits])
    if not problem.limits or (_figures(problem, free)[1:] <= most).all():
        return Chosen(free, free, 0)
    _check_each_limit(problem, most)
    search, aimed_at, bound = WithinLimits(problem, deadline), most, None
    best, least_cost = None, math.inf
    is_small = sum(len(block.kinds) for block in problem.blocks) <= _FEW_KINDS
    for _ in range(_MOST_ROUNDS):
        programme, found_bound = search.solve(aimed_at)
        is_lowered = (aimed_at < most).any()
        if not programme:
            if not is_lowered:
                break
            aimed_at = most
            continue
        # The bound holds for the limits as given, and for the tables as they were last corrected.
        bound = bound if is_lowered and bound is not None else found_bound
        was_right = _settle(problem, programme, with_neighbours=is_small)
        cost, *loads = _figures(problem, programme).tolist()
        if (loads <= most).all() and cost < math.inf:
            best, least_cost = (programme, cost) if cost < least_cost else (best, least_cost)
            is_close = bound >= least_cost * (1 - GAP) and (was_right or not is_small)
            if is_close or (was_right and not is_lowered) or time.monotonic() > deadline:
                break
            aimed_at = np.minimum(aimed_at + most - loads, most)  # It may have been lowered too far.
        elif cost < math.inf:  # Interpolation had the loads too low.
            aimed_at = aimed_at - 2 * np.maximum(loads - most, 0)
    if best and bound is not None:
        return Chosen(best, free, max(1 - bound / least_cost, 0) if least_cost else 0)
    is_proved = found_bound == math.inf and bound is None
    raise OverLimitsError(most + search.overruns, each_alone=False, is_proved=is_proved)


def _check_each_limit(problem: IntervalProblem, most: Array) -> None:
    """Raises `OverLimitsError` if a limit cannot be met even alone. What would do is priced in full."""
    before = None
    for _ in range(_MOST_ROUNDS):
        least, lightest = least_loads(problem)
        if (least <= most).all():
            return
        if before is not None and np.allclose(least, before, rtol=GAP, atol=0):
            break
        before = least
        for place in np.flatnonzero(least > most).tolist():
            _settle(problem, lightest[place])
    raise OverLimitsError(least, each_alone=True)


def _settle(problem: IntervalProblem, programme: Programme, *, with_neighbours: bool = False) -> bool:
    return problem.tables.settle(
        (kind, each)
        for kind, units, _ in programme.entries(problem.blocks)
        for each in (problem.tables.beside(kind, units) if with_neighbours else [units])
    )


def _figures(problem: IntervalProblem, programme: Programme) -> Array:
    """The programme's cost as the tables count it, and then its load on each limit."""
    parts = [
        np.vstack(problem.of_visits(block, np.array([every])))
        for block, every in zip(problem.blocks, programme.every, strict=True)
    ]
    parts += (
        count * np.vstack(problem.of_task(kind, np.array([units])))
        for kind, units, count in programme.entries(problem.blocks)
    )
    return np.asarray(np.sum(parts, axis=0)[:, 0])
