"""A small workbook can reuse one long text in any number of cells."""

import io

import pytest
import xlsxwriter

from tests.support.http import csv_rows, ok, refused
from tests.support.processes import Server
from tests.support.scenarios import valve

LIMIT, LONG = 100_000, "x" * 30_000
GOOD = {
    "time_unit": "day",
    "model.type": "age_replacement",
    "model.lifetime.family": "exponential",
    "model.lifetime.mean": 100,
    "model.costs.planned_replacement": 1,
    "model.costs.failure_replacement": 5,
}
BAD = GOOD | {"time_unit": "fortnight"}


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('sizes') / 'maintopt.db'}"
    with Server(url, workers=0, max_scenario_bytes=LIMIT, max_batch_bytes=30 * LIMIT) as server:
        yield server.http


def upload(http, rows):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["asset_id", *rows[0]])
        for line, row in enumerate(rows, 1):
            sheet.write_row(line, 0, [f"P-{line}", *row.values()])
    return http.post("/v1/batches/upload?wait=0", files={"file": file.getvalue()})


@pytest.mark.parametrize("row", [GOOD, BAD], ids=["good", "rejected"])
def test_own_columns_count_towards_the_size_of_a_row(http, row):
    notes = {f"note {number}": LONG for number in range(10)}
    batch = ok(upload(http, [row | notes, GOOD | {"note 0": LONG}]), 202)
    [fault] = batch["rejected"]
    assert (fault["row"], fault["field"], batch["counts"]["queued"]) == (2, "note 0", 1)
    assert "MAINTOPT_MAX_SCENARIO_BYTES" in fault["message"]
    too_large, within = csv_rows(http.get(f"/v1/batches/{batch['id']}/export"))
    assert (too_large["asset_id"], too_large["note 9"], within["note 0"]) == ("P-1", "x" * 100 + "…", LONG)


@pytest.mark.parametrize(
    "row",
    [{"x" * 60_000: 1}, valve(note="x" * LIMIT), valve(note="ü" * (LIMIT // 2))],
    ids=["fault", "value", "bytes"],
)
def test_a_rejected_row_of_json_is_held_to_the_limit_too(http, row):
    batch = ok(http.post("/v1/batches", json={"scenarios": [row]}), 201)
    assert "MAINTOPT_MAX_SCENARIO_BYTES" in batch["rejected"][0]["message"]
    assert len(http.get(f"/v1/batches/{batch['id']}/export").content) < 3000


def test_one_long_text_in_every_row_is_refused(http):
    notes = {"note": LONG}
    assert "Remove the columns with long texts" in refused(upload(http, [GOOD | notes] * 50))[""]
    assert "row is 2, at 'time_unit'" in refused(upload(http, [BAD | notes] * 50))[""]
    assert "MAINTOPT_MAX_BATCH_BYTES" in refused(upload(http, [GOOD | notes] * 500))[""]


def test_a_wide_asset_list_is_taken(http):
    own = {f"Description of part {number}": "Centrifugal pump" for number in range(200)}
    assert ok(upload(http, [GOOD | own] * 100), 202)["counts"]["queued"] == 100
