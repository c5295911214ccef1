"""The global minimum along one decision, for many settings of the other at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maintopt.models import NEVER, Terrain
from maintopt.numerics import Array, Index
from maintopt.search.axis import Axis
from maintopt.search.objective import INFEASIBLE
from maintopt.search.teeth import Spots, Teeth

SAME_COST = 1e-6
"""Within this share, doing less wins."""

Cost = Callable[[Index, Array], Array]

_MOST_ROUNDS = 60
_MOST_VALLEYS = 40
_SPARSE_TEETH = 8
_NEXT = np.array([-1.0, 0, 1])
_STRIDES = np.concatenate([[1.0, 2, 3, 4, 5, 6, 8, 12], 2.0 ** np.arange(4, 18)])
_STRIDES = np.concatenate([-_STRIDES, _STRIDES])
_EVEN = np.arange(1, 12) / 12
_ABOUT_VERTEX = np.concatenate([[0], *(sign * 0.06 / 4.0 ** np.arange(6) for sign in (-1, 1))])


class Valleys(NamedTuple):
    """Points that are no dearer than their neighbours. Each array has the left one, it, and the right one."""

    row: Index
    values: Array
    costs: Array
    floor: Array
    """No cost in the valley is below this, if it is anything like convex."""
    depth: Array


class Line:
    """Scans an axis, and then narrows down every valley that could hold the minimum.

    With `together`, only the cheapest row matters. `effort` is the microseconds that one cost takes.
    """

    def __init__(self, cost: Cost, rows: int, axis: Axis, effort: float, *, together: bool = False) -> None:
        self._cost, self._rows, self._axis, self._effort, self._together = cost, rows, axis, effort, together
        # Complex numbers sort by row first and value second.
        self._keys, self._costs = np.empty(0, complex), np.empty(0)
        self._never = np.full(rows, np.inf)
        self._teeth: Teeth | None = None
        self._enumerated = True

    def search(self, terrain: Callable[[], Terrain], least_cost: Cost | None = None) -> None:
        axis, rows = self._axis, np.arange(self._rows)
        self._enumerated = bool(axis.choices) or axis.size <= max(12, 3000 / self._effort / self._rows)
        if self._enumerated:
            self._scan(self._for_all_rows(axis.values()), least_cost)
            return
        ground = terrain()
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
            self._add(self._allowed(self._promising(self._teeth.first(2 * _SPARSE_TEETH))))
        for _ in range(_MOST_ROUNDS):
            proposals = self._proposals()
            if not (proposals and self._add(self._allowed(Spots.join(proposals)))):
                break

    def best(self) -> tuple[Array, Array]:
        """The best value of each row, and its cost."""
        values, costs = np.full(self._rows, NEVER), np.full(self._rows, np.inf)
        if len(self._keys):
            spots = self._spots
            # A tooth or a bound beats a point beside it that only rounding makes cheaper.
            ranks = self._costs if self._enumerated else self._costs * (1 - 2e-9 * self._pinned(spots))
            order = np.lexsort((spots.value, -ranks))
            values[spots.row[order]], costs[spots.row[order]] = spots.value[order], self._costs[order]
        idle = self._never <= costs * (1 + SAME_COST)
        return np.where(idle, NEVER, values), np.where(idle, self._never, costs)

    def valleys(self) -> Valleys:
        row, value = self._spots
        costs, places = self._costs, np.arange(len(row))
        starts = np.ones(len(row) + 1, dtype=bool)
        starts[1:-1] = row[1:] != row[:-1]
        left, right = places - 1 + starts[:-1], places + 1 - starts[1:]
        (lowest,) = np.nonzero(((costs < costs[left]) | starts[:-1]) & (costs <= costs[right]))
        trio = np.array([left[lowest], lowest, right[lowest]])
        values, costs = value[trio], costs[trio]
        widths = np.abs(np.log(values[::2] / values[1]))
        rises = costs[::2] - costs[1]
        # A constraint's edge says nothing about the slope, so the other side must speak for both.
        walled = (costs[::2] >= INFEASIBLE) & (costs[1] < INFEASIBLE)
        slopes = np.where(walled, 0, rises) / np.maximum(widths, 1e-15)
        depth = np.maximum((slopes * widths[::-1]).max(axis=0), (slopes * widths).max(axis=0))
        blind = walled.any(axis=0) & (walled | (widths == 0)).all(axis=0)
        depth = np.where(blind, costs[1] * widths.sum(axis=0), depth)
        return Valleys(row[lowest], values, costs, costs[1] - 2 * depth, depth)

    @property
    def _spots(self) -> Spots:
        return Spots(self._keys.real.astype(np.intp), self._keys.imag)

    def _for_all_rows(self, values: Array) -> Spots:
        return Spots(np.arange(self._rows).repeat(len(values)), np.tile(values, self._rows))

    def _allowed(self, spots: Spots) -> Spots:
        sides = self._axis.beside(spots.value)
        return Spots(spots.row if len(sides) == 1 else np.tile(spots.row, 2), sides.ravel())

    def _scan(self, spots: Spots, least_cost: Cost | None) -> None:
        keys = np.unique(spots.row + 1j * spots.value)
        spots = Spots(keys.real.astype(np.intp), keys.imag)
        if least_cost is None or len(keys) * self._effort < 4000:
            self._add(spots, never=self._axis.never)
            return
        # The cheapest bounds go first, and what they find rules out the policies that are dearest to compute.
        bounds = least_cost(*spots)
        ranked, done = np.sort(bounds), -np.inf
        for share in (0.1, 0.2, 0.35, 0.5, 0.7, 1):
            open_ = bounds <= (self._to_beat()[spots.row] if done > -np.inf else np.inf)
            open_[:-1] |= open_[1:]
            level = ranked[int(share * (len(ranked) - 1))]
            self._add(spots.where(open_ & (bounds <= level)), never=self._axis.never and done == -np.inf)
            done = level
        self._add(spots.where(open_))

    def _add(self, spots: Spots, *, never: bool = False) -> bool:
        keys = np.unique(spots.row + 1j * spots.value)
        if len(self._keys):
            known = self._keys[np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)]
            keys = keys[known != keys]
        row, value = keys.real.astype(np.intp), keys.imag
        if never:
            row, value = np.append(row, np.arange(self._rows)), np.append(value, np.full(self._rows, NEVER))
        if not len(row):
            return False
        costs = self._cost(row, value)
        if never:
            self._never = costs[len(keys) :]
        merged = np.concatenate([self._keys, keys])
        order = merged.argsort(kind="stable")
        self._keys, self._costs = merged[order], np.concatenate([self._costs, costs[: len(keys)]])[order]
        return True

    def _to_beat(self) -> Array:
        """For each row, the cost below which a point is of interest."""
        bar = self._never * (1 - SAME_COST / 2)
        if self._together or self._rows == 1:
            lowest = min(self._costs.min(initial=np.inf), self._never.min())
            return np.minimum(bar, lowest * (1 + 2 * SAME_COST))
        np.minimum.at(bar, self._spots.row, self._costs)
        return bar

    def _promising(self, spots: Spots) -> Spots:
        """Those that lie next to a point that is nearly the best."""
        after = self._keys.searchsorted(spots.row + 1j * spots.value)
        near = np.minimum(
            self._costs[np.maximum(after - 1, 0)], self._costs[np.minimum(after, len(self._keys) - 1)]
        )
        return spots.where(near <= self._to_beat()[spots.row] * (1.01 if self._effort >= 1000 else 1.1))

    def _pinned(self, spots: Spots) -> np.ndarray:
        on_bound = (spots.value == self._axis.low) | (spots.value == self._axis.high)
        pinned: np.ndarray = on_bound | self._teeth.bite(spots) if self._teeth else on_bound
        return pinned

    def _proposals(self) -> list[Spots]:
        valleys, to_beat, step = self.valleys(), self._to_beat(), self._axis.step
        row, values, costs = valleys.row, valleys.values, valleys.costs
        bottoms = Spots(row, values[1])
        pinned, width = self._pinned(bottoms), values[2] / values[0] - 1
        settled = valleys.depth <= (1e-10 if self._effort < 1000 else 3e-9) * costs[1]
        settled |= width < np.where(pinned, 2.1e-6, 1e-10)
        (live,) = np.nonzero(~settled & (valleys.floor <= to_beat[row]))
        live = live[
            np.argsort(costs[1, live] / (to_beat[row[live]] + 1e-300))[: _MOST_VALLEYS + 4 * self._rows]
        ]

        proposals = []
        if len(live):
            proposals.append(self._inside(valleys, live if step else live[~pinned[live]]))
            proposals.append(bottoms.where(live[pinned[live]]).sides())
        if len(live) and self._teeth:
            near = self._teeth.around(bottoms.where(live), _NEXT)
            lows, highs = row[live] + 1j * values[0, live], row[live] + 1j * values[2, live]
            keys = near.row + 1j * near.value
            proposals.append(near.where(np.sort(lows).searchsorted(keys) > np.sort(highs).searchsorted(keys)))
        if self._teeth or step:
            proposals += self._about_leaders(bottoms.where(costs[1] <= to_beat[row]))
        return proposals

    def _inside(self, valleys: Valleys, chosen: Index) -> Spots:
        """Around the vertex of the parabola through each valley, and evenly in case it is no parabola."""
        logs, costs = np.log(valleys.values[:, chosen, None]), valleys.costs[:, chosen, None]
        left, right = logs[1] - logs[0], logs[2] - logs[1]
        rises = (costs[::2] - costs[1]) / (np.maximum(costs[0], costs[2]) + 1e-300)
        bend = 2 * (rises[0] * right + rises[1] * left) + 1e-300
        vertex, width = logs[1] + (rises[0] * right**2 - rises[1] * left**2) / bend, left + right
        if len(chosen) * self._effort <= 200:
            tries = np.hstack([vertex + width * _ABOUT_VERTEX, logs[0] + width * _EVEN])
        else:
            margin = np.minimum(np.maximum(width**2 / 10, 2e-5), width / 8)
            halfway = logs[1] + np.where(right > left, right, -left) / 2
            tries = np.hstack([vertex + margin * _NEXT, halfway])
            # At a constraint's edge or a jump, only the side with the wall is left to search.
            walled = rises.max(axis=0) > 1000 * rises.min(axis=0)
            toward = np.where(rises[1] > rises[0], right, -left)
            tries = np.where(
                walled & (np.abs(toward) > width / 4), logs[1] + toward * np.arange(0.2, 1, 0.2), tries
            )
        return Spots.table(
            valleys.row[chosen], np.where((tries > logs[0]) & (tries < logs[2]), np.exp(tries), np.nan)
        )

    def _about_leaders(self, leaders: Spots) -> list[Spots]:
        """Teeth and steps make many valleys side by side, so the best must beat those around it."""
        quick, proposals = self._effort < 1000, []
        if step := self._axis.step:
            strides = _STRIDES[np.abs(_STRIDES) <= (12 if quick else 1)]
            proposals.append(Spots.table(leaders.row, leaders.value[:, None] + step * strides))
        if self._teeth and quick:
            near = self._teeth.around(leaders, np.arange(-2, 2.1, 0.5))
            proposals += [
                near,
                near.where(self._teeth.bite(near)).sides(),
                self._teeth.around(leaders, _STRIDES),
            ]
        elif self._teeth:
            proposals.append(self._promising(self._teeth.around(leaders, _NEXT)))
        return proposals
