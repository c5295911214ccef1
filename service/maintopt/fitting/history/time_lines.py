"""A history as it was lived, for its report: failures against age, and each asset's time line."""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.result import CountPoint, HistoryPlot, TimeLine
from maintopt.numerics import Array
from maintopt.units import DAYS_PER_YEAR

_STEPS = 150
_TIME_LINES = 40
_MARKS = 200
"""A time line has at most this many marks across its width. More could not be told apart."""
_MILLENNIUM = date(2000, 1, 1).toordinal()


def history_plot(history: History, silent_since: dict[int, int]) -> HistoryPlot | None:
    table = history.stretches
    if not table.size:
        return None
    is_dated = bool(table["first_day"].all() and table["last_day"].all())
    ends = _years(np.array([table["first_day"], table["last_day"]])) if is_dated else _meters(table)
    watched = np.unique(table["asset"])
    spread = watched[np.unique(np.linspace(0, len(watched) - 1, _TIME_LINES).astype(int))]
    shown = list(dict.fromkeys([*silent_since, *spread.tolist()]))[:_TIME_LINES]
    renewed, near = history.ended_by("renewal"), float(np.ptp(ends)) / _MARKS or 1
    lines = []
    for place in shown:
        own, book = table["asset"] == place, history.books[place]
        silent = float(_years(np.array(silent_since[place]))) if is_dated and place in silent_since else None
        line = TimeLine(
            asset_id=book.asset_id,
            site=book.site,
            watched=_joined(ends[:, own], near),
            failures=_apart(ends[1, own & history.went_wrong], near),
            renewals=_apart(ends[1, own & renewed], near),
            silent_since=silent,
        )
        lines.append(line)
    counts = _mean_counts(history.as_repaired(only_known=False))
    places = "year" if is_dated else "meter"
    return HistoryPlot(counts=counts, places=places, time_lines=lines, assets=len(history.books))


def _years(days: Array) -> Array:
    return np.round(2000 + (days - _MILLENNIUM) / DAYS_PER_YEAR, 3)


def _meters(table: NDArray[Any]) -> Array:
    return np.array([table["born_at"] + table["entry"], table["born_at"] + table["end"]])


def _joined(ends: Array, near: float) -> list[tuple[float, float]]:
    if not ends.size:
        return []
    breaks = ends[0, 1:] - ends[1, :-1] > near
    starts, stops = ends[0, np.append(True, breaks)], ends[1, np.append(breaks, True)]
    return list(zip(starts.tolist(), stops.tolist(), strict=True))


def _apart(places: Array, near: float) -> list[float]:
    return list(places[np.unique(places // near, return_index=True)[1]].tolist())


def _mean_counts(lives: Lives) -> list[CountPoint]:
    """Nelson's estimate: each failure adds one over the number of assets that were watched at that age."""
    ends = lives.last_ages
    ages = np.sort(ends[lives.failed])
    # Sums of ages differ in their last digits, and a life must not overlap the next.
    before = ages * (1 - 1e-9)
    watched = np.searchsorted(np.sort(lives.entry), before) - np.searchsorted(np.sort(ends), before)
    counts = np.append(0, np.cumsum(1 / np.maximum(watched, 1)))
    ages, counts = np.concatenate([[lives.entry.min()], ages, [ends.max()]]), np.append(counts, counts[-1])
    kept = np.unique(np.linspace(0, len(ages) - 1, _STEPS).round().astype(int))
    pairs = zip(ages[kept].tolist(), counts[kept].tolist(), strict=True)
    return [CountPoint(time=age, failures=count) for age, count in pairs]
