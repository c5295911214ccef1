"""What a worker computes for each kind of run, from its stored input."""

from collections.abc import Callable
from typing import Any

import scipy.special  # noqa: F401  SciPy loads it on first use, which would delay the first run.
from pydantic import BaseModel

from maintopt.advice import optimize
from maintopt.fitting import FitTask, fit
from maintopt.store.runs import Kind
from maintopt.validation import parse

COMPUTATIONS: dict[Kind, Callable[[Any], BaseModel]] = {
    "optimization": optimize,
    "fit": lambda given: fit(parse(FitTask, given)),
}
