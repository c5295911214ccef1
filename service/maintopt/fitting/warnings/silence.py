"""Has an asset gone without any event for far longer than its like do?"""

import math

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Height
from maintopt.fitting.records import WENT_WRONG
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.fitting.warnings.refits import FEWEST_FAILURES, SURPRISE, hazard, highest, leaving, peak
from maintopt.numerics import Array, Index

_EVENTS_FOR_EACH = 3
"""At most one asset is doubted for every three failures: where most assets never fail, silence is normal."""
_FAR_LONGER = 1.5
"""A silence is tested only if it is this many times the 99th percentile of the gaps between events."""


def silent(history: History, fit: Height | None, own: OwnHazards | None = None) -> dict[int, int]:
    """The day of the last event of each such asset, by its place in `history.books`."""
    until = history.watch.last_day
    days = [sorted({e.day for e in book.entries if 0 < e.day <= until}) for book in history.books]
    last = {
        place: int(max(days[place][-1], min(history.books[place].sighted, until)))
        for place in history.in_service
        if days[place]
    }
    if not last:
        return {}
    # Where most orders are failures, the gaps between them are as unlike as the assets.
    orders = [entry.kind in WENT_WRONG for entries in history.entries for entry in entries[1:]]
    found = set(() if own and 2 * sum(orders) > len(orders) else _by_gaps(history, days, last))
    found |= set(_by_lives(history, last, fit, own) if fit else ())
    return {place: last[place] for place in sorted(found, key=lambda place: (last[place], place))}


def _by_lives(history: History, last: dict[int, int], fit: Height, own: OwnHazards | None) -> list[int]:
    """The assets that should have failed by now. An unread meter adds no life, and needs no test."""
    if history.watch.is_metered or "found_failed" in history.kinds:
        return []
    table, lives = history.stretches, history.lives
    if "defect_found" in history.kinds:  # Its fit counts an asset as working up to the end, too.
        lives = Lives(table["end"], lives.upper, lives.entry, lives.count)
    (running,) = np.nonzero(history.is_open)
    assets = table["asset"][running]
    quiet = history.watch.last_day - np.array([last[asset] for asset in assets.tolist()])
    since = np.maximum(table["end"][running] - quiet * history.watch.tick, table["entry"][running])
    if own:
        starts = table["end"].copy()
        starts[running] = since
        overdue = (own.by_age(table["end"]) - own.by_age(starts))[running]
        return list(assets[overdue > math.log(max(len(running), 1)) + SURPRISE].tolist())
    return list(assets[_outlasting(lives, running, since, fit.point)].tolist())


def _by_gaps(history: History, days: list[list[int]], last: dict[int, int]) -> list[int]:
    """The assets that should have had some order by now, if only an inspection or a reading."""
    first, until = history.watch.first_day, history.watch.last_day
    starts = np.array([day for each in days for day in each[:-1]] + list(last.values()), dtype=float)
    ends = np.array([day for each in days for day in each[1:]] + [until] * len(last), dtype=float)
    gaps, entry = ends - starts, np.maximum(first - starts, 0)
    is_open = np.arange(len(gaps)) >= len(gaps) - len(last)
    closed = gaps[~is_open & (ends > first)]
    if len(closed) < FEWEST_FAILURES:
        return []
    is_long = is_open & (gaps - entry > _FAR_LONGER * np.quantile(closed, 0.99))
    (running,) = np.nonzero(is_long[ends > first])
    if not running.size:
        return []
    lives = Lives(gaps, np.where(is_open, math.inf, gaps), entry, np.ones(len(gaps))).only(ends > first)
    found = _outlasting(
        lives, running, lives.entry[running], np.array([math.log(closed.mean()), 0]), len(last)
    )
    places = np.array([0] * (len(gaps) - len(last)) + list(last))[ends > first]
    return list(places[running[found]].tolist())


def _outlasting(lives: Lives, running: Index, since: Array, start: Array, chances: int = 0) -> Index:
    """Which of the `running` lives have lasted too long `since` an age, by the fit of all the rest."""

    def without(doubted: Index) -> Lives:
        ends = np.full(len(lives.lower), math.inf)
        ends[running[doubted]] = since[doubted]
        return leaving(lives, ends)

    def overdue(point: Array) -> Array:
        return hazard(lives.lower[running], point) - hazard(since, point)

    chances, nobody = chances or len(running), running[:0]
    longest = np.argsort(-overdue(start))[: lives.failures // _EVENTS_FOR_EACH]
    if not longest.size:
        return nobody
    rough = peak(without(longest), start)
    doubted = longest[overdue(rough.point)[longest] > math.log(chances) + SURPRISE / 2]
    if not doubted.size:
        return nobody
    rest, whole = without(doubted), lives.informative()
    rise = highest(rest, peak(rest, rough.point)) - highest(whole, peak(whole, start))
    # Of many assets, some are bound to be the quietest. So allow for the number of ways to choose them.
    ways = math.lgamma(chances + 1) - math.lgamma(len(doubted) + 1) - math.lgamma(chances - len(doubted) + 1)
    return doubted if rise > SURPRISE + ways + len(doubted) / 2 else nobody
