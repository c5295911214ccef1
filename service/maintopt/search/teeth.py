"""Where a cost jumps or has a kink. Tooth m of a family lies at anchor / m, or at anchor · m."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.models import Terrain
from maintopt.numerics import Array, Index, beside, distinct

Keys = NDArray[np.complex128]

SIDES = np.array([1 - 1e-6, 1 + 1e-6])
"""Just either side of a tooth or a bound."""
_FINEST = 1e6


class Spots(NamedTuple):
    """Values of a decision, each for one row: one setting of the other decision."""

    row: Index
    value: Array

    @staticmethod
    def join(parts: "list[Spots]") -> "Spots":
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


class Teeth:
    def __init__(self, rows: int, divided: list[Array], multiplied: Array) -> None:
        anchors = beside(rows, *divided, multiplied)
        self._anchors = np.where(np.isfinite(anchors), anchors, np.nan)
        self._divides = np.arange(anchors.shape[1]) < anchors.shape[1] - multiplied.shape[-1]

    @classmethod
    def all_of(cls, terrain: Terrain, rows: int) -> "Teeth":
        return cls(rows, [terrain.kinks, terrain.jumps], terrain.multiples)

    @classmethod
    def kinks_of(cls, terrain: Terrain, rows: int) -> "Teeth":
        return cls(rows, [terrain.kinks], np.empty(0))

    @classmethod
    def jumps_of(cls, terrain: Terrain, rows: int) -> "Teeth":
        return cls(rows, [terrain.jumps], terrain.multiples)

    def __bool__(self) -> bool:
        return bool(self._anchors.size) and not np.isnan(self._anchors).all()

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

    def between(self, low: Spots, high: Spots) -> Array:
        """How many teeth of the densest family lie between each two spots."""
        return np.asarray(np.fmax.reduce(np.abs(self.numbers(high) - self.numbers(low)), axis=1, initial=0))

    def bite(self, spots: Spots) -> NDArray[np.bool_]:
        """Which spots lie on a tooth."""
        numbers = self.numbers(spots)
        return np.asarray((np.abs(numbers - np.round(numbers)) < 2e-11 * numbers).any(axis=1))
