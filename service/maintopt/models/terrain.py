"""How a model tells the optimiser where its cost has features."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintopt.lifetimes import Fixed, Law
from maintopt.numerics import Array

_NONE = np.empty(0)
_PER_RIPPLE = 5
_MOST_BENDS = 6
_AS_CLOSE = 0.7
"""A point is dropped if another is nearer than this share of the gap to its own neighbour."""
_USUAL_GAP = 0.08


class Fractions(NamedTuple):
    """The cost rate may be lower by up to dip / q where the decision is exactly p / q of some time."""

    of: float
    dip: float
    finest: float = math.inf
    """The greatest q."""


class Terrain(NamedTuple):
    """The cost along one decision. Its breakpoints hold for all policies, or have a line for each."""

    points: Array
    """Close enough to put one in every valley. Outside them the cost is smooth."""
    far: float
    """Past this, nothing changes."""
    kinks: Array = _NONE
    """The cost may have a kink where the decision is one of these divided by a whole number."""
    jumps: Array = _NONE
    """The cost may jump where the decision is one of these divided by a whole number."""
    multiples: Array = _NONE
    """The cost may jump where the decision is one of these times a whole number."""
    fractions: tuple[Fractions, ...] = ()
    breaks: tuple[float, ...] = ()
    """Those of the points at which the cost may have a lone jump or kink."""

    def of_line(self, number: int) -> "Terrain":
        """The terrain at one of the other decision's values, given by its place among them."""
        kinks, jumps, multiples = (
            each if each.ndim == 1 else each[number] for each in (self.kinks, self.jumps, self.multiples)
        )
        return self._replace(kinks=kinks, jumps=jumps, multiples=multiples)

    @property
    def finite_points(self) -> Array:
        """The points that are positive and finite, in rising order."""
        return np.sort(self.points[(self.points > 0) & (self.points < math.inf)])

    @property
    def is_smooth(self) -> bool:
        families = (self.kinks, self.jumps, self.multiples)
        return not (self.fractions or self.breaks or any(np.isfinite(each).any() for each in families))


def overlaid(terrains: Sequence[Terrain], weights: Array, least_weight: float) -> Terrain:
    """The terrain of a weighted mean of costs. Families with under `least_weight` in all are left out."""
    dips: dict[float, float] = defaultdict(float)
    shares: dict[float, float] = defaultdict(float)
    for terrain, weight in zip(terrains, weights.tolist(), strict=True):
        for time, dip, _ in terrain.fractions:
            dips[time] += weight * dip
            shares[time] += weight
    kinks, jumps, multiples = (
        _shared([getattr(terrain, kind) for terrain in terrains], weights, least_weight)
        for kind in ("kinks", "jumps", "multiples")
    )
    fractions = tuple(Fractions(time, dip) for time, dip in dips.items() if shares[time] >= least_weight)
    breaks = tuple({time for terrain in terrains for time in terrain.breaks})
    points = np.append(_merged([terrain.finite_points for terrain in terrains]), breaks)
    return Terrain(
        points, max(terrain.far for terrain in terrains), kinks, jumps, multiples, fractions, breaks
    )


def _shared(anchors: list[Array], weights: Array, least_weight: float) -> Array:
    """Each family of breakpoints once, in the order in which they come."""
    totals: dict[tuple[float, ...], float] = defaultdict(float)
    for own, weight in zip(anchors, weights.tolist(), strict=True):
        for family in np.atleast_2d(own).T.tolist() if own.size else ():
            totals[tuple(family)] += weight
    families = [family for family, total in totals.items() if total >= least_weight]
    if not families:
        return _NONE
    by_line = np.array(np.broadcast_arrays(*families)).T
    return by_line if len(by_line) > 1 else by_line.ravel()


def _merged(series: list[Array]) -> Array:
    """One series of points, which is everywhere about as dense as the densest of these."""
    if len(series) == 1:
        return series[0]
    points = np.concatenate(series)
    logs = np.log(points)
    gaps = np.maximum(np.diff(logs, prepend=np.inf), 0)  # 0 at the start of a series
    order, kept, last = logs.argsort(), [], -math.inf
    for index, log, gap in zip(order.tolist(), logs[order].tolist(), gaps[order].tolist(), strict=True):
        if log - last > _AS_CLOSE * (gap or _USUAL_GAP):
            kept.append(index)
            last = log
    return points[kept]


def across(laws: Sequence[Law], log_step: float) -> Array:
    """Points across the time scales of some durations that follow one another."""
    low = min(law.median for law in laws) / 8
    high = 1.5 * sum(law.quantile(0.995) for law in laws)
    return low * np.exp(log_step * np.arange(math.log(high / low) / log_step + 1))


def through(law: Law) -> Array:
    """Points through the bulk of a law, however narrow it is."""
    if isinstance(law, Fixed):
        return np.array(law.kinks)
    is_narrow = any(bulk.spread < 0.3 for bulk in law.bulks)
    return law.knots[law.knots > law.median / 8] if is_narrow or law.kinks else _NONE


def ripples(law: Law, later: float = 0.0, most: int = 2000) -> Array:
    """Intervals that resolve the valleys where an inspection falls just after a narrow law's bulk."""
    series = []
    for bulk in law.bulks:
        if 0 < bulk.spread < 0.5:
            reach = bulk.quantile(0.9) + min(later, 3 * bulk.median)
            count = min(1.5 * reach / (bulk.spread * bulk.median), most)
            series.append(reach / np.arange(1, count, 1 / _PER_RIPPLE)[::-1])
    return _merged(series)[::-1] if series else _NONE


def corners_of(law: Law) -> Array:
    """Its kinks, and the sharpest of its bends, which make the same kind of ripples."""
    return np.array([*law.kinks, *law.bends[:_MOST_BENDS]])


def kinks_of(*laws: Law) -> Array:
    """The kinks of each of some durations that follow one another, and of their running totals."""
    totals, kinks = [0.0], []
    for law in laws:
        totals = [total + kink for total in totals for kink in law.kinks]
        kinks += [*law.kinks, *totals]
    return np.array(sorted(set(kinks)))


def jumps_of(law: Law) -> Array:
    """An inspection should fall on a time that is known, or just after one that is nearly so."""
    if isinstance(law, Fixed):
        return np.array(law.kinks)
    ends = [bulk.quantile(1 - 1e-6) for bulk in law.bulks if bulk.spread < 2e-3]
    return np.array([min(ends)]) if ends else _NONE
