"""Has a released version write a database of each kind, and dumps them here, with what its API answered.

    git worktree add ../4ed53a1 4ed53a1
    python -m tests.store.released.write ../4ed53a1 4ed53a1

The dumps are kept, so that the test of the upgrade needs neither Git's history nor the old version.
"""

import json
import re
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.http import ok
from tests.support.postgres import Postgres, find_binaries
from tests.support.processes import MAINTOPT, Server
from tests.support.records import history, request, unseen

FOLDER = Path(__file__).parent
VERSIONS = ("b148d68", "4ed53a1")
LIFETIMES = [{"time": time, "status": "failed"} for time in (310, 520, 700, 845)]


def seal(asset_id, failure=4000):
    model = {"type": "age_replacement", "lifetime": {"family": "weibull", "shape": 2.5, "scale": 1000}}
    costs = {"planned_replacement": 800, "failure_replacement": failure}
    return {"asset_id": asset_id, "time_unit": "day", "model": model | {"costs": costs}}


def submit_each_kind(http, prefix, wait):
    bodies = {
        "optimizations": seal(f"{prefix}-1"),
        "batches": {"scenarios": [seal(f"{prefix}-2"), seal(f"{prefix}-3"), {"asset_id": "Lüfter"}]},
        "fits": {"time_unit": "day", "families": ["exponential"], "lifetimes": LIFETIMES},
    }
    if "/v1/studies" in ok(http.get("/openapi.json"))["paths"]:
        events = history(f"{prefix}P", 3) + unseen(f"{prefix}U", 1)
        own_cost = [{"asset_id": f"{prefix}P-0", "costs": {"failure": 20_000}}]
        bodies["studies"] = request(events, own_cost, name=prefix, current_policy={"replacement_age": 900})
        bodies["studies"]["records"]["families"] = ["weibull"]
    answers = {
        kind: http.post(f"/v1/{kind}?wait={wait}", json=body, headers={"Idempotency-Key": prefix + kind})
        for kind, body in bodies.items()
    }
    return {answer.headers["location"]: ok(answer, 201 if wait else 202) for answer in answers.values()}


def fill(url, checkout):
    program = ["env", f"PYTHONPATH={checkout / 'service'}", *MAINTOPT]
    with Server(url, program=program) as server:
        assert ok(server.http.get("/openapi.json")) == json.loads(
            (checkout / "openapi/openapi.json").read_bytes()
        )
        ended = submit_each_kind(server.http, "ended", 60)
        server.http.delete("/v1/recommendations?asset_id=ended-3").raise_for_status()
        for path in ("/v1/recommendations", "/v1/recommendations?changed_since=c0"):
            ended[path] = ok(server.http.get(path))
        server.process.terminate()
        server.process.wait()
    with Server(url, workers=0, program=program) as server:
        return {"ended": ended, "queued": list(submit_each_kind(server.http, "queued", 0))}


def keep(name, dump, answers):
    (FOLDER / f"{name}.sql").write_text(dump.replace(f"{socket.gethostname()}-", "host-"), encoding="utf-8")
    (FOLDER / f"{name}.json").write_text(json.dumps(answers) + "\n", encoding="utf-8")


if __name__ == "__main__":
    old, version = Path(sys.argv[1]).resolve(), sys.argv[2]
    with TemporaryDirectory() as folder:
        answered = fill(f"sqlite:///{folder}/old.db", old)
        with closing(sqlite3.connect(f"{folder}/old.db")) as connection:
            keep(f"{version}-sqlite", "\n".join(connection.iterdump()) + "\n", answered)
    with Postgres() as postgres:
        answered = fill(database := postgres.new_database(), old)
        text = subprocess.check_output(
            [find_binaries() / "pg_dump", "--inserts", "--no-owner", database], text=True
        )
        keep(f"{version}-postgresql", re.sub(r"(?m)^(--.*|\\(un)?restrict .*)?\n", "", text), answered)
