"""Do some lives fail sooner than others of the same age? It assumes no family of distributions."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.numerics import Array, Mask


class Contrast(NamedTuple):
    """The score test of Cox's model. For two sets of lives it is the log-rank test."""

    score: float
    variance: float

    @property
    def z(self) -> float:
        """Standard normal if the values make no difference, and positive if higher ones fail sooner."""
        return self.score / math.sqrt(self.variance) if self.variance > 1e-9 else 0

    @property
    def log_hazard_ratio(self) -> float:
        """Roughly, for a value that is higher by 1."""
        return self.score / self.variance if self.variance > 1e-9 else 0


def contrast(history: History, among: Mask, values: Array, own: OwnHazards | None = None) -> Contrast:
    """The lives `among` the history's have these values. Where assets differ, each has its `own` hazard."""
    table, failed = history.stretches[among], history.went_wrong[among]
    if own:
        expected = own.until_failure(history.lives)[among]
        values = values - expected @ values / expected.sum()
        return Contrast(float(values @ (failed - expected)), float(expected @ values**2))
    ages, entry = table["end"][failed], np.minimum(table["entry"], np.nextafter(table["end"], -math.inf))
    at_risk, first, second = _sums_from(table["end"], values, ages) - _sums_from(entry, values, ages)
    means = first / at_risk
    return Contrast(float((values[failed] - means).sum()), float((second / at_risk - means**2).sum()))


def _sums_from(ends: Array, values: Array, ages: Array) -> Array:
    """For each age, the count, the sum and the sum of squares of the values whose end is no less."""
    order = np.argsort(-ends)
    sums = np.cumsum(values[order] ** np.arange(3)[:, None], axis=1)
    return np.pad(sums, ((0, 0), (1, 0)))[:, np.searchsorted(-ends[order], -ages, "right")]
