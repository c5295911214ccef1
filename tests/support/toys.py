"""Runs whose input says how they behave, for tests of the store and the jobs. As a program: a real worker."""

import json
import sys
import time
from pathlib import Path

from maintopt.interrupt import checkpoint
from maintopt.jobs import turns
from maintopt.jobs.kinds import KINDS
from maintopt.schema import Output
from maintopt.store.batches import NewRow
from maintopt.store.runs import NewRun

BATCH = NewRun("batch", "{}")


class Echo(Output):
    given: dict


def compute(given):
    if given.get("raise"):
        raise ZeroDivisionError("a secret")
    time.sleep(given.get("deaf", 0))
    ends = time.monotonic() + given.get("seconds", 0)
    while time.monotonic() < ends or ("until" in given and not Path(given["until"]).exists()):
        checkpoint()
        time.sleep(0.005)
    return Echo(given=given)


def kinds_computing(compute):
    toys = ("optimization", "fit", "batch")
    return KINDS | {name: KINDS[name]._replace(take_turn=turns.computing(compute)) for name in toys}


def toy(asset_id=None, site=None, failure_mode=None, **given):
    return NewRun("optimization", json.dumps(given), asset_id, site, failure_mode, asset_id is not None)


def rows(runs):
    return [NewRow(row, "{}", run) for row, run in enumerate(runs, 1)]


if __name__ == "__main__":
    from maintopt.cli import main
    from maintopt.jobs import worker
    from maintopt.store import database, workers

    KINDS.update(kinds_computing(compute))
    worker.BEAT_SECONDS, worker.STUCK_SECONDS, workers.SILENCE_SECONDS = 0.25, 0.5, 1.5
    turns.SAVE_SECONDS, turns.TURN_SECONDS = 0.1, 0.2
    if "--impatient" in sys.argv:
        database.PATIENCE = {"keepalives_idle": "1", "keepalives_interval": "1", "tcp_user_timeout": "1000"}
    main(["worker"])
