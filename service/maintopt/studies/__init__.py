"""Records and four plain costs in, advice for every asset out."""

from maintopt.studies.export import write_assets
from maintopt.studies.layout import StudyLayout
from maintopt.studies.local import LocalStudy, study
from maintopt.studies.reading import lay_out, lay_out_files, load_study
from maintopt.studies.request import StudyOptions, StudyRequest
from maintopt.studies.result import StudyResult

__all__ = [
    "LocalStudy",
    "StudyLayout",
    "StudyOptions",
    "StudyRequest",
    "StudyResult",
    "lay_out",
    "lay_out_files",
    "load_study",
    "study",
    "write_assets",
]
