"""The cells of a file by row and column, before anything is known of their meaning."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple

from maintopt.schema import Notice
from maintopt.sheets.cells import Cell
from maintopt.sheets.dates import WINDOWS_EPOCH

MOST_COLUMNS = 16_384
MOST_ROWS = 1_048_576
LONGEST_ROW = 1_000_000


class GridRow(NamedTuple):
    line: int
    cells: dict[int, Cell]
    """By column, from 0. Blank cells are left out."""
    width: int = 0
    """How many cells a text file has in this row, blank ones too."""
    size: int = 0
    """How many characters a workbook's row holds, which can be far more than it takes in the file."""


class Grid(ABC):
    """One place where the table may be: a worksheet, or a text file split at one separator."""

    name = ""
    is_visible = True
    has_named_fields = False
    """Whether the first record is known to be the header, and the whole of it."""
    separator = ""
    has_points = False
    """Whether its format prescribes decimal points."""
    epoch = WINDOWS_EPOCH
    is_text = False
    """Whether the file is text that we decode, and not a workbook."""
    encoding_is_assumed = False
    ends_in_mid_line = False

    def __init__(self) -> None:
        self.merges: dict[int, dict[int, int]] = {}
        """For the first line of cells merged downwards: their last line, by column. Filled by `records`."""
        self.warnings: list[Notice] = []

    def merge(self, top: int, place: int, bottom: int) -> None:
        if bottom > top:
            self.merges.setdefault(top, {})[place] = bottom

    @abstractmethod
    def records(self) -> Generator[GridRow]: ...
