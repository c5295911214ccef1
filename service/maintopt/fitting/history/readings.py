"""An asset's readings of wear, life by life."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from maintopt.fitting.history.entries import Entry
from maintopt.fitting.history.walk import ENDINGS
from maintopt.fitting.left_out import Reason


@dataclass
class Series:
    """The readings of one life."""

    asset: int
    born_at: float | None = None
    """The day or the meter at which this life began, if the records say."""
    readings: list[Entry] = field(default_factory=list)
    """The readings in the order of time. There may be several of one day."""

    @property
    def levels(self) -> list[float]:
        return [entry.level or 0.0 for entry in self.readings]

    def is_continued_by(self, level: float) -> bool:
        """Whether a reading on the day of a renewal is of this worn unit, and not of the new one."""
        levels = self.levels
        return bool(levels) and abs(level - levels[-1]) < abs(level - levels[0])


def series_of(
    asset: int, entries: Iterable[Entry], left_out: dict[int, Reason], *, is_metered: bool
) -> list[Series]:
    """Splits an asset's readings into lives. The last is the present life, and may have no reading yet."""
    lives = [Series(asset)]
    for at, same in groupby(entries, lambda entry: entry.at):
        moment = list(same)
        life = lives[-1]
        if work := [entry for entry in moment if entry.kind in ENDINGS]:
            is_new = math.isfinite(at) and any(entry.kind not in ("repair", "removed") for entry in work)
            lives.append(Series(asset, (at if is_metered else work[0].work_ended) if is_new else None))
        read = sorted((entry for entry in moment if entry.level is not None), key=attrgetter("level"))
        if math.isinf(at):
            left_out |= {entry.row: Reason.no_meter for entry in read}
            continue
        owners = [life if work and life.is_continued_by(entry.level or 0) else lives[-1] for entry in read]
        for owner, entry in zip(owners, read, strict=True):
            owner.readings.append(entry)
    return lives
