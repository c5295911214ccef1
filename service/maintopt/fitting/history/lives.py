"""Turns logbooks into the lives of each group and failure mode."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.fitting.choice import Sample
from maintopt.fitting.history.entries import NO_ROW, Entry, Logbook, in_order
from maintopt.fitting.history.logbooks import Group, Logbooks
from maintopt.fitting.history.readings import Series, series_of
from maintopt.fitting.history.walk import ENDINGS, STILL_RUNNING, Findings, Gap, Spell, Walk, Watch
from maintopt.fitting.left_out import Omissions, Reason
from maintopt.fitting.likelihood.delays import Ending, InspectedLives
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.records import WENT_WRONG, EventKind
from maintopt.fitting.result import Asset
from maintopt.fitting.tables import GroupName
from maintopt.interrupt import checkpoint
from maintopt.notices import notice
from maintopt.numerics import Array, Mask
from maintopt.schema import Notice
from maintopt.units import counted

_COLUMNS = np.dtype(list(Spell.__annotations__.items()))
_AGES = ("entry", "passed", "end", "used")


@dataclass
class History:
    """What befell one group's assets by one failure mode."""

    stretches: NDArray[Any]
    """A table with the fields of `Spell`, and ages in the fit's unit."""
    gaps: NDArray[Any]
    """A table with the fields of `Gap`, and lengths in the fit's unit."""
    books: list[Logbook]
    in_service: dict[int, Asset]
    """The assets that are still in service, by their places in `books`."""
    findings: Findings
    """What else the walks found. Its stretches and gaps have been moved to the tables above."""
    entries: list[list[Entry]]
    """The entries of each asset, in the order of time."""
    watch: Watch
    series: list[Series]
    """The readings of wear, if there are any."""

    @property
    def kinds(self) -> set[EventKind]:
        return self.findings.kinds

    def ended_by(self, *kinds: EventKind) -> Mask:
        return np.isin(self.stretches["ending"], [ENDINGS.index(kind) for kind in kinds])

    @cached_property
    def went_wrong(self) -> Mask:
        return self.ended_by(*WENT_WRONG)

    @property
    def is_open(self) -> Mask:
        return np.asarray(self.stretches["ending"] == STILL_RUNNING)

    @property
    def has_findings(self) -> bool:
        """Whether inspections find what is otherwise unseen."""
        return bool(self.kinds & {"defect_found", "found_failed"})

    @cached_property
    def lives(self) -> Lives:
        """One for each stretch, though some say nothing. With defects found, it is the time to a defect."""
        table = self.stretches
        seen = self.ended_by("failure", "repair") & ("defect_found" not in self.kinds)
        lower = np.where(seen | (not self.has_findings), table["end"], table["passed"])
        upper = np.where(self.went_wrong, table["end"], math.inf)
        return Lives(lower, upper, table["entry"].copy(), np.ones(len(table)))

    def ages_on(self, day: float) -> Array:
        """The age that each stretch had reached by that day. One that came later gets its age at entry."""
        table = self.stretches
        days = table["last_day"] - table["first_day"]
        share = np.where(
            table["first_day"] > 0, np.clip((day - table["first_day"]) / np.maximum(days, 0.5), 0, 1), 0
        )
        return np.where(share < 1, table["entry"] + share * (table["end"] - table["entry"]), table["end"])

    def sample(self) -> Sample:
        if "defect_found" not in self.kinds:
            return self.lives.informative()
        found = [self.ended_by("failure"), self.ended_by("defect_found")]
        ending = np.select(found, [Ending.FAILED, Ending.DEFECT_FOUND], Ending.CUT_OFF)
        whole = self.stretches["follows_work"]
        return InspectedLives(self.stretches["passed"][whole], self.stretches["end"][whole], ending[whole])

    def as_repaired(self, *, only_known: bool = True) -> Lives:
        """The lives if only a planned renewal made an asset new. Where some events are repairs, the user has
        told the two apart."""
        if "repair" in self.kinds:
            return self.lives
        table = self.stretches
        end = table["used"] + table["end"]
        upper = np.where(self.went_wrong, end, math.inf)
        lives = Lives(end, upper, table["used"] + table["entry"], np.ones(len(table)))
        return lives.only(table["used_is_known"]) if only_known else lives

    def warnings(self) -> Iterator[Notice]:
        if early := self.findings.before_installation:
            yield Notice(  # The catalogue's remedy asks for installations, which were given.
                code="age_unknown",
                message=f"{counted(early, 'event')} came before the asset's date of installation, and could "
                "not be fitted. The asset was probably replaced since, and the register has the new one.",
            )
        if unknown := self.findings.unknown_ages - early:
            hint = " If every asset was new when its meter read 0, set `new_at_zero`."
            yield notice(
                "age_unknown",
                f"{counted(unknown, 'event')} came at an unknown age, before the asset's "
                "first new life or after its removal, and could not be fitted."
                + (hint if self.watch.is_metered else ""),
            )
        if shared := sum(len(book.groups) > 1 for book in self.books):
            yield notice(
                "asset_in_several_groups",
                f"This group shares {counted(shared, 'asset')} with others. Each group is a history "
                "of its own: an event counts only in its own group.",
            )
        if self.has_findings and "inspection_ok" not in self.kinds:
            yield notice("no_inspections_passed")


def histories(logbooks: Logbooks, watch: Watch, omissions: Omissions) -> Iterator[tuple[GroupName, History]]:
    """A row is left out only if no group or mode that it concerns has used it."""
    omissions.add(Reason.no_date, *logbooks.undated)
    omissions.add(Reason.ignored, *logbooks.ignored)
    omissions.add(
        Reason.no_level, *(e.row for _, e, _ in logbooks.without_level() if e.day <= watch.last_day)
    )
    omissions.add(
        Reason.after_observed_until,
        *{e.row for b in logbooks.books for e in b.entries if e.day > watch.last_day},
    )
    concerns: Counter[int] = Counter()
    unused: dict[int, list[Reason]] = defaultdict(list)
    for name, group in logbooks.groups.items():
        members = list(_members(group, watch))
        concerns.update({entry.row: len(group.modes) for member in members for entry in member.shared})
        for mode in group.modes if members else ():
            history = _history(members, mode, watch, is_worn=mode in group.worn)
            for row, reason in history.findings.left_out.items():
                unused[row].append(reason)
            yield (name, mode), history
    for row, reasons in unused.items():
        if row != NO_ROW and len(reasons) >= concerns[row]:
            omissions.add(reasons[0], row)


@dataclass
class _Member:
    book: Logbook
    closes: float
    shared: list[Entry]
    by_mode: dict[str | None, list[Entry]]


def _members(group: Group, watch: Watch) -> Iterator[_Member]:
    for book, entries in group.members:
        watched = [entry for entry in entries if entry.day <= watch.last_day]
        if entries and not watched:
            continue
        closes = watch.last_day
        if watch.is_metered:
            meters = (e.at for e in book.entries if e.day <= watch.last_day and e.at < math.inf)
            closes = max(meters, default=-math.inf)
        member = _Member(book, closes, [], defaultdict(list))
        for entry in watched:
            (member.shared if entry.concerns_all_modes else member.by_mode[entry.mode]).append(entry)
        yield member


def _history(members: list[_Member], mode: str | None, watch: Watch, *, is_worn: bool) -> History:
    findings, in_service, series, followed = Findings(), {}, [], []
    for place, member in enumerate(members):
        checkpoint()
        entries = sorted([*member.shared, *member.by_mode.get(mode, ())], key=in_order)
        followed.append(entries)
        if asset := Walk(member.book, place, watch, member.closes, findings).follow(entries):
            in_service[place] = asset
        if is_worn:
            series += series_of(place, entries, findings.left_out, is_metered=watch.is_metered)
    table = np.array(findings.stretches, _COLUMNS)
    gaps = np.array(findings.gaps, list(Gap.__annotations__.items()))
    gaps["length"] *= watch.tick or 1
    for name in _AGES if watch.tick else ():
        table[name] *= watch.tick
    if "defect_found" in findings.kinds:  # The likelihood of delay times has no late entry.
        late = table["row"][~table["follows_work"] & (table["ending"] < ENDINGS.index("renewal"))]
        findings.left_out |= dict.fromkeys(late.tolist(), Reason.before_observed_from)
    books = [member.book for member in members]
    findings.stretches, findings.gaps = [], []
    return History(table, gaps, books, in_service, findings, followed, watch, series)
