"""Normal scores. Those for a fit's cases where assets differ are the same on every run."""

import numpy as np
import scipy

from maintopt.numerics import Array

SCORE_AT_95 = 1.6448536269514722
"""A 90% range reaches this many standard deviations to each side."""


def normal_scores(count: int, dimensions: int) -> Array:
    """Opposite pairs, evenly spread along each axis. The first axis is the same for any number of them, and
    says where an asset's own hazard lies within what its record allows."""
    half, shuffle = count // 2, np.random.default_rng(0).permutation
    evenly = scipy.special.ndtri((np.arange(half) + 0.5) / half)
    scores = np.transpose([shuffle(evenly) for _ in range(dimensions)])
    if 2 * dimensions <= half:  # Takes out the correlations that chance has put in.
        scores = np.linalg.solve(np.linalg.cholesky(scores.T @ scores / half), scores.T).T
    return np.stack([scores, -scores], axis=1).reshape(-1, dimensions)


def as_independent(sums: Array, assets: float) -> Array:
    """`sums` over so many assets have a row for each case. In a case all of them lie on the same side of what
    their records suggest. In truth each goes its own way, so doubt shrinks with the root of their number."""
    if len(sums) < 4 or len(sums) % 2:
        return sums
    scores = normal_scores(len(sums), 1)[:, 0]
    trends = np.transpose([scores, scores**2 - np.mean(scores**2)])
    return np.asarray(sums - (1 - max(assets, 1) ** -0.5) * trends @ np.linalg.pinv(trends) @ sums)
