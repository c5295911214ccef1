"""Requests made up from the spec, valid and not, get no 500 and no answer that the spec does not allow.

For a longer search: FUZZ_SECONDS=600 FUZZ_SEED=7 pytest -s tests/clients/test_schemathesis.py
"""

import os
import subprocess
import sys

from tests.support.http import ok, optimize
from tests.support.processes import Server
from tests.support.scenarios import valve

# Not positive_data_acceptance: rules between fields refuse much that the spec's types allow.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
SECONDS = os.environ.get("FUZZ_SECONDS")
EFFORT = [f"--max-time={SECONDS}"] if SECONDS else ["--phases=examples,fuzzing", "--max-examples=10"]


def test_no_request_gets_an_answer_off_the_spec(sqlite_url, tmp_path):
    with Server(sqlite_url, max_run_seconds=2) as server:
        lives = [{"time": time, "status": "failed"} for time in (80, 130, 150, 210, 260)]
        fit = server.http.post("/v1/fits?wait=60", json={"time_unit": "day", "lifetimes": lives})
        batch = server.http.post("/v1/batches?wait=60", json={"scenarios": [valve("V-2"), {}]})
        # Made-up ids find nothing, so most requests get one of these.
        ids = [run["id"] for run in (optimize(server.http, valve("V-1")), ok(fit, 201), ok(batch, 201))]
        (tmp_path / "schemathesis.toml").write_text(
            f"[dictionaries.ids]\nvalues = {ids}\n"
            '[parameters]\n"path.id" = { dictionary = "ids", probability = 0.9 }\n'
        )
        command = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"),
            f"--checks={','.join(CHECKS)}",
            *EFFORT,
            f"--seed={os.environ.get('FUZZ_SEED', 1)}",
            *("--max-redirects=0", "--request-timeout=90", "--suppress-health-check=all"),
        ]
        assert subprocess.run(command, cwd=tmp_path, env=os.environ | {"no_proxy": "*"}).returncode == 0
        logs = server.logs
    assert [line for line in logs if line["level"] == "error"] == []
    assert {200, 201, 404, 422} <= {line.get("status") for line in logs}
