"""Wear that grows in gamma increments, and is read at each inspection."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.interrupt import checkpoint
from maintopt.models import MeasuredWear
from maintopt.numerics import Array, Mask
from maintopt.simulation.cycles import Cycles, Game

_HALVINGS = 30
"""To date a failure, the interval in which it falls is halved this often."""


class _PathSegment(NamedTuple):
    """Of each unit's path: two times, in steps, and the wear at each."""

    start: Array
    end: Array
    before: Array
    after: Array


class _Paths(NamedTuple):
    """A path is drawn only where it is looked at. Between two known points, its share is a beta variable."""

    rng: np.random.Generator
    shape: float
    """The gamma shape of one step's wear, whose scale is 1."""

    def beyond(self, level: Array) -> _PathSegment:
        """Twice as many steps each time, until the level is reached."""
        path = _PathSegment(*np.zeros((4, len(level))))
        while len(going := (path.after < level).nonzero()[0]):
            checkpoint()
            path.start[going], path.before[going] = path.end[going], path.after[going]
            path.end[going] = np.maximum(2 * path.end[going], 1)
            path.after[going] += self.rng.standard_gamma(self.shape * (path.end - path.start)[going])
        return path

    def halve(self, path: _PathSegment, level: Array, chosen: Mask) -> None:
        """Keep the half in which the level is reached."""
        checkpoint()
        (units,) = chosen.nonzero()
        half = (path.end - path.start)[units] / 2
        share = self.rng.beta(self.shape * half, self.shape * half)
        middle = path.start[units] + half
        wear = path.before[units] + share * (path.after - path.before)[units]
        past = wear >= level[units]
        path.end[units[past]], path.after[units[past]] = middle[past], wear[past]
        path.start[units[~past]], path.before[units[~past]] = middle[~past], wear[~past]


def play(model: MeasuredWear, game: Game) -> Cycles | None:
    wear, costs, inspected = model.wear, model.costs, math.isfinite(game.interval)
    if model.failure == "hidden" and not inspected:
        return None
    variance = math.log1p(wear.unit_spread**2)
    scale = wear.variance / wear.rate * game.rng.lognormal(-variance / 2, math.sqrt(variance), game.size)
    start = model.new_level if wear.from_level is None else wear.from_level
    direction = math.copysign(1, model.failure_level - model.new_level)

    def steady(level: float) -> float:
        """The level as the wear u = ∫ e^(−speed_up·w) dw, which is what grows in gamma increments."""
        worn = direction * (level - start)
        return -math.expm1(-wear.speed_up * worn) / wear.speed_up if wear.speed_up else worn

    span, share = steady(model.failure_level) - steady(model.new_level), 1.0
    if inspected and math.isfinite(game.threshold):
        share = (steady(game.threshold) - steady(model.new_level)) / span
    limit = span / scale
    threshold = min(max(share, 1e-100), 1) * limit
    step = game.interval if inspected else span / wear.rate

    paths = _Paths(game.rng, step * wear.rate**2 / wear.variance)
    path = paths.beyond(threshold)
    for _ in range(int(math.log2(path.end.max()))):
        paths.halve(path, threshold, path.end - path.start > 1)
    steps, failed = path.end.copy(), path.after >= limit
    for _ in range(_HALVINGS):
        paths.halve(path, limit, failed)
    working = step * np.where(failed, (path.start + path.end) / 2, steps)

    cost = np.where(failed, costs.failure_replacement, costs.planned_replacement)
    if model.failure == "hidden":
        cost = cost + costs.inspection * steps + (costs.downtime or 0) * (steps * step - working)
        return Cycles(cost, steps * step, working, failed.astype(float))
    return Cycles(
        cost + inspected * costs.inspection * (steps - failed), working, working, failed.astype(float)
    )
