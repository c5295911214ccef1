"""The preview of an upload: each file's columns, and the options with our guesses filled in."""

from collections.abc import Iterator, Sequence
from typing import Any

from maintopt.fitting.reading.options import tables_in, worksheet_in
from maintopt.fitting.reading.vocabulary import folded
from maintopt.preview import guesses
from maintopt.preview.guesses import CODED, Holds
from maintopt.preview.survey import Survey, SurveyedColumn, Tally, survey
from maintopt.schema import Input, NamedFile, Output
from maintopt.sheets import Limits
from maintopt.studies.request import StudyFileOptions, StudyOptions, StudyRecordsOptions
from maintopt.units import TimeUnit
from maintopt.validation import FieldError, InvalidInputError, parse

_OF_A_FILE = StudyFileOptions.model_fields
_NEEDED: dict[Holds, tuple[str, ...]] = {
    "events": ("asset_id", "date", "event"),
    "lifetimes": ("time", "status"),
    "assets": ("asset_id",),
}


class OrderType(Tally):
    """A value of the column that says what each row is. A blank is an empty text."""

    meaning: str | None
    """As given or guessed. Null where its words do not tell."""


class PreviewedFile(Survey):
    """What one file holds."""

    name: str
    """As it was sent."""
    holds: Holds
    """What it is taken for: a history, a life table or a register."""
    order_types: list[OrderType]
    """Of the column for `event`, or a life table's `status`, among all rows."""


class Preview(Output):
    """What the files hold, and how a study might read them."""

    files: list[PreviewedFile]
    """In the order in which they were sent."""
    options: dict[str, Any]
    """The options as sent, with our guesses added. Check them, add the costs, and send them with a study."""
    guessed: list[str]
    """The paths in `options` of what we guessed."""
    questions: list[FieldError]
    """What the records need and we cannot guess, by its path in `options`."""


class _Records(StudyRecordsOptions):
    time_unit: TimeUnit | None = None  # type: ignore[assignment]


class _SomeOptions(StudyOptions):
    records: _Records = _Records()


class _Sent(Input):
    options: _SomeOptions


def preview(files: Sequence[NamedFile], sent: object, limits: Limits) -> Preview:
    """`sent` are a study's options, or some of them, as decoded JSON."""
    given = parse(_Sent, {"options": sent}).options
    records, options = given.records, given.model_dump(mode="json", exclude_unset=True)
    filled = options.setdefault("records", {})
    tables = tables_in(files, records.files, "options.records.files", distinct=True)
    surveyed = []
    for name, file_name, file in tables:
        is_own = len(tables) > 1 or name in records.files
        own = filled.setdefault("files", {}).setdefault(name, {}) if is_own else filled
        path = f"records.files.{name}" if is_own else "records"
        said = filled | worksheet_in(name, file_name) | own
        reading = parse(StudyFileOptions, {k: v for k, v in said.items() if k in _OF_A_FILE})
        try:
            table = survey(file, reading, limits, [*reading.columns.values(), *reading.only_rows])
        except InvalidInputError as error:
            raise type(error)([_about(name, path, fault) for fault in error.errors]) from None
        surveyed.append((name, path, own, table, reading))
    ids = guesses.ids_in_orders((table, dict[Any, str](reading.columns)) for *_, table, reading in surveyed)
    shown, guessed, questions, headers = [], [], [], []
    for name, path, own, table, reading in surveyed:
        guess = _Guess(table, reading, ids)
        own |= guess.options
        guessed += [f"{path}.{field}" for field in guess.guessed]
        questions += [FieldError(field=f"{path}.{field}", message=why) for field, why in guess.questions()]
        shown.append(PreviewedFile(**dict(table), name=name, holds=guess.holds, order_types=guess.types))
        headers.append((guess.holds, guess.columns))
    if not records.time_unit and (unit := guesses.time_unit(headers)):
        filled["time_unit"] = unit
        guessed.append("records.time_unit")
    elif not records.time_unit:
        why = "Give the unit of the ages. Hours of running are operating_hour, and hours of the clock hour."
        questions.append(FieldError(field="records.time_unit", message=why))
    return Preview(files=shown, options=options, guessed=guessed, questions=questions)


def _about(name: str, path: str, fault: FieldError) -> FieldError:
    field = f"options.{path}.{fault.field}" if fault.field in _OF_A_FILE else "file"
    return FieldError(field=field, message=f"In {name!r}: {fault.message}")


class _Guess:
    """One file's options. What the user gave always stands."""

    def __init__(self, table: Survey, given: StudyFileOptions, ids: SurveyedColumn | None) -> None:
        self._table, self._event = table, given.event
        named: dict[Any, str] = given.columns
        self.holds = guesses.holds(table, named, given.event)
        self._coded = CODED[self.holds]
        self.columns = guesses.columns(table, self.holds, named, ids)
        if given.event and self._coded not in named:
            self.columns.pop(self._coded, None)
        header = self.columns.get(self._coded)
        said = {folded(value): meaning for value, meaning in given.event_map.items()}
        meanings = {
            v: m for v, m in guesses.event_map(table, self.holds, header).items() if folded(v) not in said
        }
        self.types = [
            OrderType(**dict(each), meaning=said.get(folded(each.value)) or meanings.get(each.value))
            for each in guesses.order_types(table, header)
        ]
        self.options: dict[str, Any] = {"columns": self.columns}
        self.guessed = [f"columns.{field}" for field in self.columns if field not in named]
        if meanings:
            self.options["event_map"] = given.event_map | meanings
            self.guessed += [f"event_map.{value}" for value in meanings]
        self._order = None if given.date_order else guesses.date_order(table, self.columns)
        kept = None if "only_rows" in given.model_fields_set else guesses.only_rows(table, self.holds)
        for option, value in (("only_rows", kept), ("date_order", self._order != "open" and self._order)):
            if value:
                self.options[option] = value
                self.guessed.append(option)

    def questions(self) -> Iterator[tuple[str, str]]:
        answered = {*self.columns, self._event and self._coded, "meter" in self.columns and "date"}
        for field in _NEEDED[self.holds]:
            if field not in answered:
                other = ", or say in `event` what every row is" * (field == self._coded)
                yield f"columns.{field}", f"Name the column that holds the {field}{other}."
        for field, header in self.columns.items():
            if not (column := self._table.column(header)):
                yield f"columns.{field}", f"The file has no column {header!r}."
            elif field == self._coded and column.values is None:
                yield f"columns.{field}", f"Column {header!r} has too many different values to list."
        for each in self.types:
            if each.value and not each.meaning:
                yield f"event_map.{each.value}", f"Say what {each.value!r} means, or map it to ignore."
        if self._order == "open":
            yield "date_order", "Nothing tells whether the day comes first (dmy) or the month (mdy)."
