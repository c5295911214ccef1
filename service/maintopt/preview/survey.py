"""Reads a file of which nothing is known, and counts what its columns hold."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from itertools import count, islice
from typing import IO, Literal

from maintopt.preview.date_order import DateOrder
from maintopt.preview.names import HEADERS, ORDER_STATES
from maintopt.schema import Notice, Output
from maintopt.sheets import (
    Column,
    Limits,
    ReadOptions,
    Sheet,
    TooLargeError,
    header_key,
    keyword,
    kind_of,
    read_sheet,
)
from maintopt.validation import InvalidInputError

MOST_COLUMNS = 1000
MOST_VALUES = 200
"""A column with more holds no order types, sites or states."""
_SAMPLES, _WORDS = 3, 40
_LONGEST_VALUE, _LONGEST_SAMPLE = 200, 80
_ROWS_AT_ONCE = 1000
_WORDS_COUNTED = 5000
"""Rarer words are dropped along the way, which bounds the memory and leaves the commonest."""
_KNOWN = {key for keys in (*HEADERS.values(), ORDER_STATES) for key in keys}
_WORD = re.compile(r"(?<![^_])[^\W\d_]{3,30}(?![^_])")
_IDLE_WORDS = re.compile("and|the|for|from|with|not|off|out|und|der|die|das|den|von|mit|für|nicht|auf|bei")


class Tally(Output):
    value: str
    """As the file has it."""
    count: int
    """The rows that have it."""


class SurveyedColumn(Output):
    """What a column holds."""

    header: str
    """As the file has it."""
    kind: Literal["text", "number", "date"]
    """What most of its first cells are."""
    filled: int
    """The rows in which it is not blank."""
    samples: list[str]
    """Its first few values."""
    values: list[Tally] | None
    """All its values, the commonest first. Null if there are over 200, or long ones."""
    words: list[Tally]
    """Where it holds phrases: the commonest words, for `modes_by_words`."""
    date_order: Literal["dmy", "mdy", "likely_dmy", "likely_mdy", "open"] | None
    """For dates such as 01/02/2026: what they show, or what is likely from their sequence."""


class Survey(Output):
    rows: int
    """Its rows of data."""
    columns: list[SurveyedColumn]
    """From left to right."""
    warnings: list[Notice]
    """About how it was read."""

    def column(self, header: str | None) -> SurveyedColumn | None:
        key = header and (header_key(header) or header)
        return next((c for c in self.columns if (header_key(c.header) or c.header) == key), None)


def survey(file: IO[bytes], options: ReadOptions, limits: Limits, named: Collection[str] = ()) -> Survey:
    """`named` are headers that the user has spoken of. Raises `InvalidInputError` as `read_sheet` does."""
    with _open(file, options, limits, _KNOWN | set(map(header_key, named))) as sheet:
        if len(headers := sheet.headers) > MOST_COLUMNS:
            message = f"The file has over {MOST_COLUMNS:,} columns. Export only those that are needed."
            raise TooLargeError.about("file", message)
        counters, rows = {name: _Counter() for name in headers}, iter(sheet)
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            cells = defaultdict(list)
            for row in some:
                for name, value in {**row.values, **row.unread}.items():
                    cells[name].append(str(value))
            for name, texts in cells.items():
                counters[name].add(texts)
        columns = [counters[name].result(header) for name, header in headers.items()]
        return Survey(rows=len(sheet), columns=columns, warnings=sheet.warnings)


def together(surveys: Sequence[Survey]) -> Survey:
    """Of files with the same headers, as if they were one."""
    columns = []
    for alike in zip(*(each.columns for each in surveys), strict=True):
        values = _added([column.values or [] for column in alike])
        listed = len(values) <= MOST_VALUES and all(column.values is not None for column in alike)
        sums = {"filled": sum(column.filled for column in alike), "values": values if listed else None}
        sums["words"] = _added([column.words for column in alike])[:_WORDS]
        columns.append(max(alike, key=lambda column: column.filled).model_copy(update=sums))
    return Survey(rows=sum(each.rows for each in surveys), columns=columns, warnings=[])


def _added(lists: list[list[Tally]]) -> list[Tally]:
    return _tallies(sum((Counter({each.value: each.count for each in some}) for some in lists), Counter()))


def _tallies(counts: Counter[str], most: int | None = None) -> list[Tally]:
    return [Tally(value=value, count=times) for value, times in counts.most_common(most)]


def _open(file: IO[bytes], options: ReadOptions, limits: Limits, known: set[str]) -> Sheet:
    """The header is the row with most known names. A single known name may be part of a title, so with
    fewer than two, the header is the row with most texts."""

    def read(is_header: Callable[[str], bool]) -> Sheet:
        numbers = count()  # Each gets a name of its own, since a header may come twice.
        file.seek(0)
        return read_sheet(
            file,
            [Column("Equipment"), Column("Date")],
            options,
            limits,
            recognise=lambda text: [Column(f"\0{next(numbers)}")] if is_header(text) else [],
        )

    try:
        if len((sheet := read(lambda text: header_key(text) in known)).columns) > 1:
            return sheet
        sheet.close()
    except InvalidInputError as error:
        if not error.errors[0].message.startswith(("No header", "There are no rows")):
            raise
    return read(lambda text: kind_of(text) == "text" and not text.endswith(":"))


class _Counter:
    """One column's counts, in bounded memory."""

    def __init__(self) -> None:
        self._filled = 0
        self._values: Counter[str] | None = Counter()
        self._words: Counter[str] = Counter()
        self._order = DateOrder()

    def add(self, texts: list[str]) -> None:
        counts = Counter(texts)
        if not self._filled:
            first = list(islice(counts, MOST_VALUES))
            self._samples = [text[:_LONGEST_SAMPLE] for text in first[:_SAMPLES]]
            [(self._kind, _)] = Counter(map(kind_of, first)).most_common(1)
            self._has_phrases = self._kind == "text" and any(" " in text for text in first)
        self._filled += len(texts)
        if self._values is not None:
            self._values.update(counts)
            if len(self._values) > MOST_VALUES or max(map(len, counts)) > _LONGEST_VALUE:
                self._values = None
        if self._kind == "date":
            self._order.observe(texts)
        if self._has_phrases:
            for text, times in counts.items():
                for word in dict.fromkeys(_WORD.findall(keyword(text))):
                    self._words[word] += times
            if len(self._words) > 2 * _WORDS_COUNTED:
                self._words = Counter(dict(self._words.most_common(_WORDS_COUNTED)))

    def result(self, header: str) -> SurveyedColumn:
        words = Counter({word: n for word, n in self._words.items() if not _IDLE_WORDS.fullmatch(word)})
        return SurveyedColumn(
            header=header,
            kind=self._kind if self._filled else "text",
            filled=self._filled,
            samples=self._samples if self._filled else [],
            values=None if self._values is None else _tallies(self._values),
            words=_tallies(words, _WORDS),
            date_order=self._order.verdict(),
        )
