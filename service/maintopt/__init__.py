"""Inspection, replacement and spare-ordering policies at the lowest long-run cost.

The names here are the public Python interface. The packages below them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from maintopt.version import __version__

if TYPE_CHECKING:
    from maintopt.advice import Result, Scenario, optimize
    from maintopt.validation import InvalidInputError

__all__ = ["InvalidInputError", "Result", "Scenario", "__version__", "optimize"]


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line can set NumPy's threads and start its workers first."""
    if name not in __all__:
        raise AttributeError(f"module 'maintopt' has no attribute {name!r}")
    home = "validation" if name == "InvalidInputError" else "advice"
    globals()[name] = getattr(import_module(f"maintopt.{home}"), name)
    return globals()[name]
