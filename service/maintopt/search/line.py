"""The global minimum along one decision, for many settings of the other at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from maintopt.models import NEVER, Terrain
from maintopt.numerics import Array
from maintopt.search.axis import Axis
from maintopt.search.objective import DEAR, INFEASIBLE, WORST
from maintopt.search.teeth import Spots, Teeth
from maintopt.search.tried import SAME_COST, Cost, Tried
from maintopt.search.valleys import Valleys

_MOST_ROUNDS = 60
_CHEAP = 200
"""Microseconds that are no more than the overhead of a round."""
_SPARSE_TEETH = 8
_NEXT = np.array([-1.0, 0, 1])
_STRIDES = np.concatenate([[1.0, 2, 3, 4, 5, 6, 8, 12], 2.0 ** np.arange(4, 18)])
_STRIDES = np.concatenate([-_STRIDES, _STRIDES])
_FEW_STRIDES = np.array([-256.0, -64, -16, -4, -1, 0, 1, 4, 16, 64, 256])


class Line:
    """Scans an axis, and then narrows down every valley that could hold the minimum.

    `effort` is the microseconds that one cost takes. Costs above `ceiling()` are of no interest.
    """

    def __init__(
        self, cost: Cost, rows: int, axis: Axis, effort: float, ceiling: Callable[[], float]
    ) -> None:
        self._tried, self._rows, self._axis, self._effort = Tried(cost, rows, ceiling), rows, axis, effort
        self._quick = effort < DEAR
        self._margin = 0.1 if self._quick else 0.01
        self._teeth: Teeth | None = None
        self._kinks: Teeth | None = None
        self._enumerated = True

    def search(self, terrain: Callable[[], Terrain], least_cost: Cost | None = None) -> None:
        axis, rows = self._axis, np.arange(self._rows)
        self._enumerated = bool(axis.choices) or axis.size <= max(12, 3000 / self._effort / self._rows)
        if not self._enumerated:
            ground = terrain()
            # Which steps fall just right of a jump is a matter of luck, so more of them are worth trying.
            lucky = axis.size <= max(150, 50_000 / self._effort) / self._rows
            self._enumerated = lucky and bool(Teeth.jumps_of(ground, self._rows))
        if self._enumerated:
            self._scan(self._for_all_rows(axis.values()), least_cost)
            return
        spots = self._for_all_rows(axis.cover(ground.points, ground.far))
        if (ground.jumps.size or ground.multiples.size) and (jumps := Teeth.jumps_of(ground, len(rows))):
            # Where jumps are dense, the bottoms of the teeth trace the cost that matters.
            dense = (jumps.numbers(spots) > _SPARSE_TEETH).any(axis=1)
            dense &= (spots.value > axis.low) & (spots.value < spots.value.max())
            first = jumps.first(_SPARSE_TEETH)
            spots = Spots.join(
                [spots.where(~dense), jumps.around(spots.where(dense), np.zeros(1)), first, first.sides()]
            )
        self._scan(self._allowed(spots), least_cost)
        self.refine(ground)

    def refine(self, terrain: Terrain) -> None:
        if self._enumerated:
            return
        has_teeth = terrain.kinks.size or terrain.jumps.size or terrain.multiples.size
        self._teeth = (Teeth.all_of(terrain, self._rows) or None) if has_teeth else None
        if self._teeth and terrain.kinks.size:
            self._kinks = Teeth.kinks_of(terrain, self._rows)
            self._tried.add(
                self._allowed(self._tried.promising(self._teeth.first(2 * _SPARSE_TEETH), self._margin))
            )
        for _ in range(_MOST_ROUNDS):
            proposals = self._proposals()
            if not (proposals and self._tried.add(self._allowed(Spots.join(proposals)))):
                break

    def best(self) -> tuple[Array, Array]:
        """The best value of each row, and its cost."""
        tried, lowest = self._tried, min(self._axis.low, *self._axis.choices, NEVER)
        values, costs = np.full(self._rows, lowest), np.full(self._rows, WORST)
        if len(tried.costs):
            spots = tried.spots
            # A tooth or a bound beats a point beside it that only rounding makes cheaper.
            ranks = tried.costs if self._enumerated else tried.costs * (1 - 2e-9 * self._pinned(spots))
            order = np.lexsort((spots.value, -ranks))
            values[spots.row[order]], costs[spots.row[order]] = spots.value[order], tried.costs[order]
        idle = tried.never <= costs * (1 + SAME_COST)
        return np.where(idle, NEVER, values), np.where(idle, tried.never, costs)

    def valleys(self) -> Valleys:
        return Valleys.among(self._tried.spots, self._tried.costs)

    def _for_all_rows(self, values: Array) -> Spots:
        return Spots(np.arange(self._rows).repeat(len(values)), np.tile(values, self._rows))

    def _allowed(self, spots: Spots) -> Spots:
        sides = self._axis.beside(spots.value)
        return Spots(spots.row if len(sides) == 1 else np.tile(spots.row, 2), sides.ravel())

    def _scan(self, spots: Spots, least_cost: Cost | None) -> None:
        if least_cost is None or len(spots.row) * self._effort < 4000:
            self._tried.add(spots, never=self._axis.never)
            return
        spots = Spots.of(spots.keys())
        # The cheapest bounds go first, and what they find rules out the policies that are dearest to compute.
        bounds = least_cost(*spots)
        ranked, done = np.sort(bounds), -np.inf
        for share in (0.1, 0.2, 0.35, 0.5, 0.7, 1):
            open_ = bounds <= (self._tried.to_beat()[spots.row] if done > -np.inf else np.inf)
            open_[:-1] |= open_[1:]
            level = ranked[int(share * (len(ranked) - 1))]
            self._tried.add(
                spots.where(open_ & (bounds <= level)), never=self._axis.never and done == -np.inf
            )
            done = level
        self._tried.add(spots.where(open_))

    def _pinned(self, spots: Spots) -> NDArray[np.bool_]:
        on_bound = (spots.value == self._axis.low) | (spots.value == self._axis.high)
        return np.asarray(on_bound | self._teeth.bite(spots) if self._teeth else on_bound)

    def _proposals(self) -> list[Spots]:
        valleys, proposals = self.valleys(), []
        to_beat, pinned = self._tried.to_beat()[valleys.row], self._pinned(valleys.bottoms)
        cheap = self._effort < _CHEAP
        settled = valleys.depth <= (1e-10 if cheap else 3e-9) * valleys.lowest
        settled |= valleys.values[3] / valleys.values[1] - 1 < np.where(pinned, 2.1e-6, 1e-10)
        (live,) = (~settled & (valleys.floor <= to_beat)).nonzero()
        most = (40 if cheap else 10) + 2 * self._rows
        if len(live) > most:
            live = live[np.argsort(valleys.lowest[live] / (to_beat[live] + 1e-300))[:most]]
        # A tooth among many may be no more than a ripple on a slope.
        alone = pinned & (self._teeth.between(*valleys.ends) <= 3) if self._teeth else pinned
        if len(loose := live if self._axis.step else live[~alone[live]]):
            proposals.append(valleys.only(loose).tries(many=len(loose) * self._effort <= _CHEAP))
        if pinned[live].any():
            proposals.append(valleys.bottoms.where(live[pinned[live]]).sides())
        if len(live) and self._teeth:
            open_ = valleys.only(live)
            proposals.append(open_.holding(self._teeth.around(open_.bottoms, _NEXT)))
        if (infeasible := self._tried.costs >= INFEASIBLE).any():
            proposals.append(self._toward_edges(infeasible))
        if self._kinks:
            proposals.append(self._between_kinks(self._kinks))
        if self._teeth or self._axis.step:
            proposals += self._about_leaders(valleys.only((valleys.lowest <= to_beat).nonzero()[0]).leaders)
        return proposals

    def _toward_edges(self, infeasible: NDArray[np.bool_]) -> Spots:
        """The cost can turn down again just before a constraint's edge, so no wide gap is left there."""
        (row, value), costs = self._tried.spots, self._tried.costs
        (gaps,) = ((infeasible[:-1] != infeasible[1:]) & (row[:-1] == row[1:])).nonzero()
        width, inside = np.log(value[gaps + 1] / value[gaps]), np.minimum(costs[gaps], costs[gaps + 1])
        gaps = gaps[(width > 0.01) & (inside <= self._tried.to_beat()[row[gaps]] * (1 + 2 * width))]
        return Spots(row[gaps], np.sqrt(value[gaps] * value[gaps + 1]))

    def _between_kinks(self, kinks: Teeth) -> Spots:
        """Each two kinks can have a valley between them, about 1/m deep at the m-th. Halve the gaps that
        could hide one, the most promising first.
        """
        spots, costs = self._tried.spots, self._tried.costs
        bar = self._tried.to_beat()[spots.row[1:]] + 1e-300
        above = np.minimum(np.minimum(costs[:-1], costs[1:]), 2 * bar) / bar - 1
        # A stretch that is level, as where nothing scheduled pays, has no ripples to look for.
        level = np.abs(np.diff(costs)) < SAME_COST / 10 * bar
        (gaps,) = ((above < 0.03) & ~level & (spots.row[:-1] == spots.row[1:])).nonzero()
        low, high = kinks.numbers(spots.where(gaps)), kinks.numbers(spots.where(gaps + 1))
        gaps = gaps[
            ((low - high > 0.34) & (above[gaps, None] * high < (2 if self._quick else 1))).any(axis=1)
        ]
        gaps = gaps[spots.value[gaps + 1] - spots.value[gaps] > 1.5 * self._axis.step]
        gaps = gaps[above[gaps].argsort()[: max(3000 // int(self._effort), 6)]]
        return Spots(spots.row[gaps], np.sqrt(spots.value[gaps] * spots.value[gaps + 1]))

    def _about_leaders(self, leaders: Spots) -> list[Spots]:
        """Teeth and steps make many valleys side by side, so the best must beat those around it."""
        proposals = []
        if step := self._axis.step:
            strides = _STRIDES[np.abs(_STRIDES) <= (12 if self._quick else 1)]
            proposals.append(Spots.table(leaders.row, leaders.value[:, None] + step * strides))
        if self._teeth and self._quick:
            near = self._teeth.around(leaders, np.arange(-2, 2.1, 0.5))
            proposals += [
                near,
                near.where(self._teeth.bite(near)).sides(),
                self._teeth.around(leaders, _STRIDES),
            ]
        elif self._teeth:
            proposals.append(self._tried.promising(self._teeth.around(leaders, _FEW_STRIDES), self._margin))
        return proposals
