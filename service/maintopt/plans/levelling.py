"""Moves work among the days that it may have, so that each trade's busiest week is light."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.interrupt import checkpoint
from maintopt.numerics import TIE, Array, Index

_MOST_SWEEPS = 4


@dataclass(slots=True)
class RecurringWork:
    """Work that comes again and again. Days count from the plan's start."""

    trade: str | None
    hours: float
    period: float
    days: Index
    """The days on which it may first be done, the most wanted first."""
    chosen: int = 0
    """The place in `days` of the day that it has now."""

    def weeks(self, horizon: int, places: slice) -> Index:
        """The weeks in which it falls, in a row for each of `days[places]`. None is past `horizon`."""
        later = np.arange(0, 7 * horizon, self.period)
        return np.asarray(np.minimum((self.days[places, None] + later) // 7, horizon), np.intp)


class Loads:
    """Each trade's scheduled hours, by week."""

    def __init__(self, horizon: int) -> None:
        self._horizon = horizon
        self.weeks: dict[str | None, Array] = defaultdict(lambda: np.zeros(horizon + 1))

    def add(self, series: RecurringWork, sign: int = 1) -> None:
        if series.hours:
            weeks = series.weeks(self._horizon, slice(series.chosen, series.chosen + 1))[0]
            np.add.at(self.weeks[series.trade], weeks[weeks < self._horizon], sign * series.hours)

    def strain_with(self, more: Iterable[RecurringWork]) -> float:
        """By how much each hour of this further work would raise the sum of the squared weekly hours.

        A later start has fewer hours before the horizon, which must not count in its favour.
        """
        added = Loads(self._horizon)
        for series in more:
            added.add(series)
        strain = sum(own @ (own + 2 * self.weeks[trade]) for trade, own in added.weeks.items())
        return float(strain / (sum(own.sum() for own in added.weeks.values()) or 1))

    def catch_up(self, overdue: Sequence[RecurringWork]) -> None:
        """Adds one trade's backlog in the order given, and fills the weeks that it may take to one level."""
        loads = self.weeks[overdue[0].trade]
        for series in overdue:  # What has no choice comes first, since the rest must fit around it.
            if len(series.days) == 1:
                self.add(series)
        free = [series for series in overdue if len(series.days) > 1]
        last = min(max((int(series.days[-1]) // 7 for series in free), default=0), self._horizon - 1)
        # The level that the backlog reaches if it is poured into the emptiest weeks, like water.
        backlog = sum(series.hours for series in free)
        level = ((backlog + np.sort(loads[: last + 1]).cumsum()) / np.arange(1, last + 2)).min()
        week = 0
        for series in free:
            while week < last and loads[week] + series.hours / 2 > level:
                week += 1
            series.chosen = min(int(series.days.searchsorted(7 * week)), len(series.days) - 1)
            self.add(series)

    def level(self, work: Iterable[RecurringWork]) -> None:
        """Levels work that was added before. Each moves from its most wanted day only to lower the peak."""
        movable = [each for each in work if each.hours and len(each.days) > 1]
        movable.sort(key=lambda each: -each.hours)
        means = {trade: weeks[:-1].mean() for trade, weeks in self.weeks.items()}
        for _ in range(_MOST_SWEEPS):
            if not sum(self._relieve(series, means[series.trade]) for series in movable):
                break
        peaks = {trade: weeks.max() for trade, weeks in self.weeks.items()}
        for series in movable:
            self._bring_back(series, 0, peaks[series.trade])

    def hasten(self, overdue: Sequence[RecurringWork]) -> None:
        """Brings one trade's backlog forward, in its order, as far as that makes no week the busiest."""
        peak, day = self.weeks[overdue[0].trade].max(), 0
        for series in overdue:
            if series.hours and len(series.days) > 1:
                self._bring_back(series, int(series.days.searchsorted(day // 7 * 7)), peak)
                day = max(day, int(series.days[series.chosen]))

    def _bring_back(self, series: RecurringWork, first: int, peak: float) -> None:
        """To the most wanted of its days from the `first` on, at which none of its weeks passes the peak."""
        if series.chosen > first:
            self.add(series, -1)
            busiest = self._with(series, slice(first, series.chosen)).max(axis=1)
            fitting = np.flatnonzero(busiest <= peak * (1 + TIE))
            series.chosen = first + int(fitting[0]) if fitting.size else series.chosen
            self.add(series)

    def _relieve(self, series: RecurringWork, mean: float) -> bool:
        """Moves the work to where its weeks lie least above the mean, and says whether it has moved."""
        checkpoint()
        self.add(series, -1)
        strains = (np.maximum(self._with(series, slice(None)) - mean, 0) ** 3).sum(axis=1)
        before, best = series.chosen, int(strains.argmin())
        series.chosen = best if strains[best] < strains[before] * (1 - TIE) else before
        self.add(series)
        return series.chosen != before

    def _with(self, series: RecurringWork, places: slice) -> Array:
        """For each of these first days: the loads of the weeks in which it would then be done."""
        weeks = series.weeks(self._horizon, places)
        return np.where(weeks < self._horizon, self.weeks[series.trade][weeks] + series.hours, 0)
