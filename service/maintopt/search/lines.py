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
    """Computes merits from line numbers, values and a cutoff. If the flag is set, those well above the cutoff
    may be rough."""
    pace: Pace
    tolerance: float
    """A line whose best is more than this share above the best of all need not be settled."""
    best: float = math.inf
    lower_bounds: Callable[[Index, Array], Array] | None = None
    """Lower bounds on the merits, for pruning the scan. They are quick to compute, but far from tight."""
    are_counts: bool = False
    """Whether the lines stand for a rising count, along which the cost changes steadily."""
    is_pruned: bool = False
    """Whether the scan has passed over values that could not win."""

    @property
    def cutoff(self) -> float:
        return self.best * (1 + self.tolerance)

    def price(self, numbers: Index, values: Array, *, roughly: bool = False) -> None:
        """Computes and records the merits of `values`, which are sorted by line number and then by value."""
        if not len(values):
            return
        merits = self.merits(numbers, values, self.best, roughly)
        self.best = min(self.best, merits.min())
        ends = numbers.searchsorted(np.arange(len(self.all) + 1)).tolist()
        for line, (start, end) in zip(self.all, pairwise(ends), strict=True):
            if start < end:
                line.add(values[start:end], merits[start:end])


def flattened(values: Mapping[int, Array]) -> tuple[Index, Array]:
    """Turns values by line number into two parallel arrays: line numbers and values."""
    return np.array(list(values)).repeat(list(map(len, values.values()))), np.concatenate(
        list(values.values())
    )
