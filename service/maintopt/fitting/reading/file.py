"""Turns the rows of one file into records. Whatever is wrong with a row is refused here."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from pydantic import TypeAdapter, ValidationError

from maintopt.fitting.left_out import Omissions, Reason
from maintopt.fitting.reading.layouts import (
    FACTOR,
    HISTORY,
    LIFE_TABLE,
    ON_REQUEST,
    WORDS_COLUMN,
    RecordSheet,
)
from maintopt.fitting.reading.options import FileOptions
from maintopt.fitting.reading.vocabulary import IGNORE, NOT_DONE, ModeFinder, Vocabulary, folded
from maintopt.fitting.records import WENT_WRONG
from maintopt.fitting.result import LeftOut
from maintopt.notices import notice
from maintopt.schema import Notice, suggestion
from maintopt.sheets import Row, header_key, keyword
from maintopt.units import listed
from maintopt.validation import FieldError, InvalidInputError, explain

_MOST_BAD_ROWS = 20
_NO_VALUE = {"na", "n/a", "nan", "null", "none", "-"}  # how R, pandas and databases write a blank
_ERROR_VALUE = re.compile(r"#[A-Z/0]{3,}[!?]?")
_ENDLESS = {"inf", "+inf", "infinity", "∞"}
_BLANKS = dict.fromkeys(("entry", "meter", "level", "end_date", "installed_on", "removed_on"), _NO_VALUE)
_BLANKS["upper"] = _NO_VALUE | _ENDLESS
_OF_THE_ASSET = ("reading", "removed")
"""These events concern the whole asset, so they are kept though their text names no failure mode."""


class FileReading:
    def __init__(self, table: RecordSheet, options: FileOptions) -> None:
        self._sheet, self.layout, self._names = table
        self._options = options
        self._check = TypeAdapter[Any](self.layout.record).validate_python
        is_register, words = self.layout.is_register, options.modes_by_words
        self._filters = {
            name: set(map(folded, kept))
            for header, kept in options.only_rows.items()
            if (name := f"only_rows.{header}") in self._sheet.columns or not is_register
        }
        self._modes = ModeFinder(words.modes) if words and not is_register else None
        self._is_coded = self.layout.coded in self._names
        event_map = options.event_map if self._is_coded else {}
        self._vocabulary = Vocabulary(self.layout.words, self.layout.coded, event_map)
        self._state_headers = [h for h in self._sheet.other_headers if "status" in header_key(h)]
        self._omissions = Omissions()
        optional = [column.name for column in self.layout.further if column.kind == "number"]
        self._blanks = _BLANKS | dict.fromkeys(ON_REQUEST if self.layout is HISTORY else optional, _NO_VALUE)
        self._unfinished: Counter[tuple[str, str]] = Counter()
        self._filtered: Counter[tuple[str, str]] = Counter()
        """The failures that `only_rows` keeps out, by header and value."""
        self._faults: list[FieldError] = []
        self._bad_rows = 0
        self.sightings: dict[tuple[str | None, str], date] = {}
        """By site and asset, the date of the last order that was about something else."""

        self.headers = [*self._sheet.columns.values(), *self._sheet.other_headers]
        self._require_named_columns()
        self._refuse_misspelt_columns()
        self._factors = [name for name in self._sheet.columns if name.startswith(FACTOR)]
        self.columns = {n: h for n, h in self._sheet.columns.items() if n in (*self._names, *self._factors)}
        self.records: dict[int, Any] = {row.line: r for row in self._sheet if (r := self._record(row))}
        """The records, by their lines in the file."""
        self._vocabulary.require_all_known(self._sheet.columns.get(self.layout.coded, ""))
        if (more := self._bad_rows - _MOST_BAD_ROWS) > 0:
            self._faults.append(FieldError(field="file", message=f"{more:,} more rows have faults too."))
        if self._faults:
            raise InvalidInputError(self._faults)
        self.left_out = [
            LeftOut(code=keyword(reason), message=reason.capitalize(), count=count, rows=[])
            for reason, count in self._sheet.skipped.items()
        ] + self._omissions.summary()
        self.warnings = list(self._warnings())

    def _require_named_columns(self) -> None:
        wanted: dict[str, tuple[str, str]] = {
            name: (f"columns.{name}", header) for name, header in self._options.columns.items()
        }
        wanted |= {name: ("only_rows", name.partition(".")[2]) for name in self._filters}
        if self._modes and (words := self._options.modes_by_words):
            wanted[WORDS_COLUMN] = WORDS_COLUMN, words.column
        for name, (field, header) in wanted.items():
            if name not in self._sheet.columns:
                found = ", ".join(map(repr, self.headers[:40]))
                raise InvalidInputError.about(field, f"The file has no column {header!r}. It has {found}.")

    def _refuse_misspelt_columns(self) -> None:
        """A cost that is passed over would leave the group's in its place."""
        paths = [column.name for column in self.layout.further if "." in column.name]
        for header in self._sheet.other_headers:
            start, dot, rest = header.casefold().partition(".")
            alike = [path for path in paths if path.startswith((f"{start}.", f"{start}s."))]
            if dot and rest[:1].isalpha() and alike:
                message = f"There is no column {header!r}. {suggestion(header, alike)}"
                raise InvalidInputError.about("file", message)

    def _record(self, row: Row) -> object | None:
        values: dict[str, Any] = {
            name: value.date() if isinstance(value, datetime) else value
            for name, value in row.values.items()
            if name in self._names
        }
        problems = {
            name: problem
            for name, problem in row.problems.items()
            if (not name or name in self._names or name in self._filters)
            and row.unread.get(name, "").casefold() not in self._blanks.get(name, ())
        }
        if not problems.keys() & {"", self.layout.coded, *self._filters}:
            reason = self._interpret(row, values) or self._lacks({*values, *problems})
            if reason:
                self._omissions.add(reason, row.line)
                if reason in (Reason.ignored, Reason.no_mode) and "asset_id" in values and "date" in values:
                    key = values.get("site"), values["asset_id"]
                    self.sightings[key] = max(values["date"], self.sightings.get(key, date.min))
                return None
        # In other orders, a level is more likely a priority, and a count one of spare parts.
        for name, event in (("level", "reading"), ("count", "repair")):
            if self.layout is HISTORY and values.get("event") != event:
                values.pop(name, None)
                problems.pop(name, None)
        if self._factors:
            values["factors"] = {name.removeprefix(FACTOR): _factor_in(row, name) for name in self._factors}
        if not problems and self.layout is LIFE_TABLE:
            problems = {name: "This cell is blank." for name in ("time", "status") if name not in values}
        if not problems:
            self._note_state(row)
            try:
                return self._check(values)  # type: ignore[no-any-return]
            except ValidationError as error:
                if self._bad_rows < _MOST_BAD_ROWS:  # Wording a fault costs more than reading a row.
                    problems = {fault.field: fault.message for fault in explain(error.errors(), values)}
        self._refuse(row, problems)
        return None

    def _interpret(self, row: Row, values: dict[str, Any]) -> Reason | None:
        """Put our own words into `values`, or say why the row is not wanted."""
        coded = self.layout.coded
        states = {name: str(row.values.get(name, "")) for name in self._filters}
        if unlisted := [name for name, state in states.items() if folded(state) not in self._filters[name]]:
            meaning = self._vocabulary.known(values.get(coded)) if self._is_coded else self._options.event
            is_done = all(header_key(states[name]) not in NOT_DONE for name in unlisted)
            if meaning in WENT_WRONG and is_done:
                self._filtered[unlisted[0].partition(".")[2], states[unlisted[0]]] += 1
            return Reason.filtered
        meaning = self._vocabulary.meaning(values.pop(coded, None)) if self._is_coded else self._options.event
        if meaning == IGNORE:
            return Reason.ignored
        if meaning and coded:
            values[coded] = meaning
        if self._modes and meaning:
            text = row.values.get(WORDS_COLUMN) or row.unread.get(WORDS_COLUMN, "")
            values["failure_mode"] = mode = self._modes.mode_in(str(text))
            # In a life table, a unit that ran or failed otherwise counts for every mode.
            if not mode and self.layout is HISTORY and meaning not in _OF_THE_ASSET:
                return Reason.no_mode
        return None

    def _lacks(self, given: set[str]) -> Reason | None:
        if self.layout is HISTORY and "event" not in given:
            return Reason.no_event
        if self.layout is not LIFE_TABLE and "asset_id" not in given:
            return Reason.no_asset
        if self.layout is HISTORY and not given & {"date", "meter"}:
            return Reason.no_date if "date" in self._names else Reason.no_meter
        return None

    def _note_state(self, row: Row) -> None:
        if self.layout is HISTORY and not self._filters:
            states = {header: row.unread.get(header) for header in self._state_headers}
            states[self._sheet.columns.get("status", "")] = str(row.values.get("status"))
            self._unfinished.update((h, s) for h, s in states.items() if s and header_key(s) in NOT_DONE)

    def _refuse(self, row: Row, problems: dict[str, str]) -> None:
        self._bad_rows += 1
        if self._bad_rows <= _MOST_BAD_ROWS:
            self._faults += (self.fault(row.line, name, problem) for name, problem in problems.items())

    def fault(self, line: int, name: str, problem: str) -> FieldError:
        column = f", column {self._sheet.columns.get(name, name)!r}" if name else ""
        return FieldError(field="file", message=f"Line {line}{column}: {problem}")

    def _warnings(self) -> Iterator[Notice]:
        yield from (each for each in self._sheet.warnings if each.code != "rows_skipped")
        for (header, state), count in self._unfinished.items():
            yield notice(
                "unfinished_orders",
                f"Rows whose {header!r} is {state!r} were counted as work done: {count:,}.",
            )
        if self._filtered:
            counts = [
                f"{count:,} whose {header!r} is {state!r}"
                for (header, state), count in self._filtered.most_common()
            ]
            yield notice(
                "failures_filtered",
                f"Failures were left out as not among the rows to keep: {listed(counts)}.",
            )
        found = self._sheet.columns
        read = {found[name] for name in found if name in (*self.columns, *self._filters, WORDS_COLUMN)}
        if unused := [header for header in self.headers if header not in read]:
            optional = [
                name
                for name in self.layout.fields
                if name not in (*self._names, self.layout.coded, "level")
                and (name in ON_REQUEST or name not in found)
            ]
            names = " or ".join(optional)
            advice = f" If one of them is the {names}, name it in `columns`." if names else ""
            if self.layout is HISTORY and "meter" in found.keys() - self._names:
                advice += " To take ages from the meter, give a `time_unit` of usage, such as operating_hour."
            yield notice(
                "columns_ignored",
                f"These columns were not read: {', '.join(map(repr, unused[:40]))}.{advice}",
            )


def _factor_in(row: Row, name: str) -> object:
    """A cell that is no number is a level. A lookup that found nothing, as in `#N/A`, is a blank."""
    if name in row.values:
        return row.values[name]
    text = row.unread.get(name, "").strip()
    # "None" may well be a level, as of a lining.
    return None if text.casefold() in _NO_VALUE - {"none"} or _ERROR_VALUE.fullmatch(text) else text
