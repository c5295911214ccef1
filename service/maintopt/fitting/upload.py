"""Turns a life table or a work-order export into a request. Whatever is wrong with it is refused here."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import IO, Any, NamedTuple

from maintopt.fitting.left_out import Omissions, Reason
from maintopt.fitting.request import MAX_RECORDS, ColumnName, Event, FitOptions, FitSettings, FitTask, Life
from maintopt.fitting.result import LeftOut
from maintopt.fitting.vocabulary import IGNORE, Vocabulary, folded
from maintopt.schema import Notice
from maintopt.sheets import Column, Limits, Row, Sheet, header_key, keyword, read_sheet
from maintopt.validation import FieldError, InvalidInputError, parse

_MOST_ERRORS = 20
_COLUMNS_HINT = (
    "A history needs asset_id, date and event, and a life table time and status. "
    'Say which of your headers they are in `columns`, as in {"asset_id": "Equipment"}.'
)
_NO_VALUE = {"na", "n/a", "nan", "null", "none", "-"}  # how R, pandas and databases write a blank
_UNFINISHED = {"can", "canceled", "cancelled", "planned", "overdue", "rejected", "storniert", "geplant"}


class _Layout(NamedTuple):
    """One of the two kinds of table."""

    field: str
    record: type[Life] | type[Event]
    required: tuple[ColumnName, ...]
    coded: ColumnName
    """The column whose values `event_map` translates."""


_HISTORY = _Layout("events", Event, ("asset_id", "date", "event"), "event")
_LIFE_TABLE = _Layout("lifetimes", Life, ("time", "status"), "status")
_COLUMNS = [
    *(Column(name) for name in ("asset_id", "event", "status", "group", "site")),
    *(Column(name, "number") for name in ("time", "count", "upper", "entry")),
    Column("date", "date"),
]
_BLANKS: dict[str, Reason] = {"event": "no_event", "asset_id": "no_asset", "date": "no_date"}


def read_records(file: IO[bytes], options: FitOptions, limits: Limits | None = None) -> FitTask:
    """Read a CSV or XLSX file. Raises `InvalidInputError` about `file` or one of the `options`."""
    try:
        with _open(file, options, limits or Limits(rows=MAX_RECORDS)) as sheet:
            return _Reading(sheet, options).task()
    except InvalidInputError as error:
        raise type(error)([_about_upload(fault) for fault in error.errors]) from None


def _about_upload(fault: FieldError) -> FieldError:
    is_option = fault.field.split(".")[0] in FitOptions.model_fields
    lacks_columns = fault.message.startswith(("No header", "There is no column"))
    return FieldError(
        field=f"options.{fault.field}" if is_option else "file",
        message=f"{fault.message} {_COLUMNS_HINT}" if lacks_columns else fault.message,
    )


def _open(file: IO[bytes], options: FitOptions, limits: Limits) -> Sheet:
    def read(names: set[str], *, typed: bool = True) -> Sheet:
        headers: dict[Any, str] = options.columns
        columns = [
            Column(c.name, c.kind if typed else "text", headers.get(c.name))
            for c in _COLUMNS
            if c.name in names
        ]
        filters = [Column(f"only_rows.{header}", header=header) for header in options.only_rows]
        return read_sheet(file, columns + filters, options, limits)

    if layout := _named_layout(options):
        return read(set(layout.record.model_fields))
    try:
        return read({column.name for column in _COLUMNS})
    except InvalidInputError:
        # The fault may lie in a column of the other layout, such as the dates beside a life table.
        with read({*_HISTORY.required, *_LIFE_TABLE.required}, typed=False) as sheet:
            layout = _found_layout(sheet, options)
        return read(set(layout.record.model_fields))


def _named_layout(options: FitOptions) -> _Layout | None:
    """The layout that the options speak of, if any."""
    named = set(options.columns) - {"group"}
    fitting = [layout for layout in (_HISTORY, _LIFE_TABLE) if named <= set(layout.record.model_fields)]
    if not fitting:
        raise InvalidInputError.about(
            "columns",
            f"Name the columns of a history ({', '.join(Event.model_fields)}) or of a life table "
            f"({', '.join(Life.model_fields)}), not of both.",
        )
    return fitting[0] if named else None


def _found_layout(sheet: Sheet, options: FitOptions) -> _Layout:
    layout = _named_layout(options) or max(
        (_HISTORY, _LIFE_TABLE), key=lambda one: len(sheet.columns.keys() & one.required) / len(one.required)
    )
    sheet.require(*layout.required)
    return layout


class _Reading:
    def __init__(self, sheet: Sheet, options: FitOptions) -> None:
        self.sheet, self.options = sheet, options
        self.layout = _found_layout(sheet, options)
        self.fields = {"", *self.layout.record.model_fields}
        self.filters = {f"only_rows.{h}": set(map(folded, kept)) for h, kept in options.only_rows.items()}
        self.vocabulary = Vocabulary(self.layout.record, self.layout.coded, options.event_map)
        self.state_headers = [header for header in sheet.other_headers if "status" in header_key(header)]
        self.omissions = Omissions()
        self.unfinished: Counter[tuple[str, str]] = Counter()
        self.faults: list[FieldError] = []
        self.bad_rows = 0

    def task(self) -> FitTask:
        self._require_named_columns()
        records = {row.line: record for row in self.sheet if (record := self._record(row))}
        self.vocabulary.require_all_known(self.sheet.columns[self.layout.coded])
        if self.bad_rows > _MOST_ERRORS:
            more = f"{self.bad_rows - _MOST_ERRORS:,} more rows have faults too."
            self.faults.append(FieldError(field="file", message=more))
        if self.faults:
            raise InvalidInputError(self.faults)
        left_out = [
            LeftOut(code=keyword(reason), message=reason.capitalize(), count=count, rows=[])
            for reason, count in self.sheet.skipped.items()
        ] + self.omissions.summary()
        if not records:
            reasons = "; ".join(f"{each.message} ({each.count:,})" for each in left_out)
            raise InvalidInputError.about("file", f"Every row was left out: {reasons}.")
        settings = self.options.model_dump(include=set(FitSettings.model_fields), exclude_unset=True)
        read = {"rows": list(records), "left_out": left_out, "warnings": list(self._warnings(left_out))}
        return parse(FitTask, settings | read | {self.layout.field: list(records.values())})

    def _require_named_columns(self) -> None:
        named = {name: (f"columns.{name}", header) for name, header in self.options.columns.items()}
        filters = {f"only_rows.{header}": ("only_rows", header) for header in self.options.only_rows}
        for name, (field, header) in (*named.items(), *filters.items()):
            if name not in self.sheet.columns:
                found = ", ".join(map(repr, [*self.sheet.columns.values(), *self.sheet.other_headers][:40]))
                raise InvalidInputError.about(field, f"The file has no column {header!r}. It has {found}.")

    def _record(self, row: Row) -> Life | Event | None:
        values: dict[str, Any] = {name: value for name, value in row.values.items() if name in self.fields}
        problems = {n: text for n, text in row.problems.items() if n in self.fields or n in self.filters}
        for name in ("upper", "entry"):
            if row.unread.get(name, "").casefold() in _NO_VALUE:
                problems.pop(name, None)
        if not problems.keys() & {"", self.layout.coded, *self.filters}:
            meaning = self.vocabulary.meaning(values.get(self.layout.coded)) if self._is_kept(row) else None
            if reason := self._reason_to_leave_out(row, meaning):
                self.omissions.add(reason, row.line)
                return None
            if meaning:
                values[self.layout.coded] = meaning
        if not problems:
            problems = {name: "This cell is blank." for name in self.layout.required if name not in values}
        if not problems:
            if isinstance(moment := values.get("date"), datetime):
                values["date"] = moment.date()
            self._note_state(row)
            try:
                return parse(self.layout.record, values)
            except InvalidInputError as error:
                problems = {fault.field: fault.message for fault in error.errors}
        self._refuse(row, problems)
        return None

    def _is_kept(self, row: Row) -> bool:
        return all(folded(str(row.values.get(name, ""))) in kept for name, kept in self.filters.items())

    def _reason_to_leave_out(self, row: Row, meaning: str | None) -> Reason | None:
        if not self._is_kept(row):
            return "filtered"
        if meaning == IGNORE:
            return "ignored"
        if self.layout is _LIFE_TABLE:
            return None
        given = {*row.values, *row.problems, "event" if meaning else ""}
        return next((reason for name, reason in _BLANKS.items() if name not in given), None)

    def _note_state(self, row: Row) -> None:
        if self.layout is _HISTORY and not self.filters:
            states = {header: row.unread.get(header) for header in self.state_headers}
            states[self.sheet.columns.get("status", "")] = str(row.values.get("status"))
            self.unfinished.update((h, s) for h, s in states.items() if s and s.casefold() in _UNFINISHED)

    def _refuse(self, row: Row, problems: dict[str, str]) -> None:
        self.bad_rows += 1
        if self.bad_rows <= _MOST_ERRORS:
            for name, problem in problems.items():
                column = f", column {self.sheet.columns.get(name, name)!r}" if name else ""
                self.faults.append(FieldError(field="file", message=f"Line {row.line}{column}: {problem}"))

    def _warnings(self, left_out: list[LeftOut]) -> Iterator[Notice]:
        yield from (notice for notice in self.sheet.warnings if notice.code != "rows_skipped")
        if blank := sum(each.count for each in left_out if each.code in _BLANKS.values()):
            yield Notice(
                code="rows_incomplete",
                message=f"Rows without an asset, a date or an event were left out: {blank:,}. If any of them "
                "is a failure or a renewal that took place, fill it in.",
            )
        for (header, state), count in self.unfinished.items():
            yield Notice(
                code="unfinished_orders",
                message=f"Rows whose {header!r} is {state!r} were counted as work done: {count:,}. If they "
                "were not, list the states to keep in `only_rows`.",
            )
        read = self.fields | self.filters.keys()
        unused = [h for name, h in self.sheet.columns.items() if name not in read] + self.sheet.other_headers
        if unused:
            optional = [name for name in self.layout.record.model_fields if name not in self.sheet.columns]
            advice = f" If one of them is the {' or '.join(optional)}, name it in `columns`." * bool(optional)
            yield Notice(
                code="columns_ignored",
                message=f"These columns were not read: {', '.join(map(repr, unused[:40]))}.{advice}",
            )
