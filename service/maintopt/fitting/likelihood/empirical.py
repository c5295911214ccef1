"""The survival curve that the records give with no family assumed."""

import math

import numpy as np

from maintopt.fitting.likelihood.families import Array
from maintopt.fitting.likelihood.lives import Lives
from maintopt.interrupt import checkpoint

_MAX_ROUNDS = 3000
_SETTLED = 1e-7


def empirical_survival(lives: Lives) -> tuple[Array, Array]:
    """Turnbull's estimate with late entry: the ages at which it steps down, and its value from each on.

    Failures known only between two ages are shared out over the stretches that can hold them, by the present
    estimate, and the product-limit rule gives the next. Without such failures that is Kaplan-Meier at once.
    """
    ages = np.unique(np.concatenate([lives.lower, lives.upper, lives.entry]))
    ages = ages[ages < math.inf]
    # Cell 2i is the age ages[i] itself, and cell 2i + 1 is the stretch from there to the next age.
    exact, running = lives.lower == lives.upper, lives.upper == math.inf
    first = 2 * np.searchsorted(ages, lives.lower) + ~exact
    last = 2 * np.searchsorted(ages, lives.upper)
    joins = np.minimum(2 * np.searchsorted(ages, lives.entry) + 1, first)

    # Mass belongs only where a cell that opens some unit's range is followed by one that closes a range.
    opens, closes = np.unique(first), np.unique(np.concatenate([last[~running], joins - 1]))
    following = np.searchsorted(closes, opens)
    cells = np.unique(closes[following[following < len(closes)]])
    first, joins = np.searchsorted(cells, first), np.searchsorted(cells, joins)
    beyond = np.searchsorted(cells, last, side="right")

    def by_cell(index: np.ndarray, counts: Array) -> Array:
        return np.bincount(index, counts, len(cells) + 1).astype(float)

    seen = by_cell(first[exact], lives.count[exact])[:-1]
    present = np.cumsum(by_cell(joins, lives.count) - by_cell(first[running], lives.count[running]))[:-1]
    vague = ~(exact | running)
    ranges, index = np.unique([first[vague], beyond[vague]], axis=1, return_inverse=True)
    counts = np.bincount(index.ravel(), lives.count[vague])

    survival = np.linspace(1, 0.5, len(cells) + 1)
    for _ in range(_MAX_ROUNDS):
        checkpoint()
        mass = survival[ranges[0]] - survival[ranges[1]]
        weights = counts / np.maximum(mass, 1e-200)
        cover = np.cumsum(by_cell(ranges[0], weights) - by_cell(ranges[1], weights))[:-1]
        failed = seen - np.diff(survival) * np.maximum(cover, 0)
        at_risk = present - (np.cumsum(failed) - failed)
        hazard = np.minimum(failed / np.maximum(at_risk, 1e-9), 1)
        survival, previous = np.concatenate([[1], np.cumprod(1 - hazard)]), survival
        if not counts.size or np.abs(survival - previous).max() < _SETTLED:
            break
    steps = np.diff(survival) < -1e-12
    return ages[cells[steps] // 2], survival[1:][steps]
