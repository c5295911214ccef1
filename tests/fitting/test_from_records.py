"""Runs the commands of docs/from-records.md, as written, against a real server."""

import csv
import json

import numpy as np
import pytest

from tests.fitting.simulated import frozen
from tests.support.cases import FOLDER
from tests.support.pages import follow, quoted
from tests.support.processes import Server


def simulated_cost_rate(onset, delay, interval, seed):
    """The page's costs, for inspections every `interval` days from each renewal."""
    rng = np.random.default_rng(seed)
    defect, lag = (frozen(law).rvs(20_000, random_state=rng) for law in (onset, delay))
    found = np.ceil(defect / interval) * interval
    end = np.minimum(found, defect + lag)
    costs = 60 * np.floor(end / interval + 1e-9) + np.where(end < found, 12000, 900)
    return costs.sum() / end.sum()


def test_the_page_leads_from_work_orders_to_a_recommendation_for_every_pump(tmp_path, sqlite_url):
    with Server(sqlite_url) as server:
        page, _ = follow("from-records.md", tmp_path, sqlite_url, server.url)
        published = server.http.get("/v1/recommendations").json()["items"]
        study = json.loads((tmp_path / "study.json").read_bytes())["result"]
        (fitted,) = server.http.get(f"/v1/fits/{study['fit_id']}").json()["result"]["groups"]

    with (FOLDER / "files" / "pumps.csv").open(newline="") as file:
        pumps = {row["asset_id"] for row in csv.DictReader(file)}
    assert {item["asset_id"] for item in published} == pumps
    assert all(item["schedule"]["status"] == "scheduled" for item in published)
    assert all(item["schedule"]["next_inspection_on"] for item in published)

    assert quoted(page) == study["groups"][0]["summary"]
    # The advice is priced over the plausible cases, and so is this.
    cases, interval = fitted["plausible"], published[0]["policy"]["interval"]
    rates = [simulated_cost_rate(*case["values"].values(), interval, seed) for seed, case in enumerate(cases)]
    expected = np.average(rates, weights=[case["weight"] for case in cases])
    assert [item["cost_rate"] for item in published] == pytest.approx([expected] * 24, rel=0.01)

    guessed = json.loads((tmp_path / "preview.json").read_bytes())["options"]["records"]
    assert guessed.items() <= json.loads((tmp_path / "options.json").read_bytes())["records"].items()
    for name in ("study.html", "recommendations.csv", "results.xlsx"):
        assert (tmp_path / name).stat().st_size > 1000
