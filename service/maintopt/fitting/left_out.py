"""Keeps count of the rows that are not used, and says where a row came from."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import Enum, unique
from itertools import accumulate, groupby

from maintopt.fitting.result import FileRead, LeftOut


@unique
class Reason(Enum):
    """Why a row is not used. The name is the code in the result, and the value is the message."""

    filtered = "Not among the rows to keep"
    ignored = "Of an order type that is left out, or named in leave_out"
    no_mode = "Has none of the words of any failure mode"
    no_event = "The event is blank"
    no_asset = "The asset is blank"
    no_date = "The date is blank, or stands for a blank"
    no_meter = "The meter is blank, and was not read both before and after"
    no_level = "A reading of wear whose level is blank"
    duplicate = "The same event of the same asset on the same day, or at the same meter, as another row"
    same_day = "Outranked by another event of the same asset on the same day, or at the same meter"
    repeat = "The same breakdown as an earlier row, by same_failure_within"
    during_work = "A failure or finding before the work on the last one had ended"
    age_unknown = "Before the asset's first renewal or failure, or after its removal, so at an unknown age"
    before_observed_from = "Before observed_from, or for delay times in a life that began before it"
    after_observed_until = "Dated after observed_until"


INCOMPLETE = ("no_event", "no_asset", "no_date", "no_meter", "no_level")
_EXAMPLES = 20
_NAMED = 10


class Sources:
    """Turns a row's number into a file and a line. The records are numbered first, and then the register."""

    def __init__(self, records: int, lines: Sequence[int], files: Sequence[FileRead]) -> None:
        self._lines, self._register_from = lines, len(lines) or records
        self._files = files
        self._names = [file.name for file in files] if len(files) > 1 else []
        self._ends = list(accumulate(file.records for file in files))

    def place(self, row: int) -> tuple[str, int]:
        """The source, which is empty if it goes without saying, and the line or position in it."""
        if row >= self._register_from:
            return "assets", row - self._register_from
        if not self._lines:
            return "", row
        return self._names[bisect_right(self._ends, row)] if self._names else "", self._lines[row]

    def cells(self, rows: Sequence[int], field: str) -> str:
        """Such as "lines 4, 9, column 'Meter'". The field is called what the first row's file calls it."""
        place = bisect_right(self._ends, rows[0])
        header = self._files[place].columns.get(field, field) if place < len(self._files) else field
        return f"{self.named(rows)}, column {header!r}"

    def named(self, rows: Iterable[int]) -> str:
        """Such as "lines 4, 9 of 'orders.csv' and 12 more"."""
        rows = sorted(set(rows))
        parts = []
        for source, places in groupby(map(self.place, rows[:_NAMED]), lambda place: place[0]):
            numbers = [str(number) for _, number in places]
            if source == "assets" or not self._lines:
                parts.append(", ".join(f"{source or 'events'}.{number}" for number in numbers))
            else:
                of_file = f" of {source!r}" if source else ""
                parts.append(f"{'lines' if len(numbers) > 1 else 'line'} {', '.join(numbers)}{of_file}")
        more = f" and {len(rows) - _NAMED:,} more" if len(rows) > _NAMED else ""
        return "; ".join(parts) + more


class Omissions:
    def __init__(self) -> None:
        self._rows: dict[Reason, list[int]] = defaultdict(list)

    def add(self, reason: Reason, *rows: int) -> None:
        self._rows[reason] += rows

    def summary(self, sources: Sources | None = None) -> list[LeftOut]:
        """Without `sources`, the rows are lines already."""
        found = []
        for reason in Reason:
            if rows := sorted(self._rows.get(reason, ())):
                places = [sources.place(row) if sources else ("", row) for row in rows[:_EXAMPLES]]
                files, lines = map(list, zip(*places, strict=True))
                files = files if any(files) else []
                found.append(
                    LeftOut(code=reason.name, message=reason.value, count=len(rows), rows=lines, files=files)
                )
        return found


def merged(entries: Iterable[LeftOut]) -> list[LeftOut]:
    """One entry for each reason."""
    by_code: dict[str, list[LeftOut]] = defaultdict(list)
    for entry in entries:
        by_code[entry.code].append(entry)
    found = []
    for code, alike in by_code.items():
        rows = [row for each in alike for row in each.rows][:_EXAMPLES]
        files = [file for each in alike for file in each.files or [""] * len(each.rows)][:_EXAMPLES]
        files = files if any(files) else []
        count, message = sum(each.count for each in alike), alike[0].message
        found.append(LeftOut(code=code, message=message, count=count, rows=rows, files=files))
    return found
