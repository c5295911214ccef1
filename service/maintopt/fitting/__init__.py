"""Records in, distributions out."""

from maintopt.fitting.groups import fit
from maintopt.fitting.request import MAX_RECORDS, FitOptions, FitRequest, FitTask
from maintopt.fitting.result import FitResult
from maintopt.fitting.text import render_text
from maintopt.fitting.upload import read_records

__all__ = [
    "MAX_RECORDS",
    "FitOptions",
    "FitRequest",
    "FitResult",
    "FitTask",
    "fit",
    "read_records",
    "render_text",
]
