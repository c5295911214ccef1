"""Inspection, replacement and spare-ordering policies at the lowest long-run cost.

The names here are the public Python interface. The packages below them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from maintopt.version import __version__

if TYPE_CHECKING:
    from maintopt.advice import Result, Scenario, optimize
    from maintopt.fitting import FitRequest, FitResult, fit
    from maintopt.plans import PlanRequest, PlanResult, plan
    from maintopt.studies import StudyRequest, StudyResult, study
    from maintopt.validation import InvalidInputError

__all__ = [
    "FitRequest",
    "FitResult",
    "InvalidInputError",
    "PlanRequest",
    "PlanResult",
    "Result",
    "Scenario",
    "StudyRequest",
    "StudyResult",
    "__version__",
    "fit",
    "optimize",
    "plan",
    "study",
]
_HOMES = {
    "advice": ("Result", "Scenario", "optimize"),
    "fitting": ("FitRequest", "FitResult", "fit"),
    "plans": ("PlanRequest", "PlanResult", "plan"),
    "studies": ("StudyRequest", "StudyResult", "study"),
    "validation": ("InvalidInputError",),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line can set NumPy's threads and start its workers first."""
    if name not in __all__:
        raise AttributeError(f"module 'maintopt' has no attribute {name!r}")
    home = next(home for home, names in _HOMES.items() if name in names)
    globals()[name] = getattr(import_module(f"maintopt.{home}"), name)
    return globals()[name]
