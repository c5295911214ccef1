"""Do later lives of an asset differ from its earlier ones?"""

import math
from statistics import NormalDist

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.fitting.warnings.refits import FALSE_ALARM
from maintopt.numerics import Array

_CRITICAL = NormalDist().inv_cdf(1 - FALSE_ALARM / 2)
_MATTERS = 0.07
"""The change in the log rate of failures over one standard deviation of the asset's log age."""
_AFTER_MENDING = 0.2
"""The share of failures that must follow another, with no planned renewal between, for it to matter."""


def trend(history: History, since: int = 0, own: OwnHazards | None = None) -> int:
    """1 if failures come ever faster, -1 if ever slower, and otherwise 0, in what began `since` a day.

    It is the score test of Cox's model, in which a life's hazard depends on how long the asset had run when
    that life began. So it assumes no family. Where assets differ, each life is set against its `own` hazard.
    """
    later = history.stretches["first_day"] >= since
    table, failed = history.stretches[later], history.went_wrong[later]
    if not failed.any() or np.mean(table["used"][failed] > 0) < _AFTER_MENDING:
        return 0
    used = np.log(table["used"] + table["end"][failed].mean())
    used -= used.mean()
    ages = table["end"][failed]
    if own:
        expected = own.until_failure(history.lives)[later]
        used -= expected @ used / expected.sum()
        score, variance = float(used @ (failed - expected)), float(expected @ used**2)
    else:
        entry = np.minimum(table["entry"], np.nextafter(table["end"], -math.inf))
        at_risk, first, second = _from(table["end"], used, ages) - _from(entry, used, ages)
        score = float((used[failed] - first / at_risk).sum())
        variance = float((second / at_risk - (first / at_risk) ** 2).sum())
    least = max(_CRITICAL, _MATTERS * math.sqrt(len(ages)))
    return int(np.sign(score)) if variance > 1e-9 and score**2 > least**2 * variance else 0


def _from(ends: Array, values: Array, ages: Array) -> Array:
    """For each age, the count, the sum and the sum of squares of the values whose end is no less."""
    order = np.argsort(-ends)
    sums = np.cumsum(values[order] ** np.arange(3)[:, None], axis=1)
    return np.pad(sums, ((0, 0), (1, 0)))[:, np.searchsorted(-ends[order], -ages, "right")]
