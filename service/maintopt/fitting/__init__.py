"""Records in, distributions out."""

from maintopt.fitting.groups import fit
from maintopt.fitting.reading.options import MAX_FILES, FitOptions
from maintopt.fitting.reading.upload import read_files
from maintopt.fitting.request import MAX_RECORDS, FitRequest, SourcedRequest, load_request
from maintopt.fitting.result import FitResult

__all__ = [
    "MAX_FILES",
    "MAX_RECORDS",
    "FitOptions",
    "FitRequest",
    "FitResult",
    "SourcedRequest",
    "fit",
    "load_request",
    "read_files",
]
