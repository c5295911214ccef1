"""Functions that are slow to compute, stored as piecewise polynomials."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from maintopt.interrupt import checkpoint
from maintopt.numerics.quadrature import Array, Function

_MOST_PANELS = 1500
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class PolynomialTable:
    """A polynomial between each two knots, and constant outside them."""

    knots: Array
    coefficients: Array
    """By falling power and panel, in a variable that runs from -1 to 1 across the panel."""

    def __call__(self, times: Array) -> Array:
        knots = self.knots
        times = np.minimum(np.maximum(times, knots[0]), knots[-1])
        panel = knots[1:-1].searchsorted(times, side="right")
        local = (times - knots.take(panel)) * (2 / (knots[1:] - knots[:-1])).take(panel) - 1
        values: Array = self.coefficients[0].take(panel)
        for coefficient in self.coefficients[1:]:
            values *= local
            values += coefficient.take(panel)
        return values

    def complement(self) -> "PolynomialTable":
        """The table of 1 - f, where this is the table of f."""
        coefficients = -self.coefficients
        coefficients[-1] += 1
        return PolynomialTable(self.knots, coefficients)

    def integral(self) -> "PolynomialTable":
        """The integral from the first knot on."""
        powers = np.arange(len(self.coefficients), 0, -1)[:, None]
        terms = self.coefficients / powers * np.diff(self.knots) / 2
        at_start, at_end = (terms * (-1.0) ** powers).sum(axis=0), terms.sum(axis=0)
        before = np.concatenate([[0.0], np.cumsum(at_end - at_start)[:-1]])
        return PolynomialTable(self.knots, np.vstack([terms, before - at_start]))


def tabulate(
    function: Function, knots: Array, allowed: Callable[[Array, Array], Array], degree: int
) -> PolynomialTable:
    """Halve panels until the last Chebyshev terms are below `allowed(panel ends, values)`.

    Panel ends are among the points, so the table is continuous and no step of a monotone function is missed.
    """
    positions, to_chebyshev, to_powers = _chebyshev_matrices(degree)
    low, high = knots[:-1], knots[1:]
    starts: list[Array] = []
    series: list[Array] = []
    for rounds in range(_MOST_ROUNDS + 1):
        checkpoint()
        times = low[:, None] + (high - low)[:, None] * positions
        times[:, -1] = high
        values = function(times.ravel()).reshape(times.shape)
        terms = values @ to_chebyshev
        # Halving does not cure the function's own noise, so late rounds ask for less.
        slack = min(2.0 ** max(rounds - 4, 0), 30)
        rough = np.abs(terms[:, -2:]).max(axis=1) > slack * allowed(high, values)
        rough &= high - low > 1e-11 * high
        if rounds == _MOST_ROUNDS or sum(map(len, starts)) + len(low) > _MOST_PANELS:
            rough[:] = False
        starts.append(low[~rough])
        series.append(terms[~rough])
        if not rough.any():
            break
        low, high = _halved(low[rough], high[rough])
    start = np.concatenate(starts)
    order = start.argsort()
    coefficients = (np.concatenate(series)[order] @ to_powers).T
    return PolynomialTable(np.append(start[order], knots[-1]), np.ascontiguousarray(coefficients))


def _halved(low: Array, high: Array) -> tuple[Array, Array]:
    """Cuts each panel in two. Densities may be infinite at zero, so a panel that starts there is cut at 1/9
    and 1/3."""
    middle = np.where(low == 0, high / 3, (low + high) / 2)
    low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    if low[0] == 0:
        low, high = np.append(low, high[0] / 3), np.append(high, high[0])
        high[0] /= 3
    return low, high


@cache
def _chebyshev_matrices(degree: int) -> tuple[Array, Array, Array]:
    points = chebyshev.chebpts2(degree + 1)
    to_powers = np.zeros((degree + 1, degree + 1))
    for k in range(degree + 1):
        to_powers[k, degree - k :] = chebyshev.cheb2poly([0] * k + [1])[::-1]
    to_chebyshev = np.linalg.inv(chebyshev.chebvander(points, degree)).T.astype(float)
    return (points + 1) / 2, to_chebyshev, to_powers
