"""Do later lives of an asset differ from its earlier ones?"""

import math
from statistics import NormalDist

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.fitting.warnings.contrast import contrast
from maintopt.fitting.warnings.refits import FALSE_ALARM

_CRITICAL = NormalDist().inv_cdf(1 - FALSE_ALARM / 2)
_MATTERS = 0.07
"""The change in the log rate of failures over one standard deviation of the asset's log age."""
_AFTER_MENDING = 0.2
"""The share of failures that must follow another, with no planned renewal between, for it to matter."""


def trend(history: History, since: int = 0, own: OwnHazards | None = None) -> int:
    """1 if failures come ever faster, -1 if ever slower, and otherwise 0, in what began `since` a day.

    It tests whether a life's hazard depends on how long the asset had run when that life began.
    """
    later = history.stretches["first_day"] >= since
    table, failed = history.stretches[later], history.went_wrong[later]
    if not failed.any() or np.mean(table["used"][failed] > 0) < _AFTER_MENDING:
        return 0
    used = np.log(table["used"] + table["end"][failed].mean())
    z = contrast(history, later, used - used.mean(), own).z
    return int(np.sign(z)) if abs(z) > max(_CRITICAL, _MATTERS * math.sqrt(failed.sum())) else 0
