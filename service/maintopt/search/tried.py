"""The values of one decision that have been tried, with their costs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from maintopt.models import NEVER
from maintopt.numerics import Array, Index
from maintopt.search.teeth import Keys, Spots

SAME_COST = 1e-6
"""Within this share, doing less wins."""

Cost = Callable[[Index, Array], Array]


class Tried:
    """By row and then by value. Costs above `ceiling()` are of no interest."""

    def __init__(self, cost: Cost, rows: int, ceiling: Callable[[], float]) -> None:
        self._cost, self.rows, self._ceiling = cost, rows, ceiling
        self._keys: Keys = np.empty(0, complex)
        self.spots, self.costs = Spots.of(self._keys), np.empty(0)
        self.never = np.full(rows, np.inf)
        """Each row's cost at "never", where that is allowed."""

    def add(self, spots: Spots, *, never: bool = False) -> bool:
        """Try those that are new, and say whether there were any."""
        keys = spots.keys()
        # Between two values that are all but the same, rounding would pass for a slope.
        known = np.concatenate([[-1], self._keys, [-1]])
        after = self._keys.searchsorted(keys) + 1
        fresh = _apart(keys, known[after]) & _apart(keys, known[after - 1])
        fresh[1:] &= _apart(keys[1:], keys[:-1])
        keys = keys[fresh]
        row, value = Spots.of(keys)
        if never:
            row, value = np.append(row, np.arange(self.rows)), np.append(value, np.full(self.rows, NEVER))
        if not len(row):
            return False
        costs = self._cost(row, value)
        if never:
            self.never = costs[len(keys) :]
        merged = np.concatenate([self._keys, keys])
        order = merged.argsort(kind="stable")
        self._keys, self.costs = merged[order], np.concatenate([self.costs, costs[: len(keys)]])[order]
        self.spots = Spots.of(self._keys)
        return True

    def to_beat(self) -> Array:
        """For each row, the cost below which a point is of interest."""
        bar: Array = np.minimum(self.never * (1 - SAME_COST / 2), self._ceiling())
        if self.rows > 1:
            np.minimum.at(bar, self.spots.row, self.costs)
        return bar

    def promising(self, spots: Spots, margin: float) -> Spots:
        """Those that lie next to a point whose cost is within a share `margin` of the one to beat."""
        after = self._keys.searchsorted(spots.row + 1j * spots.value)
        beside = self.costs.take([after - 1, after], mode="clip").min(axis=0)
        return spots.where(beside <= self.to_beat()[spots.row] * (1 + margin))


def _apart(first: Keys, second: Keys) -> NDArray[np.bool_]:
    return np.asarray((first.real != second.real) | (np.abs(first.imag - second.imag) > 1e-11 * first.imag))
