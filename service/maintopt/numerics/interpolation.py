"""Local polynomial interpolation that says how far it can be trusted."""

import numpy as np

from maintopt.numerics.quadrature import Array, Index


def stencils(nodes: Array, at: Array, size: int) -> tuple[Index, Array, Array]:
    """For each point: the `size` rising nodes around it, their Lagrange weights, and the change in those
    weights when the furthest node is left out, which shows the error (as in Neville's method).
    """
    first = np.clip(nodes.searchsorted(at) - size // 2, 0, len(nodes) - size)
    chosen = first[:, None] + np.arange(size)
    windows = np.lib.stride_tricks.sliding_window_view(nodes, size)
    barycentric = (1 / (windows[:, :, None] - windows[:, None, :] + np.eye(size)).prod(axis=2))[first]
    gaps = at[:, None] - nodes[chosen]
    gaps[gaps == 0] = 1e-30
    whole = gaps.prod(axis=1, keepdims=True)
    furthest = np.abs(gaps).max(axis=1, keepdims=True)
    return chosen, barycentric * whole / gaps, barycentric * whole / furthest


def chebyshev_nodes(low: float, high: float, count: int) -> Array:
    """Chebyshev points from `low` to `high`, in rising order and with both ends."""
    return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2)
