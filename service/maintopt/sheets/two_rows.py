"""Headers of two rows: a heading over several columns, or a technical name over its caption."""

import re
from dataclasses import replace

from maintopt.notices import notice
from maintopt.sheets.cells import Cell, quoted, shown
from maintopt.sheets.grid import GridRow
from maintopt.sheets.header import LONGEST_HEADER, Column, Header, Recognise, kind_of

# Longer pairs of rows are not tried as a header, since it is slow to tell a label from a value.
_MOST_LABELS = 1000
_DIGIT = re.compile(r"\d")
_NO_VALUE = re.compile(r"\W*|n/?a|nan|null|none|unknown|tbd|#.*", re.IGNORECASE)


def with_both_rows(upper: Header, lower: Header, recognise: Recognise) -> Header | None:
    """A column goes by both of its labels, else by the lower one, else by the upper one."""
    top, bottom = upper.record.cells, lower.record.cells
    if lower.record.line != upper.record.line + 1 or len(top) + len(bottom) > _MOST_LABELS:
        return None
    if not all(map(_is_label, (*top.values(), *bottom.values()))):
        return None
    labels = _joined(upper.record, lower.record)
    by_both: list[tuple[int, Column]] = []
    heading = ""
    for place in labels:
        # A heading that is merged across columns is stored in the first of them.
        heading = shown(top.get(place, heading))
        if heading and place in bottom and (named := recognise(both := f"{heading} {shown(bottom[place])}")):
            by_both += [(place, column) for column in named]
            labels[place] = both
    # 'Site' in a title, above the column of order numbers, names no column.
    is_header = upper.score >= lower.score or bottom.keys() <= top.keys()
    by_upper = [
        (at, column) for at, column in upper.columns if is_header or column.header or at not in bottom
    ]
    columns = by_both
    for found in (lower.columns, by_upper):
        places, names = {place for place, _ in columns}, {column.name for _, column in columns}
        columns = columns + [
            (at, column) for at, column in found if at not in places and column.name not in names
        ]
    header = _of_two(upper, lower.record, labels)
    return replace(header, columns=sorted(columns, key=lambda pair: pair[0]), has_rows=lower.has_rows)


def with_captions(header: Header, below: list[GridRow]) -> Header:
    """Takes in the next row if it only says in other words what the columns are."""
    if len(below) < 2 or below[0].line != header.record.line + 1:
        return header
    second, rows = below[0], [record for record in below[1:] if record.cells != below[0].cells]
    captions = {at: shown(second.cells[at]) for at, _ in header.columns if at in second.cells}
    if not captions or not all(map(_is_label, second.cells.values())):
        return header
    # Unlike a value, a caption has no digits, and never comes again in its column.
    if any(_DIGIT.search(caption) or _NO_VALUE.fullmatch(caption) for caption in captions.values()):
        return header
    if any(row.cells.get(at) == caption for row in rows for at, caption in captions.items()):
        return header
    divides_a_heading = not second.cells.keys() <= header.record.cells.keys()
    if not (divides_a_heading or _names_numbers_and_texts(header, second, rows)):
        return header
    message = (
        f"Line {second.line} was read as a second row of the header: "
        f"{', '.join(map(quoted, list(captions.values())[:10]))}. A unit that it names is not converted."
    )
    both = _of_two(header, second, second.cells | header.record.cells)
    return replace(both, warnings=[notice("second_header_row", message)])


def _names_numbers_and_texts(header: Header, second: GridRow, rows: list[GridRow]) -> bool:
    """Whether the row has captions over columns of text too, and not only over numbers or dates. A row of
    units alone is left as a faulty row of data, so that nobody thinks that the units were converted."""
    texts = {at for at, column in header.columns if column.kind == "text"}
    typed = ({at for at, _ in header.columns} - texts) & second.cells.keys()
    over_digits = any(_DIGIT.search(shown(row.cells.get(at, ""))) for row in rows for at in typed)
    return over_digits and not (texts and texts.isdisjoint(second.cells))


def _is_label(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) <= LONGEST_HEADER and kind_of(cell) == "text"


def _joined(upper: GridRow, lower: GridRow) -> dict[int, Cell]:
    places = sorted(upper.cells.keys() | lower.cells.keys())
    return {at: " ".join(shown(row.cells[at]) for row in (upper, lower) if at in row.cells) for at in places}


def _of_two(upper: Header, lower: GridRow, labels: dict[int, Cell]) -> Header:
    record = GridRow(lower.line, dict(sorted(labels.items())), max(upper.record.width, lower.width))
    return replace(upper, record=record, rows=(upper.record, lower))
