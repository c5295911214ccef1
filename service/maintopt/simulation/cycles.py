"""From played cycles to long-run figures."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maintopt.interrupt import checkpoint
from maintopt.numerics import Array

_BLOCK = 50_000


class Game(NamedTuple):
    """How many cycles to play side by side, and by which policy. Infinity is "never"."""

    rng: np.random.Generator
    size: int
    discount: float = 0.0
    interval: float = math.inf
    replacement_age: float = math.inf
    max_inspections: float = math.inf
    shortening: float = 1.0
    threshold: float = math.inf


class Cycles(NamedTuple):
    """What happened in each cycle."""

    cost: Array
    """Discounted to the cycle's start."""
    length: Array
    working: Array
    failures: Array

    def with_cost(self, more: Array) -> "Cycles":
        return self._replace(cost=self.cost + more)


class SimulatedFigures(NamedTuple):
    cost_rate: float
    standard_error: float
    """The standard error of the cost rate."""
    availability: float
    failure_rate: float
    cycles: int


def estimate(play: Callable[[int], Cycles | None], cycles: int, discount: float) -> SimulatedFigures | None:
    """Each figure is a ratio of sums over the cycles, and the standard error follows by the delta method."""
    totals, products, guess = np.zeros(5), np.zeros((2, 2)), 0.0
    for done in range(0, cycles, _BLOCK):
        checkpoint()
        block = play(min(_BLOCK, cycles - done))
        if block is None:
            return None
        # δ·E[cost] / (1 - E[e^(-δ·length)]) is the cost over the discounted length.
        span = -np.expm1(-discount * block.length) / discount if discount else block.length
        totals += [part.sum() for part in (*block, span)]
        if not done:
            # Squares are taken about a first guess, since the cost can be all but proportional to the span.
            guess = totals[0] / totals[-1]
        pair = np.stack([block.cost - guess * span, span])
        products += np.einsum("ik,jk->ij", pair, pair)
    cost, length, working, failures, spans = totals.tolist()
    shift = np.array([1, guess - cost / spans])
    squares = max(float(shift @ products @ shift), 0) * cycles / max(cycles - 1, 1)
    return SimulatedFigures(
        cost / spans, math.sqrt(squares) / spans, working / length, failures / length, cycles
    )
