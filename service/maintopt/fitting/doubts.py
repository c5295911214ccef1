"""What is doubtful about the records as a whole."""

from collections.abc import Iterator
from datetime import date, timedelta

from maintopt.fitting.history.entries import Logbook
from maintopt.fitting.left_out import INCOMPLETE, Sources
from maintopt.fitting.request import FitRequest
from maintopt.fitting.result import LeftOut
from maintopt.schema import Notice

_MONTH = 31


def record_cautions(
    request: FitRequest, until: date | None, left_out: list[LeftOut], sources: Sources
) -> Iterator[Notice]:
    if blank := sum(each.count for each in left_out if each.code in INCOMPLETE):
        yield Notice(
            code="rows_incomplete",
            message=f"Rows without an asset, an event, a true date or a meter were left out: {blank:,}. If "
            "any of them is a failure or a renewal that took place, fill it in.",
        )
    if request.lifetimes:
        return
    logbooks = request.logbooks
    yield from _similar_ids(logbooks.books)
    if logbooks.estimated:
        yield Notice(
            code="meters_estimated",
            message=f"Rows with no meter were given one from the readings before and after, as if use were "
            f"even: {sources.named(logbooks.estimated)}.",
        )
    if logbooks.has_meters and not logbooks.is_metered:
        yield Notice(
            code="meters_ignored",
            message="Ages come from the dates, since the `time_unit` is one of the calendar. To take them "
            "from the meters, give one of usage, such as operating_hour.",
        )
    sighted = max(book.sighted for book in logbooks.books) if logbooks.books else 0
    if until and not request.observed_until and sighted > until.toordinal() + _MONTH:
        yield Notice(
            code="records_go_on",
            message=f"The history is taken to end with its last event, on {until}, but other orders go on "
            f"until {date.fromordinal(sighted)}. If failures would have been recorded until then, life looks "
            "too short: set `observed_until`.",
        )
    if until and until > date.today() + timedelta(days=1):  # the plant's today may be our tomorrow
        yield Notice(
            code="records_in_future",
            message=f"The records run until {until}, which is yet to come, and every asset in service is "
            "taken to last until then. Set observed_until to the day of the export, which leaves out planned "
            "work too.",
        )


def _similar_ids(books: list[Logbook]) -> Iterator[Notice]:
    spellings: dict[tuple[str | None, str], str] = {}
    for book in books:
        first = spellings.setdefault((book.site, book.asset_id.casefold().strip().lstrip("0")), book.asset_id)
        if first != book.asset_id:
            yield Notice(
                code="similar_asset_ids",
                message=f"{first!r} and {book.asset_id!r} are taken to be two assets. If they are one, its "
                "lives come out too long: spell each id alike in every row.",
            )
            return
