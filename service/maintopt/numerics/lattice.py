"""Sums over equally spaced times, such as inspections, at a cost that does not grow with their number.

Between two knots the terms are smooth in their index, so a Gauss rule for sums (its nodes are the zeros of
the discrete Chebyshev polynomials) stands in for any number of them.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from maintopt.numerics.quadrature import Array, Index, Panels, Rule, distinct, split, stieltjes

_TABLED = 256
_FEW = 24
_E_FOLDS = np.array([2.0, 5, 9, 14, 20, 27, 36, 47, 60, 75, 95, 120])


def lattice_rule(stop: Array, knots: Array, order: int) -> Rule:
    """The rule for Σ φ(k) over 0 ≤ k < stop. Knots count in steps, and nodes need not be whole.

    The step that holds a knot is a term of its own, so φ(k) may depend on all from k to k + 1.
    """
    rows = len(stop)
    if stop.max(initial=0) <= _FEW:
        row, index = np.nonzero(np.arange(_FEW) < stop[:, None])
        return Rule(row, index.astype(float), np.ones(len(row)), rows)
    whole = np.floor(knots)
    row, first, end, _ = split(np.zeros(rows), stop, whole, whole + 1, np.ones(1))
    terms = end - first
    sizes = np.minimum(terms, order).astype(np.intp)
    panel = np.repeat(np.arange(len(row)), sizes)
    place = np.arange(len(panel)) - (np.cumsum(sizes) - sizes)[panel]
    count = terms[panel]
    entry = np.minimum(count, _TABLED).astype(np.intp) * order + place
    # For more terms than are tabulated, extrapolate: the rule nears Gauss-Legendre's as 1 / count².
    beyond = 1 - np.minimum(_TABLED / count, 1) ** 2
    nodes, weights, node_drift, weight_drift = _gauss_for_sums(order)
    position = count * (nodes[entry] + beyond * node_drift[place]) - 0.5
    return Rule(
        row[panel],
        first[panel] + np.where(count <= order, place, position),
        count * (weights[entry] + beyond * weight_drift[place]),
        rows,
    )


def cell_rule(
    cumulative: Callable[[Index, Array], Array], start: Array, width: Array, panels: Panels, order: int
) -> Rule:
    """The rule for ∫ φ dC over cells (start, start + width]. Panels and nodes count back from the end."""
    end = start + width

    def backwards(row: Index, gaps: Array) -> Array:
        return -cumulative(row, np.where(gaps < width[row, None], end[row, None] - gaps, start[row, None]))

    return stieltjes(panels, backwards, order)


def split_cells(cells: Rule, step: Array, gap_knots: Array, knots: Array) -> Panels:
    """Cut every cell at its row's `gap_knots`, and at those of its `knots` (in steps) that it holds."""
    cell, low, high, count = split(np.zeros(len(cells.row)), step[cells.row], gap_knots[cells.row])
    if not count:
        return Panels(cell, low, high, count)
    row, column = np.nonzero(knots > 0)
    whole = np.floor(knots[row, column])
    # Complex numbers sort by row first and place second.
    keys, wanted = cells.row + 1j * cells.nodes, row + 1j * np.minimum(whole, 1e300)
    holder = np.minimum(keys.searchsorted(wanted), count - 1)
    held = keys[holder] == wanted
    gaps = (whole[held] + 1 - knots[row[held], column[held]]) * step[row[held]]
    starts = distinct(np.concatenate([cell + 1j * low, holder[held] + 1j * gaps]))
    cell, low = starts.real.astype(np.intp), starts.imag
    high, (inner,) = step[cells.row[cell]], (cell[1:] == cell[:-1]).nonzero()
    high[inner] = low[inner + 1]
    return Panels(cell, low, high, count)


def fold_knots(knots: Array, step: Array) -> Array:
    """Each knot modulo the step. Knots that lie more than a step from their neighbours are left out, as NaN.

    `knots` rise along their last axis.
    """
    gaps = np.diff(knots, axis=-1)
    edge = np.full((*knots.shape[:-1], 1), np.inf)
    spacing = np.fmin(np.concatenate([edge, gaps], axis=-1), np.concatenate([gaps, edge], axis=-1))
    folded = np.where(spacing < step[:, None], knots % step[:, None], np.nan)
    return folded[:, ~np.isnan(folded).all(axis=0)]


def decay_knots(ratio: float, *, against_growth: bool = False) -> Array:
    """Knots in k for a sum with the factor ratio^k, where 0 ≤ ratio ≤ 1. Past the last, the factor is
    negligible."""
    if not ratio:
        return np.zeros(1)
    knots: Array = _E_FOLDS[: None if against_growth else 6] / max(-np.log(ratio), 1e-100)
    return knots


@cache
def _gauss_for_sums(order: int) -> tuple[Array, Array, Array, Array]:
    """Gauss nodes and weights on [0, 1] for each count of terms (Golub-Welsch), and how far those for the
    highest count lie from their limits for infinitely many."""
    counts = np.append(np.arange(order + 1.0, _TABLED + 1), np.inf)[:, None]
    k = np.arange(1, order)
    jacobi = np.zeros((len(counts), order, order))
    jacobi[:, k, k - 1] = np.sqrt(k**2 * (1 - (k / counts) ** 2) / (4 * (4 * k**2 - 1)))
    zeros, vectors = np.linalg.eigh(jacobi)
    plain = np.broadcast_to(1 / np.maximum(np.arange(order + 1.0), 1)[:, None], (order + 1, order))
    nodes = np.vstack([np.zeros_like(plain), zeros + 0.5])
    weights = np.vstack([plain, vectors[:, 0, :] ** 2])
    return nodes[:-1].ravel(), weights[:-1].ravel(), nodes[-1] - nodes[-2], weights[-1] - weights[-2]
