"""Do the dates tell of another time than the one in which failures were recorded?"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintopt.fitting.history.entries import NO_ROW, Entry
from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.families import WEIBULL
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Height
from maintopt.fitting.warnings.refits import (
    FEWEST_FAILURES,
    SURPRISE,
    entering,
    hazard,
    highest,
    leaving,
    moves,
    peak,
)
from maintopt.numerics import Array

_FEW = 0.05
"""The share of the dates that can be outliers, at each end."""
_FAR = 0.25
"""The gap that sets them apart, as a share of the time that the others span. It is also at least a year."""
_YEAR = 365
_FAR_LONGER = 2
"""A life is tested only if it is this many times as long as the next."""


def late_start(history: History, fit: Height) -> int | None:
    """The day of the first failure, if the time before it should have had some."""
    table, failed, lives = history.stretches, history.went_wrong, history.lives
    if not table["last_day"][failed].all():
        return None
    first = float(table["last_day"][failed].min())
    # What an inspection finds came about some time before.
    unseen = (lives.upper - lives.lower)[failed] / np.maximum(table["end"] - table["entry"], 1e-300)[failed]
    lag = np.median(unseen * (table["last_day"] - table["first_day"])[failed])
    entry = np.minimum(history.ages_on(first - lag), lives.upper)
    lower = np.where(failed, np.maximum(lives.lower, entry), lives.lower)
    lives = replace(lives, lower=lower)
    early = np.minimum(entry, lower)
    if (hazard(early, fit.point) - hazard(lives.entry, fit.point)).sum() < 1:
        return None
    # Unrecorded failures that renewed a unit make it seem older than it is, so its later time may mislead.
    had_begun = early > lives.entry
    later = lives.only(~had_begun).informative()
    comparisons = (
        (entering(lives, entry), lives.informative()),
        (later, leaving(lives, np.where(had_begun, np.nextafter(early, 0), math.inf))),
    )
    return int(first) if any(_is_too_quiet(*pair, fit) for pair in comparisons) else None


def _is_too_quiet(rest: Lives, whole: Lives, fit: Height) -> bool:
    """Whether the early years have too few failures. `whole` has those years, and `rest` does not."""
    if rest.failures < FEWEST_FAILURES or not rest.admits(WEIBULL):
        return False
    without, together = peak(rest, fit.point), peak(whole, fit.point)
    if without.value - together.value < SURPRISE or not moves(without, together):
        return False
    return highest(rest, without) - highest(whole, together) > SURPRISE


class Outliers(NamedTuple):
    entries: list[Entry]
    first_day: int
    """The first day of the entries that are no outliers."""
    last_day: int


def outliers(history: History, fit: Height) -> Outliers | None:
    """The entries that lie far before or after all the others, if the lives that they add do not belong."""
    if history.watch.is_metered:
        return None
    entries = [e for book in history.books for e in book.entries if e.day <= history.watch.last_day]
    first, last = bulk_of(np.sort([entry.day for entry in entries]))
    if not (apart := [entry for entry in entries if not first <= entry.day <= last]):
        return None
    table, lives = history.stretches, history.lives
    if "defect_found" in history.kinds:
        lives = replace(lives, lower=table["end"])
    early = table["born_at"] < first
    ends = history.ages_on(last) if max(entry.day for entry in apart) > last else math.inf
    rest = leaving(lives, np.where(early, 0, ends))
    if rest.failures < FEWEST_FAILURES:
        return None
    # Only their survival counts, since a density would bring the unit of time into the ratio.
    whole = replace(lives, upper=np.where(early | (lives.upper > ends), math.inf, lives.upper)).informative()
    surprise = SURPRISE + math.log(len(history.books)) / 2
    return Outliers(apart, first, last) if _do_not_belong(rest, whole, fit, surprise) else None


def _do_not_belong(rest: Lives, whole: Lives, fit: Height, surprise: float) -> bool:
    """Whether what `whole` adds to `rest` moves the fit, and lowers its log-likelihood by over `surprise`."""
    without, together = peak(rest, fit.point), peak(whole, fit.point)
    return moves(without, together) and highest(rest, without) - highest(whole, together) > surprise


def outlasting(history: History, fit: Height) -> int | None:
    """The row that ends a life on the meter, if that life is far longer than all others and moves the fit."""
    lives = history.lives
    second, longest = np.argsort(lives.lower)[-2:]
    if not history.watch.is_metered or lives.lower[longest] < _FAR_LONGER * lives.lower[second]:
        return None
    rest = leaving(lives, np.full(len(lives.lower), lives.lower[second]))
    whole = replace(lives, upper=np.where(lives.lower > lives.lower[second], math.inf, lives.upper))
    if not (rest.observations and _do_not_belong(rest, whole.informative(), fit, SURPRISE)):
        return None
    row, asset = history.stretches[longest]["row"], history.stretches[longest]["asset"]
    return int(row) if row != NO_ROW else max(history.books[asset].entries, key=_meter).row


def _meter(entry: Entry) -> float:
    return entry.at if math.isfinite(entry.at) else -math.inf


def bulk_of(days: Array) -> tuple[int, int]:
    """The first and the last of the sorted days, without the few at each end that a wide gap sets apart."""
    few = min(max(2, int(_FEW * len(days))), (len(days) - 1) // 2)
    wide = np.diff(days) > max(_YEAR, _FAR * (days[-1 - few] - days[few]))
    before, after = np.flatnonzero(wide[:few]), np.flatnonzero(wide[::-1][:few])
    return int(days[before[-1] + 1 if before.size else 0]), int(days[-2 - after[-1] if after.size else -1])
