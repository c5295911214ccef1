"""What is doubtful about the records as a whole."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import zip_longest

from maintopt.fitting.history.entries import Logbook
from maintopt.fitting.left_out import INCOMPLETE, Sources
from maintopt.fitting.records import WENT_WRONG
from maintopt.fitting.request import FitRequest
from maintopt.fitting.result import LeftOut
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.units import counted, listed

_MONTH = 31
_NAMED = 10


def record_warnings(
    request: FitRequest, until: date | None, left_out: list[LeftOut], sources: Sources
) -> Iterator[Notice]:
    if blank := [each for each in left_out if each.code in INCOMPLETE]:
        yield _incomplete(request, blank)
    if request.lifetimes:
        return
    logbooks = request.logbooks
    yield from _similar_ids(logbooks.books)
    if logbooks.estimated:
        yield notice(
            "meters_estimated",
            f"Rows with no meter were given one from the readings before and after, as if use were "
            f"even: {sources.named(logbooks.estimated)}.",
        )
    if logbooks.has_meters and not logbooks.is_metered:
        yield notice("meters_ignored")
    last_day = min(date.today(), until or date.max).toordinal()
    cut = [
        entry.row
        for book in logbooks.books
        for entry in book.entries
        if last_day < entry.day <= date.today().toordinal() and entry.kind in WENT_WRONG
    ]
    if cut:
        yield notice(
            "failures_after_end",
            f"The records are taken to end on {until}, "
            f"which leaves out {counted(len(cut), 'later failure')}: {sources.named(cut)}.",
        )
    sighted = max((book.sighted for book in logbooks.books), default=0)
    is_given = request.observed_until or until == request.observed_at_least_until
    if until and not is_given and sighted > until.toordinal() + _MONTH:
        yield notice(
            "records_go_on",
            f"The history is taken to end with its last event, on {until}, but other orders go on "
            f"until {date.fromordinal(sighted)}. So life may look too short.",
        )
    if until and until > date.today() + timedelta(days=1):  # the plant's today may be our tomorrow
        yield notice(
            "records_in_future",
            f"The records run until {until}, which is yet to come, and every asset in service is "
            "taken to last until then.",
        )


def _incomplete(request: FitRequest, blank: list[LeftOut]) -> Notice:
    count, is_file = sum(each.count for each in blank), bool(getattr(request, "files", None))
    places = []
    for each in blank:
        for row, file in zip_longest(each.rows, each.files, fillvalue=""):
            place = f"line {row}" if is_file and file != "assets" else f"row {row}"
            places.append(f"{place} of {file!r}" if file else place)
    shown = ", ".join(places[:_NAMED]) + (" and more" if count > len(places[:_NAMED]) else "")
    finding = f"Rows without an asset, an event, a true date, a meter or a level were left out: {count:,}"
    finding += f" ({shown})."
    last = () if request.lifetimes else request.logbooks.without_level()
    if names := list(dict.fromkeys(book.name for book, _, is_last in last if is_last)):
        finding += f" The last reading of {listed(names)} has no level, so the advice rests on an older one."
    return notice("rows_incomplete", finding)


def _similar_ids(books: list[Logbook]) -> Iterator[Notice]:
    spellings: dict[tuple[str | None, str], str] = {}
    for book in books:
        first = spellings.setdefault((book.site, book.asset_id.casefold().strip().lstrip("0")), book.asset_id)
        if first != book.asset_id:
            yield notice(
                "similar_asset_ids",
                f"{first!r} and {book.asset_id!r} are taken to be two assets. If they are one, its "
                "lives come out too long.",
            )
            return
