"""Where to try next within a bracket."""

import math
from collections.abc import Iterator
from itertools import islice

from maintopt.search.bracket import LEFT, RIGHT, Bracket
from maintopt.search.breakpoints import flanks, is_breakpoint, nearest
from maintopt.search.line import Line, Values
from maintopt.search.objective import INFEASIBLE
from maintopt.search.pace import Pace

_FEWEST_AT_AN_EDGE = 3
"""The fewest tries at a constraint's edge: one on each side of its estimate, and a bisection in case they
miss."""
_BEND = 0.25
"""A secant errs by about this times the product of the distances to its two points."""
_LADDER = 5
"""Where many tries are cheap, each further pair lies this many times closer to the estimated edge."""
_AGREEMENT = 1 / 8
"""The cost is smooth if a parabola and a quartic put its minimum within this share of the bracket."""
_COMB = [sign * steps for steps in range(1, 11) for sign in (-1, 1)]
"""Offsets to try around the estimated minimum, in steps of the precision. They span the usual error of that
estimate, so one round is often enough."""
_EVENLY = [twelfths / 12 for twelfths in (6, 3, 9, 1, 11, 2, 10, 4, 8, 5, 7)]


def refine(line: Line, bracket: Bracket, pace: Pace, tries: int) -> Values:
    guesses = _guesses(line, bracket, pace.resolution, tries)
    # Breakpoints go first: those nearest to the guesses, or else those next to the lowest point.
    for near, places in ((guesses, [0]), ([bracket.value], [-1, 0, 1])) if line.breakpoints else ():
        allowed = (side for each in nearest(line.breakpoints, near, places) for side in line.axis.sides(each))
        if inside := list(filter(bracket.has_room_for, allowed)):
            return inside
    if line.axis.step or not line.is_corner(bracket.value):
        return guesses
    # If the cost rises on both sides of a corner, the corner is the minimum. A kink needs only its slopes.
    beside = flanks([bracket.value], 0)
    is_kink = is_breakpoint(line.kinks, bracket.value) and not line.jumps
    return list(
        filter(bracket.has_room_for, beside[2:] if is_kink and not bracket.infeasible_side else beside)
    )


def _guesses(line: Line, bracket: Bracket, resolution: float, tries: int) -> list[float]:
    """The most informative values to try in the bracket, snapped to the axis."""
    precision = max(math.sqrt(resolution) / 2, line.axis.step / bracket.value)
    if (side := bracket.infeasible_side) and abs(bracket.offsets[side]) > resolution / 2:
        offsets, tries = _toward_edge(bracket, side, resolution), max(tries, _FEWEST_AT_AN_EDGE)
    else:
        vertex, error = _vertex(bracket)
        offsets = _about_vertex(bracket, vertex, error, min(precision, bracket.width / 4))
        tries += error > _AGREEMENT * bracket.width
    values = (line.axis.nearest(bracket.value * math.exp(offset)) for offset in offsets)
    return list(islice(filter(bracket.has_room_for, values), tries))


def _about_vertex(bracket: Bracket, vertex: float, error: float, precision: float) -> Iterator[float]:
    left, right = bracket.offsets[LEFT], bracket.offsets[RIGHT]
    halfway = max(left, right, key=abs) / 2
    if abs(vertex) > precision / 2:
        yield vertex
        margin = max(error, precision)
    else:
        vertex, margin = 0, precision
    if error > _AGREEMENT * bracket.width:
        yield halfway
    yield from (vertex - margin, vertex + margin, halfway)
    yield from (vertex + precision * steps for steps in _COMB)
    yield from (left + bracket.width * share for share in _EVENLY)


def _vertex(bracket: Bracket) -> tuple[float, float]:
    """The minimum, and a guess at its error: the vertex of the parabola through the middle three points,
    and then a Newton step on the quartic through all five."""
    left, right = -bracket.offsets[LEFT], bracket.offsets[RIGHT]
    scale = max(bracket.merits[LEFT], bracket.merits[RIGHT])
    offsets = [bracket.offsets[n] for n in range(-2, 3)]
    terms = [bracket.rise(n) / scale for n in range(-2, 3)]
    if not (bend := terms[1] * right + terms[3] * left):
        return 0, bracket.width
    vertex = (terms[1] * right**2 - terms[3] * left**2) / (2 * bend)
    if len(set(offsets)) < len(offsets) or bracket.levels_off:
        return vertex, bracket.width
    for order in range(1, 5):  # The terms become Newton's divided differences.
        for n in range(4, order - 1, -1):
            terms[n] = (terms[n] - terms[n - 1]) / (offsets[n] - offsets[n - order])
    value = slope = bend = 0.0
    for offset, term in zip(offsets[::-1], terms[::-1], strict=True):
        gap = vertex - offset
        value, slope, bend = value * gap + term, slope * gap + value, bend * gap + 2 * slope
    # A parabola's vertex lies in the inner half of each side. Beyond that, noise could make the steps creep.
    if abs(slope) < bend * bracket.width * _AGREEMENT and -left < 2 * (vertex - slope / bend) < right:
        return vertex - slope / bend, abs(slope / bend)
    return vertex, bracket.width


def _toward_edge(bracket: Bracket, side: int, resolution: float) -> Iterator[float]:
    """If two points on this side break a constraint, the secant of their violations points to its edge."""
    outside, beyond = bracket.offsets[side], bracket.offsets[2 * side]
    near, far = (bracket.merits[n] / INFEASIBLE - 1 for n in (side, 2 * side))
    yield outside / 2
    if 0 < near < far and (edge := outside - (beyond - outside) * near / (far - near)) / outside > 0:
        error = abs(outside - edge) * min(abs(beyond - edge), 1) * _BEND
        while True:
            yield from (edge + sign * max(error, resolution / 4) for sign in (-1, 1))
            if (error := error / _LADDER) < resolution / 4 / _LADDER:
                break
    yield from (outside * share for share in _EVENLY[1:])
