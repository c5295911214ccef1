"""Checks for valleys that no bracket covers: breakpoints and coarse steps make many of them side by side.

Each check returns further values to try.
"""

import math

import numpy as np

from maintopt.numerics import TIE
from maintopt.search.breakpoints import density, flanks, nearest
from maintopt.search.line import Line, Values
from maintopt.search.objective import INFEASIBLE, SAME_COST
from maintopt.search.pace import Pace

_DEEPEST_RIPPLE, _DEEPEST_IF_DEAR = 0.03, 0.01
"""The share of the cost by which a piece may lie below the values tried beside it."""
_JUST_BEHIND = 0.005
"""A line whose best is within this share of the cutoff may have a better value a piece or a step away."""
_NEXT_STEPS = np.array([1, 2, 3, 4, 5, 6, 8, 12])
"""How many steps from the incumbent to look. If policies are slow to compute, only the first is used."""
_NEXT_PIECES = [halves / 2 for halves in range(-4, 5)]
"""The places to try around the incumbent, counted in pieces: the ends and middles of two on each side."""
_LONGEST_STRIDE = 0.2
"""The longest stride from the incumbent, as a share of its value. The scan covers what lies further off."""
_FEW_PIECES = 4
"""A hump counts as a ripple only if it spans at most this many pieces. A wider one is the cost's overall
shape."""
_UNSEEN_RIPPLES = 3
"""Ripples that were not sampled may be this many times as deep as the highest hump that was."""
_SAMPLES_PER_PIECE = 3
"""It takes this many values within a piece to show a valley in it."""
_AT_THE_EDGE = 1 / 200
"""A constraint's edge is located to this share of a piece. If the cost is falling there, a bracket takes
over."""
_MOST_GAPS = 16
"""The most gaps between tried values that are split in one round, the most promising first."""


def _contending(cutoff: float, pace: Pace) -> float:
    return cutoff * (1 + (_DEEPEST_IF_DEAR if pace.is_dear else _DEEPEST_RIPPLE))


def nearby_pieces(line: Line, cutoff: float, pace: Pace) -> Values:
    """A pattern search: the best must beat the pieces beside it, and the same place in those further off."""
    if INFEASIBLE <= line.lowest < INFEASIBLE * (1 + _DEEPEST_RIPPLE):
        cutoff = line.lowest  # The constraint may hold within a piece, and then any cost is possible.
    behind = 0 if pace.is_dear else _DEEPEST_RIPPLE if line.kinks else _JUST_BEHIND
    if not line.breakpoints or line.lowest > cutoff * (1 + behind):
        return []
    best = line.incumbent
    near = nearest(line.breakpoints, [best], _NEXT_PIECES)
    if not line.jumps:
        # Beyond a constraint's edge the cost is unknown, and the next piece may be feasible again.
        sparing = pace.is_dear and line.merits.max() < INFEASIBLE
        return line.beside_merits_under(near, _contending(cutoff, pace)) if sparing else near
    near += flanks(nearest(line.jumps, [best], (-1, 0, 1)), line.axis.step)
    family = line.jumps[0]
    number = family.number(best)
    strides = [2**power for power in range(int(max(_LONGEST_STRIDE * number, 1)).bit_length())]
    return [*near, *family.at(number + side * stride for stride in strides for side in (-1, 1))]


def nearby_steps(line: Line, cutoff: float, pace: Pace) -> Values:
    """Tries the steps around the incumbent. On a coarse axis the cost is erratic from step to step, since
    each falls differently among the breakpoints."""
    if not line.axis.step or line.lowest > cutoff * (1 + _JUST_BEHIND):
        return []
    steps = line.axis.step * (_NEXT_STEPS[:1] if pace.is_dear else _NEXT_STEPS)
    return np.asarray(line.incumbent + np.concatenate([-steps, steps]))


def ripples(line: Line, cutoff: float, pace: Pace) -> Values:
    """Halves each gap that could hide a lower piece, going by the humps among the values tried so far."""
    if not line.kinks or len(line.values) < 3:
        return []
    values, merits = line.values, np.minimum(line.merits, 2 * cutoff)
    share = (values[1:-1] - values[:-2]) / (values[2:] - values[:-2])
    humps = merits[1:-1] - (merits[:-2] + share * (merits[2:] - merits[:-2]))
    numbers = density(line.kinks, values[:-1])
    pieces = np.diff(np.log(values)) * numbers
    telling = (merits[1:-1] <= cutoff * (1 + _DEEPEST_RIPPLE)) & (pieces[:-1] + pieces[1:] <= _FEW_PIECES)
    # A ripple shrinks at least as fast as its piece does.
    seen = np.minimum(humps[telling].max(initial=0), (humps * numbers[1:])[telling].max(initial=0) / numbers)
    depth = np.minimum(_UNSEEN_RIPPLES * seen, _contending(cutoff, pace) - cutoff)
    lower = np.minimum(merits[:-1], merits[1:])
    wide = (pieces * _SAMPLES_PER_PIECE > 1) & line.has_room(line.values[:-1], line.values[1:])
    level = np.minimum(np.abs(np.diff(merits)), depth) < max(SAME_COST / 10, pace.resolution) * cutoff
    (gaps,) = (wide & ~level & (lower - depth < cutoff)).nonzero()
    gaps = gaps[lower[gaps].argsort()[:_MOST_GAPS]]
    return np.asarray(np.sqrt(values[gaps] * values[gaps + 1]))


def edges(line: Line, cutoff: float, pace: Pace) -> Values:
    """A piece may have a hump, and fall again up to a constraint's edge. Halves the gaps that hold one."""
    if not line.kinks:
        return []
    lows, highs = line.values[:-1], line.values[1:]
    lower, higher = np.sort([line.merits[:-1], line.merits[1:]], axis=0)
    wide = (np.log(highs / lows) * density(line.kinks, lows) > _AT_THE_EDGE) & line.has_room(lows, highs)
    most = min(_contending(cutoff, pace), INFEASIBLE) if pace.is_dear else INFEASIBLE
    gaps = wide & (lower < most) & (higher >= INFEASIBLE)
    return np.asarray(np.sqrt(lows * highs)[gaps])


def simple_fractions(line: Line, cutoff: float, pace: Pace) -> Values:
    """Tries intervals that are a simple fraction of a fixed job, such as 1/2 or 2/3, where the cost has a
    dip. The simplest fraction in a gap has the deepest dip."""
    found: list[tuple[float, float]] = []
    for time, dip, finest in line.terrain.fractions:
        lower, higher = np.sort([line.merits[:-1], line.merits[1:]], axis=0)
        # An end of the gap may lie in a dip itself, so take the level midway between the two ends.
        level = np.where(higher < INFEASIBLE, (lower + np.minimum(higher, lower + dip)) / 2, lower)
        above = np.maximum(level - cutoff, max(SAME_COST, pace.resolution) * cutoff)
        for gap in ((above < dip) & line.has_room(line.values[:-1], line.values[1:])).nonzero()[0].tolist():
            low, high = (line.values[gap : gap + 2] * [1 + 2 * TIE, 1 - 2 * TIE] / time).tolist()
            top, bottom = _simplest_between(low, high)
            found += [(dip / bottom - above[gap], time * top / bottom)] * (bottom <= finest)
    return [value for gain, value in sorted(found)[-_MOST_GAPS:] if gain > 0]


def _simplest_between(low: float, high: float) -> tuple[float, float]:
    """The numerator and denominator of the simplest fraction strictly between two numbers."""
    whole = math.floor(low)
    if whole + 1 < high:
        return whole + 1, 1
    top, bottom = _simplest_between(1 / (high - whole), 1 / (low - whole) if low > whole else math.inf)
    return whole * top + bottom, top
