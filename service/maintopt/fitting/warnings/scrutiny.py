"""Runs the tests of a history, and says what they found and how to mend it."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.left_out import Sources
from maintopt.fitting.likelihood.families import WEIBULL
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Height
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.fitting.warnings.dates import Outliers, late_start, outlasting, outliers
from maintopt.fitting.warnings.eras import life_changed, records_have_gap
from maintopt.fitting.warnings.refits import FEWEST_FAILURES, peak
from maintopt.fitting.warnings.repeats import too_short
from maintopt.fitting.warnings.silence import silent
from maintopt.fitting.warnings.trend import trend
from maintopt.notices import notice
from maintopt.numerics import Array, Mask
from maintopt.schema import Notice
from maintopt.units import counted, listed

_NAMED = 10
_day = date.fromordinal


class Scrutiny:
    def __init__(
        self, history: History, sources: Sources, near_peak: Array | None, own: OwnHazards | None
    ) -> None:
        """`near_peak` is where a Weibull fits the history's lives, if that is known. Where assets differ, the
        tests go by their `own` hazards."""
        self._history, self._sources, self._own = history, sources, own
        self._short = np.zeros(len(history.stretches), bool)
        self.silent_since: dict[int, int] = {}
        """The day of its last event, by the place of a silent asset."""
        self.warnings: list[Notice] = []
        self.named: dict[str, list[str]] = {}
        lives = history.lives.informative()
        if lives.failures >= FEWEST_FAILURES and lives.admits(WEIBULL):
            start = lives.starts((WEIBULL,), None)[0] if near_peak is None else near_peak
            self.warnings += self._tests(peak(lives, start))
        else:
            self.silent_since = silent(history, None)
            self.warnings += self._silent()
        self.warnings += records_have_gap(history)

    def trusted(self) -> Lives:
        """The history's lives without the repeats and the silences that were found."""
        history, lives = self._history, self._history.lives
        doubted = self._short | (
            history.is_open & np.isin(history.stretches["asset"], list(self.silent_since))
        )
        ends = np.where(doubted, lives.entry, lives.lower), np.where(doubted, math.inf, lives.upper)
        return Lives(*ends, lives.entry, lives.count)

    def _tests(self, fit: Height) -> Iterator[Notice]:
        history = self._history
        if direction := trend(history, own=self._own):
            yield self._trend(direction)
        if (short := too_short(history, fit, self._own)) is not None:
            self._short = short
            yield self._repeats(short)
        if (row := outlasting(history, fit)) is not None:
            where = self._sources.cells([row], "meter")
            yield notice(
                "outlying_values", f"One life is far longer than all others, and moves the fit ({where})."
            )
        if apart := outliers(history, fit):
            yield self._outliers(apart)
        # Assets that wear out and are patched up have quiet early years too, but their pace goes on rising.
        elif (first := late_start(history, fit)) and trend(history, since=first) <= 0:
            yield self._late_start(first)
        # One mistyped date far ahead makes every asset look silent, so that test is then skipped.
        if not (apart and max(entry.day for entry in apart.entries) > apart.last_day):
            self.silent_since = silent(history, fit, self._own)
            yield from self._silent()
        if not direction:
            yield from life_changed(history, self._own)

    def _trend(self, direction: int) -> Notice:
        failures = np.bincount(self._history.stretches["asset"][self._history.went_wrong])
        most = [self._history.books[place].name for place in np.argsort(-failures)[:3] if failures[place]]
        return notice(
            "trend",
            f"Failures come ever {'faster' if direction > 0 else 'slower'} as an asset gets older "
            f"(see {', '.join(most)}), so mending one does not make it new, as this fit assumes.",
        )

    def _repeats(self, short: Mask) -> Notice:
        table = self._history.stretches[short]
        days = (table["last_day"] - table["first_day"])[table["first_day"] > 0]
        within = f"{(table['end'] - table['entry']).max():.3g} on the meter"
        if days.size:
            within = counted(max(math.ceil(days.max()), 1), "day")
        return notice(
            "repeat_orders",
            f"{counted(len(table), 'failure')} came within {within} of the work before, far too soon "
            f"to belong with the rest: {self._sources.named(table['row'].tolist())}.",
        )

    def _outliers(self, apart: Outliers) -> Notice:
        days, rows = sorted({entry.day for entry in apart.entries}), {entry.row for entry in apart.entries}
        books = (book for book in self._history.books if any(entry.row in rows for entry in book.entries))
        self.named["outlying_dates"] = [book.asset_id for book in books]
        return notice(
            "outlying_dates",
            f"The dates run from {_day(apart.first_day)} to {_day(apart.last_day)}, except for "
            f"{', '.join(str(_day(day)) for day in days[:_NAMED])}: "
            f"{self._sources.named(entry.row for entry in apart.entries)}. That moves the fit.",
        )

    def _late_start(self, first: int) -> Notice:
        table = self._history.stretches
        rows = table["row"][self._history.went_wrong & (table["last_day"] == first)]
        before = table[(table["first_day"] > 0) & (table["first_day"] < first)]
        return notice(
            "records_start_late",
            f"The first failure is on {_day(first)} ({self._sources.named(rows.tolist())}), though "
            f"the records of {counted(len(set(before['asset'].tolist())), 'asset')} go back as far as "
            f"{_day(int(before['first_day'].min()))}, and later years say that there should have been some.",
        )

    def _silent(self) -> Iterator[Notice]:
        if not self.silent_since:
            return
        self.named["silent_assets"] = [self._history.books[at].asset_id for at in self.silent_since]
        named = [f"{self._history.books[at].name} since {_day(day)}" for at, day in self.silent_since.items()]
        yield notice(
            "silent_assets",
            f"No event for far longer than their like go without one: {listed(named)}. They are taken to be "
            "in service without a failure.",
        )
