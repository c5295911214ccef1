import os
import subprocess
import sys

from tests.support.http import ok, optimize
from tests.support.processes import ROOT, Server, run_command
from tests.support.scenarios import valve


def test_the_example_applies_everything_once_and_then_only_changes(sqlite_url, tmp_path):
    key, reader = (
        run_command(sqlite_url, "keys", "create", role, "--role", role).stdout.strip()
        for role in ("write", "read")
    )

    def sync(key=reader):
        command = [sys.executable, "-S", ROOT / "examples/nightly_sync.py", server.url, tmp_path / "as_of"]
        variables = os.environ | {"KEY": key, "no_proxy": "*"}
        done = subprocess.run(command, env=variables, capture_output=True, text=True)
        return None if done.returncode else done.stdout.splitlines()

    with Server(sqlite_url) as server:
        server.http.headers["X-API-Key"] = key
        two_pages = [valve(f"V-{n:03}", search={"interval": {"choices": [28]}}) for n in range(101)]
        ok(server.http.post("/v1/batches?wait=60", json={"scenarios": two_pages}), 201)
        assert sync() == [f"V-{n:03}: inspect every 28 days" for n in range(101)]
        assert sync() == []

        server.http.delete("/v1/recommendations?asset_id=V-000")
        optimize(server.http, valve("V-001", time_unit="cycle"))
        ageless = {
            "type": "age_replacement",
            "lifetime": {"family": "exponential", "mean": 100},
            "costs": {"planned_replacement": 1, "failure_replacement": 5},
        }
        optimize(server.http, valve("V-002", site="North", model=ageless))
        assert sync(key="wrong") is None
        withdrawn, unclear, needless = sync()
    assert withdrawn.startswith("V-000: withdrawn")
    assert unclear.startswith("V-001: keep the plan")
    assert "usage_per_day" in unclear
    assert needless == "V-002 / North: no scheduled work"
