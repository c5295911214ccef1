"""Records in, distributions out."""

from maintopt.fitting.request import FitOptions, FitRequest, FitTask
from maintopt.fitting.result import Estimate, FitResult, GroupFit

__all__ = ["Estimate", "FitOptions", "FitRequest", "FitResult", "FitTask", "GroupFit"]
