"""Does the chosen curve give the failures that were seen, at every age?"""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from maintopt.fitting.choice import Trial
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.risk.own_hazards import Baseline, OwnHazards
from maintopt.notices import notice
from maintopt.numerics import Array
from maintopt.schema import Notice

_SHARES = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])
"""The bands of age end where these shares of the failures have occurred."""
_FEWEST_IN_A_BAND = 3
_MATTERS = 0.04
"""The share of the failures that the curve puts on the wrong side of some age."""
_FALSE_ALARM = 0.03
"""Higher than for the other tests: this one looks for a fault of any shape, and so has less power."""
_ROUNDS = 60


def poor_fit(lives: Lives, fit: Trial, own: OwnHazards | None = None) -> Iterator[Notice]:
    """The likelihood ratio against the same curve with its hazard multiplied freely in each band of age.

    Where the `fit` has two families, they are competing causes. With `own`, it is the reference asset's.
    """
    cumulative = Baseline(fit.families, fit.top.point)

    def in_bands(ages: Array) -> Array:
        parts = np.clip(cumulative(ages) - marks, 0, np.diff(marks, axis=0, append=math.inf))
        return own.by_baseline(marks + parts) if own else np.asarray(parts)

    edges = _edges(lives)
    if len(edges) <= max(fit.parameters, 2):
        return
    marks = cumulative(edges)[:, None]
    entry, lower = in_bands(lives.entry), in_bands(lives.lower)
    vague, exact = lives.found_later, lives.lower == lives.upper
    exposure = (lower - entry) @ lives.count
    seen = np.bincount(np.searchsorted(edges, lives.upper[exact]) - 1, lives.count[exact], len(edges))
    within = (in_bands(np.where(vague, lives.upper, 0)) if vague.any() else lower)[:, vague] - lower[:, vague]
    counts = lives.count[vague]

    def log_likelihood(factors: Array) -> float:
        chances = np.maximum(-np.expm1(-factors @ within), 1e-300)
        return float(scipy.special.xlogy(seen, factors).sum() - factors @ exposure + counts @ np.log(chances))

    factors = np.ones(len(edges))
    for _ in range(_ROUNDS if counts.size else 1):  # EM, for failures that are known only between two ages
        shared = factors * (within @ (counts / np.maximum(-np.expm1(-factors @ within), 1e-300)))
        factors = (seen + shared) / np.maximum(exposure + within @ counts, 1e-300)
    ratio = 2 * (log_likelihood(factors) - log_likelihood(np.ones(len(edges))))
    observed = seen + _shared_out(factors[:, None] * within) @ counts
    expected = np.where(factors > 0, observed / np.maximum(factors, 1e-300), exposure)
    misplaced = np.abs(np.cumsum(observed - expected)).max() / lives.failures
    # A parameter that was fitted to the exact ages, and not to the bands, costs under one degree of freedom.
    freedom = len(edges) - fit.parameters + 0.5
    if misplaced < _MATTERS or not scipy.special.chdtrc(freedom, ratio) < _FALSE_ALARM:
        return
    worst = int(np.argmax((np.sqrt(observed) - np.sqrt(expected)) ** 2))
    band = " to ".join(f"{float(f'{edge:.3g}'):,.15g}" for edge in edges[worst : worst + 2])
    band += " on" if worst + 1 == len(edges) else ""
    yield notice(
        "poor_fit",
        f"The fitted curve misses the records. At ages from {band} it expects "
        f"{expected[worst]:,.1f} failures, and there were {observed[worst]:,.0f}.",
    )


def _edges(lives: Lives) -> Array:
    """Where each band starts. They lie between the ages of failures, so that rounded ages do no harm."""
    if not lives.failures:
        return np.zeros(1)
    ages, index = np.unique((lives.lower + lives.upper)[lives.failed] / 2, return_inverse=True)
    so_far = np.cumsum(np.bincount(index, lives.count[lives.failed]))
    edges, below = [0.0], 0
    for place in np.searchsorted(so_far, _SHARES * lives.failures).tolist():
        if min(so_far[place] - below, so_far[-1] - so_far[place]) >= _FEWEST_IN_A_BAND:
            edges.append((ages[place] + ages[place + 1]) / 2)
            below = so_far[place]
    return np.array(edges)


def _shared_out(hazards: Array) -> Array:
    """For failures that are known to lie within these hazards, the chance of each band."""
    chances = np.exp(hazards - np.cumsum(hazards, axis=0)) * -np.expm1(-hazards)
    return np.asarray(chances / np.maximum(chances.sum(axis=0), 1e-300))
