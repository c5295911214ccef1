"""Records and four plain costs in, advice for every asset out."""

from maintopt.studies.export import write_assets
from maintopt.studies.local import LocalStudy, study
from maintopt.studies.plan import Plan
from maintopt.studies.reading import load_study, plan_of, plan_of_files
from maintopt.studies.request import StudyOptions, StudyRequest
from maintopt.studies.result import StudyResult

__all__ = [
    "LocalStudy",
    "Plan",
    "StudyOptions",
    "StudyRequest",
    "StudyResult",
    "load_study",
    "plan_of",
    "plan_of_files",
    "study",
    "write_assets",
]
