import csv
import json
import re

from click.testing import CliRunner

import maintopt
from maintopt.cli import main
from maintopt.studies import LocalStudy
from tests.support.cases import FOLDER
from tests.support.processes import ROOT, run_command
from tests.support.records import COSTS, history, request, unseen

SEALS = str(FOLDER / "files/seals-clean.csv")


def test_a_sheet_goes_in_and_a_sheet_comes_out(tmp_path):
    options, out = tmp_path / "options.json", tmp_path / "out.csv"
    options.write_text(json.dumps({"records": {"time_unit": "day"}, "costs": COSTS, "current_policy": {}}))
    done = CliRunner().invoke(main, ["study", SEALS, "--options", str(options), "-o", str(out)])
    assert (done.exit_code, "14 scheduled" in done.output, "Saving: " in done.output) == (0, True, True)
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert len({row["result.schedule.next_replacement_on"] for row in rows}) == len(rows) == 14

    refused = CliRunner().invoke(main, ["study", SEALS, "--options", '{"records": {"time_unit": "day"}}'])
    assert (refused.exit_code, "options.costs.failure" in refused.output) == (1, True)


def test_a_wrong_kind_of_output_is_refused_before_the_work():
    options = json.dumps({"records": {"time_unit": "day"}, "costs": COSTS})
    refused = CliRunner().invoke(main, ["study", SEALS, "--options", options, "-o", "out.txt"])
    assert refused.exit_code == 2
    assert "Must end in" in refused.output
    assert "Assets:" not in refused.output


def test_the_example_in_the_docs_runs():
    page = (ROOT / "docs/studies.md").read_text(encoding="utf-8")
    given = re.search(r"```json\n(.*?)```", page, re.DOTALL)[1]
    done = CliRunner().invoke(main, ["study", "-"], input=given)
    assert (done.exit_code, "Assets: 2 scheduled." in done.output) == (0, True)


def test_in_several_processes_it_gives_what_python_does_and_says_that_a_group_failed(tmp_path):
    given = request(history("A", 200) + history("B", 200) + unseen("U"))
    (tmp_path / "study.json").write_text(json.dumps(given))
    done = run_command("sqlite:///unused.db", "study", tmp_path / "study.json", "--json")
    assert (done.returncode, done.stderr) == (1, "")
    assert json.loads(done.stdout) == maintopt.study(given).model_dump(mode="json")


def test_a_loss_is_printed_with_a_sign_that_every_code_page_has(monkeypatch):
    given = request(history("A"), current_policy={})
    result = maintopt.study(given)
    totals = result.totals.model_copy(update={"saving_per_year": -500.0, "saving_under_review": -200.0})
    monkeypatch.setattr(LocalStudy, "result", lambda _: result.model_copy(update={"totals": totals}))
    printed = CliRunner().invoke(main, ["study", "-"], input=json.dumps(given)).output
    assert "Saving: -500 a year" in printed
    assert "Of that saving, -200 needs review." in printed
