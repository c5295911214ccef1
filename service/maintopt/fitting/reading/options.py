"""How to read a fit's files."""

from collections.abc import Collection, Sequence
from typing import IO, Annotated, Literal

from pydantic import AfterValidator, Field

from maintopt.fitting.records import EventKind, LifeStatus
from maintopt.fitting.request import FitSettings
from maintopt.schema import Input, Label, NamedFile, suggestion
from maintopt.sheets import ReadOptions, keyword
from maintopt.validation import InvalidInputError

MAX_FILES = 50

ColumnName = Literal[
    "time",
    "status",
    "count",
    "upper",
    "entry",
    "asset_id",
    "site",
    "date",
    "event",
    "group",
    "failure_mode",
    "meter",
    "end_date",
    "level",
    "cost",
    "hours",
    "installed_on",
    "removed_on",
]


def _has_a_word(phrase: str) -> str:
    if not keyword(phrase):
        raise ValueError("Must hold a letter or a digit.")
    return phrase


_Phrases = Annotated[list[Annotated[Label, AfterValidator(_has_a_word)]], Field(min_length=1, max_length=200)]


class ModesByWords(Input):
    """Tells failure modes apart by the words in an order's text."""

    column: Label
    """The header of the text."""
    modes: Annotated[dict[Label, _Phrases], Field(min_length=1, max_length=200)]
    """The words or phrases of each mode. A row gets the first mode that has a whole one in its text."""


class FileOptions(ReadOptions):
    """How to read one file."""

    columns: dict[ColumnName, Label] = Field(default={})
    """The file's header for each of our fields, such as `{"asset_id": "Equipment"}`."""
    event_map: dict[str, Literal[EventKind, LifeStatus, "ignore"]] = Field(default={})
    """What the file's events (or statuses) mean, such as `{"PM02": "failure", "PM09": "ignore"}`."""
    event: Literal[EventKind, LifeStatus] | None = None
    """What every row is, in a file that has no column for it."""
    only_rows: Annotated[dict[Label, list[str]], Field(max_length=20)] = Field(default={})
    """Reads only the rows with one of these values under each of these headers, such as
    `{"Status": ["Completed"]}`, which leaves out planned and cancelled orders."""
    modes_by_words: ModesByWords | None = None
    """Gives each row a failure mode from its text. Events with none of the words are left out."""


class FitOptions(FileOptions, FitSettings):
    """How to read and fit files. One with our own column names and events needs only `time_unit`."""

    files: Annotated[dict[str, FileOptions], Field(max_length=MAX_FILES)] = Field(default={})
    """By a file's name, the options that differ for it. Each takes the place of the general one. A name
    such as `plant.xlsx#Register` reads that worksheet, so one workbook can give several tables."""


def tables_in(
    files: Sequence[NamedFile], spoken_of: Collection[str], path: str, *, distinct: bool = False
) -> list[tuple[str, str, IO[bytes]]]:
    """The name of each table, with that of its file and the file. `spoken_of` are the keys of the option at
    `path`. Two files may share a name, unless it is spoken of or all must be `distinct`."""
    tables = []
    for name, file in files:
        worksheets = [key for key in spoken_of if key.startswith(f"{name}#")]
        own = [name, *worksheets] if name in spoken_of or not worksheets else worksheets
        tables += [(table, name, file) for table in own]
    names = [table for table, _, _ in tables]
    for name in [*names, *spoken_of] if distinct else spoken_of:
        if name not in names:
            message = f"No file of this name was sent. {suggestion(name, names)}"
            raise InvalidInputError.about(f"{path}.{name}", message)
        if names.count(name) > 1:
            raise InvalidInputError.about("file", f"Two files are called {name!r}. Rename one.")
    return tables


def worksheet_in(table: str, name: str) -> dict[str, str]:
    """The option that the name of one of a file's tables implies."""
    return {"worksheet": table[len(name) + 1 :]} if table != name else {}
