"""Dates as people and databases write them: 31.12.25, 12/31/2025 8:00 PM EST, 31DEC2025:08:00:00."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache

from maintopt.sheets.numbers import PLAIN

# English, German, French, Spanish, Italian, Dutch and Portuguese, without their accents.
MONTHS = [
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
_ZONE = (
    r" ?(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    # A name such as EST, Europe/Paris or (Central European Time) tells no offset, and moves no day.
    r"(?: ?[\[(]?(?:[a-z]{1,5}|[a-z]+/[\w/+-]+|[a-z. ]+ time|[a-z ]+zeit)[\])]?)?"
)
_CLOCK = re.compile(
    r"(?:t|,? +(?:at |um |- )?|, *|[-:_])(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?|(?= ?[ap]\.? ?m))"
    rf" ?(?P<half>[ap]\.? ?m\.?)?{_ZONE}$"
)
_PACKED = re.compile(
    rf"(?P<date>\d{{8}})[t _-]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)(?:\.\d+)?(?P<half>){_ZONE}"
)
_JAVA = re.compile(r"([a-z]{3} +\d\d?)( \d\d:\d\d:\d\d(?: \S+)?)( \d{4})")
_ODATA = re.compile(r"\\?/date\((-?\d{1,15})(?:([+-])(\d{4}))?\)\\?/")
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
_LAST_SHORT_YEAR = 2049
_UNIX_EPOCH = datetime(1970, 1, 1)

Moment = datetime | None


@lru_cache(maxsize=8192)
def date_readings(text: str) -> tuple[Moment, Moment]:
    """The date with the day first, and with the month first. The day is the one written, in any zone."""
    text = _WEEKDAY.sub("", _plain(text))
    if any(days := _days(text)):
        return days
    if ticks := _ODATA.fullmatch(text):
        moment = from_unix(int(ticks[1]), _odata_offset(ticks[2], ticks[3]) if ticks[2] else timedelta())
        return moment, moment
    if java := _JAVA.fullmatch(text):
        text = java.expand(r"\1\3\2")
    if clock := _PACKED.fullmatch(text):
        first, second = _days(clock["date"])
    elif clock := _CLOCK.search(text):
        first, second = _days(text[: clock.start()])
    else:
        return None, None
    return _at(first, clock), _at(second, clock)


def from_unix(milliseconds: int, offset: timedelta = timedelta()) -> Moment:
    with suppress(OverflowError, ValueError):
        return (_UNIX_EPOCH + timedelta(seconds=milliseconds // 1000) + offset).replace(
            tzinfo=timezone(offset)
        )
    return None


def _odata_offset(sign: str, digits: str) -> timedelta:
    """OData counts minutes (+0120), and .NET writes hours and minutes (+0200)."""
    hours, minutes = divmod(int(digits), 100) if digits[2:] in ("00", "30", "45") else (0, int(digits))
    return timedelta(hours=hours, minutes=minutes) * (-1 if sign == "-" else 1)


def _plain(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.translate(PLAIN)))
    return text.lower()


def _days(text: str) -> tuple[Moment, Moment]:
    if matched := _YEAR_LAST.fullmatch(text):
        first, _, second, year = matched.groups()
        return _midnight(year, int(second), first), _midnight(year, int(first), second)
    day = None
    if matched := _YEAR_FIRST.fullmatch(text):
        year, month, number = filter(None, matched.groups())
        day = _midnight(year, int(month), number)
    elif matched := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        day = _midnight(matched["year"], _month(matched["name"]), matched["day"])
    return day, day


def _month(start: str) -> int:
    months = [number for number, names in enumerate(MONTHS, 1) if f" {start}" in f" {names}"]
    return months[0] if len(months) == 1 else 0


def _midnight(year: str, month: int, day: str) -> Moment:
    full_year = int(year) if len(year) == 4 else _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - int(year)) % 100
    try:
        return datetime(full_year, month, int(day))
    except ValueError:
        return None


def _at(midnight: Moment, clock: re.Match[str]) -> Moment:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"][0] == "p" else 0)
    if (hour, minute, second) == (24, 0, 0):  # SAP's end of the day
        hour, minute, second = 23, 59, 59
    try:
        zone = UTC if clock["utc"] else None
        if clock["sign"]:
            offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
            zone = timezone(-offset if clock["sign"] == "-" else offset)
        return midnight and midnight.replace(hour=hour, minute=minute, second=second, tzinfo=zone)
    except ValueError:
        return None
