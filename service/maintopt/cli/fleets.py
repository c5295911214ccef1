"""Runs a fleet on this machine, with no server and no database."""

import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from maintopt.advice import Result, row_optimizer
from maintopt.cli.pool import in_processes
from maintopt.cli.processes import cores
from maintopt.fleet import FleetRow, RowOutcome
from maintopt.validation import FieldError, InvalidInputError

_TO_START, _TO_SEND = 1.0, 0.0005
"""About the seconds that it takes to start a process, and to pass it a row and get the result."""
_MOST_ON_WINDOWS = 61
_OF_THIS_PROCESS = row_optimizer()


def run_fleet(
    rows: Iterable[FleetRow], *, total: int | None = None, workers: int | None = None
) -> Iterator[RowOutcome]:
    """The outcome of each row, in order. By default on all cores, if that pays. A terminal gets a bar."""
    outcomes = _outcomes(map(_waiting, rows), total, workers)
    with closing(outcomes):
        yield from tqdm(outcomes, total=total, unit=" rows", disable=None)


def _outcomes(waiting: Iterator[RowOutcome], total: int | None, workers: int | None) -> Generator[RowOutcome]:
    """Unless processes are asked for, they start only once the rows have shown that they would pay."""
    processes = workers or (min(cores(), _MOST_ON_WINDOWS) if sys.platform == "win32" else cores())
    optimize, lost = row_optimizer(), 0.0
    while processes == 1 or (workers is None and lost < _TO_START):
        if (outcome := next(waiting, None)) is None:
            return
        start = time.perf_counter()
        outcome = _run(outcome, optimize)
        lost = max(lost + time.perf_counter() - start - _TO_SEND, 0)
        yield outcome
    yield from in_processes(_run, waiting, total, processes)


def _waiting(row: FleetRow) -> RowOutcome:
    if row.scenario is None:
        return RowOutcome(row.row, "rejected", cells=row.cells, errors=row.rejections)
    return RowOutcome(row.row, "queued", row.given, row.cells)


def _run(outcome: RowOutcome, optimize: Callable[[Any], Result] = _OF_THIS_PROCESS) -> RowOutcome:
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
