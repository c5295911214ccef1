"""The values of one decision that have been tried, with their costs."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from maintopt.models import NEVER
from maintopt.numerics import Array, Index
from maintopt.search.teeth import Keys, Spots
from maintopt.search.valleys import Valleys

SAME_COST = 1e-6
"""Within this share, doing less wins."""

_EITHER_SIDE = np.array([[-1], [0]])

Cost = Callable[[Index, Array], Array]


class Tried:
    """By row and then by value. Costs above `ceiling()` are of no interest."""

    def __init__(self, cost: Cost, rows: int, ceiling: Callable[[], float]) -> None:
        self._cost, self.rows, self._ceiling = cost, rows, ceiling
        self._keys: Keys = np.empty(0, complex)
        self.spots, self.costs = Spots.of(self._keys), np.empty(0)
        self.never = np.full(rows, np.inf)
        """Each row's cost at "never", where that is allowed."""
        self._valleys: Valleys | None = None

    @property
    def valleys(self) -> Valleys:
        self._valleys = self._valleys or Valleys.among(self.spots, self.costs)
        return self._valleys

    def add(self, spots: Spots, *, never: bool = False) -> bool:
        """Try those that are new, and say whether there were any."""
        keys = self._new_among(spots)
        row, value = Spots.of(keys)
        if never:
            row, value = (
                np.concatenate([row, np.arange(self.rows)]),
                np.concatenate([value, [NEVER] * self.rows]),
            )
        if not len(row):
            return False
        costs = self._cost(row, value)
        if never:
            self.never, costs = costs[len(keys) :], costs[: len(keys)]
        if len(self._keys):
            keys, costs = np.concatenate([self._keys, keys]), np.concatenate([self.costs, costs])
            order = keys.argsort(kind="stable")
            keys, costs = keys[order], costs[order]
        self._keys, self.spots, self.costs, self._valleys = keys, Spots.of(keys), costs, None
        return True

    def _new_among(self, spots: Spots) -> Keys:
        """Between two values that are all but the same, rounding would pass for a slope."""
        keys = np.sort(spots.row + 1j * spots.value)
        fresh = np.concatenate([[True], _apart(keys[1:], keys[:-1])])[: len(keys)]
        if len(self._keys):
            beside = _apart(keys, self._keys.take(self._keys.searchsorted(keys) + _EITHER_SIDE, mode="clip"))
            fresh &= beside[0] & beside[1]
        return np.asarray(keys[fresh])

    def lowest(self) -> Array:
        """The lowest cost in each row, "never" aside."""
        lowest = np.full(self.rows, np.inf)
        np.minimum.at(lowest, self.spots.row, self.costs)
        return lowest

    def to_beat(self) -> Array:
        """For each row, the cost below which a point is of interest."""
        bar: Array = np.minimum(self.never * (1 - SAME_COST / 2), self._ceiling())
        return np.minimum(bar, self.lowest()) if self.rows > 1 else bar

    def promising(self, spots: Spots, margin: float) -> Spots:
        """Those that lie next to a point whose cost is within a share `margin` of the one to beat."""
        after = self._keys.searchsorted(spots.row + 1j * spots.value)
        beside = self.costs.take(after + _EITHER_SIDE, mode="clip").min(axis=0)
        return spots.where(beside <= self.to_beat()[spots.row] * (1 + margin))


def _apart(first: Keys, second: Keys) -> NDArray[np.bool_]:
    return np.asarray((first.real != second.real) | (np.abs(first.imag - second.imag) > 1e-11 * first.imag))
