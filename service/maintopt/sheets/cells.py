"""What a cell can hold, and how it is read as text."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime, time


@dataclass(frozen=True)
class Fault:
    """A cell whose value cannot be had, such as one that shows #N/A."""

    shown: str
    message: str


CellValue = str | float | datetime
Cell = CellValue | Fault


class UnreadableError(ValueError):
    """One cell cannot be read as its column's kind."""


FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "waar"), True),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "onwaar"), False),
}
"""How people and spreadsheets write yes and no, in lower case."""
_PADDING = " \t\r\n\0\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"
_MISREAD_BYTE_ORDER_MARK = "ï»¿"
_PLAIN_SPACES = str.maketrans("\xa0\u2007\u202f", "   ")
_ERROR_VALUE = re.compile(r"#(N/A|N/D|N/B|NV|Н/Д|[¡¿]?[^\W\d][\w/]*[!?]|#{2,})|Err:5\d\d")
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+(1[1-9]|[2-9]\d)")
# Where Excel splits a CSV file at semicolons, a formula can also start in the middle of one of our cells.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = r"""(?=['" \t\r\n]{0,200}+[=+\-@＝＋－＠])"""
_UNGUARDED, _GUARDED = re.compile(_CELL_START + _FORMULA), re.compile(f"{_CELL_START}'{_FORMULA}")
# A spreadsheet keeps 15 digits of a number.
EXACT_BELOW = 1e15


def keyword(text: str) -> str:
    """A word as programs spell it: 'Failed Before.' gives 'failed_before'."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def header_key(text: str) -> str:
    """What two spellings of a header have in common."""
    return keyword(text.removeprefix(_MISREAD_BYTE_ORDER_MARK)).replace("_", "")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return _UNGUARDED.sub("'", text)


def keep_apostrophes(text: str) -> str:
    """Double an apostrophe that `trimmed` would take for that of `guard`, and so remove on reading."""
    return _GUARDED.sub("''", text)


def trimmed(text: str) -> str:
    """Without padding, and without the apostrophe of `guard`, which Odoo writes too."""
    text = text.strip(_PADDING)
    return _GUARDED.sub("", text).strip(_PADDING) if "'" in text else text


def whole_characters(text: str) -> str:
    """Join the halves of UTF-16 pairs. A lone half is spelt out, so that texts that differ still do."""
    joined = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")
    return joined.encode(errors="backslashreplace").decode()


def flag_cell(is_true: object) -> str:
    return "TRUE" if is_true else "FALSE"


def error_cell(error: str) -> Fault:
    return Fault(error, f"The cell shows the error {error}. Mend its formula, or type the value.")


def shown(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Fault):
        return cell.shown
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.isoformat(" ", "seconds")
    return f"{cell:.0f}" if cell.is_integer() and abs(cell) < EXACT_BELOW else repr(cell).upper()


def quoted(cell: Cell) -> str:
    """A cell as a message cites it."""
    text = shown(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def intact(cell: Cell) -> CellValue:
    if isinstance(cell, Fault):
        raise UnreadableError(cell.message)
    if isinstance(cell, str) and cell[0] in "#E" and _ERROR_VALUE.fullmatch(cell):
        raise UnreadableError(error_cell(cell).message)
    return cell


def read_text(cell: CellValue) -> str:
    text = shown(cell)
    if isinstance(cell, datetime):
        harm = "turned this text into a date"
    elif _ROUNDED_ID.fullmatch(text) or (isinstance(cell, float) and abs(cell) >= EXACT_BELOW):
        harm = "taken this text for a number and rounded it"
    else:
        return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_PLAIN_SPACES))
    raise UnreadableError(f"A spreadsheet has {harm}: {text}. Format the column as text and enter it again.")
