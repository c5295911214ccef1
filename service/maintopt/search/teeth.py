"""Where a cost jumps or has a kink. Tooth m of a family lies at anchor / m, or at anchor · m."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.numerics import Array, Index, beside, distinct

Keys = NDArray[np.complex128]

SIDES = np.array([1 - 1e-6, 1 + 1e-6])
"""Just either side of a tooth or a bound."""
SPARSE_TEETH = 8
"""The first so many of a family are far enough apart to be tried one by one."""
_FINEST = 1e6
_NONE = np.empty(0)


class Spots(NamedTuple):
    """Values of a decision, each for one row: one setting of the other decision."""

    row: Index
    value: Array

    @staticmethod
    def join(parts: "list[Spots]") -> "Spots":
        if len(parts) == 1:
            return parts[0]
        return Spots(
            np.concatenate([part.row for part in parts]), np.concatenate([part.value for part in parts])
        )

    @staticmethod
    def table(row: Index, values: Array) -> "Spots":
        """From a line of values for each row. NaN stands for none."""
        values = values.reshape(len(row), values.size // max(len(row), 1))
        line, column = np.nonzero(values > 0)
        return Spots(row[line], values[line, column])

    @staticmethod
    def of(keys: Keys) -> "Spots":
        return Spots(keys.real.astype(np.intp), keys.imag)

    def keys(self) -> Keys:
        """Each spot once, in order: complex numbers sort by row first and value second."""
        return distinct(self.row + 1j * self.value)

    def where(self, chosen: NDArray[np.bool_] | Index) -> "Spots":
        return Spots(self.row[chosen], self.value[chosen])

    def sides(self) -> "Spots":
        return Spots.table(self.row, self.value[:, None] * SIDES)

    def flanks(self, step: float) -> "Spots":
        """Two points on each side. Past a jump the cost starts afresh, and they show whether it falls."""
        value = self.value[:, None]
        further = value + np.maximum(1e-4 * value, 1.5 * step) * np.array([-1, 1])
        return Spots.table(self.row, np.concatenate([value * SIDES, further], axis=1))


class Teeth:
    def __init__(self, anchors: Array, divided: int) -> None:
        """A line of anchors for each row: the first `divided` are divided, and the rest multiplied."""
        self._anchors, self._divides = anchors, np.arange(anchors.shape[1]) < divided

    @classmethod
    def of(cls, rows: int, *divided: Array, multiples: Array = _NONE) -> "Teeth | None":
        if not any(family.size for family in (*divided, multiples)):
            return None
        anchors = beside(rows, *divided, multiples)
        if not (finite := np.isfinite(anchors)).any():
            return None
        return cls(np.where(finite, anchors, np.nan), anchors.shape[1] - multiples.shape[-1])

    def numbers(self, spots: Spots) -> Array:
        """For each spot and family, its place among the teeth: 2.5 is between the second and the third."""
        ratio = spots.value[:, None] / self._anchors[spots.row]
        numbers = np.where(self._divides, 1 / ratio, ratio)
        return np.where(numbers < _FINEST, numbers, np.nan)

    def at(self, row: Index, numbers: Array) -> Spots:
        """The teeth with these numbers, which are given by row, family and count."""
        numbers, anchors = np.where(numbers >= 1, numbers, np.nan), self._anchors[row, :, None]
        return Spots.table(row, np.where(self._divides[:, None], anchors / numbers, anchors * numbers))

    def first(self, count: int) -> Spots:
        return self.at(np.arange(len(self._anchors)), np.arange(1.0, count + 1))

    def around(self, spots: Spots, offsets: Array) -> Spots:
        """Teeth at some distances from the nearest one, but only the first three if they are far apart."""
        nearest = np.round(self.numbers(spots))[:, :, None]
        return self.at(
            spots.row, np.where(np.abs(offsets) <= np.fmax(3, nearest / 5), nearest + offsets, np.nan)
        )

    def abreast(self, spots: Spots, offsets: Array) -> Spots:
        """The same place within other teeth of the first family, where those are dense."""
        numbers = self.numbers(spots)[:, :, None]
        near = (np.abs(offsets) <= numbers / 5) & (np.arange(numbers.shape[1])[:, None] == 0)
        return self.at(spots.row, np.where(near, numbers + offsets, np.nan))

    def between(self, low: Spots, high: Spots) -> Array:
        """How many teeth of the densest family lie between each two spots."""
        return np.asarray(np.fmax.reduce(np.abs(self.numbers(high) - self.numbers(low)), axis=1, initial=0))

    def bite(self, spots: Spots) -> NDArray[np.bool_]:
        """Which spots lie on a tooth."""
        numbers = self.numbers(spots)
        return np.asarray((np.abs(numbers - np.round(numbers)) < 2e-11 * numbers).any(axis=1))
