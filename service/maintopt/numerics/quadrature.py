"""Gauss quadrature against a cumulative function, for many integrals at once.

Each integral is a *row*. It is cut at *knots* into panels on which everything is smooth. The weights come
from the cumulative function alone, so each panel's mass is exact and an infinite density does no harm.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from maintopt.interrupt import checkpoint

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]
Function = Callable[[Array], Array]
Scalar = TypeVar("Scalar", np.float64, np.complex128)

TIE = 1e-9
"""Times that differ by less than this share are the same instant."""


class Grade(NamedTuple):
    """How hard to work for accuracy."""

    order: int
    """Gauss points in a panel."""
    tolerance: float
    """The relative error allowed in a table, or at a singular end."""


GRADES = (Grade(6, 1e-7), Grade(9, 1e-9), Grade(12, 1e-11))
"""Ever finer grades. A result at one grade is checked against the next."""
ROUGH = Grade(4, 1e-4)
"""Good to about 1e-4, which is enough to rule a policy out."""


class Rule(NamedTuple):
    """Nodes and weights of several sums, laid end to end."""

    row: Index
    nodes: Array
    weights: Array
    rows: int

    def total(self, values: Array | float) -> Array:
        """For each row, the weighted sum of `values`, which are given at the nodes."""
        return np.bincount(self.row, self.weights * values, self.rows).astype(float, copy=False)

    def where(self, chosen: Mask) -> "Rule":
        return Rule(self.row[chosen], self.nodes[chosen], self.weights[chosen], self.rows)

    def for_rows(self, rows: Index) -> "Rule":
        """A rule whose rows are these rows of this one, which may repeat."""
        sizes = np.bincount(self.row, minlength=self.rows)
        row = np.repeat(np.arange(len(rows)), sizes[rows])
        source = np.arange(len(row)) + (np.cumsum(sizes)[rows] - np.cumsum(sizes[rows]))[row]
        return Rule(row, self.nodes[source], self.weights[source], len(rows))


class Panels(NamedTuple):
    row: Index
    low: Array
    high: Array
    rows: int


def beside(rows: int, *knots: Array) -> Array:
    """Join knots that all rows share (one dimension) and knots for each row (two) into one table."""
    joined = np.empty((rows, sum(part.shape[-1] for part in knots)))
    start = 0
    for part in knots:
        joined[:, start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return joined


def distinct(values: NDArray[Scalar]) -> NDArray[Scalar]:
    """As `numpy.unique`, which takes many times as long."""
    values = np.sort(values, axis=None)
    keep = np.ones(len(values), dtype=bool)
    keep[1:] = values[1:] != values[:-1]
    return values[keep]


def split(low: Array, high: Array, *knots: Array) -> Panels:
    """Cut each row's range at the knots that lie inside it. A knot that is NaN is no knot."""
    checkpoint()
    start, end = low[:, None], np.maximum(low, high)[:, None]
    edges = beside(len(low), start, end, *knots)
    np.fmin(np.fmax(edges, start, out=edges), end, out=edges).sort(axis=1)
    # One flat pass is several times as quick as one for each row.
    flat, width = edges.ravel(), edges.shape[1]
    rises = flat[1:] > flat[:-1]
    rises[width - 1 :: width] = False
    (at,) = rises.nonzero()
    return Panels(at // width, flat[at], flat[at + 1], len(low))


def stieltjes(panels: Panels, cumulative: Callable[[Index, Array], Array], order: int) -> Rule:
    """The rule for ∫ φ dC. `cumulative` computes C from each panel's row number and an array of times for
    each panel."""
    positions, to_weights = _stieltjes_matrix(order)
    times = panels.low[:, None] + (panels.high - panels.low)[:, None] * positions
    times[:, -1] = panels.high
    values = cumulative(panels.row, times)
    weights = (values - values[:, :1]) @ to_weights
    return Rule(np.repeat(panels.row, order), times[:, 1:-1].ravel(), weights.ravel(), panels.rows)


def plain_rule(panels: Panels, order: int) -> Rule:
    """The rule for ∫ φ dt."""
    return stieltjes(panels, lambda _, times: times, order)


def accumulate(integrand: Function, knots: Array, ends: Array, order: int) -> Array:
    """∫ integrand dt from zero to each of `ends`, which are finite."""
    edges = np.unique(np.concatenate([[0.0], knots[knots < ends.max(initial=0)], ends]))
    count = len(edges) - 1
    rule = plain_rule(Panels(np.arange(count), edges[:-1], edges[1:], count), order)
    running = np.concatenate([[0.0], np.cumsum(rule.total(integrand(rule.nodes)))])
    return running[np.searchsorted(edges, ends)]


def fill_geometric(knots: Array, ratio: float = 3.0) -> Array:
    """Add to rising, positive knots until none is more than `ratio` times the one before."""
    logs = np.log(knots)
    steps = np.concatenate([[0.0], np.cumsum(np.maximum(np.ceil(np.diff(logs) / np.log(ratio)), 1))])
    filled: Array = np.exp(np.interp(np.arange(steps[-1] + 1), steps, logs))
    filled[steps.astype(int)] = knots
    return filled


@cache
def _stieltjes_matrix(order: int) -> tuple[Array, Array]:
    """The matrix from values of C to quadrature weights. Integrating by parts, the weight of the Lagrange
    polynomial ℓ is [ℓC] - ∫ ℓ'C, and that integral is done by Gauss-Legendre."""
    nodes, weights = legendre.leggauss(order)
    lagrange = np.linalg.inv(legendre.legvander(nodes, order - 1))
    slopes = legendre.legval(nodes, legendre.legder(lagrange)).T
    matrix = np.vstack([np.zeros(order), -weights[:, None] * slopes, legendre.legval(1.0, lagrange)])
    return np.concatenate([[0.0], (nodes + 1) / 2, [1.0]]), matrix
