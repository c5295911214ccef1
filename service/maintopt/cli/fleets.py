"""Runs a fleet on this machine, with no server and no database."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from maintopt.advice import Result, row_optimizer
from maintopt.cli.pool import in_processes
from maintopt.cli.processes import cores
from maintopt.fleet import FleetRow, Outcome
from maintopt.validation import FieldError, InvalidInputError

# Starting a process takes longer than a few rows do.
_FEWEST_FOR_PROCESSES = 10
_MOST_ON_WINDOWS = 61
_OF_THIS_PROCESS = row_optimizer()


def run_fleet(
    rows: Iterable[FleetRow], *, total: int | None = None, workers: int | None = None
) -> Iterator[Outcome]:
    """The outcome of each row, in order. By default it uses all cores. It shows a bar on a terminal."""
    workers = workers or (min(cores(), _MOST_ON_WINDOWS) if sys.platform == "win32" else cores())
    waiting = map(_waiting, rows)
    if workers == 1 or (total is not None and total < _FEWEST_FOR_PROCESSES):
        optimize = row_optimizer()
        outcomes = (_run(outcome, optimize) for outcome in waiting)
    else:
        outcomes = in_processes(_run, waiting, total, workers)
    with closing(outcomes):
        yield from tqdm(outcomes, total=total, unit=" rows", disable=None)


def _waiting(row: FleetRow) -> Outcome:
    if row.scenario is None:
        return Outcome(row.row, "rejected", cells=row.cells, errors=row.rejections)
    return Outcome(row.row, "queued", row.given, row.cells)


def _run(outcome: Outcome, optimize: Callable[[Any], Result] = _OF_THIS_PROCESS) -> Outcome:
    if outcome.scenario is None:
        return outcome
    try:
        result = optimize(outcome.scenario)
    except InvalidInputError as error:
        return replace(outcome, status="failed", errors=error.errors)
    except Exception as error:  # One row must not cost the user all the others.
        message = f"The computation failed: {type(error).__name__}: {error}"
        return replace(outcome, status="failed", errors=[FieldError(field="", message=message)])
    return replace(outcome, status="succeeded", result=result.model_dump(mode="json"))
