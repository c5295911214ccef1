"""Cycles of a fixed length, in which the unit may fail again and again."""

import math
from collections.abc import Callable

import numpy as np

from maintopt.numerics import Array
from maintopt.simulation.clock import just_before
from maintopt.simulation.cycles import Cycles, Game

_DATED = 30
"""How many failures of a cycle are each discounted from their own moment."""


def repeated_failures(
    game: Game,
    planned_cost: float,
    failure_cost: float,
    next_after: Callable[[Array], Array],
    count_between: Callable[[Array, Array], Array],
) -> Cycles:
    """`next_after` draws the failure that follows one, and `count_between` counts those up to a time."""
    end = np.full(game.size, game.replacement_age)
    limit, latest = just_before(end), np.zeros(game.size)
    failures, discounted, going = np.zeros(game.size), np.zeros(game.size), np.arange(game.size)
    for _ in range(_DATED if game.discount else 0):
        latest[going] = next_after(latest[going])
        going = going[latest[going] < limit[going]]
        failures[going] += 1
        discounted[going] += np.exp(-game.discount * latest[going])

    latest, limit = latest[going], limit[going]
    later = count_between(latest, limit)
    failures[going] += later
    if game.discount:
        # To count a cost e^(-δt) is, on average, to count it in full until an exponential time with rate δ.
        horizon = latest + game.rng.standard_exponential(len(going)) / game.discount
        later = np.exp(-game.discount * latest) * count_between(latest, np.minimum(horizon, limit))
    discounted[going] += later
    cost = planned_cost * math.exp(-game.discount * game.replacement_age) + failure_cost * discounted
    return Cycles(cost, end, end, failures)
