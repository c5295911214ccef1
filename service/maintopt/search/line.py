"""The cost along one decision, as far as it is known."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice, repeat

import numpy as np

from maintopt.models import NEVER, Terrain
from maintopt.numerics import TIE, Array, Index, Mask
from maintopt.search.axis import Axis
from maintopt.search.bracket import LEFT, RIGHT, SAME_VALUE, Bracket
from maintopt.search.breakpoints import OVER_A_STEP, density, families, is_breakpoint
from maintopt.search.objective import SAME_COST, WORST
from maintopt.search.pace import Pace

Values = Array | Sequence[float]

_DENSE = 50
"""Jumps count as dense beyond this number in their family. The cost then dips too little between them to
matter, except near the incumbent."""
_CROWDED = 1.5
"""Values fewer than this many pieces apart may lie in neighbouring pieces."""
_MOST_BRACKETS = 10
"""The most brackets that are refined in one round, the lowest first. What they find prunes most of the
others."""
_CLEAR_OF_TIES = 8 * TIE
_ROUNDING = 2e-9
"""A bound or a breakpoint beats a value beside it that is cheaper by only this share."""


class Line:
    def __init__(self, axis: Axis, terrain: Terrain | None) -> None:
        """With no terrain, each value of the axis is tried."""
        self.axis, self.is_listed = axis, terrain is None
        self.values, self.merits = np.empty(0), np.empty(0)
        """The values tried so far, in rising order, and their merits."""
        self.incumbent, self.lowest = math.nan, math.inf
        """The best value so far, and its merit. Rounding does not move it, so it stays put on a plateau."""
        self.never = math.inf
        """The merit of "never", if that is allowed."""
        self._bracket = cache(Bracket)
        """Most brackets stay the same from one round to the next."""
        self.describe(terrain or Terrain(np.empty(0), far=math.inf))

    def describe(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self.jumps = families(terrain.jumps, divided=True) + families(terrain.multiples, divided=False)
        self.kinks = [family for family in families(terrain.kinks, divided=True) if family not in self.jumps]
        self.breakpoints = self.jumps + self.kinks

    def untried(self, candidates: Iterable[Values]) -> Array:
        """Snaps the candidates to the axis, and drops those that repeat each other or a value already
        tried."""
        if not (offered := [part for part in candidates if len(part)]):
            return np.empty(0)
        values = np.sort(self.axis.beside(np.concatenate(offered)), axis=None)
        apart = SAME_VALUE * values
        new = np.append(True, values[1:] - values[:-1] > apart[1:])
        if len(self.values):
            new &= (np.abs(self.values.take(self._beside(values), mode="clip") - values) > apart).all(axis=0)
        return np.asarray(values[new])

    def add(self, values: Array, merits: Array) -> None:
        """Records the merits of newly tried values, which must be in rising order."""
        if values[-1] == NEVER:
            self.never, values, merits = float(merits[-1]), values[:-1], merits[:-1]
        if merits.min(initial=math.inf) < self.lowest * (1 - _ROUNDING):
            self.incumbent, self.lowest = float(values[merits.argmin()]), float(merits.min())
        values = np.concatenate([self.values, values])
        order = values.argsort(kind="stable")
        self.values, self.merits = values[order], np.concatenate([self.merits, merits])[order]

    def cutoff(self, overall: float) -> float:
        """The merit that a value must beat: the lowest of the `overall` cutoff, "never" and the incumbent."""
        return min(overall, self.never * (1 - SAME_COST / 2), self.lowest)

    def brackets(self) -> list[Bracket]:
        """The lowest first. Among dense jumps every piece has a minimum, so their envelope is bracketed."""
        found = self._brackets_of(self.values, self.merits)
        if self.jumps and not self.axis.step and any(self._is_dense(each.value) for each in found):
            envelope = [each for each in self._brackets_of(*self._envelope()) if self._is_dense(each.value)]
            within = [
                each
                for each in found
                if each.value == self.incumbent or not self._is_on_dense_jump(each.value)
            ]
            found = within + envelope
        return sorted(found, key=lambda each: each.merit)

    def _brackets_of(self, values: Array, merits: Array) -> list[Bracket]:
        padded = np.concatenate([[math.inf], merits, [math.inf]])
        places = ((merits < padded[:-2]) & (merits <= padded[2:])).nonzero()[0][:, None] + Bracket.PLACES
        values, merits = values.take(places, mode="clip"), merits.take(places, mode="clip")
        if self.axis.step:
            roomy = self.has_room(values[:, LEFT], values[:, 0]) | self.has_room(
                values[:, 0], values[:, RIGHT]
            )
            values, merits = values[roomy], merits[roomy]
        densities = density(self.breakpoints, values[:, 0]).tolist() if self.breakpoints else repeat(0)
        return list(map(self._bracket, map(tuple, values.tolist()), map(tuple, merits.tolist()), densities))

    def _envelope(self) -> tuple[Array, Array]:
        """The lower envelope of the cost among dense jumps: of two values in neighbouring pieces, the lower
        stays."""
        values, merits = self.values, self.merits
        while True:
            crowding = density(self.jumps, values[1:])
            close = (crowding > _DENSE) & (np.log(values[1:] / values[:-1]) * crowding < _CROWDED)
            if not close.any():
                return values, merits
            (pairs,) = close.nonzero()
            higher = pairs + (merits[pairs + 1] > merits[pairs])
            values, merits = np.delete(values, higher), np.delete(merits, higher)

    def _is_dense(self, value: float) -> bool:
        return any(family.number(value) > _DENSE for family in self.jumps)

    def _is_on_dense_jump(self, value: float) -> bool:
        return self._is_dense(value) and is_breakpoint(self.jumps, value)

    def open_brackets(self, cutoff: float, pace: Pace) -> list[Bracket]:
        """The brackets that could still get under the cutoff, by more than the resolution."""
        open_ = (
            each
            for each in self.brackets()
            if each.lower_bound <= cutoff and not each.is_settled(pace.resolution)
        )
        return list(islice(open_, _MOST_BRACKETS))

    def ends_under(self, merit: float) -> list[float]:
        """Values whose range encloses every place where the cost may be as low as `merit`."""
        values, merits = self._envelope() if self.jumps else (self.values, self.merits)
        (low,) = (merits <= merit).nonzero()
        ends: list[float] = values.take([*(low - 1), *(low + 1)], mode="clip").tolist()
        return ends + [
            end for each in self.brackets() if each.lower_bound <= merit for end in (each.low, each.high)
        ]

    def beside_merits_under(self, candidates: Values, most: float) -> Array:
        """The candidates that lie next to a tried value whose merit is at most `most`."""
        values = np.array(candidates)
        return np.asarray(values[self.merits.take(self._beside(values), mode="clip").min(axis=0) <= most])

    def has_room(self, lows: Array, highs: Array) -> Mask:
        """For each gap, whether the axis has a value in it that ties with neither end."""
        return np.asarray(highs * (1 - _CLEAR_OF_TIES) > lows + OVER_A_STEP * self.axis.step)

    def is_corner(self, value: float) -> bool:
        return value in (self.axis.low, self.axis.high) or is_breakpoint(self.breakpoints, value)

    def best(self) -> tuple[float, float]:
        """The best value and its merit. A tie goes to "never", and then to a bound or a breakpoint."""
        value, merit = min(self.axis.low, *self.axis.choices, NEVER), WORST
        if len(self.values):
            close = self.merits <= self.merits.min() * (1 + _ROUNDING)
            tied = zip(self.values[close].tolist(), self.merits[close].tolist(), strict=True)
            value, merit = max(tied, key=lambda each: (self.is_corner(each[0]), -each[1], each[0]))
        return (NEVER, self.never) if self.never <= merit * (1 + SAME_COST) else (value, merit)

    def _beside(self, values: Array) -> Index:
        after = self.values.searchsorted(values)
        return np.array([after - 1, after])
