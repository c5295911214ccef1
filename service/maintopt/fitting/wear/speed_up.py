"""Whether wear speeds up or slows down within each unit, and by how much."""

import math
from dataclasses import replace

import numpy as np
import scipy

from maintopt.fitting.wear.likelihood import Process, Steps
from maintopt.numerics import Array, Index

MOST_E_FOLDS = 6
"""Over the wear that the readings span, the pace may change by at most e⁶, about 400 times."""
_FALSE_ALARM = 0.01
_FEWEST_FREE_STEPS = 5
_READINGS_DOUBTED = 6
"""The trend is tested again without each of this many readings: those that add most to it."""


def with_speed_up(steps: Steps) -> tuple[Steps, Process] | None:
    """The steps at the best speed-up, and the best process for them. None if the pace seems steady."""
    if not (direction := _lasting_trend(steps)):
        return None

    def depth(speed_up: float) -> float:
        tried = replace(steps, speed_up=speed_up)
        return -tried.log_likelihood(tried.maximum())

    limit = MOST_E_FOLDS / float(np.ptp(steps.ends))
    bounds = (0, limit) if direction > 0 else (-limit, 0)
    best = scipy.optimize.minimize_scalar(depth, bounds=bounds, options={"xatol": 1e-3 * limit})
    if 2 * (depth(0) - best.fun) < scipy.special.chdtri(1, 5 * _FALSE_ALARM):
        return None
    steps = replace(steps, speed_up=float(best.x))
    return steps, steps.maximum()


def _lasting_trend(steps: Steps) -> int:
    """1 if the steps grow within units, and still do without any one reading; -1 if they shrink; else 0."""
    lives = np.searchsorted(steps.firsts, np.arange(len(steps.times)), "right") - 1
    direction, parts = _trend(steps.times, steps.changes, lives)
    for step in np.argsort(-direction * parts)[: _READINGS_DOUBTED // 2].tolist() if direction else ():
        for neighbour in (step - 1, step + 1):
            times, changes = steps.times.copy(), steps.changes.copy()
            # Without the reading between them, two steps of one life become one.
            if 0 <= neighbour < len(lives) and lives[neighbour] == lives[step]:
                times[neighbour] += times[step]
                changes[neighbour] += changes[step]
            without, _ = _trend(np.delete(times, step), np.delete(changes, step), np.delete(lives, step))
            if without != direction:
                return 0
    return direction


def _trend(times: Array, changes: Array, lives: Index) -> tuple[int, Array]:
    """Student's test of a slope of the pace over time, with a pace of its own for each life.

    It goes by time and not by level, since a step that is large by chance also raises the level. Gives the
    slope's sign if it is clear, and what each step adds to it.
    """

    def centred(values: Array) -> Array:
        means = np.bincount(lives, times * values) / np.maximum(np.bincount(lives, times), 1e-300)
        return np.asarray(values - means[lives])

    ages, paces = centred(np.cumsum(times) - times / 2), centred(changes / times)
    parts, spread = times * ages * paces, float(times @ ages**2)
    freedom = len(times) - len(np.unique(lives)) - 1
    if freedom < _FEWEST_FREE_STEPS:
        return 0, parts
    slope = float(parts.sum()) / spread
    error = math.sqrt(times @ (paces - slope * ages) ** 2 / freedom / spread)
    is_clear = abs(slope) > max(scipy.special.stdtrit(freedom, 1 - _FALSE_ALARM / 2) * error, 1e-9)
    return int(np.sign(slope)) if is_clear else 0, parts
