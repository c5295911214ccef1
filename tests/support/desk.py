"""Submits toy runs and plays the worker by hand, so that a test decides the order of events."""

from functools import partial

from maintopt.jobs.attempts import Attempts
from maintopt.jobs.kinds import take_turn
from maintopt.jobs.queue import Queue
from maintopt.settings import Settings
from maintopt.store import batches, recommendations, runs
from maintopt.store.work import Job
from tests.support.toys import BATCH, compute, kinds_computing, rows, toy


class Desk:
    def __init__(self, database, compute=compute, **settings):
        self.database, settings = database, Settings(**settings)
        self.queue = Queue(database, settings)
        self.attempts = Attempts(database, settings.max_run_seconds)
        self.take_turn = partial(take_turn, self.attempts, kinds=kinds_computing(compute))

    def submit(self, *names, **given):
        return self.queue.submit(toy(*names, **given))

    def submit_batch(self, toys):
        return self.queue.submit(BATCH, contents=rows(toys))

    def work(self, run_id, *stretch):
        assert self.take_turn(Job(run_id, *stretch))
        return run_id

    def get(self, run_id, kind="optimization"):
        return runs.get(self.database, run_id, kind)

    def status(self, run_id):
        return runs.status_of(self.database, run_id)

    def rows(self, batch_id):
        return list(batches.every_row(self.database, batch_id))

    def recommended(self):
        """The id of the run that is in force, by asset."""
        return {
            r["asset_id"]: r["optimization_id"] for r in recommendations.FEED.every(self.database, {}, None)
        }
