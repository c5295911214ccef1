"""The cells of a file by row and column, before anything is known of their meaning."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple

from maintopt.sheets.cells import Cell
from maintopt.sheets.dates import WINDOWS_EPOCH

MOST_COLUMNS = 16_384
MOST_ROWS = 1_048_576
LONGEST_ROW = 1_000_000


class Record(NamedTuple):
    line: int
    cells: dict[int, Cell]
    """By column, from 0. Blank cells are left out."""
    width: int = 0
    """How many cells a text file has in this row, blank ones too."""


class Grid(ABC):
    """One place where the table may be: a worksheet, or a text file split at one separator."""

    name = ""
    separator = ""
    epoch = WINDOWS_EPOCH
    is_text = False
    """Whether the file is decoded text, in which no cell is marked as a date."""
    encoding_is_assumed = False
    ends_in_mid_line = False

    def __init__(self) -> None:
        self.merges: dict[int, list[tuple[int, int]]] = {}
        """For the first line of cells merged downwards: their column and last line. Filled by `records`."""

    @abstractmethod
    def records(self) -> Generator[Record]: ...
