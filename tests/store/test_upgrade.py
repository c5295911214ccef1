"""From databases that the version b148d68 wrote, with work still queued. See b148d68/write.py."""

import json
import sqlite3
from contextlib import closing

import psycopg
import pytest
from alembic import command

from maintopt.store.database import Database
from maintopt.store.migrate import alembic_config
from tests.store.b148d68.write import FOLDER, seal
from tests.support.cases import faults
from tests.support.http import items, ok
from tests.support.processes import Server
from tests.support.records import history, request


@pytest.fixture(params=["sqlite", "postgresql"])
def old(request, tmp_path):
    """The database's URL, and what that version answered."""
    dump = (FOLDER / f"{request.param}.sql").read_text(encoding="utf-8")
    if request.param == "sqlite":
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
            *("queued-1", "queued-2", "queued-3"),
        ]
    with (database := Database(url)).write() as connection:
        command.check(alembic_config(connection))
    database.engine.dispose()
