"""Turns a group's factors and sizes into columns of numbers, each 0 for the reference asset."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintopt.fitting.records import FactorValue
from maintopt.fitting.request import FitSettings
from maintopt.fitting.risk.checks import Values, as_level, given_in, is_number
from maintopt.fitting.spelling import usual_spellings
from maintopt.numerics import Array, Mask

_FAR_OUT = 4
"""A lone value is taken for a typing error if it lies this many ranges of the rest beyond them."""
_FAR_LARGER = 8
"""The same for a size, as a multiple of the next largest."""
_ENOUGH_OTHERS = 20


class ColumnMeaning(NamedTuple):
    """What one column stands for."""

    name: str
    level: str | None
    unit: float = 1.0
    """For a number: its standard deviation, which is 1 in the column."""


class Design:
    def __init__(self, assets: Sequence[Values], weights: Array, settings: FitSettings) -> None:
        """`weights` say how many units each of the `assets` stands for."""
        factors, size = settings.factors or (), settings.size
        self._weights, self.size = weights, size
        self.values = list(map(given_in, assets)) if factors or size else []
        self.effects: list[ColumnMeaning] = []
        self.reference: dict[str, float | str] = {}
        self.constant: list[str] = []
        """The factors that never vary."""
        self.blank: dict[str, list[int]] = {}
        """By factor, the assets that take the typical value for want of their own."""
        self.mistyped: dict[str, list[int]] = {}
        """By factor, the assets that take the typical value because their own lies far from all others."""
        columns = [column for name in factors for column in self._columns(name)]
        self.columns: Array = np.array(columns, float).reshape(len(columns), len(assets)).T
        self.sizes = self._sizes(size) if size else np.ones(len(assets))
        """Each asset's size, as a multiple of the reference asset's."""

    def risks(self, coefficients: Array) -> Array:
        """Each asset's hazard, as a multiple of the reference asset's."""
        return self.sizes * np.exp(np.clip(self.columns @ coefficients, -60, 60))

    def _of(self, name: str, *, positive: bool = False) -> list[FactorValue]:
        values = [None if positive and not each.get(name) else each.get(name) for each in self.values]
        if blank := [place for place, value in enumerate(values) if value is None]:
            self.blank[name] = blank
        return values

    def _columns(self, name: str) -> list[Array]:
        values = self._of(name)
        given = [value for value in values if value is not None]
        as_columns = self._number if all(map(is_number, given)) else self._levels
        columns = as_columns(name, values) if given else []
        if not columns:
            self.constant.append(name)
        return columns

    def _number(self, name: str, values: list[FactorValue]) -> list[Array]:
        numbers = np.array(values, float)
        known = np.sort(numbers[np.isfinite(numbers)])
        if len(known) > _ENOUGH_OTHERS and len(np.unique(known[1:-1])) > 2:
            reach = _FAR_OUT * (known[-2] - known[1])
            self._doubt(name, numbers, (numbers > known[-2] + reach) | (numbers < known[1] - reach))
        numbers = self._filled(name, numbers) - float(self.reference[name])
        if not (unit := float(numbers.std())):
            return []
        self.effects.append(ColumnMeaning(name, None, unit))
        return [numbers / unit]

    def _levels(self, name: str, values: list[FactorValue]) -> list[Array]:
        texts = [None if value is None else as_level(value) for value in values]
        spelt, units = usual_spellings(sorted(filter(None, texts))), Counter[str]()
        levels = [spelt[text] or "" for text in texts]
        for level, weight in zip(levels, self._weights.tolist(), strict=True):
            units[level] += weight
        self.reference[name], *others = sorted(filter(None, units), key=lambda level: (-units[level], level))
        self.effects += (ColumnMeaning(name, level) for level in others)
        numbers = {level: number for number, level in enumerate(others)}
        codes = np.array([numbers.get(level, -1) for level in levels])
        return [(codes == number).astype(float) for number in range(len(others))]

    def _sizes(self, name: str) -> Array:
        sizes = np.array(self._of(name, positive=True), float)
        known = np.sort(sizes[np.isfinite(sizes)])
        if not known.size:
            return np.ones(len(sizes))
        if len(known) > _ENOUGH_OTHERS:
            self._doubt(name, sizes, sizes > _FAR_LARGER * known[-2])
        return self._filled(name, sizes) / float(self.reference[name])

    def _doubt(self, name: str, numbers: Array, far: Mask) -> None:
        if far.any():
            self.mistyped[name], numbers[far] = np.flatnonzero(far).tolist(), np.nan

    def _filled(self, name: str, numbers: Array) -> Array:
        """The blanks take the median."""
        known = np.isfinite(numbers)
        median = np.quantile(numbers[known], 0.5, weights=self._weights[known], method="inverted_cdf")
        self.reference[name] = float(median)
        return np.where(known, numbers, median)
