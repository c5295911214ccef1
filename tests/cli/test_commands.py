"""The commands that end by themselves."""

import csv
import json
import logging
import os
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from maintopt.cli import main
from maintopt.settings import Settings, read_settings, variable_of
from maintopt.validation import InvalidInputError
from tests.api.test_batches import sheet
from tests.api.test_fits import REQUEST, SHEET
from tests.support.processes import ROOT
from tests.support.scenarios import best_cost_rate, valve


@pytest.fixture
def run(tmp_path, monkeypatch, sqlite_url):
    monkeypatch.chdir(tmp_path)
    runner = CliRunner(env={"MAINTOPT_DATABASE_URL": sqlite_url}, catch_exceptions=False)
    return lambda *arguments, stdin=None: runner.invoke(main, arguments, input=stdin)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("code_page", ["cp1252", "cp1251"])
def test_a_name_that_the_outputs_code_page_lacks_is_escaped(code_page):
    lives = [{"time": time, "status": "failed", "group": "Насосы à 𠮷"} for time in (100, 150, 230, 300)]
    given = json.dumps({"time_unit": "day", "lifetimes": lives})

    def output(*flags):
        command = [sys.executable, "-m", "maintopt", "fit", "-", *flags]
        env = os.environ | {"PYTHONIOENCODING": code_page}
        return subprocess.check_output(command, input=given, env=env, encoding=code_page)

    assert json.loads(output("--json"))["groups"][0]["name"] == "Насосы à 𠮷"
    assert "4 failures" in output()


def test_optimize_needs_no_database(run, tmp_path):
    (tmp_path / "valve.txt").write_text(json.dumps(valve()), encoding="utf-16")
    result = json.loads(run("optimize", "valve.txt", "--json").stdout)
    assert result["cost_rate"] == pytest.approx(best_cost_rate(), rel=1e-6)
    text = run("optimize", "-", stdin=json.dumps(valve())).stdout
    assert text.startswith(result["summary"])
    assert f"interval_days {result['schedule']['interval_days']}" in text
    assert [file.name for file in tmp_path.iterdir()] == ["valve.txt"]


def test_a_bad_scenario_names_its_field(run):
    done = run("optimize", "-", stdin=json.dumps(valve(downtime=-1)))
    assert (done.exit_code, done.stdout) == (1, "")
    assert done.stderr.startswith("Error: model.costs.downtime: Must be")


def test_a_fleet_gets_a_sheet_of_results_and_its_bad_rows_are_named(run, tmp_path):
    (tmp_path / "fleet.csv").write_text(sheet("North", "30,5", "tbd")["file"][1])
    done = run("optimize", "fleet.csv")
    assert done.exit_code == 1
    assert "Row 3, model.costs.downtime" in done.stderr
    assert [row["status"] for row in rows_of(tmp_path / "fleet-results.csv")] == ["succeeded", "rejected"]
    good, bad = json.loads(run("optimize", "fleet.csv", "--json").stdout)["items"]
    assert good["result"]["cost_rate"] == pytest.approx(best_cost_rate(30.5), rel=1e-6)
    assert bad["errors"][0]["field"] == "model.costs.downtime"


@pytest.mark.parametrize("output", ["fleet.csv", "out.pdf", "nowhere/out.xlsx"])
def test_an_output_that_will_not_do_is_refused_and_nothing_is_touched(run, tmp_path, output):
    text = sheet("North", 30)["file"][1]
    (tmp_path / "fleet.csv").write_text(text)
    assert run("optimize", "fleet.csv", "-o", output).exit_code != 0
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_a_batch_in_json_is_a_fleet(run):
    done = run("optimize", "-", "--json", stdin=json.dumps({"scenarios": [valve(), valve()]}))
    assert (done.exit_code, [item["row"] for item in json.loads(done.stdout)["items"]]) == (0, [1, 2])


def test_fit_reads_a_sheet_or_json_and_starts_a_fleet(run, tmp_path):
    (tmp_path / "lives.csv").write_text(SHEET["file"])
    (tmp_path / "options.json").write_text('{"families": ["exponential"]}')
    from_json = json.loads(run("fit", "-", "--json", stdin=json.dumps(REQUEST)).stdout)
    assert from_json["groups"][0]["lifetime"]["distribution"]["mean"] == pytest.approx(200)
    done = run("fit", "lives.csv", "--time-unit=day", "--options=options.json", "-o", "fleet.csv")
    assert "exponential" in done.stdout.lower()
    assert float(rows_of(tmp_path / "fleet.csv")[0]["model.lifetime.mean"]) == pytest.approx(200)
    assert "--time-unit" in run("fit", "lives.csv").stderr


def test_keys_are_made_listed_and_revoked(run):
    key = run("keys", "create", "erp", "--role", "read").stdout
    assert re.fullmatch(r"\S{40,}\n", key)
    assert "exists" in run("keys", "create", "erp", "--role", "write").stderr
    assert run("keys", "revoke", "erp").exit_code == 0
    assert run("keys", "revoke", "erp").exit_code == 1
    assert run("keys", "create", "erp", "--role", "write").stdout != key
    old, new = run("keys", "list").stdout.splitlines()
    assert re.fullmatch(r"erp  read   created \S+  revoked \S+", old)
    assert re.fullmatch(r"erp  write  created \S+", new)


def test_a_bad_setting_is_refused_and_a_misspelt_one_is_pointed_out(caplog):
    with pytest.raises(InvalidInputError, match="MAINTOPT_MAX_BATCH_ROWS: Must be greater than 0"):
        read_settings({"MAINTOPT_MAX_BATCH_ROWS": "0"})
    with caplog.at_level(logging.WARNING):
        read_settings({"MAINTOPT_DATABSE_URL": "sqlite:///plant.db", "MAINTOPT_PORT": "tcp://service:80"})
    assert caplog.messages == ["MAINTOPT_DATABSE_URL is not a setting. Did you mean MAINTOPT_DATABASE_URL?"]


def test_the_manual_names_every_setting():
    manual = (ROOT / "docs" / "operating.md").read_text(encoding="utf-8")
    assert [name for name in Settings.model_fields if f"`{variable_of(name)}`" not in manual] == []


def test_numpy_is_not_loaded_before_its_threads_are_set():
    asked = "import sys, maintopt.cli; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", asked], text=True).strip() == "False"
