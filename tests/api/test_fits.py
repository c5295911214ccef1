import json

import pytest

from tests.support.http import csv_rows, ok, problem, refused
from tests.support.scenarios import unique

# The estimate of an exponential mean is the time on test over the failures: 600 / 3.
LIVES = [(50, "failed"), (100, "failed"), (150, "failed"), (300, "running")]
OPTIONS = {"time_unit": "day", "families": ["exponential"]}
REQUEST = OPTIONS | {"lifetimes": [{"time": time, "status": status} for time, status in LIVES]}
SHEET = {"file": "time,status\n" + "".join(f"{time},{status}\n" for time, status in LIVES)}


def mean_of(fit):
    return fit["result"]["groups"][0]["lifetime"]["distribution"]["mean"]


def test_a_fit_is_stored_repeatable_and_becomes_a_fleet_sheet(http):
    key = {"Idempotency-Key": unique("key")}
    answer = http.post("/v1/fits?wait=60", json=REQUEST, headers=key)
    fit, path = ok(answer, 201), answer.headers["location"]
    assert mean_of(fit) == pytest.approx(200)
    assert ok(http.get(path)) == ok(http.post("/v1/fits", json=REQUEST, headers=key), 201) == fit
    [row] = csv_rows(http.get(f"{path}/export?type=hidden_failure&format=csv"))
    assert (float(row["model.lifetime.mean"]), row["model.costs.inspection"]) == (pytest.approx(200), "")
    assert "type" in refused(http.get(f"{path}/export?type=delay_time"))


def test_an_upload_takes_its_options_as_text_or_as_a_file(server):
    text = json.dumps(OPTIONS)
    for form in ({"files": SHEET, "data": {"options": text}}, {"files": SHEET | {"options": text}}):
        assert mean_of(ok(server.http.post("/v1/fits/upload?wait=60", **form), 201)) == pytest.approx(200)


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ({}, "options"),
        ({"options": "{"}, "options"),
        ({"options": "[]"}, "options"),
        ({"options": "{}"}, "options.time_unit"),
        ({"options": json.dumps(OPTIONS), "time_unit": "day"}, "time_unit"),
    ],
)
def test_bad_options_are_refused_by_their_field(idle, form, field):
    assert list(refused(idle.post("/v1/fits/upload", files=SHEET, data=form))) == [field]


def test_a_queued_fit_has_no_export_and_can_be_cancelled(idle):
    path = idle.post("/v1/fits?wait=0", json=REQUEST).headers["location"]
    problem(idle.get(f"{path}/export"), 409)
    assert ok(idle.post(f"{path}/cancel"))["status"] == "cancelled"
