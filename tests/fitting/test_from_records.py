"""Runs the commands of docs/from-records.md, as written, against a real server."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.fitting.simulated import frozen
from tests.support.cases import FOLDER
from tests.support.processes import ROOT, Server, environment


def simulated_cost_rate(onset, delay, interval):
    """The page's costs, for inspections every `interval` days from each renewal."""
    rng = np.random.default_rng(1)
    defect, lag = (frozen(law).rvs(1_000_000, random_state=rng) for law in (onset, delay))
    found = np.ceil(defect / interval) * interval
    end = np.minimum(found, defect + lag)
    costs = 60 * np.floor(end / interval + 1e-9) + np.where(end < found, 12000, 900)
    return costs.sum() / end.sum()


def test_the_page_leads_from_work_orders_to_a_recommendation_for_every_pump(tmp_path, sqlite_url):
    page = (ROOT / "docs" / "from-records.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with Server(sqlite_url) as server:
        run = subprocess.run(
            ["sh", "-ec", script.replace("http://127.0.0.1:8000", server.url)],
            cwd=tmp_path,
            env=environment(sqlite_url) | {"PATH": path, "no_proxy": "127.0.0.1"},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert run.returncode == 0, run.stdout + run.stderr
        published = server.http.get("/v1/recommendations").json()["items"]

    with (FOLDER / "files" / "pumps.csv").open(newline="") as file:
        pumps = {row["asset_id"] for row in csv.DictReader(file)}
    assert {item["asset_id"] for item in published} == pumps
    assert all(item["schedule"]["status"] == "scheduled" for item in published)
    assert all(item["schedule"]["next_inspection_on"] for item in published)

    (group,) = json.loads((tmp_path / "fit.json").read_bytes())["result"]["groups"]
    onset, delay = (group[role]["distribution"] for role in ("time_to_defect", "delay"))
    assert f"shape {onset['shape']:.2f}, scale {onset['scale']:.0f} days" in page
    assert f"shape {delay['shape']:.2f}, scale {delay['scale']:.0f} days" in page
    expected = simulated_cost_rate(onset, delay, published[0]["policy"]["interval"])
    assert [item["cost_rate"] for item in published] == pytest.approx([expected] * 24, rel=0.01)
    for name in ("fit.html", "recommendations.csv", "blank-costs.xlsx", "results.xlsx"):
        assert (tmp_path / name).stat().st_size > 1000
