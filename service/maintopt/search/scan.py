"""The first look along each line, which must leave a value in every valley."""

import math

import numpy as np

from maintopt.models import NEVER
from maintopt.numerics import Array, Mask
from maintopt.search.breakpoints import (
    JUST_PAST,
    WIDELY_SPACED,
    BreakpointFamily,
    density,
    first,
    flanks,
    nearest,
)
from maintopt.search.line import Line, Values
from maintopt.search.lines import Lines, flattened

_AT_ONCE = 4000
"""A scan that takes fewer microseconds than this is done whole, with no pruning."""
_STAGES = (0.25, 0.5, 0.75, 1)
"""The shares of a pruned scan that are done by each stage."""
_MOST_STEPS = 30_000
"""Count at most this many steps (about 80 years of whole days) up to the widest jump, so that `_lucky_steps`
tries no more than 500 values."""
_UNSTEADY = 1.05
"""A safety factor on the bound for a count in the middle, which is estimated from the first and the last
count."""


def scan(lines: Lines) -> None:
    if any(len(line.values) for line in lines.all):
        return
    numbers, values = flattened(dict(enumerate(map(_first_values, lines.all))))
    if not lines.lower_bounds or len(values) * lines.pace.effort < _AT_ONCE:
        lines.price(numbers, values, roughly=True)
        return
    bounds, waiting = lines.lower_bounds(numbers, values), np.ones(len(values), dtype=bool)
    lines.is_pruned = True

    def price(stage: Mask, bounds: Array) -> None:
        """Prices the values of this stage that could get under the cutoff, and their neighbours, to bracket
        them."""
        under, same_line = bounds <= lines.cutoff, numbers[1:] == numbers[:-1]
        wanted = under | np.append(under[1:] & same_line, False) | np.append(False, under[:-1] & same_line)
        chosen = stage & waiting & wanted
        lines.price(numbers[chosen], values[chosen], roughly=True)
        waiting[chosen] = False

    # The lowest bounds go first, and what they find rules out the policies that take longest.
    leading = np.isin(numbers, [0, len(lines.all) - 1]) | (not lines.are_counts)
    for level in np.quantile(bounds[leading], _STAGES, method="higher"):
        price(leading & (bounds <= level), bounds)
    if lines.are_counts:
        rests = [_rest_of_the_cost(lines, number, values) for number in (0, len(lines.all) - 1)]
        price(~leading, (bounds + np.minimum(*rests)) / _UNSTEADY)


def _first_values(line: Line) -> Array:
    axis = line.axis
    if line.is_listed:
        return axis.with_never()
    values = axis.cover(line.terrain.points, line.terrain.far)
    candidates: list[Values] = [values]
    if jumps := line.jumps:
        # Where jumps are dense, the lowest costs lie on them, so move the scan's values onto the nearest
        # jump.
        dense = (density(jumps, values) > WIDELY_SPACED) & (values > axis.low) & (values < values.max())
        candidates = [
            values[~dense],
            nearest(jumps, values[dense].tolist()),
            first(jumps),
            flanks(first(jumps), axis.step),
            _lucky_steps(jumps[0], axis.step) if axis.step else [],
        ]
        if jumps[0].divided:  # An inspection that just misses a defect's start puts the next deep into it.
            candidates.append([jump * (1 - JUST_PAST) for jump in nearest(jumps[:1], values[dense].tolist())])
    return np.append(line.untried(candidates), NEVER) if axis.never else line.untried(candidates)


def _lucky_steps(family: BreakpointFamily, step: float) -> Values:
    """Steps that may happen to fall well among the jumps: every step where a piece holds at most two, and the
    jumps themselves where pieces are longer."""
    pieces = math.sqrt(min(family.anchor / step, _MOST_STEPS) / 2)
    return [*(step * np.arange(1, 2 * pieces + 1)), *first([family], math.ceil(pieces))]


def _rest_of_the_cost(lines: Lines, number: int, values: Array) -> Array:
    """What the lower bound leaves out on a line, or 0 where that is not known."""
    line = lines.all[number]
    if not (lines.lower_bounds and len(line.values)):
        return np.zeros(len(values))
    rest = line.merits - lines.lower_bounds(np.full(len(line.values), number), line.values)
    return np.interp(values, line.values, rest, left=0)
