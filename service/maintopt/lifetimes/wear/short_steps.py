"""Steps in which wear is far from normal: renewal theory on a lattice, for all thresholds at once.

Let U(x) be the mean number of readings under x, that at age 0 included, h the step, and Q(u, y) the chance
that G(u) passes y. Given Z, with the limit ℓ and the threshold m both divided by it:

    steps = U(m),  failures = ∫₀ᵐ Q(h, ℓ - x) dU(x),  time failed = ∫₀ᵐ ∫₀ʰ Q(u, ℓ - x) du dU(x).

With log x and the odds log(x / (ℓ - x)) on one lattice, log(ℓ - x) is on it too. So each function is
computed along one line, and the mean over Z is a weighted sum along log x. On these scales all is smooth,
even where densities are infinite, and the sums converge faster than any power of the spacing.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from maintopt.interrupt import checkpoint
from maintopt.numerics import STENCIL, Array, Grade, Index, lattice_rule, running_integral, uniform_stencils

_SPACING = 2.4
"""The lattice's spacing is _SPACING / grade.order times the width of the narrowest feature."""
_TAIL_SHARPNESS = 14
"""Added to a step's shape when choosing the spacing, so that the tail e^(-y) is resolved even for tiny
shapes."""
_SCORES = 6.5
"""The standard deviations of log Z that count."""
_FEWEST, _MOST = -17.0, 16.0
"""The range of log odds that the lattice covers, beyond those at which the wear done or the wear left is
1."""
_NEGLIGIBLE = 1e-13
"""Wear that one step stays under with this chance is left off the lattice, which saves a third of it."""
_RESOLVED = 1.2
"""A normal law can be summed directly over the lattice if its standard deviation is at least this many
spacings."""
_SETTLED = 22.0
"""U is taken as a straight line once its ripples have decayed by e^(-_SETTLED)."""
_SHAPE_KNOTS = np.concatenate([[0, 0.02, 0.1, 0.4], np.arange(1, 40, 1.25) ** 2])
"""Panels within which a gamma density is smooth in its shape."""
_LEGENDRE, _HERMITE = np.polynomial.legendre.leggauss(8), np.polynomial.hermite_e.hermegauss(STENCIL // 2)
_EDGE = STENCIL // 2
_MOST_KEPT = 80
"""How many steps keep their curves in the cache. A search returns to the latest few, and a study has many
cases."""
_LARGEST_KEPT = 100_000
"""A lattice is cached for the next call only if it has at most this many weights, which bounds the memory."""


class _EvenTable(NamedTuple):
    """Rows of values at evenly spaced places."""

    start: float
    spacing: float
    values: Array

    def at(self, places: Array) -> Array:
        last = self.values.shape[1] - _EDGE - 1
        index, weights = uniform_stencils(np.clip((places - self.start) / self.spacing, _EDGE, last))
        return np.asarray((self.values[:, index] * weights).sum(axis=2))


class ShortSteps:
    def __init__(self, limit: float, sigma: float, grade: Grade) -> None:
        self._limit, self._sigma, self._grade = limit, sigma, grade
        self._kept: dict[float, tuple[_EvenTable, _EvenTable]] = {}
        self._latest: tuple[tuple[float, ...], _Lattice] | None = None

    def __call__(self, step: Array, odds: Array) -> Array:
        table = np.empty((3, len(step)))
        for each in np.unique(step).tolist():
            curves = self._kept.pop(each, None) or self._lattice_for(each).curves(each)
            self._kept[each] = readings, failures = curves
            (chosen,) = (step == each).nonzero()
            table[:1, chosen] = readings.at(-np.logaddexp(0, -odds[chosen]))
            table[1:, chosen] = failures.at(odds[chosen])
        for oldest in list(self._kept)[:-_MOST_KEPT]:
            del self._kept[oldest]
        if self._latest and self._latest[1].size > _LARGEST_KEPT:
            self._latest = None
        return table

    def _lattice_for(self, step: float) -> "_Lattice":
        fineness = self._fineness(step)
        if not self._latest or self._latest[0] != fineness:
            self._latest = fineness, _Lattice(self._limit, self._sigma, *fineness)
        return self._latest[1]

    def _fineness(self, step: float) -> tuple[float, int, float]:
        """Three values: the spacing of log x, fine enough for the ripples of U; how many such spacings make
        one of the odds; and the log of a wear so small that only the reading at age 0 lies under it."""
        rippled = min(self._limit * math.exp(2 * self._sigma), step**2)
        across, along = (
            _SPACING / self._grade.order / math.sqrt(shape + _TAIL_SHARPNESS) for shape in (step, rippled)
        )
        # Where Z smooths the ripples, they are summed and not interpolated, which takes fewer points.
        along = min(across, max(along, min(2 * along, self._sigma / 2)))
        spacing = 2 ** (math.floor(3 * math.log2(along)) / 3)
        unworn = float(scipy.special.gammaincinv(2 ** math.floor(math.log2(step)), _NEGLIGIBLE))
        return spacing, int(across / spacing), math.log(max(unworn, _NEGLIGIBLE**2))


class _Lattice:
    """The grid and weights that do not depend on the step. Places are whole multiples of the spacing."""

    def __init__(self, limit: float, sigma: float, spacing: float, stride: int, unworn: float) -> None:
        self._spacing, self._stride, self._unworn = spacing, stride, unworn
        centre = math.log(limit) + sigma**2 / 2
        beyond = max(centre + 2 * sigma, 0)
        fewest = max(_FEWEST - beyond, min(unworn - centre - _SCORES * sigma, 0) - STENCIL * stride * spacing)
        odds = stride * np.arange(
            math.floor(fewest / (stride * spacing)), (_MOST + beyond) / (stride * spacing)
        ).astype(np.intp)
        self._first_odds, logs = spacing * odds[0], -np.logaddexp(0, -spacing * odds)
        x_first, weights = _mean_over_z((centre + logs) / spacing, sigma / spacing, sigma)
        self._weights, self._left = weights, scipy.special.expit(-spacing * odds)
        self.size = weights.size
        (shift,), (self._smoothing,) = _mean_over_z(np.zeros(1), sigma / spacing, sigma)

        y_first, width = x_first - odds, weights.shape[1]
        low = min(x_first[0], y_first[-1]) - 2 * STENCIL
        (new_first,), (self._when_new,) = _mean_over_z(np.array([centre / spacing]), sigma / spacing, sigma)
        self._logs = spacing * np.arange(low, max(y_first[0], new_first) + width + 2 * STENCIL)
        self._new_first = new_first - low
        self._x_first, self._y_first = x_first - low, y_first - low
        self._first_log = spacing * (low - shift) - centre

    def curves(self, step: float) -> tuple[_EvenTable, _EvenTable]:
        """The number of steps by the log of the threshold's share, and the failures by its odds."""
        checkpoint()
        spacing, width = self._spacing, self._weights.shape[1]
        density, readings = _renewals(self._logs, spacing, step, self._unworn)
        passing = _passing(self._logs, spacing, step)
        ahead = sliding_window_view(passing, width, axis=1)
        weights = self._weights * sliding_window_view(density, width)[self._x_first]
        rates = np.einsum("jb,fjb->fj", weights, ahead[:, self._y_first]) * self._left
        # Under the lowest threshold lie the reading at age 0, and any others that are as good as new.
        others = self._weights[_EDGE] * (readings[self._x_first[_EDGE] :][:width] - 1)
        start = ahead[:, self._new_first] @ self._when_new + ahead[:, self._y_first[_EDGE]] @ others
        failures = start[:, None] + running_integral(rates, self._stride * spacing)
        steps = np.correlate(readings, self._smoothing)[None]
        return (
            _EvenTable(self._first_log, spacing, steps),
            _EvenTable(self._first_odds, self._stride * spacing, failures),
        )


def _mean_over_z(places: Array, spread: float, sigma: float) -> tuple[Index, Array]:
    """For normal laws about these places on the lattice: the first point of each, and the weights."""
    whole = np.floor(places).astype(np.intp)
    if spread > _RESOLVED:
        reach = math.ceil((_SCORES + sigma) * spread)
        scores = (np.arange(-reach, reach + 2) - (places - whole)[:, None]) / spread
        return whole - reach, np.exp(-(scores**2) / 2) / (spread * math.sqrt(2 * math.pi))
    # A law narrower than the lattice is averaged over the interpolating polynomial instead, by Gauss-Hermite.
    scores, shares = _HERMITE if spread else (np.zeros(1), np.ones(1))
    index, weights = uniform_stencils(np.tile(places, len(scores)), np.repeat(spread * scores, len(places)))
    return index[: len(places), 0], np.tensordot(
        shares / shares.sum(), weights.reshape(len(scores), len(places), -1), 1
    )


def _renewals(logs: Array, spacing: float, step: float, unworn: float) -> tuple[Array, Array]:
    """dU / d log x, and U."""
    settled = _SETTLED / (1 - math.cos(2 * math.pi / max(step, 4)))
    early = logs[: logs.searchsorted(math.log(settled))]
    density, start = np.exp(logs) / step, np.exp(logs[_EDGE]) / step + 0.5 + 0.5 / step
    if len(early):
        count = math.ceil(_far_beyond(math.exp(early[-1])) / step)
        if step < 1:
            rule = lattice_rule(np.array([float(count)]), _SHAPE_KNOTS[None] / step, len(_LEGENDRE[0]))
            shapes, weights = step * (rule.nodes + 1), rule.weights
        else:
            shapes, weights = step * np.arange(1.0, count + 1), np.ones(count)
        first = early.searchsorted(unworn)
        density[:first], density[first : len(early)] = 0, _densities(early[first:], shapes) @ weights
        start = 1 + weights @ scipy.special.gammainc(shapes, math.exp(logs[_EDGE]))
    readings = start + running_integral(density[None], spacing)[0]
    return density, readings


def _passing(logs: Array, spacing: float, step: float) -> Array:
    """Two rows: Q(h, y), and its integral over the shape from 0 to h."""
    edges = np.append(_SHAPE_KNOTS[step > _SHAPE_KNOTS], step)
    halves = np.diff(edges)[:, None] / 2
    shapes = np.append(edges[:-1, None] + halves * (1 + _LEGENDRE[0]), step)
    weights = np.zeros((2, len(shapes)))
    weights[0, -1], weights[1, :-1] = 1, (halves * _LEGENDRE[1]).ravel()
    count = max(int(logs.searchsorted(math.log(_far_beyond(step)))), 1)
    near = logs[0] + spacing * np.arange(count + STENCIL)
    passing = np.zeros((2, max(len(logs), len(near))))
    above = running_integral((weights @ _densities(near, shapes).T)[:, ::-1], spacing)[:, ::-1]
    passing[:, : len(near)] = (
        above + (weights @ scipy.special.gammaincc(shapes, math.exp(near[-1 - _EDGE])))[:, None]
    )
    return passing[:, : len(logs)]


def _far_beyond(mean: float) -> float:
    return mean + 7 * math.sqrt(mean) + 25


def _densities(logs: Array, shapes: Array) -> Array:
    """The density of the log of a gamma variable, by place and shape."""
    exponents = np.outer(logs, shapes)
    exponents -= scipy.special.gammaln(shapes)
    exponents -= np.exp(logs)[:, None]
    return np.asarray(np.exp(np.maximum(exponents, -100, out=exponents), out=exponents))
