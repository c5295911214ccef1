"""Hands each job to its kind of run."""

from collections.abc import Mapping

from maintopt.jobs.attempts import Attempts
from maintopt.jobs.kinds import KINDS, RunKind
from maintopt.store import runs
from maintopt.store.database import Database
from maintopt.store.runs import Kind
from maintopt.store.work import Job


class Runner(Attempts):
    def __init__(self, database: Database, time_limit: float, kinds: Mapping[Kind, RunKind] = KINDS) -> None:
        super().__init__(database, time_limit)
        self._kinds = kinds

    def take_turn(self, job: Job) -> bool:
        """Work on the job for a while. True if nothing is left of it, as when its run has been pruned."""
        kind = runs.kind_of(self.database, job.run_id)
        return kind is None or self._kinds[kind].take_turn(self, job)
