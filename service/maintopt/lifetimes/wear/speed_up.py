"""Wear that speeds up, as a change of variable.

After a wear of w it is e^(c·w) times as fast. So the "evened" wear u = (1 − e^(−c·w)) / c grows at a steady
pace, and it is u that follows the gamma process. With c = 0, u is w.
"""

import numpy as np
import scipy

from maintopt.numerics import Array

_MOST_E_FOLDS = 300
"""Beyond this, the exponentials would overflow, and the shares are 0 or 1 already."""


def evened(wear: Array | float, speed_up: Array | float) -> Array:
    return np.asarray(wear * scipy.special.exprel(-speed_up * wear))


def share_left(margin: Array, span: Array | float, speed_up: Array | float) -> Array:
    """The share of the evened span that is left at this margin: (e^(c·margin) − 1) / (e^(c·span) − 1)."""
    speed_up = np.minimum(speed_up, _MOST_E_FOLDS / span)
    return evened(margin, -speed_up) / evened(span, -speed_up)


def margin_at(shares: Array, span: float, speed_up: float) -> Array:
    """The inverse of `share_left`."""
    if not (speed_up := min(speed_up, _MOST_E_FOLDS / span)):
        return shares * span
    return np.asarray(np.log1p(shares * np.expm1(speed_up * span)) / speed_up)
