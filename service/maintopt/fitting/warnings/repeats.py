"""Are some lives far too short to belong with the rest?"""

import math
from statistics import NormalDist

import numpy as np
import scipy

from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Height
from maintopt.fitting.posterior.two_causes import height_of_two_causes
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.fitting.warnings.refits import (
    FALSE_ALARM,
    FEWEST_FAILURES,
    entering,
    hazard,
    highest,
    moves,
    peak,
)
from maintopt.numerics import Array, Mask

_WINDOWS = (1 / 8, 1 / 30, 1 / 100)
"""What counts as short, as shares of the mean time between failures."""
LONGEST_REPEAT = 14
"""A failure that comes more days than this after the last is a new one, however soon that is."""
_SURPRISE = NormalDist().inv_cdf(1 - FALSE_ALARM / len(_WINDOWS)) ** 2 / 2


def too_short(history: History, fit: Height, own: OwnHazards | None) -> Mask | None:
    """The stretches that end in a failure just after some work, if no curve for the others explains them.

    It is a likelihood-ratio test: one curve for all ages, against a curve plus a separate probability of
    failing within a short window after the work.
    """
    table, failed = history.stretches, history.went_wrong
    lengths = table["end"] - table["entry"]
    is_days_later = (table["first_day"] > 0) & (table["last_day"] - table["first_day"] > LONGEST_REPEAT)
    suspects: dict[int, tuple[float, Mask]] = {}
    for share in _WINDOWS:
        window = share * lengths[failed].mean()
        if tick := history.watch.tick:  # Half way between whole days, where rounding does not matter.
            window = (min(max(math.floor(window / tick), 1), LONGEST_REPEAT) + 0.5) * tick
        short = failed & table["follows_work"] & (lengths <= window)
        if (short & is_days_later).any():
            continue
        if short.any() and (failed & ~short).sum() >= FEWEST_FAILURES:
            suspects[int(short.sum())] = window, short  # For the same lives, the narrowest window.
    found = [
        (_surprise(history, window, short, fit), short)
        for window, short in suspects.values()
        if not (own and _is_explained(history, window, int(short.sum()), own))
    ]
    surprise, short = max(found, key=lambda each: each[0], default=(0, failed))
    return short if surprise > _SURPRISE else None


def _is_explained(history: History, window: float, count: int, own: OwnHazards) -> bool:
    """The failures of a bad asset come close together, as its own hazard expects."""
    table = history.stretches
    expected = own.by_age(np.minimum(table["entry"] + window, table["end"]))[table["follows_work"]].sum()
    return bool(
        count < 2 * expected or scipy.special.pdtrc(count - 1, expected) > FALSE_ALARM / len(_WINDOWS)
    )


def _surprise(history: History, window: float, short: Mask, fit: Height) -> float:
    lives, follows_work = history.lives, history.stretches["follows_work"]
    after = lives.entry + window * follows_work
    tried = short | (follows_work & ((lives.lower >= after) | history.went_wrong))
    kept = tried | ~follows_work
    rest = entering(lives.only(kept & ~short), after[kept & ~short])
    lower = np.where(short, lives.entry, np.maximum(lives.lower, after))
    whole = (
        Lives(lower, np.where(short, after, lives.upper), lives.entry, lives.count).only(kept).informative()
    )

    counts = np.array([short.sum(), (tried & ~short).sum()])
    own_chance = float(scipy.special.xlogy(counts, counts / counts.sum()).sum())
    without, together = peak(rest, fit.point), peak(whole, fit.point)
    expected = _expected(lives.entry[tried], after[tried], without)
    if without.value + own_chance - together.value < _SURPRISE or expected > counts[0] / 2:
        return 0
    if not moves(without, fit):
        return 0
    apart, as_one = highest(rest, without), highest(whole, together)
    # Early failures beside wear-out also come soon after work, but go on coming for months.
    if "defect_found" not in history.kinds:
        apart, as_one = max(apart, height_of_two_causes(rest)), max(as_one, height_of_two_causes(whole))
    return apart + own_chance - as_one


def _expected(starts: Array, ends: Array, fit: Height) -> float:
    return float(-np.expm1(hazard(starts, fit.point) - hazard(ends, fit.point)).sum())
