"""Interpolation and integration of smooth functions that are known at evenly spaced points."""

import math

import numpy as np

from maintopt.numerics.quadrature import Array, Index

STENCIL = 16
"""How many points each interpolating polynomial goes through."""

_OFFSETS = np.arange(STENCIL) - (STENCIL // 2 - 1)
_BARYCENTRIC = np.array(
    [(-1) ** (k + 1) / (math.factorial(k) * math.factorial(STENCIL - 1 - k)) for k in range(STENCIL)]
)


def uniform_stencils(places: Array, beside: Array | float = 0.0) -> tuple[Index, Array]:
    """The whole numbers around each place, and their Lagrange weights there, or some way `beside` it."""
    whole = np.floor(places)
    gaps = (places - whole + beside)[:, None] - _OFFSETS
    gaps[gaps == 0] = 1e-30
    return whole.astype(np.intp)[:, None] + _OFFSETS, _BARYCENTRIC * gaps.prod(axis=1, keepdims=True) / gaps


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(STENCIL // 2)
_ONE_GAP = _WEIGHTS / 2 @ uniform_stencils((1 + _NODES) / 2)[1]


def running_integral(lines: Array, spacing: float) -> Array:
    """The integral of each row from point `STENCIL // 2`, the first with a whole stencil, to every point. It
    is less accurate near the ends."""
    padded = lines.take(np.arange(1 - STENCIL // 2, lines.shape[1] + STENCIL // 2 - 1), axis=1, mode="clip")
    running = np.zeros(lines.shape)
    np.cumsum([np.correlate(line, spacing * _ONE_GAP) for line in padded], axis=1, out=running[:, 1:])
    return np.asarray(running - running[:, STENCIL // 2, None])
