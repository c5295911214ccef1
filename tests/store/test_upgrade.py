"""From databases that the released versions wrote, with work still queued. See released/write.py."""

import json
import sqlite3
from contextlib import closing

import psycopg
import pytest
from alembic import command

from maintopt.store.database import Database
from maintopt.store.migrate import alembic_config
from tests.store.released.write import FOLDER, VERSIONS, seal
from tests.support.cases import faults
from tests.support.http import items, ok
from tests.support.processes import Server
from tests.support.records import history, request


@pytest.fixture(params=[f"{version}-{engine}" for version in VERSIONS for engine in ("sqlite", "postgresql")])
def old(request, tmp_path):
    """The database's URL, and what that version answered."""
    dump = (FOLDER / f"{request.param}.sql").read_text(encoding="utf-8")
    if request.param.endswith("sqlite"):
        url = f"sqlite:///{tmp_path / 'old.db'}"
        with closing(sqlite3.connect(tmp_path / "old.db")) as connection:
            connection.executescript(dump)
    else:
        with psycopg.connect(url := request.getfixturevalue("postgres").new_database()) as connection:
            connection.execute(dump)
    return url, json.loads((FOLDER / f"{request.param}.json").read_bytes())


def test_all_is_carried_over_the_queue_drains_and_a_study_takes_over(old):
    url, answered = old
    with Server(url) as server:
        http = server.http
        for path in answered["queued"]:
            assert ok(http.get(path, params={"wait": 60}))["status"] == "succeeded"
        queued_assets = []
        for path in filter(lambda path: "studies" in path, [*answered["queued"], *answered["ended"]]):
            result = ok(http.get(path))["result"]
            assert (result["totals"]["scheduled"], result["totals"]["without_advice"]) == (3, 1)
            batch, fit = f"/v1/batches/{result['batch_id']}", f"/v1/fits/{result['fit_id']}"
            own = f"/v1/optimizations/{result['groups'][0]['optimization_id']}"
            for link in (f"{path}/report", f"{path}/export", batch, f"{fit}/report", f"{own}/report"):
                http.get(link).raise_for_status()
            queued_assets = ["queuedP-0", "queuedP-1", "queuedP-2"]
        for path, before in answered["ended"].items():
            kept = {name: part for name, part in before.items() if name != "as_of"}
            assert faults(kept, ok(http.get(path)), {"absolute": 0}) == []
        repeat = http.post(
            "/v1/optimizations", json=seal("ended-1"), headers={"Idempotency-Key": "endedoptimizations"}
        )
        assert repeat.headers["location"] in answered["ended"]

        study = ok(
            http.post("/v1/studies?wait=60", json=request(history("ended", 3, first=2), name="N")), 201
        )
        changes = study["result"]["changes"]
        assert (changes["new"], changes["changed"]) == (2, 1)
        feed = items(
            http, "/v1/recommendations", changed_since=answered["ended"]["/v1/recommendations"]["as_of"]
        )
        assert sorted(item["asset_id"] for item in feed) == [
            *("ended-2", "ended-3", "ended-4"),
            *("queued-1", "queued-2", "queued-3", *queued_assets),
        ]
    with (database := Database(url)).write() as connection:
        command.check(alembic_config(connection))
    database.engine.dispose()
