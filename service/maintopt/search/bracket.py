"""A local minimum among the values tried, and how much lower the cost can go beside it."""

import math
from collections.abc import Sequence

from maintopt.search.breakpoints import JUST_PAST
from maintopt.search.objective import INFEASIBLE, SAME_COST

LEFT, RIGHT = -1, 1
SAME_VALUE = 1e-11
"""Values closer than this share count as equal, since rounding error between them would look like a slope."""
_SAME_VIOLATION = 1e-8
"""A failure rate that has levelled off, as it does for the shortest ages, is only known to this share."""
_NOT_QUITE_CONVEX = 2
"""A safety factor on the bound from convexity, since the cost is only nearly convex within a bracket."""


class Bracket:
    """Five points, with the lowest at index 0: `merits[-1]` is that of the one to its left. Where a line
    ends, its last point repeats."""

    PLACES = (0, 1, 2, -2, -1)

    def __init__(self, values: Sequence[float], merits: Sequence[float], density: float) -> None:
        """`density` says how closely the breakpoints lie here: see `breakpoints.density`."""
        self.low, self.value, self.high = values[LEFT], values[0], values[RIGHT]
        self.merits, self.merit = merits, merits[0]
        self.offsets = [math.log(value / self.value) for value in values]
        """The search works in the logarithm of the value, so that units change nothing."""
        self.depth = max(self._fall(LEFT, density), self._fall(RIGHT, density))
        """How much lower the cost can go."""

    @property
    def width(self) -> float:
        return self.offsets[RIGHT] - self.offsets[LEFT]

    @property
    def lower_bound(self) -> float:
        """The least merit that the bracket may hold. It is 0 if an infeasible bracket may hide a feasible
        value."""
        bound = self.merit - _NOT_QUITE_CONVEX * self.depth
        return 0 if bound < INFEASIBLE <= self.merit else bound

    @property
    def infeasible_side(self) -> int | None:
        """The side whose neighbour breaks a constraint while the middle does not. If both do, the wider
        side."""
        sides = [side for side in (LEFT, RIGHT) if self.merit < INFEASIBLE <= self.merits[side]]
        return max(sides, key=lambda side: abs(self.offsets[side]), default=None)

    @property
    def levels_off(self) -> bool:
        """Whether the cost stops rising beyond a side, as it does past a cliff, which no parabola fits."""
        return any(
            self.rise(2 * side) * abs(self.offsets[side]) < self.rise(side) * abs(self.offsets[2 * side])
            for side in (LEFT, RIGHT)
        )

    def is_settled(self, resolution: float) -> bool:
        """Whether refining could find only numerical noise, each dip of which would open a new bracket."""
        level = max(self.rise(LEFT), self.rise(RIGHT)) < SAME_COST * self.merit
        # A smooth minimum can be located only to the square root of the resolution, and a sharp one to the
        # resolution itself.
        narrow = self.width <= (math.sqrt(resolution) if level else resolution)
        least_gain = max(resolution, _SAME_VIOLATION) if self.lower_bound >= INFEASIBLE else resolution
        return narrow or self.depth <= least_gain * self.merit

    def rise(self, side: int) -> float:
        return self.merits[side] - self.merit

    def has_room_for(self, value: float) -> bool:
        inside = self.low * (1 + SAME_VALUE) < value < self.high * (1 - SAME_VALUE)
        return inside and abs(value - self.value) > SAME_VALUE * value

    def _fall(self, side: int, density: float) -> float:
        """How far the cost can fall on one side. If it is convex, the slope on the other side bounds that.
        Failing such a slope, the steepest one on this side is used."""
        gap = abs(self.offsets[side])
        # Skip slopes over too short a distance: they may span a jump, or describe one piece among many.
        shortest = 1 / (2 * density) if gap * density > 2 else min(2 * JUST_PAST, gap / 2) if density else 0
        for pairs in ([(0, -side)], [(0, side), (side, 2 * side)]):
            if slopes := [
                (self.merits[far] - self.merits[near]) / width
                for near, far in pairs
                if (width := abs(self.offsets[far] - self.offsets[near])) > shortest
                and (self.merits[near] < INFEASIBLE) == (self.merits[far] < INFEASIBLE)
            ]:
                return gap * max(slopes)
        return gap * self.merit
