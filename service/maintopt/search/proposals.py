"""Where a line search should try next, given what it has tried."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.models import CHEAP, DEAR, Fractions, Terrain
from maintopt.numerics import TIE, Array, Index
from maintopt.search.axis import Axis
from maintopt.search.objective import INFEASIBLE
from maintopt.search.teeth import SPARSE_TEETH, Spots, Teeth
from maintopt.search.tried import SAME_COST, Tried
from maintopt.search.valleys import Valleys

_NEXT = np.array([-1.0, 0, 1])
_NEAR = np.arange(-2, 2.1, 0.5)
_STRIDES = np.concatenate([[1.0, 2, 3, 4, 5, 6, 8, 12], 2.0 ** np.arange(4, 18)])
_STRIDES = np.concatenate([-_STRIDES, _STRIDES])
_FEW_STRIDES = np.array([-256.0, -64, -16, -4, -1, 1, 4, 16, 64, 256])
_FEW_TEETH = np.append(_FEW_STRIDES, [-0.5, 0, 0.5])


class Pace(NamedTuple):
    effort: float
    """The microseconds that one cost takes."""
    resolution: float
    """A valley is settled once its width, or how much lower it can go, is under this share."""


class Proposals:
    def __init__(self, tried: Tried, axis: Axis, pace: Pace, terrain: Terrain) -> None:
        self._tried, self._axis, (self._effort, self._resolution) = tried, axis, pace
        self._quick = self._effort < DEAR
        self._margin = 0.1 if self._quick else 0.01
        self._teeth = Teeth.of(tried.rows, terrain.kinks, terrain.jumps, multiples=terrain.multiples)
        self._kinks = Teeth.of(tried.rows, terrain.kinks)
        self._jumps = Teeth.of(tried.rows, terrain.jumps)
        self._fractions = terrain.fractions

    def first(self) -> list[Spots]:
        """A scan passes over the kinks."""
        if not (self._teeth and self._kinks):
            return []
        return [self._tried.promising(self._teeth.first(2 * SPARSE_TEETH), self._margin)]

    def next(self) -> list[Spots]:
        valleys = self._tried.valleys
        to_beat = self._tried.to_beat()[valleys.row]
        proposals = self._within(valleys, to_beat)
        if self._tried.costs.max(initial=0) >= INFEASIBLE:
            proposals.append(self._toward_edges())
        if self._kinks:
            proposals.append(self._between_kinks(self._kinks))
        proposals += map(self._simplest_fractions, self._fractions)
        if self._teeth or self._axis.step:
            # A row that is just behind may have a better point within a tooth.
            bar = to_beat * (1.005 if self._teeth and self._quick and self._tried.rows > 1 else 1)
            proposals += self._about_leaders(valleys.only((valleys.lowest <= bar).nonzero()[0]).leaders)
        return proposals

    def pinned(self, spots: Spots) -> NDArray[np.bool_]:
        """Which spots lie on a bound or a tooth."""
        on_bound = (spots.value == self._axis.low) | (spots.value == self._axis.high)
        return np.asarray(on_bound | self._teeth.bite(spots) if self._teeth else on_bound)

    def _within(self, valleys: Valleys, to_beat: Array) -> list[Spots]:
        """Narrow down each valley that could hold the minimum."""
        unsettled = valleys.depth > self._resolution * valleys.lowest
        (live,) = (unsettled & (valleys.floor <= to_beat)).nonzero()
        if not len(live):
            return []
        pinned = self.pinned(valleys.bottoms)
        narrowest = np.maximum(pinned * 2.1e-6, self._resolution)
        live = live[(valleys.values[3] / valleys.values[1] - 1 >= narrowest)[live]]
        most = (40 if self._effort < CHEAP else 10) + 2 * self._tried.rows
        if len(live) > most:
            live = live[np.argsort(valleys.lowest[live] / (to_beat[live] + 1e-300))[:most]]
        # A tooth among many may be no more than a ripple on a slope.
        alone = pinned & (self._teeth.between(*valleys.ends) <= 3) if self._teeth else pinned
        proposals = []
        if len(loose := live if self._axis.step else live[~alone[live]]):
            proposals.append(valleys.only(loose).tries(many=len(loose) * self._effort <= CHEAP))
        if len(held := live[pinned[live]]):
            proposals.append(valleys.bottoms.where(held).sides())
        if len(live) and self._teeth:
            open_ = valleys.only(live)
            proposals.append(open_.holding(self._teeth.around(open_.bottoms, _NEXT)))
        return proposals

    def _toward_edges(self) -> Spots:
        """The cost can turn down again just before a constraint's edge, so no wide gap is left there.

        Nor beside a point that only just breaks it, if there are teeth: part of its tooth may not.
        """
        (row, value), costs = self._tried.spots, self._tried.costs
        (gaps,) = ((np.maximum(costs[:-1], costs[1:]) >= INFEASIBLE) & (row[:-1] == row[1:])).nonzero()
        width, lower = np.log(value[gaps + 1] / value[gaps]), np.minimum(costs[gaps], costs[gaps + 1])
        if self._teeth:
            only_just = (lower >= INFEASIBLE) & (lower < INFEASIBLE * (1 + width / 4))
            lower = np.where(only_just, self._tried.lowest()[row[gaps]], lower)
        bar = self._tried.to_beat()[row[gaps]]
        return self._middles(gaps[(width > 0.01) & (lower <= bar * (1 + 2 * width)) & (lower < INFEASIBLE)])

    def _between_kinks(self, kinks: Teeth) -> Spots:
        """Each two kinks can have a valley between them, about 1/m deep at the m-th. Halve the gaps that
        could hide one, the most promising first.
        """
        spots, costs = self._tried.spots, self._tried.costs
        bar = self._tried.to_beat()[spots.row[1:]] + 1e-300
        above = np.minimum(np.minimum(costs[:-1], costs[1:]), 2 * bar) / bar - 1
        # A stretch that is level, as where nothing scheduled pays, has no ripples to look for.
        level = np.abs(np.diff(costs)) < max(SAME_COST / 10, self._resolution) * bar
        (gaps,) = ((above < 0.03) & ~level & (spots.row[:-1] == spots.row[1:])).nonzero()
        low, high = kinks.numbers(spots.where(gaps)), kinks.numbers(spots.where(gaps + 1))
        gaps = gaps[
            ((low - high > 0.34) & (above[gaps, None] * high < (2 if self._quick else 1))).any(axis=1)
        ]
        gaps = gaps[spots.value[gaps + 1] - spots.value[gaps] > 1.5 * self._axis.step]
        return self._middles(gaps[above[gaps].argsort()[: max(3000 // int(self._effort), 6)]])

    def _middles(self, gaps: Index) -> Spots:
        row, value = self._tried.spots
        return Spots(row[gaps], np.sqrt(value[gaps] * value[gaps + 1]))

    def _simplest_fractions(self, fractions: Fractions) -> Spots:
        """The deepest dip in a gap is at its simplest fraction. Try those that could dip below the best."""
        (row, value), costs = self._tried.spots, self._tried.costs
        bar = self._tried.to_beat()[row[1:]]
        lower, higher = np.minimum(costs[:-1], costs[1:]), np.maximum(costs[:-1], costs[1:])
        # An end may be a dip itself, so the level between the two is the better guess.
        above = np.where(higher < INFEASIBLE, (lower + np.minimum(higher, lower + fractions.dip)) / 2, lower)
        above = np.maximum(above - bar, max(SAME_COST, self._resolution) * bar)
        wide = value[1:] * (1 - 8 * TIE) > value[:-1] + 1.5 * self._axis.step
        (gaps,) = ((above < fractions.dip) & wide & (row[:-1] == row[1:])).nonzero()
        ends = np.array([value[gaps] * (1 + 2 * TIE), value[gaps + 1] * (1 - 2 * TIE)]) / fractions.of
        top, bottom = np.reshape([_simplest_between(*pair) for pair in ends.T.tolist()], (-1, 2)).T
        gain = fractions.dip / bottom - above[gaps]
        chosen = (-gain).argsort()[: min(np.count_nonzero(gain > 0), 16)]
        return Spots(row[gaps], fractions.of * top / bottom).where(chosen)

    def _about_leaders(self, leaders: Spots) -> list[Spots]:
        """Teeth and steps make many valleys side by side, so the best must beat those around it."""
        proposals = []
        if step := self._axis.step:
            strides = _STRIDES[np.abs(_STRIDES) <= (12 if self._quick else 1)]
            proposals.append(Spots.table(leaders.row, leaders.value[:, None] + step * strides))
        if self._jumps:
            proposals.append(self._jumps.abreast(leaders, _FEW_STRIDES))
        if self._teeth and self._quick:
            near = self._teeth.around(leaders, _NEAR)
            proposals += [
                near,
                near.where(self._teeth.bite(near)).flanks(step),
                self._teeth.around(leaders, _STRIDES),
            ]
        elif self._teeth:
            proposals.append(self._tried.promising(self._teeth.around(leaders, _FEW_TEETH), self._margin))
        return proposals


def _simplest_between(low: float, high: float) -> tuple[float, float]:
    """The numerator and denominator of the simplest fraction strictly between two numbers."""
    whole = math.floor(low)
    if whole + 1 < high:
        return whole + 1, 1
    top, bottom = _simplest_between(1 / (high - whole), 1 / (low - whole) if low > whole else math.inf)
    return whole * top + bottom, top
