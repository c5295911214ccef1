"""Many paths of each unit through its coming months: their calendars, and the books of what befalls them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from maintopt.forecast.chance import Scatter
from maintopt.forecast.units import CycleEnds, Horizon, Population
from maintopt.models import NEVER, Model
from maintopt.numerics import Array, Index


class Paths(NamedTuple):
    """For each path, its own number, and its unit's place and figures."""

    number: Index
    unit: Index
    per_day: Array
    first: Array
    every: Array
    age: Array
    since_passed: Array
    cap: Array
    shortening: Array

    @classmethod
    def of(cls, population: Population, repeats: int) -> "Paths":
        columns: Any = np.arange(len(population.units)), *map(population.column, cls._fields[2:])
        return cls(
            np.arange(len(population.units) * repeats), *(np.repeat(column, repeats) for column in columns)
        )

    def only(self, kept: Any) -> "Paths":
        return Paths(*(column[kept] for column in self))

    def age_on(self, day: Array, born: Array) -> Array:
        """In the scenario's unit of time."""
        return (day - born) * self.per_day

    def number_from(self, day: Array) -> Array:
        """Of the first scheduled work from that day on. The next is 0, and the last one done is −1."""
        coming = np.maximum(np.ceil((day - self.first) / self.every), 0)
        return np.where(
            day > -self.since_passed, coming, -1 - np.floor((-self.since_passed - day) / self.every)
        )

    def day_of(self, number: Array) -> Array:
        days = np.where(
            number >= 0, self.first + number * self.every, (number + 1) * self.every - self.since_passed
        )
        return np.where(np.isfinite(self.every), days, NEVER)


class Ledger:
    """Books the ends of cycles, for one case after the other."""

    def __init__(self, population: Population, horizon: Horizon, repeats: int) -> None:
        self._population, self._horizon, self._repeats = population, horizon, repeats
        self._ends, self._chance = CycleEnds.none(population, horizon), np.zeros((3, horizon.months + 1))

    def cases(self) -> Iterator[Model]:
        """What is booked is for the one that was given last."""
        for case, model in enumerate(self._population.models):
            self._case = case
            self._scatter = Scatter(len(self._population.units), self._repeats, self._horizon)
            yield model
            self._chance += self._population.weights[case] * self._scatter.measured()

    def book(self, paths: Paths, days: Array, amounts: Array) -> None:
        edges, ends, weight = self._horizon.edges, self._ends, self._population.weights[self._case]
        inside = days < edges[-1]
        months, amounts = edges.searchsorted(np.maximum(days[inside], 0), "right") - 1, amounts[:, inside]
        self._scatter.add(paths.number[inside], months, amounts[1:])
        for line, own in enumerate(amounts / self._repeats):
            ends.by_month[line, self._case] += np.bincount(months, own, len(edges) - 1)
            ends.by_unit[line] += weight * np.bincount(paths.unit[inside], own, ends.by_unit.shape[1])

    def closed(self) -> CycleEnds:
        # With few paths the cases' means differ by chance too. That share already counts as doubt.
        shown = (len(self._population.models) > 1) / self._repeats
        return self._ends._replace(chance=self._chance * (1 - shown))
