"""The local minima among the points tried so far, and where to try next within them."""

from typing import NamedTuple

import numpy as np

from maintopt.numerics import Array, Index
from maintopt.search.objective import INFEASIBLE
from maintopt.search.teeth import Spots

_EVENLY = np.arange(1, 12) / 12
_AT_VERTEX = 4e-6 * np.arange(-10, 11)
_ABOUT_VERTEX = np.concatenate([sign * 0.06 / 4.0 ** np.arange(5) for sign in (-1, 1)])
_ABOUT_EDGE = np.array([-0.1, -0.003, 0.003])


class Valleys(NamedTuple):
    """Points that are no dearer than their neighbours.

    `values` and `costs` have five lines: two points to the left, the point itself, and two to the right.
    Where a row ends, its last point repeats.
    """

    row: Index
    values: Array
    costs: Array
    depth: Array
    """How much lower the cost can go, if it is convex."""

    @classmethod
    def among(cls, spots: Spots, costs: Array) -> "Valleys":
        places, starts = np.arange(len(costs)), np.ones(len(costs) + 1, dtype=bool)
        starts[1:-1] = spots.row[1:] != spots.row[:-1]
        left, right = places - 1 + starts[:-1], places + 1 - starts[1:]
        (lowest,) = (((costs < costs[left]) | starts[:-1]) & (costs <= costs[right])).nonzero()
        five = np.array([left[left[lowest]], left[lowest], lowest, right[lowest], right[right[lowest]]])
        values, costs = spots.value[five], costs[five]
        widths = np.abs(np.log(values[1::2] / values[2]))
        walled = (costs[1::2] >= INFEASIBLE) & (costs[2] < INFEASIBLE)
        slopes = np.where(walled, 0, costs[1::2] - costs[2]) / np.maximum(widths, 1e-15)
        # Each side's slope bounds the fall on the other. An end or a constraint's edge has no slope to give,
        # so the slope beyond the other side must do.
        if (mute := walled | (widths == 0)).any():
            beyond = np.where(costs[::4] < INFEASIBLE, costs[::4] - costs[1::2], 0)
            beyond /= np.maximum(np.abs(np.log(values[::4] / values[1::2])), 1e-15)
            slopes = np.where(mute, np.maximum(slopes, beyond)[::-1] + mute[::-1] * costs[2], slopes)
        depth = np.maximum(*(slopes * widths[::-1]))
        return cls(spots.row[lowest], values, costs, depth)

    @property
    def bottoms(self) -> Spots:
        return Spots(self.row, self.values[2])

    @property
    def leaders(self) -> Spots:
        """The lowest bottom of each row."""
        order = np.lexsort((self.lowest, self.row))
        return self.bottoms.where(order[np.diff(self.row[order], prepend=-1) > 0])

    @property
    def ends(self) -> tuple[Spots, Spots]:
        return Spots(self.row, self.values[1]), Spots(self.row, self.values[3])

    @property
    def lowest(self) -> Array:
        return self.costs[2, :]

    @property
    def floor(self) -> Array:
        """With a margin for costs that are not quite convex. Where a constraint's violation may dip to
        nothing, there may be a feasible stretch, at any cost.
        """
        floor = self.lowest - 2 * self.depth
        return np.where((self.lowest >= INFEASIBLE) & (floor < INFEASIBLE), 0, floor)

    def only(self, chosen: Index) -> "Valleys":
        return Valleys(self.row[chosen], self.values[:, chosen], self.costs[:, chosen], self.depth[chosen])

    def holding(self, spots: Spots) -> Spots:
        """Those of the spots that lie within a valley."""
        lows, highs = (np.sort(self.row + 1j * ends) for ends in self.values[1::2])
        keys = spots.row + 1j * spots.value
        return spots.where(lows.searchsorted(keys) > highs.searchsorted(keys))

    def tries(self, *, many: bool) -> Spots:
        """Around the likely bottom of each valley, and evenly in case it is not smooth."""
        logs, costs = np.log(self.values / self.values[2]), self.costs
        vertex = np.array([[_vertex(*five)] for five in zip(logs.T.tolist(), costs.T.tolist(), strict=True)])
        logs, costs = logs[:, :, None], costs[:, :, None]
        left, right, rises = -logs[1], logs[3], costs[1::2] - costs[2]
        width = left + right
        if many:
            parts = [vertex + _AT_VERTEX, vertex + width * _ABOUT_VERTEX, width * _EVENLY - left]
        else:
            margin = np.minimum(np.maximum(width**2 / 30, 2e-5), width / 8)
            parts = [vertex + margin * np.array([-1, 0, 1]), np.where(right > left, right, -left) / 2]
        tries = np.concatenate(parts, axis=1)
        # At a jump or a constraint's edge, only the side with the wall is left to search.
        if (walled := np.maximum(*rises) > 1000 * np.minimum(*rises)).any():
            wall = np.where(rises[1] > rises[0], right, -left)
            across = wall * np.linspace(0, 1, tries.shape[1] + 2)[1:-1]
            edge = _edge(*np.where(rises[1] > rises[0], [logs[3:], costs[3:]], [logs[1::-1], costs[1::-1]]))
            about_edge = np.hstack([edge + (wall - edge) * _ABOUT_EDGE, wall / 2])
            across[:, :4] = np.where(edge / (wall + 1e-300) > 0, about_edge, across[:, :4])
            tries = np.where(walled & (np.abs(wall) > width / 1000), across, tries)
        inside = (tries > -left) & (tries < right) & (np.abs(tries) > 1e-6 * width)
        return Spots.table(
            self.row, np.where(inside, self.values[2, :, None] * np.exp(np.minimum(tries, right)), np.nan)
        )


def _vertex(logs: list[float], costs: list[float]) -> float:
    """Of the parabola through the middle three points, then a Newton step on the quartic through all five."""
    left, right, scale = -logs[1], logs[3], max(costs[1], costs[3]) + 1e-300
    rises = [(cost - costs[2]) / scale for cost in costs]
    vertex = (rises[1] * right**2 - rises[3] * left**2) / (2 * (rises[1] * right + rises[3] * left) + 1e-300)
    if len(set(logs)) < 5:
        return vertex
    for order in range(1, 5):  # The rises become Newton's divided differences.
        for k in range(4, order - 1, -1):
            rises[k] = (rises[k] - rises[k - 1]) / (logs[k] - logs[k - order])
    value = slope = bend = 0.0
    for log, term in zip(logs[::-1], rises[::-1], strict=True):
        gap = vertex - log
        value, slope, bend = value * gap + term, slope * gap + value, bend * gap + 2 * slope
    return vertex - slope / bend if abs(slope) < bend * (left + right) / 8 else vertex


def _edge(logs: Array, costs: Array) -> Array:
    """Where the violation of a constraint starts, from the two points beyond it. NaN if they do not tell."""
    near, far = np.minimum(costs / INFEASIBLE, 1e4) - 1
    tells = (near > 0) & (far > near)
    return np.where(tells, logs[0] - (logs[1] - logs[0]) * near / np.where(tells, far - near, 1), np.nan)
