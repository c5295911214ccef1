"""The global minimum along one decision, for many settings of the other at once."""

from collections.abc import Callable

import numpy as np

from maintopt.models import NEVER, Terrain
from maintopt.numerics import Array
from maintopt.search.axis import Axis
from maintopt.search.objective import WORST
from maintopt.search.proposals import Pace, Proposals
from maintopt.search.teeth import SPARSE_TEETH, Spots, Teeth
from maintopt.search.tried import SAME_COST, Cost, Tried

_MOST_ROUNDS = 60


class Line:
    """Scans an axis, and then narrows down every valley that could hold the minimum.

    Costs above `ceiling()` are of no interest.
    """

    def __init__(self, cost: Cost, rows: int, axis: Axis, pace: Pace, ceiling: Callable[[], float]) -> None:
        self.tried, self._rows, self._axis = Tried(cost, rows, ceiling), rows, axis
        self._pace, self._effort = pace, pace.effort
        self.traced = True
        """Whether the cost has no teeth, and the points tried show all of it, not only its low parts."""
        self._proposals: Proposals | None = None
        self._enumerated = True

    def search(self, terrain: Callable[[], Terrain], least_cost: Cost | None = None) -> None:
        axis, rows = self._axis, self._rows
        self._enumerated = bool(axis.choices) or axis.size <= max(12, 3000 / self._effort / rows)
        if not self._enumerated:
            ground = terrain()
            jumps = Teeth.of(rows, ground.jumps, multiples=ground.multiples)
            self.traced = not (jumps or ground.kinks.size)
            # Which steps fall just right of a jump is a matter of luck, so more of them are worth trying.
            self._enumerated = bool(jumps) and axis.size <= max(150, 50_000 / self._effort) / rows
        if self._enumerated:
            self._scan(self._for_all_rows(axis.values()), least_cost)
            return
        spots = self._for_all_rows(axis.cover(ground.points, ground.far))
        if jumps:
            # Where jumps are dense, the bottoms of the teeth trace the cost that matters.
            dense = (jumps.numbers(spots) > SPARSE_TEETH).any(axis=1)
            dense &= (spots.value > axis.low) & (spots.value < spots.value.max())
            first = jumps.first(SPARSE_TEETH)
            spots = Spots.join(
                [
                    spots.where(~dense),
                    jumps.around(spots.where(dense), np.zeros(1)),
                    first,
                    first.flanks(axis.step),
                ]
            )
        self._scan(self._allowed(spots), least_cost)
        self.refine(ground)

    def refine(self, terrain: Terrain) -> None:
        if self._enumerated:
            return
        self._proposals = Proposals(self.tried, self._axis, self._pace, terrain)
        self._try(self._proposals.first())
        for _ in range(_MOST_ROUNDS):
            if not self._try(self._proposals.next()):
                break

    def _try(self, proposals: list[Spots]) -> bool:
        return bool(proposals) and self.tried.add(self._allowed(Spots.join(proposals)))

    def best(self) -> tuple[Array, Array]:
        """The best value of each row, and its cost."""
        tried, lowest = self.tried, min(self._axis.low, *self._axis.choices, NEVER)
        values, costs = np.full(self._rows, lowest), np.full(self._rows, WORST)
        if len(tried.costs):
            spots = tried.spots
            # A tooth or a bound beats a point beside it that only rounding makes cheaper.
            ranks = (
                tried.costs * (1 - 2e-9 * self._proposals.pinned(spots)) if self._proposals else tried.costs
            )
            order = np.lexsort((spots.value, -ranks))
            values[spots.row[order]], costs[spots.row[order]] = spots.value[order], tried.costs[order]
        idle = tried.never <= costs * (1 + SAME_COST)
        return np.where(idle, NEVER, values), np.where(idle, tried.never, costs)

    def _for_all_rows(self, values: Array) -> Spots:
        return Spots(np.arange(self._rows).repeat(len(values)), np.concatenate([values] * self._rows))

    def _allowed(self, spots: Spots) -> Spots:
        sides = self._axis.beside(spots.value)
        return Spots(spots.row if len(sides) == 1 else np.tile(spots.row, 2), sides.ravel())

    def _scan(self, spots: Spots, least_cost: Cost | None) -> None:
        if least_cost is None or len(spots.row) * self._effort < 4000:
            self.tried.add(spots, never=self._axis.never)
            return
        spots, self.traced = Spots.of(spots.keys()), False
        # The cheapest bounds go first, and what they find rules out the policies that are dearest to compute.
        bounds = least_cost(*spots)
        ranked, done = np.sort(bounds), -np.inf
        for share in (0.1, 0.2, 0.35, 0.5, 0.7, 1):
            open_ = bounds <= (self.tried.to_beat()[spots.row] if done > -np.inf else np.inf)
            open_[:-1] |= open_[1:]
            level = ranked[int(share * (len(ranked) - 1))]
            self.tried.add(spots.where(open_ & (bounds <= level)), never=self._axis.never and done == -np.inf)
            done = level
        self.tried.add(spots.where(open_))
