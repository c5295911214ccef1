"""What a file's columns and values most likely mean."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal

from maintopt.fitting.reading.layouts import COLUMNS, HISTORY, LIFE_TABLE, ON_REQUEST, REGISTER
from maintopt.fitting.reading.vocabulary import NOT_DONE
from maintopt.preview.names import (
    GIVE_WAY,
    HEADERS,
    IDS_OF_REGISTERS,
    ORDER_STATES,
    TERMS,
    TEXTS,
    UNITS,
    meaning_of,
)
from maintopt.preview.survey import Survey, SurveyedColumn, Tally
from maintopt.sheets import header_key

Holds = Literal["events", "lifetimes", "assets"]

FIELDS: dict[Holds, tuple[str, ...]] = {
    "events": (
        "asset_id",
        "date",
        "event",
        "group",
        "site",
        "failure_mode",
        "meter",
        "end_date",
        "level",
        "count",
        "cost",
        "hours",
    ),
    "lifetimes": ("time", "status", "count", "group", "failure_mode", "upper", "entry"),
    "assets": ("asset_id", "installed_on", "removed_on", "group", "site", *TERMS),
}
CODED: dict[Holds, str] = {layout.field: layout.coded for layout in (HISTORY, LIFE_TABLE, REGISTER)}
"""The field whose values `event_map` translates."""

_KINDS = {column.name: column.kind for column in COLUMNS if column.kind != "text"}
_WELL_FILLED = 0.9
"""A column with a likely name is chosen only if it has this share of the cells of its fullest rival. SAP's
"Malfunction start", for one, is filled only for breakdowns, and so would leave other orders with no date."""


def holds(table: Survey, given: Mapping[str, str], event: str | None = None) -> Holds:
    """`given` are the columns that the user has named, and `event` is what they said of every row."""
    possible = [kind for kind, fields in FIELDS.items() if given.keys() <= set(fields)] or list(FIELDS)
    history, lives, register = (columns(table, kind, given) for kind in FIELDS)
    asset = table.column(history.get("asset_id"))
    # Several rows of one unit hold its age at each event, unless they say that some lives are still running.
    is_followed = asset and ("date" in history or any(each.count > 1 for each in asset.values or ()))
    has_survivors = "running" in event_map(table, "lifetimes", lives.get("status")).values()
    likely: dict[Holds, object] = {
        "lifetimes": "time" in lives and (has_survivors or not is_followed),
        "assets": register.keys() & {"installed_on", "removed_on", *TERMS}
        and not ("date" in history and (event or "event" in history)),
    }
    return next((kind for kind in likely if likely[kind] and kind in possible), possible[0])


def columns(
    table: Survey, kind: Holds, given: Mapping[str, str], ids: SurveyedColumn | None = None
) -> dict[str, str]:
    """The header of each field: as `given`, or as guessed. `ids` are those of the assets in the orders."""
    found = dict(given)
    for field in guessable(kind):
        taken = set(map(header_key, found.values()))
        taken |= {key for key, better in GIVE_WAY.items() if (rival := table.column(better)) and rival.filled}
        free = table.model_copy(update={"columns": [c for c in table.columns if _key(c) not in taken]})
        column = _named(free, field)
        if field == "asset_id" and kind == "assets" and not free.column(field):
            column = _ids_of_register(free, column, ids)
        if field == "date":
            column = column or _only_date(free)
        elif field == "meter" and "date" not in found:
            column = column or _named(free, "time")
        if column:
            found.setdefault(field, column.header)
    return found


def guessable(kind: Holds) -> list[str]:
    return [field for field in FIELDS[kind] if kind != "events" or field not in ON_REQUEST]


def _ids_of_register(
    table: Survey, usual: SurveyedColumn | None, ids: SurveyedColumn | None
) -> SurveyedColumn | None:
    """Of the likely columns, the one whose values are most like those in the orders."""
    keys = [*HEADERS["asset_id"], *IDS_OF_REGISTERS]
    likely = [c for key in keys for c in table.columns if _key(c) == key and c.filled]
    if not usual or _key(usual) in ("assetname", "location"):
        usual = next((c for c in likely if _key(c) in IDS_OF_REGISTERS), usual)
    if not (ids and usual):
        return usual
    # A long list is known only by a few samples, so failing a match, ids that are built alike count.
    return max(
        [usual, *likely], key=lambda c: (len(_values(c) & _values(ids)), bool(_forms(c) & _forms(ids)))
    )


def _values(column: SurveyedColumn) -> set[str]:
    return {*column.samples, *(each.value for each in column.values or ())}


def _forms(column: SurveyedColumn) -> set[str]:
    return {re.sub(r"\d+", "0", value) for value in _values(column)}


def ids_in_orders(tables: Iterable[tuple[Survey, Mapping[str, str]]]) -> SurveyedColumn | None:
    """Of the first history among the tables, each of which comes with the columns that the user named."""
    histories = (pair for pair in tables if holds(*pair) == "events")
    return next(
        (table.column(columns(table, "events", given).get("asset_id")) for table, given in histories), None
    )


def _named(table: Survey, field: str) -> SurveyedColumn | None:
    """A column with our own name for it is read as that field, whatever it holds."""
    own, *_ = keys = HEADERS[field]
    if column := table.column(own):
        return column
    named = [c for key in keys for c in table.columns if _key(c) == key and _suits(c, field)]
    fullest = max((column.filled for column in named), default=0)
    return next((column for column in named if column.filled >= _WELL_FILLED * fullest), None)


def _suits(column: SurveyedColumn, field: str) -> bool:
    if field in CODED.values():
        return bool(column.values)
    return bool(column.filled) and _KINDS.get(field, column.kind) == column.kind


def _only_date(table: Survey) -> SurveyedColumn | None:
    of_assets = {*HEADERS["installed_on"], *HEADERS["removed_on"]}
    dates = [c for c in table.columns if c.kind == "date" and _key(c) not in of_assets]
    return dates[0] if len(dates) == 1 else None


def order_types(table: Survey, header: str | None) -> list[Tally]:
    """The values under that header. A blank is one of them."""
    if not ((column := table.column(header)) and column.values):
        return []
    blanks = table.rows - column.filled
    return column.values + [Tally(value="", count=blanks)] * bool(blanks)


def event_map(table: Survey, kind: Holds, header: str | None) -> dict[str, str]:
    meanings = {each.value: meaning_of(each.value, CODED[kind]) for each in order_types(table, header)}
    return {value: meaning for value, meaning in meanings.items() if meaning}


def only_rows(table: Survey, kind: Holds) -> dict[str, list[str]]:
    """Keeps out the orders that were never done."""
    kept = {}
    for column in table.columns:
        if kind == "events" and _key(column) in ORDER_STATES:
            states = [each.value for each in order_types(table, column.header)]
            done = [state for state in states if header_key(state) not in NOT_DONE]
            if 0 < len(done) < len(states):
                kept[column.header] = done
    return kept


def date_order(table: Survey, found: Mapping[str, str]) -> str | None:
    """`dmy` or `mdy` where the dates that are read leave it open, and `open` if nothing else tells."""
    read = (table.column(header) for field, header in found.items() if _KINDS.get(field) == "date")
    orders = {column.date_order for column in read if column and column.date_order}
    if not orders or orders & {"dmy", "mdy"}:
        return None
    shown = {column.date_order for column in table.columns} & {"dmy", "mdy"}
    likely = {str(order).removeprefix("likely_") for order in shown or orders - {"open"}}
    return likely.pop() if len(likely) == 1 else "open"


def time_unit(tables: Iterable[tuple[Holds, Mapping[str, str]]]) -> str | None:
    """The unit on which all tables but registers agree. Each comes with the headers of its fields."""
    units = {_unit_of(found) for kind, found in tables if kind != "assets"}
    return units.pop() if len(units) == 1 else None


def _unit_of(found: Mapping[str, str]) -> str | None:
    """Dates give days. Ages and meters give what their header says."""
    if "date" in found:
        return "day"
    return UNITS.get(header_key(found.get("time") or found.get("meter") or ""))


def text_column(table: Survey) -> str | None:
    """Where the words of failure modes would be."""
    wordy = [column for column in table.columns if column.words]
    best = max(wordy, key=lambda column: (_key(column) in TEXTS, len(column.words)), default=None)
    return best.header if best else None


def _key(column: SurveyedColumn) -> str:
    return header_key(column.header)
