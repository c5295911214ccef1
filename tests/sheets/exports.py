"""Writes a table of texts and numbers in each format that systems export."""

import gzip
import json
import quopri
from html import escape
from struct import pack

from tests.sheets.samples import zipped


def as_csv(table):
    return "".join(",".join(map(str, row)) + "\n" for row in table).encode()


def as_json(table):
    return json.dumps({"value": [dict(zip(table[0], row, strict=True)) for row in table[1:]]}).encode()


def as_web_page(table):
    rows = ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in table)
    return ("<html><table>" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table></html>").encode()


def as_web_archive(table):
    return (
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related;\r\n boundary="=_Part"\r\n\r\nA note\r\n'
        b"--=_Part\r\nContent-Type: text/html\r\n\r\n<html><frameset></frameset></html>\r\n"
        b"--=_Part\r\nContent-Transfer-Encoding: quoted-printable\r\nContent-Type: text/html\r\n\r\n"
        + quopri.encodestring(as_web_page(table))
        + b"\r\n--=_Part--\r\n"
    )


def xml_2003(rows, before="", after=""):
    return (
        '<?xml version="1.0"?>\n<Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
        f'{before}<Worksheet ss:Name="Orders"><Table>\n{rows}</Table></Worksheet>{after}</Workbook>'
    ).encode()


def xml_2003_rows(table):
    def cell(value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell><Data ss:Type="{kind}">{escape(str(value))}</Data></Cell>'

    return "".join(f"<Row>{''.join(map(cell, row))}</Row>\n" for row in table)


def ods(rows):
    content = f'<office:document-content><table:table table:name="Orders">{rows}</table:table>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": f"{content}</office:document-content>"})


def ods_cell(value, more=""):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    text = f"<text:p>{escape(str(value))}</text:p>"
    return f"<table:table-cell office:value-type={kind} {more}>{text}</table:table-cell>"


def ods_rows(table):
    return "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in table)


def wide(text):
    letters = text.encode("utf-16-le")
    return pack("<I", len(letters) // 2) + letters


def brt(code, data=b""):
    def varint(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)

    return varint(code) + varint(len(data)) + data


def xlsb_rows(table):
    def cell(place, value):
        start = pack("<II", place, 0)
        return brt(6, start + wide(value)) if isinstance(value, str) else brt(5, start + pack("<d", value))

    return b"".join(
        brt(0, pack("<I13x", line)) + b"".join(cell(*each) for each in enumerate(row))
        for line, row in enumerate(table)
    )


def xlsb(rows, after=b"", strings=(), from_1904=False):
    """Style 1 is a date, and style 2 pads to six digits."""
    parts = {
        "worksheet": "worksheets/sheet1.bin",
        "styles": "styles.bin",
        "sharedStrings": "sharedStrings.bin",
    }
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = "".join(
        f'<Relationship Id="{n}" Type="{kinds}/{n}" Target="{path}"/>' for n, path in parts.items()
    )
    styles = [brt(47, pack("<HH12x", 0, number)) for number in (0, 14, 164)]
    sheet = brt(156, pack("<II", 0, 1) + wide("worksheet") + wide("Orders"))
    own_format = brt(615, pack("<I", 1)) + brt(44, pack("<H", 164) + wide("000000")) + brt(616)
    texts = b"".join(brt(19, b"\0" + wide(text)) for text in strings)
    return zipped(
        {
            "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
            "xl/workbook.bin": brt(153, pack("<I8x", from_1904))
            + brt(143)
            + sheet
            + brt(144)
            + brt(157, bytes(26)),
            "xl/styles.bin": own_format + styles[1] + brt(617, pack("<I", 3)) + b"".join(styles) + brt(618),
            "xl/sharedStrings.bin": brt(159, pack("<II", len(strings), len(strings))) + texts + brt(160),
            "xl/worksheets/sheet1.bin": brt(148, bytes(16)) + brt(145) + rows + brt(146) + after,
        }
    )


def as_bare_xls(table):
    """The records with no container, as many web systems write them."""

    def cell(line, place, value):
        if isinstance(value, str):
            text = value.encode("latin-1")
            return pack("<6H", 0x204, 8 + len(text), line, place, 0, len(text)) + text
        return pack("<5Hd", 0x203, 14, line, place, 0, value)

    cells = (cell(line, *each) for line, row in enumerate(table) for each in enumerate(row))
    return pack("<6H", 0x809, 8, 0, 0x10, 0, 0) + b"".join(cells) + pack("<2H", 0x0A, 0)


EXPORTS = {
    "json": as_json,
    "web page": as_web_page,
    "web archive": as_web_archive,
    "xml 2003": lambda table: xml_2003(xml_2003_rows(table)),
    "ods": lambda table: ods(ods_rows(table)),
    "xlsb": lambda table: xlsb(xlsb_rows(table)),
    "bare xls": as_bare_xls,
    "zip": lambda table: zipped({"a/": "", "a/orders.csv": as_csv(table), "__MACOSX/a/._orders.csv": "x"}),
    "gzip": lambda table: gzip.compress(as_csv(table), mtime=0),
}
