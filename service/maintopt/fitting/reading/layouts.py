"""The three kinds of table, and which of them a file holds."""

from collections.abc import Collection
from dataclasses import replace
from typing import IO, Any, Literal, NamedTuple, get_args

from maintopt.fitting.reading.options import FileOptions
from maintopt.fitting.records import Event, EventKind, Life, LifeStatus, RegisteredAsset
from maintopt.fitting.request import FitSettings
from maintopt.sheets import Column, Limits, Sheet, TooLargeError, header_key, read_sheet
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import InvalidInputError

WORDS_COLUMN = "modes_by_words.column"
FACTOR = "factors."
"""The name of a factor's column is this and its own name."""


class Layout(NamedTuple):
    field: Literal["events", "lifetimes", "assets"]
    record: type[Life] | type[Event] | type[RegisteredAsset]
    coded: str = ""
    """The column whose values `event_map` translates."""
    words: tuple[str, ...] = ()
    """What the values of that column can mean."""
    further: tuple[Column, ...] = ()
    """Columns that the caller's own kind of `record` takes."""

    @property
    def is_register(self) -> bool:
        return self.field == "assets"

    @property
    def fields(self) -> list[str]:
        return [name for name in self.record.__dataclass_fields__ if any(c.name == name for c in COLUMNS)]

    @property
    def names(self) -> list[str]:
        return [*self.fields, *(column.name for column in self.further)]


HISTORY = Layout("events", Event, "event", get_args(EventKind))
LIFE_TABLE = Layout("lifetimes", Life, "status", get_args(LifeStatus))
REGISTER = Layout("assets", RegisteredAsset)

_DATES_OF_ASSETS = {"installed_on", "removed_on"}
COLUMNS = [
    *(Column(name) for name in ("asset_id", "event", "status", "group", "site", "failure_mode")),
    *(
        Column(name, "number")
        for name in ("time", "count", "upper", "entry", "meter", "level", "cost", "hours")
    ),
    *(Column(name, "date") for name in ("date", "end_date", "installed_on", "removed_on")),
]
ON_REQUEST = {"count", "cost", "hours"}
"""A history's columns that are read only where `columns` names them, as such a header may mean anything."""
_AGES = {"time", "upper", "entry", "meter"}
_MAY_SERVE_TWICE = {"asset_id", "site", "date", "event", "time", "status"}
"""A column that `columns` gives to another field is not read under its own name too, except for these."""


class RecordSheet(NamedTuple):
    sheet: Sheet
    layout: Layout
    names: set[str]
    """The fields to take from it."""


def open_table(
    file: IO[bytes], options: FileOptions, limits: Limits, register: Layout, settings: FitSettings
) -> RecordSheet:
    time_unit = settings.time_unit
    is_usage = time_unit not in DAYS_PER_UNIT
    in_hours = {"hours", *(_AGES if time_unit in ("hour", "operating_hour") else ())}

    def read(names: Collection[str], *, typed: bool = True) -> RecordSheet:
        columns = [replace(c, is_hours=c.name in in_hours) for c in _columns(names, options, typed, register)]
        columns += (Column(FACTOR + n, "number" if typed else "text", n) for n in set(settings.factor_names))
        sheet = read_sheet(file, columns, options, limits)
        try:
            layout = _layout_of(sheet, options, register, is_usage)
        except InvalidInputError:
            sheet.close()
            raise
        # Beside dates in a calendar unit, a meter is only another column.
        idle = {"meter"} if "date" in sheet.columns and not is_usage else set()
        idle |= ON_REQUEST - options.columns.keys() if layout is HISTORY else set()
        return RecordSheet(sheet, layout, (set(layout.names) & sheet.columns.keys()) - idle)

    possible = {name for layout in _named_layouts(options, register) for name in layout.names}
    possible -= {"cost", "hours"} - options.columns.keys()
    try:
        return read(possible)
    except TooLargeError:
        raise
    except InvalidInputError:
        # The fault may lie in a column that is not needed, such as the dates beside a life table.
        untyped = read(possible, typed=False)
        untyped.sheet.close()
        return read(untyped.names | options.columns.keys())


def _columns(names: Collection[str], options: FileOptions, typed: bool, register: Layout) -> list[Column]:
    headers: dict[Any, str] = options.columns
    taken = set(map(header_key, headers.values()))
    columns = [
        Column(c.name, c.kind if typed else "text", headers.get(c.name))
        for c in (*COLUMNS, *register.further)
        if c.name in names
        and (c.name in headers or c.name in _MAY_SERVE_TWICE or header_key(c.name) not in taken)
    ]
    columns += (Column(f"only_rows.{header}", header=header) for header in options.only_rows)
    if options.modes_by_words:
        columns.append(Column(WORDS_COLUMN, header=options.modes_by_words.column))
    return columns


def _named_layouts(options: FileOptions, register: Layout) -> list[Layout]:
    """The layouts that have every field that the options name."""
    layouts = (HISTORY, LIFE_TABLE, register)
    if fitting := [layout for layout in layouts if options.columns.keys() <= set(layout.names)]:
        return fitting
    history, life_table, assets = (", ".join(layout.fields) for layout in layouts)
    raise InvalidInputError.about(
        "columns",
        f"Name the columns of a history ({history}) or of a life table ({life_table}), not of both. "
        f"A register ({assets}) is a file of its own.",
    )


def _layout_of(sheet: Sheet, options: FileOptions, register: Layout, is_usage: bool) -> Layout:
    found = sheet.columns.keys()
    clock = "meter" if "meter" in found and (is_usage or "date" not in found) else "date"
    needs = {HISTORY: ["asset_id", clock, "event"], LIFE_TABLE: ["time", "status"], register: ["asset_id"]}
    layouts = _named_layouts(options, register)
    # A list of orders may repeat each asset's start-up date.
    is_whole = any(found >= set(needs[other]) for other in layouts if other is not register)
    telling = _DATES_OF_ASSETS | {column.name for column in register.further if "." in column.name}
    if not found & {"date", "meter", "time"}:
        telling |= {name for name in found if name.startswith(FACTOR)}
    if register in layouts and (len(layouts) == 1 or (found & telling and not is_whole)):
        layout = register
    else:
        for each in layouts:
            if options.event in each.words:
                needs[each].remove(each.coded)
        others = (each for each in layouts if each is not register)
        layout = max(others, key=lambda each: len(found & needs[each]) / len(needs[each]))
    sheet.require(*needs[layout])
    return layout
