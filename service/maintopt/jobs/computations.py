"""What a worker computes for each kind of run, from its stored input: for a batch, that of a row."""

from collections.abc import Callable
from typing import Any

import scipy.special  # noqa: F401  SciPy loads it on first use, which would delay the first run.
from pydantic import BaseModel

from maintopt.advice import optimize, row_optimizer
from maintopt.fitting import FitTask, fit
from maintopt.store.runs import Kind
from maintopt.validation import parse

COMPUTATIONS: dict[Kind, Callable[[Any], BaseModel]] = {
    "optimization": optimize,
    "batch": row_optimizer(),
    "fit": lambda given: fit(parse(FitTask, given)),
}
