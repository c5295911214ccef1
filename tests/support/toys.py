"""Runs whose input says how they behave, for tests of the store and the jobs. As a program: a real worker."""

import json
import sys
import time
from pathlib import Path

from maintopt.interrupt import checkpoint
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


COMPUTATIONS = {"optimization": compute, "fit": compute}


def toy(asset_id=None, site=None, failure_mode=None, **given):
    return NewRun("optimization", json.dumps(given), asset_id, site, failure_mode, asset_id is not None)


def rows(runs):
    return [NewRow(row, "{}", run) for row, run in enumerate(runs, 1)]


if __name__ == "__main__":
    from maintopt.cli import main
    from maintopt.jobs import runner, worker
    from maintopt.store import database, workers

    sys.modules["maintopt.jobs.computations"] = sys.modules[__name__]
    worker.BEAT_SECONDS, worker.STUCK_SECONDS, workers.SILENCE_SECONDS = 0.25, 0.5, 1.5
    runner.SAVE_SECONDS, runner.TURN_SECONDS = 0.1, 0.2
    if "--impatient" in sys.argv:
        database.PATIENCE = {"keepalives_idle": "1", "keepalives_interval": "1", "tcp_user_timeout": "1000"}
    main(["worker"])
