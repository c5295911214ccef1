"""Records in, distributions out."""

from maintopt.fitting.groups import fit
from maintopt.fitting.request import MAX_RECORDS, FitOptions, FitRequest, FitTask
from maintopt.fitting.result import Estimate, FitResult, GroupFit
from maintopt.fitting.text import render_text
from maintopt.fitting.upload import read_records

__all__ = [
    "MAX_RECORDS",
    "Estimate",
    "FitOptions",
    "FitRequest",
    "FitResult",
    "FitTask",
    "GroupFit",
    "fit",
    "read_records",
    "render_text",
]
