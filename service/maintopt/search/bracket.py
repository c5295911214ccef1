"""A local minimum among the values tried, and how much lower the cost can go beside it."""

import math
from collections.abc import Sequence

from maintopt.search.breakpoints import JUST_PAST
from maintopt.search.objective import INFEASIBLE, SAME_COST

LEFT, RIGHT = -1, 1
SAME_VALUE = 1e-11
"""Between values that differ by less than this share, rounding would pass for a slope."""
_SAME_VIOLATION = 1e-8
"""A failure rate that has levelled off, as it does for the shortest ages, is only known to this share."""
_NOT_QUITE_CONVEX = 2
"""The cost may fall so many times as far as a convex one could."""


class Bracket:
    """Five points, with the lowest at index 0: `merits[-1]` is that of the one to its left. Where a line
    ends, its last point repeats."""

    PLACES = (0, 1, 2, -2, -1)

    def __init__(self, values: Sequence[float], merits: Sequence[float], density: float) -> None:
        """`density` is that of the breakpoints here."""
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
        """Where the violation of a constraint may dip to nothing, any cost is possible."""
        bound = self.merit - _NOT_QUITE_CONVEX * self.depth
        return 0 if bound < INFEASIBLE <= self.merit else bound

    @property
    def infeasible_side(self) -> int | None:
        """The side that holds a constraint's edge. If both do, the wider."""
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
        """Whether only noise is left to find. Chased, each of its dips would make new brackets."""
        level = max(self.rise(LEFT), self.rise(RIGHT)) < SAME_COST * self.merit
        # That is too narrow for a smooth valley, and too level for a sharp one.
        narrow = self.width <= (math.sqrt(resolution) if level else resolution)
        least_gain = max(resolution, _SAME_VIOLATION) if self.lower_bound >= INFEASIBLE else resolution
        return narrow or self.depth <= least_gain * self.merit

    def rise(self, side: int) -> float:
        return self.merits[side] - self.merit

    def has_room_for(self, value: float) -> bool:
        inside = self.low * (1 + SAME_VALUE) < value < self.high * (1 - SAME_VALUE)
        return inside and abs(value - self.value) > SAME_VALUE * value

    def _fall(self, side: int, density: float) -> float:
        """If the cost is convex, the slope on one side bounds the fall on the other. Where there is none to
        go by, the steepest on the side itself must do."""
        gap = abs(self.offsets[side])
        # A jump is no slope, and the slope within a piece says nothing of the pieces beyond it.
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
