"""The cumulative hazards of many laws at once."""

from collections.abc import Sequence

import numpy as np

from maintopt.lifetimes.competing import Competing
from maintopt.lifetimes.law import HazardLaw, Law
from maintopt.lifetimes.smooth import Exponential, Weibull
from maintopt.numerics import Array


class Hazards:
    """A fit's cases are mostly sums of terms (age / scale)^shape, which take one call for all of them."""

    def __init__(self, laws: Sequence[HazardLaw]) -> None:
        terms = [(place, _terms(law)) for place, law in enumerate(laws)]
        self._count, self._others = len(laws), [(place, laws[place]) for place, own in terms if not own]
        table = np.array([(place, *term) for place, own in terms for term in own]).reshape(-1, 3)
        self._places, self._shapes, self._scales = table[:, 0].astype(int), table[:, 1:2], table[:, 2:]

    def __call__(self, ages: Array) -> Array:
        """A row for each law, and a column for each age."""
        table = np.zeros((self._count, len(ages)))
        with np.errstate(over="ignore"):
            np.add.at(table, self._places, (ages / self._scales) ** self._shapes)
        for place, law in self._others:
            table[place] = law.cumulative_hazard(ages)
        return table


def _terms(law: Law) -> list[tuple[float, float]]:
    """The shape and the scale of each. Empty for a law of another kind."""
    match law:
        case Weibull():
            return [(law.shape, law.scale)]
        case Exponential():
            return [(1, law.mean)]
        case Competing() if all(causes := list(map(_terms, law.causes))):
            return [term for cause in causes for term in cause]
    return []
