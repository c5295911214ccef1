"""Turns dated events into lives."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from maintopt.fitting.choice import Sample
from maintopt.fitting.left_out import Omissions
from maintopt.fitting.likelihood.delays import Ending, InspectedLives
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.request import Event, EventKind, groups_of
from maintopt.fitting.result import Asset
from maintopt.fitting.text import counted
from maintopt.interrupt import checkpoint
from maintopt.schema import Notice

_NEW_LIFE: tuple[EventKind, ...] = ("failure", "found_failed", "defect_found", "renewal")
"""Of several on one day, the first in this order counts."""

_AssetKey = tuple[str | None, str]
_Diary = dict[date, dict[EventKind, int]]
"""The row of each event of one asset, by day."""


@dataclass
class History:
    """The lives of one group's assets."""

    assets: list[Asset] = field(default_factory=list)
    _kinds: set[EventKind] = field(default_factory=set)
    _lives: list[tuple[int, int, EventKind]] = field(default_factory=list)
    """The ages in days at the last inspection passed and at the end, and how the life ended."""
    _doubts: Counter[str] = field(default_factory=Counter)

    def sample(self, days_per_unit: float) -> Sample:
        passed, end = (np.array([life[i] for life in self._lives]) / days_per_unit for i in (0, 1))
        kinds = np.array([life[2] for life in self._lives], dtype=str)
        failed = kinds == "failure"
        if "defect_found" in self._kinds:
            found = kinds == "defect_found"
            ending = np.select([failed, found], [Ending.FAILED, Ending.DEFECT_FOUND], Ending.CUT_OFF)
            return InspectedLives(passed, end, ending)
        lower = np.where(failed, end, passed) if "found_failed" in self._kinds else end
        upper = np.where(failed | (kinds == "found_failed"), end, math.inf)
        known = (lower > 0) | (upper < math.inf)
        return Lives(lower[known], upper[known], np.zeros(known.sum()), np.ones(known.sum()))

    def warnings(self) -> Iterator[Notice]:
        if count := self._doubts["age_unknown"]:
            yield Notice(
                code="age_unknown",
                message=f"{counted(count, 'event')} came at an unknown age, before the asset's first new "
                "life or after its removal, and could not be fitted. Add each installation as a renewal.",
            )
        if count := self._doubts["shared"]:
            yield Notice(
                code="asset_in_several_groups",
                message=f"This group shares {counted(count, 'asset')} with others. Each group is a history "
                "of its own, as suits the parts of one machine: an event counts only in its own group.",
            )
        if self._kinds & {"defect_found", "found_failed"} and "inspection_ok" not in self._kinds:
            yield Notice(
                code="no_inspections_passed",
                message="Inspections found something, but none is recorded as passed, so the fit takes each "
                "to be the first of its life. If others took place it is wrong: add them as inspection_ok.",
            )

    def follow(self, key: _AssetKey, diary: _Diary, until: date, omissions: Omissions, shared: bool) -> None:
        """Add the lives of one asset."""
        self._doubts["shared"] += shared
        born: date | None = None
        passed: date | None = None
        in_service = True
        for day in sorted(diary):
            rows = diary[day]
            self._kinds.update(rows)
            start = next((kind for kind in _NEW_LIFE if kind in rows), None)
            # A removal with a renewal is an exchange, and a check on the day of a repair is of the new unit.
            removed = "removed" in rows and "renewal" not in rows
            inspected = "inspection_ok" in rows and start in (None, "renewal")
            used = {start, "removed" if removed else None, "inspection_ok" if inspected else None}
            omissions.add("same_day", *(row for kind, row in rows.items() if kind not in used))
            if born is None:
                unknown = [row for kind, row in rows.items() if kind in used and kind != start]
                omissions.add("age_unknown", *unknown)
                self._doubts["age_unknown"] += len(unknown) + (start not in (None, "renewal"))
            elif inspected:
                passed = day
            if start or removed:
                self._end(born, passed, day, start or "removed")
                born, passed, in_service = None if removed else day, None, not removed
            elif not in_service:  # it is being inspected again
                in_service = True
        self._end(born, passed, until, "removed")
        if in_service:
            site, asset_id = key
            self.assets.append(
                Asset(asset_id=asset_id, site=site, last_renewed_on=born, last_inspected_on=passed)
            )

    def _end(self, born: date | None, passed: date | None, day: date, kind: EventKind) -> None:
        if born and day > born:
            self._lives.append((((passed or born) - born).days, (day - born).days, kind))


def histories(
    events: list[Event], rows: Iterable[int], until: date, omissions: Omissions
) -> dict[str | None, History]:
    diaries: dict[tuple[str | None, _AssetKey], _Diary] = defaultdict(lambda: defaultdict(dict))
    for row, event, group in zip(rows, events, groups_of(events), strict=True):
        if event.date > until:
            omissions.add("after_observed_until", row)
        elif diaries[group, (event.site, event.asset_id)][event.date].setdefault(event.event, row) != row:
            omissions.add("duplicate", row)
    memberships = Counter(key for _, key in diaries)
    groups: dict[str | None, History] = defaultdict(History)
    for (group, key), diary in diaries.items():
        checkpoint()
        groups[group].follow(key, diary, until, omissions, shared=memberships[key] > 1)
    return groups
