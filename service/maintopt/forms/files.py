"""The questions about files: how to read them, and what their columns and order types mean."""

from collections.abc import Mapping, Sequence
from itertools import chain, repeat
from typing import Any, NamedTuple

from maintopt.fitting.reading.options import worksheet_in
from maintopt.fitting.reading.vocabulary import folded
from maintopt.forms import labels
from maintopt.forms.earlier import Earlier
from maintopt.forms.fields import Answers, Field, Form, token
from maintopt.forms.labels import OPTIONS
from maintopt.forms.wording import in_form_words
from maintopt.preview import Survey, guesses, together
from maintopt.preview.guesses import CODED, FIELDS
from maintopt.preview.names import TERMS
from maintopt.preview.survey import SurveyedColumn, Tally
from maintopt.schema import Notice, Output
from maintopt.sheets import header_key
from maintopt.validation import FieldError

_RARE = {"end_date", "count", "cost", "hours", "upper", "entry", *TERMS}
_READING_HINTS = {
    "worksheet": "If the workbook has several.",
    "encoding": "If letters are garbled: cp1250, …",
}
_MOST_WORKSHEETS = 10
_FEW_TYPES = 5
"""With more order types than this, the form offers to leave out all that were not chosen."""


class Look(Output):
    """What came of reading a file: a survey, or faults."""

    survey: Survey | None = None
    faults: list[FieldError] | None = None


class FileFields:
    """What must be known before a file can be read at all."""

    def __init__(self, form: Form, name: str) -> None:
        self.name, prefix, before = name, f"file.{token(name)}", form.earlier.of_file(name)
        self.fields: dict[str, Field] = {}
        for option, hint in _READING_HINTS.items():
            field = form.text(f"{prefix}.{option}", OPTIONS[option], hint=hint, before=before.get(option))
            field.paths = _paths([name], option)
            self.fields[option] = field
        self.others = form.text(
            f"{prefix}.others",
            "Also read these worksheets",
            hint="Such as a register beside the orders. With semicolons between.",
            before="; ".join(form.earlier.further_worksheets(name)) or None,
        )
        self.error = ""
        self.warnings: list[Notice] = []

    @property
    def tables(self) -> list[str]:
        """The names under which the file is read."""
        others = dict.fromkeys(filter(None, map(str.strip, self.others.text.split(";"))))
        return [self.name, *(f"{self.name}#{worksheet}" for worksheet in list(others)[:_MOST_WORKSHEETS])]

    def options_of(self, table: str) -> dict[str, Any]:
        typed = {option: field.value for option, field in self.fields.items() if field.value}
        return typed | worksheet_in(table, self.name)

    def show(self, table: str, look: Look) -> None:
        self.warnings += look.survey.warnings if look.survey else []
        for fault in look.faults or ():
            if table != self.name:
                self.others.refuse(in_form_words(fault.message))
            elif fault.field in self.fields:
                self.fields[fault.field].refuse(in_form_words(fault.message))
            else:
                self.error = in_form_words(fault.message)


def reading_options(answers: Answers, name: str, earlier: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each table of the file, by its name."""
    file = FileFields(Form(answers, Earlier(earlier)), name)
    return {table: file.options_of(table) for table in file.tables}


class OrderTypeField(NamedTuple):
    tally: Tally
    meaning: Field


class TableFields:
    """Files with the same headers, such as one for each year, are asked about once."""

    def __init__(self, form: Form, surveys: dict[str, Survey], ids: SurveyedColumn | None = None) -> None:
        """`ids` are those of the assets in the orders."""
        self._form, self.names, self._ids = form, list(surveys), ids
        self.survey = table = together(list(surveys.values()))
        self.key = f"table.{token([column.header for column in table.columns])}"
        self._before = form.earlier.of_file(self.names[0], [column.header for column in table.columns])
        named = {
            name: found.header
            for name, header in self._before.get("columns", {}).items()
            if (found := table.column(header))
        }
        self._named = named if len(named) == len(self._before.get("columns", ())) else {}
        """The columns as they were chosen before, if this file still has them all."""
        guess = guesses.holds(table, self._named)
        self.holds = form.select(
            f"{self.key}.holds",
            "What the rows are",
            labels.HOLDS,
            guess=guess,
            before=guess if self._named else None,
        )
        self.kind: guesses.Holds = self.holds.value or guess
        self.coded = CODED[self.kind]
        self._ask_columns()
        self._ask_order_types()
        self._ask_rows_to_keep()
        self._ask_modes()
        order = guesses.date_order(table, self.headers)
        self.conventions = {
            "date_order": self._convention("date_order", labels.DATE_ORDERS, order),
            "decimal": self._convention("decimal", labels.DECIMALS),
        }
        self.has_open_dates = order is not None
        self._check()

    def options(self, name: str) -> dict[str, Any]:
        others = self.other_types and self.other_types.value
        modes = {title.value: _phrases(words.text) for title, words in self.modes if title.value}
        options: dict[str, Any] = {
            "columns": self.headers,
            "event_map": {
                t.value: meant for t, field in self.order_types if (meant := field.value or others)
            },
            "event": self.every_row[name].value if self.every_row else None,
            "only_rows": {
                field.label: [*field.value, *self._also_kept.get(field.label, ())]
                for field in self.filters
                if field.value
            },
            "modes_by_words": {"column": self.text.value, "modes": modes} if modes and self.text else None,
            **{option: field.value for option, field in self.conventions.items()},
        }
        return {option: value for option, value in options.items() if value}

    def values_of(self, field: str) -> list[str] | None:
        """None if there are too many to list."""
        if not (column := self.survey.column(self.headers.get(field))):
            return []
        return None if column.values is None else [each.value for each in column.values]

    def _select(
        self,
        option: str,
        label: str,
        choices: dict[Any, str],
        guess: Any = None,
        hint: str = "",
        before: Any = None,
    ) -> Field:
        field = self._form.select(
            f"{self.key}.{self.kind}.{option}", label, choices, hint=hint, guess=guess, before=before
        )
        field.paths = _paths(self.names, option)
        return field

    def _convention(self, option: str, choices: dict[Any, str], guess: str | None = None) -> Field:
        return self._select(option, OPTIONS[option], choices, guess, before=self._before.get(option))

    def _ask_columns(self) -> None:
        headers = {None: "None"} | {column.header: column.header for column in self.survey.columns}
        guessed = guesses.columns(self.survey, self.kind, self._named, self._ids)
        if self._named:  # A column that was not chosen then is no guess now, unless it has our own name.
            guessed = {
                name: header for name, header in guessed.items() if header_key(header) == header_key(name)
            }
        self.columns = {}
        for name in FIELDS[self.kind]:
            label, hint = labels.COLUMNS[name]
            self.columns[name] = self._select(
                f"columns.{name}", label, headers, guessed.get(name), hint, self._named.get(name)
            )
        self.headers: dict[str, str] = {name: f.value for name, f in self.columns.items() if f.value}
        self.usual_columns = [field for name, field in self.columns.items() if name not in _RARE]
        self.rare_columns = [field for name, field in self.columns.items() if name in _RARE]

    def _ask_order_types(self) -> None:
        header, meanings = self.headers.get(self.coded), labels.MEANINGS.get(self.kind, {})
        guessed = guesses.event_map(self.survey, self.kind, header)
        choices = {None: "Choose…"} | meanings | labels.IGNORED
        before = {folded(value): meant for value, meant in self._before.get("event_map", {}).items()}
        self.order_types = []
        for each in guesses.order_types(self.survey, header):
            option, label = f"means.{token(header, each.value)}", each.value or "(blank)"
            field = self._select(
                option, label, choices, guessed.get(each.value), before=before.get(folded(each.value))
            )
            field.paths = _paths(self.names, f"event_map.{each.value}")
            self.order_types.append(OrderTypeField(each, field))
        self.other_types = None
        if len(self.order_types) > _FEW_TYPES:
            choices = {None: "Choose for each"} | labels.IGNORED
            self.other_types = self._select(f"others.{token(header)}", "All not chosen above", choices)
        self.every_row = {}
        for name in self.names if meanings and not header else ():
            label = "Every row is" if len(self.names) == 1 else f"Every row of {name} is"
            guess = "reading" if "level" in self.headers else None
            self.every_row[name] = self._select(
                f"event.{token(name, guess)}",
                label,
                {None: "Choose…"} | meanings,
                guess,
                before=self._form.earlier.of_file(name, self.headers.values()).get("event"),
            )
            self.every_row[name].paths = _paths([name], "event")

    def _ask_rows_to_keep(self) -> None:
        before = {header_key(header): kept for header, kept in self._before.get("only_rows", {}).items()}
        guessed, self.filters = guesses.only_rows(self.survey, self.kind), []
        self.new_values: list[Field] = []
        self._also_kept: dict[str, list[str]] = {}
        for place, column in enumerate(self.survey.columns):
            values, header = guesses.order_types(self.survey, column.header), column.header
            kept = {folded(value): value for value in before.get(header_key(header), ())}
            if (
                column.kind == "date"
                or len(values) < 2 - bool(kept)
                or self.survey.column(header) is not column
            ):
                continue
            choices = {each.value: f"{each.value or '(blank)'} ({each.count:,})" for each in values}
            # One that this export happens to lack is still to be kept.
            choices |= {
                value: f"{value} (0)" for key, value in kept.items() if key not in map(folded, choices)
            }
            ticked = [value for value in choices if folded(value) in kept]
            field = self._form.ticks(
                f"{self.key}.keep.{place}", header, choices, "", guessed.get(header, ()), ticked
            )
            field.paths = _paths(self.names, f"only_rows.{header}")
            self.filters.append(field)
            seen = self._form.earlier.values_seen.get(header, () if kept else None)
            if field.value and seen is not None:
                self._ask_about_new(field, [value for value in choices if value not in (*seen, *field.value)])

    def _ask_about_new(self, ticks: Field, values: list[str]) -> None:
        """An earlier choice of rows to keep says nothing of a value that has appeared since."""
        for value in values:
            label = f"Rows whose “{ticks.label}” is “{value or '(blank)'}” are new"
            choices = {None: "Choose…", True: "Keep them", False: "Leave them out"}
            field = self._form.select(f"{self.key}.new.{token(ticks.label, value)}", label, choices)
            field.require("Say whether these orders were done.")
            self.new_values.append(field)
            self._also_kept.setdefault(ticks.label, []).extend([value] * bool(field.value))

    def values_seen(self) -> dict[str, list[str]]:
        """The values of each filtered column, so that the next form can ask about new ones. A new value that
        the user chose to keep is left out, or the next form would take it for one that was unticked."""
        return {
            field.label: [
                each.value for each in field.choices if each.value not in self._also_kept.get(field.label, ())
            ]
            for field in self.filters
            if field.value
        }

    def _ask_modes(self) -> None:
        self.text: Field | None = None
        self.modes: list[tuple[Field, Field]] = []
        texts = {column.header: column.header for column in self.survey.columns if column.kind == "text"}
        if self.kind == "assets" or not texts:
            return
        guess = guesses.text_column(self.survey)
        before = self._before.get("modes_by_words") or {"column": None, "modes": {}}
        column = before["column"] or (guess if self._named else None)
        self.text = self._select(
            "modes_by_words", "Column with the text", {None: "None"} | texts, guess, "", column
        )
        rows = self._form.rows(f"{self.key}.mode", spare=3, before=len(before["modes"]))
        for row, (mode, phrases) in zip(
            rows, chain(before["modes"].items(), repeat((None, ()))), strict=False
        ):
            title = self._form.text(f"{row}.name", "Failure mode", before=mode)
            hint = "With commas between." * (not self.modes)
            words = self._form.text(f"{row}.words", "Its words", hint=hint, before=", ".join(phrases) or None)
            words.paths = _paths(self.names, f"modes_by_words.modes.{title.value}")
            if title.value or words.value:
                title.require("Name the mode.")
                self.text.require("Say which column holds the words.")
                if not _phrases(words.text):
                    words.refuse("Type at least one word.")
                if title.text.casefold() in (earlier.text.casefold() for earlier, _ in self.modes):
                    title.refuse("This mode is named above. Add the words there.")
            self.modes.append((title, words))

    def _check(self) -> None:
        columns, coded = self.columns, self.coded
        columns["time" if self.kind == "lifetimes" else "asset_id"].require("Choose its column.")
        if self.kind == "events" and "meter" not in self.headers:
            columns["date"].require("Choose its column, or that of a meter.")
        taken = set(map(header_key, self.headers.values()))
        for name in guesses.guessable(self.kind):
            if (own := self.survey.column(name)) and header_key(name) not in taken:
                columns[name].require(
                    f"A column called “{own.header}” is always read as this. Choose it, or rename it."
                )
        for field in self.every_row.values():
            field.require(f"Say what every row is, or choose the column for “{columns[coded].label}”.")
        if self.values_of(coded) is None:
            columns[coded].refuse("This column has too many different values to be that.")
        if not (self.other_types and self.other_types.value):
            for _, meaning in self.order_types:
                meaning.require("Say what it means, or leave these rows out.")


def _paths(names: Sequence[str], option: str) -> list[str]:
    return [f"records.{option}", *(f"records.files.{name}.{option}" for name in names)]


def _phrases(text: str) -> list[str]:
    return [phrase for part in text.replace(";", ",").split(",") if (phrase := part.strip())]
