"""Records and four plain costs in, advice for every asset out."""

from maintopt.studies.request import StudyOptions, StudyRequest
from maintopt.studies.result import StudyResult

__all__ = ["StudyOptions", "StudyRequest", "StudyResult"]
