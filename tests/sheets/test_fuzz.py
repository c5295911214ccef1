"""Whatever the bytes, the reader gives rows or a refusal. What a program wrote, it gives back."""

import csv
import io
import random
import tracemalloc
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from maintopt.sheets import Tab, read_sheet, write_sheet
from maintopt.validation import InvalidInputError
from tests.sheets.exports import EXPORTS
from tests.sheets.samples import COLUMNS, SEEDED, column, listed, refusal, rows, unzipped, workbook, zipped

PIECES = st.sampled_from(
    [
        *"\"',;\t|\r\n\0*=-+.:/% 0123456789eEé٣²",
        "sep=",
        "asset_id",
        "cost",
        "2025",
        "Dec",
        "pm",
        "Total",
        "99:99",
    ]
)
SOUP = st.lists(PIECES, max_size=40).map("".join)
TEXTS = st.text("ab1 ,;\t\n\"'=+-@<>&_x€ü", min_size=1, max_size=12).filter(lambda text: text == text.strip())
BOOK = workbook(["asset_id", "cost", "date"], ["A", 1.5, datetime(2026, 1, 2)], ["B", "=1+1", True])


def looks_like_rows(first_cell, separator, gaps):
    """Such a cell cannot be told from rows between two stray quotes, and is reported as that."""
    *lines, last = first_cell.split("\n")
    return lines and separator not in last and all(line.count(separator) == gaps for line in lines)


def read_or_refuse(data):
    with suppress(InvalidInputError):
        for row in rows(data):
            assert not row.values.keys() & row.problems.keys()
            assert abs(row.values.get("cost", 0)) < float("inf")


@SEEDED
@given(SOUP, st.binary(max_size=8), st.sampled_from(["utf-8", "utf-16", "utf-16-be"]))
def test_any_text_is_read_or_refused(soup, noise, encoding):
    read_or_refuse(f"asset_id,cost,date\n{soup}".encode(encoding) + noise)
    read_or_refuse(noise + soup.encode(encoding))


@SEEDED
@given(st.sampled_from(["", "1", "31.12.2025", "2025-12-31T", "1 Dec 25 1:00"]), st.lists(PIECES, max_size=6))
def test_any_cell_is_a_value_or_a_problem(start, pieces):
    cell = (start + "".join(pieces)).replace('"', "")
    read_or_refuse(listed("date", cell))
    read_or_refuse(listed("cost", cell))


@SEEDED
@given(st.data())
def test_a_damaged_workbook_is_read_or_refused(data):
    def damaged(part):
        at = data.draw(st.integers(0, len(part)))
        patch = data.draw(
            st.binary(max_size=3) | st.sampled_from([b"-1", b"9" * 30, b"s", b"<c/>", b"</row>"])
        )
        return part[:at] + patch + part[at + data.draw(st.integers(0, 3)) :]

    parts = unzipped(BOOK)
    name = data.draw(
        st.sampled_from([name for name in parts if "theme" not in name and "docProps" not in name])
    )
    read_or_refuse(zipped(parts | {name: damaged(parts[name])}))
    read_or_refuse(damaged(BOOK))


PATCHES = [
    *(b"", b"\0", b"\xff", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\xfe\xff\xff\xff", b"\x01\0\0\0"),
    *(
        b"-1",
        b"9" * 30,
        b"1e999",
        b"NaN",
        b'"',
        b"<",
        b">",
        b"&#0;",
        b"&#xD800;",
        b"\\ud800",
        b"[",
        b"{",
        b"}",
    ),
    *(b"<![", b"<!--", b"</table>", b"<table>", b"<tr>", b"<td rowspan=9 colspan=9>", b"</Row>", b"<Row>"),
]
TABLE = [["asset_id", "cost", "date"], ["A", 1.5, "2026-01-02"], ["Bü", 2, 46022]]
SOUND = {format: write(TABLE) for format, write in EXPORTS.items()} | {
    path.name: path.read_bytes() for path in (Path(__file__).parents[1] / "cases/files").glob("saved-by-*")
}


def mutated(data, chance):
    """Damages the file, or a part of it if it is a zip archive."""
    if data.startswith(b"PK") and chance.random() < 0.8:
        parts = unzipped(data)
        name = "content.xml" if "content.xml" in parts else chance.choice(list(parts))
        return zipped(parts | {name: mutated(parts[name], chance)})
    for _ in range(chance.randint(1, 3)):
        at, start = (chance.randint(0, len(data)) for _ in range(2))
        patch = chance.choice([chance.choice(PATCHES), chance.randbytes(2), data[start : start + 20]])
        data = data[:at] + patch + data[at + chance.choice([0, len(patch), len(patch)]) :]
    return data


@pytest.mark.parametrize("format", sorted(SOUND))
def test_a_damaged_export_is_read_or_refused(format):
    for seed in range(150):
        read_or_refuse(mutated(SOUND[format], random.Random(seed)))


@SEEDED
@given(st.lists(st.text('ab ,;\t\n"ü', min_size=1).map("a{}b".format), min_size=1), st.sampled_from(",;\t"))
def test_quoted_text_is_read_as_the_csv_module_wrote_it(texts, separator):
    assume(not any(looks_like_rows(text, separator, 1) for text in texts))
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows([["asset_id", "cost"], *([text, 1] for text in texts)])
    assert column("asset_id", file.getvalue()) == texts


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@SEEDED
@given(st.lists(st.tuples(TEXTS, st.floats(-1e18, 1e18)), min_size=1, max_size=5))
def test_what_we_write_we_read(format, table):
    assume(not any(looks_like_rows(text, ",", 2) for text, _ in table))
    file = io.BytesIO()
    write_sheet(file, format, Tab("Table", ["asset_id", "cost", "event"], [[*row, "x"] for row in table]))
    read = [row.values for row in rows(file.getvalue())]
    assert [row["asset_id"] for row in read] == [text for text, _ in table]
    # XLSX is written with 16 digits, one more than Excel keeps.
    assert [row["cost"] for row in read] == pytest.approx([cost for _, cost in table], rel=1e-15, abs=0)


@SEEDED
@given(st.lists(st.integers(-(10**12), 10**12), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_amounts_are_read_in_every_style(cents, marks):
    texts = [f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in cents]
    assert column("cost", listed("cost", *texts)) == [amount / 100 for amount in cents]


@SEEDED
@given(
    st.lists(st.dates(datetime(1950, 1, 1).date(), datetime(2049, 12, 31).date()), min_size=1),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%m-%d-%Y", "%d.%m.%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]),
)
def test_dates_are_read_right_or_asked_about(days, style):
    data = listed("date", *(day.strftime(style) for day in days))
    has_doubt = all(day.day <= 12 for day in days) and any(day.day != day.month for day in days)
    if has_doubt and style[:5] in ("%d/%m", "%m/%d", "%m-%d"):
        assert refusal(data).field == "date_order"
    else:
        assert [moment.date() for moment in column("date", data)] == days


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_memory_does_not_grow_with_the_file(format, tmp_path):
    def peak(count):
        path = tmp_path / str(count)
        tracemalloc.start()
        with path.open("wb") as file:
            write_sheet(
                file, format, Tab("Table", ["asset_id", "cost"], ([f"{n:05000}", n] for n in range(count)))
            )
        with read_sheet(path, COLUMNS) as sheet:
            assert sum(row.values["cost"] for row in sheet) == count * (count - 1) / 2
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(4000) < 1.3 * peak(1000)
