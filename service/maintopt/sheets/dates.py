"""Dates as people write them: 2025-12-31T08:00+01:00, 31.12.25, 12/31/2025 8:00 PM, 31 Dec 2025, 46022."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

from maintopt.sheets.cells import UnreadableError, quoted, shown
from maintopt.sheets.convention import Convention
from maintopt.sheets.numbers import PLAIN, number_readings
from maintopt.validation import InvalidInputError

NO_DATE = frozenset({"00.00.0000", "00/00/0000", "0000-00-00", "00000000"})
"""What SAP and MySQL write for a blank."""

# English, German, French, Spanish, Italian, Dutch and Portuguese, without their accents.
_MONTHS = [
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
_CLOCK = re.compile(
    r"(?:t|,? +|, *)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_DAY, _NAME = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?", r"(?P<name>[a-z]{3,})"
_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", r"(?: de |[-/., ]{0,2})"
_NAMED = [
    re.compile(rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}"),
    re.compile(rf"{_NAME}{_GAP}{_DAY}[-/., ]{{1,2}}{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}"),
]
_YEARS = range(1901, 2200)
# From 1927 to 2118. A smaller number is more likely a year or a count.
_SERIALS = 10_000, 80_000
_LAST_SHORT_YEAR = 2049
_LONGEST = 60

_Reading = datetime | None


@lru_cache(maxsize=8192)
def _readings(text: str) -> tuple[_Reading, _Reading]:
    """The date with the day first, and with the month first."""
    text = _WEEKDAY.sub("", _plain(text))
    clock = _CLOCK.search(text)
    text = text[: clock.start()] if clock else text
    if parts := _YEAR_LAST.fullmatch(text):
        first, _, second, year = parts.groups()
        return _moment(year, int(second), first, clock), _moment(year, int(first), second, clock)
    moment = None
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, parts.groups())
        moment = _moment(year, int(month), day, clock)
    elif parts := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        moment = _moment(parts["year"], _month(parts["name"]), parts["day"], clock)
    return moment, moment


def _plain(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.translate(PLAIN)))
    return text.lower()


def _month(start: str) -> int:
    months = [number for number, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


def _moment(year: str, month: int, day: str, clock: re.Match[str] | None) -> _Reading:
    full_year = int(year) if len(year) == 4 else _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - int(year)) % 100
    if full_year in _YEARS:
        with suppress(ValueError):
            midnight = datetime(full_year, month, int(day))
            return _at(midnight, clock) if clock else midnight
    return None


def _at(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = int(clock["second"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"][0] == "p" else 0)
    if (hour, minute, second) == (24, 0, 0):  # SAP's end of the day
        hour, minute, second = 23, 59, 59
    zone = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    return midnight.replace(hour=hour, minute=minute, second=second, tzinfo=zone)


class Dates(Convention[datetime]):
    option = "date_order"
    choices = ("dmy", "mdy")
    expected = "a date, such as 2026-03-31"

    def __init__(self, given: str | None, epoch: datetime) -> None:
        super().__init__(given)
        self._epoch = epoch
        self._swappable = 0
        self._some_cannot_be_swapped = False

    def readings(self, text: str) -> tuple[_Reading, _Reading]:
        if len(text) > _LONGEST:
            return None, None
        readings = _readings(text)
        if any(readings):
            return readings
        # 45.123 is no serial number, whatever it is in German.
        serials = number_readings(text) if text[:5].isdigit() else ()
        serial = next(filter(None, map(self._from_serial, serials)), None)
        return serial, serial

    def suggests_first(self, text: str) -> bool:
        """Wherever dates are written with points, the day comes first."""
        return bool(re.match(r"\d\d?\.", text))

    def describe(self, value: datetime) -> str:
        return f"{value.day} {_MONTHS[value.month - 1].split()[0].title()} {value.year}"

    def observe_cell(self, cell: datetime) -> None:
        self._swappable += cell.day <= 12
        self._some_cannot_be_swapped |= cell.day > 12

    def settle(self) -> None:
        """A spreadsheet that expects the other order swaps what it can and leaves the rest as text."""
        if self._swappable >= 3 and not self._some_cannot_be_swapped and self._evidence and not self._doubt:
            raise InvalidInputError.about(
                "file",
                f"Dates after the 12th are text, such as {next(iter(self._evidence.values()))}, and all "
                "others are date cells, in which the spreadsheet has most likely swapped day and month. "
                "Send the original export, without opening it in a spreadsheet.",
            )
        super().settle()

    def convert(self, cell: str | float | datetime) -> datetime:
        if isinstance(cell, str):
            return self.read(cell)
        moment = cell if isinstance(cell, datetime) else self.readings(shown(cell))[0]
        if moment is None or moment.year not in _YEARS:
            raise UnreadableError(f"Must be {self.expected}, not {quoted(cell)}.")
        return moment

    def _from_serial(self, days: float | None) -> _Reading:
        if days is None or not _SERIALS[0] <= days < _SERIALS[1]:
            return None
        return self._epoch + timedelta(seconds=round(days * 86_400))
