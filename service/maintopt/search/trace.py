"""The figures of many cases along one time, interpolated between a few nodes, with bounds on the error."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.models import Figures
from maintopt.numerics import Array, Index, Mask, stencils

_TINY = 1e-100


class Interpolated(NamedTuple):
    """Cost rate, unavailability and failure rate, by case and then by policy. Less is better in each."""

    values: Array
    errors: Array

    def figures(self, shift: int = 0) -> Figures:
        """The estimate itself, or its best case for a shift of -1, or its worst case for 1."""
        return Figures(self.values + shift * self.errors if shift else self.values)


class Trace:
    """On logarithmic scales, where figures are nearly straight.

    It may be off by the share `noise` even at a node, and between them by each case's `safety` times the
    last term of the polynomial through a `stencil` of nodes.
    """

    def __init__(self, times: Array, by_case: Figures, stencil: int, noise: float, safety: Array) -> None:
        self.times, self._stencil, self._noise = times, stencil, noise
        self._places, self._logs = np.log(times), np.log(np.clip(by_case.table, _TINY, 1 / _TINY))
        middles = (self._places[1:] + self._places[:-1]) / 2
        chosen, _, last = stencils(self._places, middles, stencil)
        last_terms, gaps = np.abs(self._logs @ self._matrix(chosen, last)), np.arange(len(middles))
        self.last_terms = np.maximum.reduce([last_terms.take(gaps + k, 2, mode="clip") for k in (-1, 0, 1)])
        """By figure, case and gap. One may be small by chance, so a gap goes by its neighbours' too."""
        self._doubts = safety[:, None] * self.last_terms

    def spans(self, times: Array) -> Mask:
        return np.asarray((times >= self.times[0]) & (times <= self.times[-1]))

    def gap_of(self, times: Array) -> Index:
        return self.times[1:-1].searchsorted(times)

    def at(self, times: Array) -> Interpolated:
        chosen, weights, _ = stencils(self._places, np.log(times), self._stencil)
        values = _exp(self._logs @ self._matrix(chosen, weights))
        return Interpolated(values, values * (self._doubts[:, :, self.gap_of(times)] + self._noise))

    def at_own(self, times: Array) -> Figures:
        """The figures of each case at its own times, which are one row of `times`."""
        chosen, weights, _ = stencils(self._places, np.log(times).ravel(), self._stencil)
        logs = self._logs[:, np.arange(len(times)).repeat(times.shape[1])[:, None], chosen]
        values = _exp(np.einsum("fpn,pn->fp", logs, weights)).reshape(3, *times.shape)
        return Interpolated(values, np.zeros(1)).figures()

    def _matrix(self, chosen: Index, weights: Array) -> Array:
        matrix = np.zeros((len(self.times), len(chosen)))
        matrix[chosen, np.arange(len(chosen))[:, None]] = weights
        return matrix


def _exp(logs: Array) -> Array:
    return np.exp(np.minimum(logs, -math.log(_TINY)))
