"""Sorts events and a register into a logbook for each asset, and refuses what makes no history."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from maintopt.fitting.history.entries import NO_ROW, Entry, Logbook, in_order
from maintopt.fitting.history.odometers import blank_mistyped_meters
from maintopt.fitting.records import Event, EventKind, RegisteredAsset
from maintopt.fitting.risk.checks import given_in
from maintopt.fitting.spelling import usual_spellings
from maintopt.interrupt import checkpoint
from maintopt.schema import refusal
from maintopt.sheets import blank_dates
from maintopt.units import DAYS_PER_UNIT, TimeUnit


@dataclass
class Group:
    members: list[tuple[Logbook, list[Entry]]] = field(default_factory=list)
    """Each asset, with its entries that belong here, in order."""
    modes: dict[str | None, set[EventKind]] = field(default_factory=lambda: defaultdict(set))
    """The kinds of event that name each. None is there if some failure names no mode, or if nothing does."""
    worn: set[str | None] = field(default_factory=set)
    """The modes whose wear is measured."""
    shared_records: int = 0
    """How many assets and entries concern every mode."""
    records_of_one_mode: int = 0

    def add(self, book: Logbook, entries: list[Entry]) -> None:
        self.members.append((book, entries))
        self.shared_records += 1
        for entry in entries:
            if entry.level is not None:
                self.worn.add(entry.mode)
            if not entry.concerns_all_modes:
                self.modes[entry.mode].add(entry.kind)
                self.records_of_one_mode += 1
            else:
                self.shared_records += 1


class Clock(NamedTuple):
    """How dates and meters are read. It depends on all the records, so a portion of them must be told."""

    is_metered: bool
    blank_dates: list[date]
    """The dates in the records that stand for a blank."""


class Logbooks:
    def __init__(
        self,
        events: list[Event],
        register: list[RegisteredAsset],
        unit: TimeUnit,
        new_at_zero: bool,
        unwanted: Collection[tuple[str, date]],
        clock: Clock | None,
    ) -> None:
        """`unwanted` are the ids and days of the events to leave out. With no `clock`, the records decide."""
        days = {day for event in events for day in (event.date, event.end_date)}
        days |= {day for asset in register for day in (asset.installed_on, asset.removed_on)}
        dates = set(filter(None, days))
        real = dates.difference(clock.blank_dates if clock else blank_dates(dates))
        self._ordinals = {day: day.toordinal() if day in real else 0 for day in days if day} | {None: 0}
        records: list[Event | RegisteredAsset] = [*events, *register]
        self._sites = _Sites(records)
        self.spellings = usual_spellings(record.group for record in records)
        """The usual spelling of each group's name."""
        self._unwanted = unwanted
        self._books: dict[tuple[str | None, str], Logbook] = {}
        self._events = len(events)

        has_dates = not events or any(event.date in real for event in events)
        self.has_meters = any(event.meter is not None for event in events)
        needs_meters = unit not in DAYS_PER_UNIT or not has_dates
        self.is_metered = clock.is_metered if clock else self.has_meters and needs_meters
        """Whether ages come from meters."""
        self.clock = Clock(self.is_metered, sorted(dates - real))
        self.undated: list[int] = []
        """The rows whose date stands for a blank."""
        self.ignored: list[int] = []
        """The rows that the user leaves out."""
        self.estimated: list[int] = []
        """The rows whose meter was estimated from their date."""
        self.groups: dict[str | None, Group] = defaultdict(Group)

        self._check_clock(unit, new_at_zero)
        self._add_events(events)
        self._add_register(register, new_at_zero)
        if self.is_metered:
            blank_mistyped_meters(self._books.values())
        for book in self._books.values():
            checkpoint()
            self._file(book, new_at_zero)
        for group in self.groups.values():
            group.modes = dict(group.modes) or {None: set()}
        self.dates = self._span()
        """The first and the last date in the records, if they have any."""

    @property
    def books(self) -> list[Logbook]:
        return list(self._books.values())

    def without_level(self) -> Iterator[tuple[Logbook, Entry, bool]]:
        """Where wear is measured: the readings that say nothing, and whether each is its asset's last."""
        for group in self.groups.values():
            for book, entries in group.members if group.worn else ():
                last = {entry.mode: entry.at for entry in entries if entry.level is not None}
                for entry in entries:
                    is_blank = entry.level is None and entry.event and entry.event.meter is None
                    if entry.kind == "reading" and is_blank and entry.mode in (None, *group.worn):
                        read_at = last.get(entry.mode, max(last.values(), default=-math.inf))
                        yield book, entry, entry.at > read_at

    def note_sightings(self, sightings: Iterable[tuple[str | None, str, date]]) -> None:
        for site, asset_id, day in sightings:
            if (book := self._books.get((self._sites.of(site, asset_id), asset_id))) and day <= date.today():
                book.sighted = max(book.sighted, day.toordinal())

    def _check_clock(self, unit: TimeUnit, new_at_zero: bool) -> None:
        if unit not in DAYS_PER_UNIT and not self.is_metered:
            raise refusal(
                "time_unit",
                f"Dates give calendar time, so use one of: {', '.join(DAYS_PER_UNIT)}. "
                "For usage, give the events a meter.",
            )
        if new_at_zero and not self.is_metered:
            raise refusal("new_at_zero", "Ages come from dates here, not from meters. Leave it out.")

    def _book(self, record: Event | RegisteredAsset) -> Logbook:
        key = self._sites.of(record.site, record.asset_id), record.asset_id
        book = self._books.get(key) or self._books.setdefault(key, Logbook(*key))
        if record.group:
            book.groups[self.spellings[record.group]] = None
        return book

    def _add_events(self, events: list[Event]) -> None:
        modes = usual_spellings(event.failure_mode for event in events)
        for row, event in enumerate(events):
            if (event.asset_id, event.date) in self._unwanted:
                self.ignored.append(row)
                continue
            day, ended = self._ordinals[event.date], self._day(event.asset_id, event.end_date)
            meter = event.meter if self.is_metered else None
            if not day and meter is None:
                if event.date is None:
                    message = "Give its date or its meter." if self.is_metered else "This event needs a date."
                    raise refusal(f"events.{row}.date", message)
                self.undated.append(row)
                continue
            if 0 < ended < day:
                raise refusal(f"events.{row}.end_date", f"Must not be before the date, {event.date}.")
            at = day if not self.is_metered else math.nan if meter is None else meter
            group, mode = self.spellings[event.group], modes[event.failure_mode]
            entry = Entry(row, event.event, day, at, max(ended, day), group, mode, event.level, event)
            self._book(event).entries.append(entry)

    def _day(self, asset_id: str, day: date | None) -> int:
        return 0 if (asset_id, day) in self._unwanted else self._ordinals[day]

    def _add_register(self, register: list[RegisteredAsset], new_at_zero: bool) -> None:
        for place, asset in enumerate(register):
            book, row, group = self._book(asset), self._events + place, self.spellings[asset.group]
            book.is_registered, days = True, (asset.installed_on, asset.removed_on)
            installed, removed = (self._day(asset.asset_id, day) for day in days)
            if 0 < removed < installed:
                message = f"Must not be before installed_on, {asset.installed_on}."
                raise refusal(f"assets.{place}.removed_on", message)
            book.factors |= given_in(asset.factors)
            if any((asset.asset_id, day) in self._unwanted for day in days):
                self.ignored.append(row)
            elif asset.installed_on and not installed:
                self.undated.append(row)
            if installed:
                at = 0 if new_at_zero else math.nan if self.is_metered else installed
                book.entries.append(Entry(row, "renewal", installed, at, installed, group))
                book.installed = max(book.installed, installed)
            if removed:
                at = math.nan if self.is_metered else removed
                book.entries.append(Entry(row, "removed", removed, at, removed, group))

    def _file(self, book: Logbook, new_at_zero: bool) -> None:
        """An event with no group takes its asset's only one. Such an entry of the register goes into all."""
        if new_at_zero and not any(
            e.at == 0 and e.kind == "renewal" and not (e.mode or e.group) for e in book.entries
        ):
            book.entries.append(Entry(NO_ROW, "renewal", at=0))
        if self.is_metered:
            self.estimated += (entry.row for entry in book.read_meter())
        book.entries.sort(key=in_order)
        # A factor comes from the register, or else from the latest order. Orders of the same moment are
        # sorted by the text of their factors, so that the order of the rows does not matter.
        said = [(e.day, e.at, str(own), own) for e in book.entries if e.event and (own := e.event.factors)]
        for *_, own in sorted(said, key=lambda each: each[:3], reverse=True):
            book.factors = given_in(own) | book.factors
        only = next(iter(book.groups)) if len(book.groups) == 1 else None
        if not book.groups or any(not (e.group or only) and e.event for e in book.entries):
            book.groups[None] = None
        by_group: dict[str | None, list[Entry]] = {name: [] for name in book.groups}
        for entry in book.entries:
            for name in [entry.group or only] if entry.group or entry.event else book.groups:
                by_group[name].append(entry)
        for name, entries in by_group.items():
            self.groups[name].add(book, entries)

    def _span(self) -> tuple[date, date] | None:
        today = date.today().toordinal()
        # A register may hold plans, which do not show that the records go on until then.
        days = {
            entry.day
            for book in self._books.values()
            for entry in book.entries
            if entry.day and (entry.event or entry.day <= today)
        }
        return (date.fromordinal(min(days)), date.fromordinal(max(days))) if days else None


class _Sites:
    """A record with no site takes its asset's, if the asset has just one."""

    def __init__(self, records: list[Event | RegisteredAsset]) -> None:
        self._spelt = usual_spellings(record.site for record in records)
        sites = defaultdict(set)
        for asset_id, site in {(record.asset_id, record.site) for record in records if record.site}:
            sites[asset_id].add(self._spelt[site])
        self._only = {asset_id: found.pop() for asset_id, found in sites.items() if len(found) == 1}

    def of(self, site: str | None, asset_id: str) -> str | None:
        return self._spelt.get(site, site) or self._only.get(asset_id)
