"""Another system's JSON is a sheet, and our own a request."""

import csv
import json

import pytest
from click.testing import CliRunner

from maintopt.cli import main
from tests.fleet.sheets import PUMP, PUMP_JSON
from tests.support.cases import FOLDER


def printed(*arguments):
    result = CliRunner().invoke(main, [*map(str, arguments), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_an_export_is_fitted_as_the_request_with_its_events_is(tmp_path):
    export, request = FOLDER / "files/seals-export.json", tmp_path / "request.json"
    request.write_text(json.dumps({"events": json.loads(export.read_text())["value"]}))
    for file in (export, request):
        options = ("--time-unit", "day", "--family", "weibull", "--observed-until", "2025-12-18")
        (group,) = printed("fit", file, *options)["groups"]
        # SciPy's estimate.
        assert group["lifetime"]["distribution"]["shape"] == pytest.approx(2.3371864, rel=1e-5)


@pytest.mark.parametrize("export", [[PUMP_JSON], {"d": {"results": [PUMP]}}])
def test_an_export_is_a_fleet(export, tmp_path):
    for name, content in {"export.json": export, "scenario.json": PUMP_JSON}.items():
        (tmp_path / name).write_text(json.dumps(content))
    CliRunner().invoke(main, ["optimize", str(tmp_path / "export.json"), "-o", str(tmp_path / "out.csv")])
    (row,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert float(row["result.cost_rate"]) == printed("optimize", tmp_path / "scenario.json")["cost_rate"]
