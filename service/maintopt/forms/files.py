"""The questions about files: how to read them, and what their columns and order types mean."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from maintopt.forms import labels
from maintopt.forms.fields import Answers, Field, Form, token
from maintopt.forms.labels import OPTIONS
from maintopt.forms.wording import in_form_words
from maintopt.preview import Survey, guesses, together
from maintopt.preview.guesses import CODED, FIELDS
from maintopt.preview.names import TERMS
from maintopt.preview.survey import Tally
from maintopt.schema import Notice, Output
from maintopt.sheets import header_key
from maintopt.validation import FieldError

_RARE = {"end_date", "count", "upper", "entry", *TERMS}
_FEW_TYPES = 5
"""With more order types than this, the form offers to leave out all that were not chosen."""


class Look(Output):
    """What came of reading a file: a survey, or faults."""

    survey: Survey | None = None
    faults: list[FieldError] | None = None


class FileFields:
    """What must be known before a file can be read at all."""

    def __init__(self, form: Form, name: str) -> None:
        self.name, prefix = name, f"file.{token(name)}"
        self.fields = {
            "worksheet": form.text(
                f"{prefix}.worksheet", OPTIONS["worksheet"], hint="If the workbook has several."
            ),
            "encoding": form.text(
                f"{prefix}.encoding", OPTIONS["encoding"], hint="If letters are garbled: cp1250, …"
            ),
        }
        for option, field in self.fields.items():
            field.paths = _paths([name], option)
        self.error = ""
        self.warnings: list[Notice] = []

    @property
    def options(self) -> dict[str, Any]:
        return {option: field.value for option, field in self.fields.items() if field.value}

    def show(self, look: Look) -> None:
        self.warnings = look.survey.warnings if look.survey else []
        for fault in look.faults or ():
            if fault.field in self.fields:
                self.fields[fault.field].refuse(in_form_words(fault.message))
            else:
                self.error = in_form_words(fault.message)


def reading_options(answers: Answers, name: str) -> dict[str, Any]:
    return FileFields(Form(answers), name).options


class OrderTypeField(NamedTuple):
    tally: Tally
    meaning: Field


class TableFields:
    """Files with the same headers, such as one for each year, are asked about once."""

    def __init__(self, form: Form, surveys: dict[str, Survey]) -> None:
        self._form, self.names = form, list(surveys)
        self.survey = table = together(list(surveys.values()))
        self.key = f"table.{token([column.header for column in table.columns])}"
        guess = guesses.holds(table, {})
        self.holds = form.select(f"{self.key}.holds", "What the rows are", labels.HOLDS, guess=guess)
        self.kind: guesses.Holds = self.holds.value or guess
        self.coded = CODED[self.kind]
        self._ask_columns()
        self._ask_order_types()
        self._ask_rows_to_keep()
        self._ask_modes()
        order = guesses.date_order(table, self.headers)
        self.conventions = {
            "date_order": self._select("date_order", OPTIONS["date_order"], labels.DATE_ORDERS, order),
            "decimal": self._select("decimal", OPTIONS["decimal"], labels.DECIMALS),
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
            "only_rows": {field.label: field.value for field in self.filters if field.value},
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
        self, option: str, label: str, choices: dict[Any, str], guess: Any = None, hint: str = ""
    ) -> Field:
        field = self._form.select(f"{self.key}.{self.kind}.{option}", label, choices, hint=hint, guess=guess)
        field.paths = _paths(self.names, option)
        return field

    def _ask_columns(self) -> None:
        headers = {None: "None"} | {column.header: column.header for column in self.survey.columns}
        guessed = guesses.columns(self.survey, self.kind, {})
        self.columns = {}
        for name in FIELDS[self.kind]:
            label, hint = labels.COLUMNS[name]
            self.columns[name] = self._select(f"columns.{name}", label, headers, guessed.get(name), hint)
        self.headers: dict[str, str] = {name: f.value for name, f in self.columns.items() if f.value}
        self.usual_columns = [field for name, field in self.columns.items() if name not in _RARE]
        self.rare_columns = [field for name, field in self.columns.items() if name in _RARE]

    def _ask_order_types(self) -> None:
        header, meanings = self.headers.get(self.coded), labels.MEANINGS.get(self.kind, {})
        guessed = guesses.event_map(self.survey, self.kind, header)
        choices = {None: "Choose…"} | meanings | labels.IGNORED
        self.order_types = []
        for each in guesses.order_types(self.survey, header):
            option, label = f"means.{token(header, each.value)}", each.value or "(blank)"
            field = self._select(option, label, choices, guessed.get(each.value))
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
                f"event.{token(name, guess)}", label, {None: "Choose…"} | meanings, guess
            )
            self.every_row[name].paths = _paths([name], "event")

    def _ask_rows_to_keep(self) -> None:
        guessed, self.filters = guesses.only_rows(self.survey, self.kind), []
        for place, column in enumerate(self.survey.columns):
            values = guesses.order_types(self.survey, column.header)
            if column.kind != "date" and len(values) > 1 and self.survey.column(column.header) is column:
                choices = {each.value: f"{each.value or '(blank)'} ({each.count:,})" for each in values}
                kept = guessed.get(column.header, ())
                self.filters.append(
                    self._form.ticks(f"{self.key}.keep.{place}", column.header, choices, guess=kept)
                )
                self.filters[-1].paths = _paths(self.names, f"only_rows.{column.header}")

    def _ask_modes(self) -> None:
        self.text: Field | None = None
        self.modes: list[tuple[Field, Field]] = []
        texts = {column.header: column.header for column in self.survey.columns if column.kind == "text"}
        if self.kind == "assets" or not texts:
            return
        guess = guesses.text_column(self.survey)
        self.text = self._select("modes_by_words", "Column with the text", {None: "None"} | texts, guess)
        for row in self._form.rows(f"{self.key}.mode", spare=3):
            title = self._form.text(f"{row}.name", "Failure mode")
            words = self._form.text(
                f"{row}.words", "Its words", hint="With commas between." * (not self.modes)
            )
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
        for name, field in columns.items():
            if (own := self.survey.column(name)) and header_key(name) not in taken:
                field.require(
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
