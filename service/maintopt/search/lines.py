"""Lines that are searched side by side, so that a model prices many policies in one call."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from maintopt.numerics import Array, Index
from maintopt.search.line import Line
from maintopt.search.pace import Pace


@dataclass
class Lines:
    all: list[Line]
    merits: Callable[[Index, Array, float, bool], Array]
    """Of some values, each on the line of that number. Those well above the third argument may be rough."""
    pace: Pace
    tolerance: float
    """A line whose best is more than this share above the best of all need not be settled."""
    best: float = math.inf
    lower_bounds: Callable[[Index, Array], Array] | None = None
    """Quick to compute, but far from tight."""
    are_counts: bool = False
    """Whether the lines stand for a rising count, along which the cost changes steadily."""
    is_pruned: bool = False
    """Whether the scan has passed over values that could not win."""

    @property
    def cutoff(self) -> float:
        return self.best * (1 + self.tolerance)

    def price(self, numbers: Index, values: Array, *, roughly: bool = False) -> None:
        """They are in the order of the lines, and rise on each."""
        if not len(values):
            return
        merits = self.merits(numbers, values, self.best, roughly)
        self.best = min(self.best, merits.min())
        ends = numbers.searchsorted(np.arange(len(self.all) + 1)).tolist()
        for line, (start, end) in zip(self.all, pairwise(ends), strict=True):
            if start < end:
                line.add(values[start:end], merits[start:end])


def flattened(values: Mapping[int, Array]) -> tuple[Index, Array]:
    """From the values of each line, by its number."""
    return np.array(list(values)).repeat(list(map(len, values.values()))), np.concatenate(
        list(values.values())
    )
