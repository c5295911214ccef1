"""Each kind of run, described once: its lane, and how it is split, computed and pruned."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import scipy.special  # noqa: F401  SciPy loads it on first use, which would delay the first run.

from maintopt.advice import optimize, row_optimizer
from maintopt.fitting import SourcedRequest, fit
from maintopt.jobs import plans
from maintopt.jobs.attempts import Attempts
from maintopt.jobs.batches import in_chunks
from maintopt.jobs.intake import Intake, Pieces, in_one_job
from maintopt.jobs.lanes import Lane
from maintopt.jobs.studies import in_groups, take_study_turn
from maintopt.jobs.turns import computing, storing
from maintopt.store import pruning, runs
from maintopt.store.database import Database
from maintopt.store.pruning import OldRuns, PruningStep
from maintopt.store.runs import Kind
from maintopt.store.work import Job
from maintopt.validation import parse


class RunKind(NamedTuple):
    lane: Lane
    split: Callable[[Intake, Any], AbstractContextManager[Pieces]]
    """Takes what was submitted with the run, such as a batch's rows, and makes jobs of it."""
    take_turn: Callable[[Attempts, Job], bool]
    """Computes some of a job and stores it, and at last finishes the run. True if nothing is left."""
    prune: Callable[[Database, OldRuns], Iterator[PruningStep]]


KINDS: dict[Kind, RunKind] = {
    "optimization": RunKind("optimization", in_one_job, computing(optimize), pruning.of_optimizations),
    "fit": RunKind("fit", in_one_job, computing(lambda it: fit(parse(SourcedRequest, it))), pruning.of_fits),
    "batch": RunKind("batch", in_chunks, computing(row_optimizer()), pruning.of_batches),
    "study": RunKind("study", in_groups, take_study_turn, pruning.of_studies),
    "plan": RunKind("fit", plans.with_its_name, storing(plans.compute), pruning.of_plans),
}
"""They are pruned in this order, since a study can go only once the rows of its batch have gone."""


def take_turn(attempts: Attempts, job: Job, kinds: Mapping[Kind, RunKind] = KINDS) -> bool:
    """Work on the job for a while. True if nothing is left of it, as when its run has been pruned."""
    kind = runs.kind_of(attempts.database, job.run_id)
    return kind is None or kinds[kind].take_turn(attempts, job)


def prune(database: Database, days: float, *, dry_run: bool = False) -> dict[str, int]:
    """Delete what ended over `days` ago and is not needed, and count it. It is safe to stop at any point."""
    old = pruning.old_runs(database, days)
    steps = (step for name, kind in KINDS.items() for step in kind.prune(database, old.filter_by(kind=name)))
    return pruning.carry_out(database, steps, dry_run=dry_run)
