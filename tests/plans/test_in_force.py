"""Plans on a real server: approval, the next month, the sync, sheets, pruning and the browser."""

import base64
import io
import json
import subprocess
import sys

import openpyxl
import pytest

from maintopt.cli.serving import open_database
from maintopt.store import keys
from tests.pages.test_months import export
from tests.pages.test_steps import fits, press, run, unfold
from tests.support.http import csv_rows, items, ok, problem, refused
from tests.support.pages import follow, quoted
from tests.support.plans import START, days_ago, replaced, valve
from tests.support.processes import ROOT, Server, run_command
from tests.support.records import history, request

DATED = {"calendar": {"last_inspected_on": days_ago(10)}}
NORTH = {"name": "North", "unit": "week", "starts_on": str(START)}


def made(http, given):
    return ok(http.post("/v1/plans?wait=60", json=given), 201)


def approved(http, given):
    plan = made(http, given)
    return ok(http.post(f"/v1/plans/{plan['id']}/approve"))


def advise(http, *scenarios):
    ok(http.post("/v1/batches?wait=60", json={"scenarios": scenarios}), 201)


def test_intervals_stay_until_a_change_pays_and_a_sync_sees_only_that(database_url, tmp_path):
    def synced():
        command = [sys.executable, ROOT / "examples/nightly_sync.py", server.url, tmp_path / "mark", "tasks"]
        return subprocess.check_output(command, text=True, env={"no_proxy": "127.0.0.1"}).splitlines()

    with Server(database_url) as server:
        http = server.http
        assert list(refused(http.post("/v1/plans", json={}))) == ["select"]
        advise(http, *(valve(name, **DATED) for name in "ABC"), replaced("D"))
        first = made(http, NORTH)
        assert (items(http, "/v1/tasks"), first["result"]["changes"]["new"]) == ([], 4)
        far = base64.urlsafe_b64encode(str(2**40).encode()).decode()
        assert list(refused(http.get(f"/v1/plans/{first['id']}/tasks", params={"cursor": far}))) == ["cursor"]
        stale = made(http, NORTH)
        done = ok(http.post(f"/v1/plans/{first['id']}/approve", json={"note": "Agreed"}))
        assert ok(http.post(f"/v1/plans/{first['id']}/approve"))["approved"] == done["approved"]
        assert done["approved"]["note"] == "Agreed"
        assert "approved after" in problem(http.post(f"/v1/plans/{stale['id']}/approve"), 409)["detail"]
        rival = made(http, NORTH | {"name": "South"})
        assert "'North' has that of" in problem(http.post(f"/v1/plans/{rival['id']}/approve"), 409)["detail"]
        assert "what-if" in problem(http.post(f"/v1/plans/{made(http, {})['id']}/approve"), 409)["detail"]
        assert synced()[0] == "A: inspect every 16 weeks, next on 2027-04-16"

        # A's best moves by a tenth and B's by half. C is gone, and D has no date to go by.
        advise(http, valve("A", mean=3700.0, **DATED), valve("B", mean=700.0, **DATED))
        http.delete("/v1/recommendations?asset_id=C")
        second = approved(http, NORTH | {"starts_on": "2027-01-11"})
        changes, tasks = (
            second["result"]["changes"],
            {each["asset_id"]: each for each in items(http, "/v1/tasks")},
        )
        assert [changes[name] for name in ("new", "changed", "unchanged", "dropped")] == [0, 1, 2, 1]
        old = ok(
            http.post(
                "/v1/optimizations?wait=60",
                json=valve(None, mean=700.0, search={"interval": {"value": 112}}),
            ),
            201,
        )
        assert changes["saving_per_year"] == pytest.approx(
            old["result"]["cost_per_year"] - tasks["B"]["cost_per_year"]
        )
        assert "keeps its approved interval" in tasks["A"]["explanation"]
        assert [line[0] for line in synced()] == ["B", "C"]
        assert synced() == []
        assert ok(http.get(f"/v1/plans/{first['id']}"))["replaced"]
        assert [row["plan_id"] for row in csv_rows(http.get("/v1/tasks/export?plan=North"))] == [
            second["id"]
        ] * 3

        pruned = run_command(database_url, "prune", "--older-than", "0")
        assert "plans: 3" in pruned.stdout
        assert [each["id"] for each in items(http, "/v1/plans")] == [second["id"], first["id"]]
        assert len(items(http, f"/v1/plans/{first['id']}/tasks", limit=3)) == 4


def test_approval_takes_its_own_role_and_says_who(sqlite_url):
    database = open_database(sqlite_url)
    planner, manager = ({"X-API-Key": keys.create(database, role, role)} for role in ("write", "approve"))
    with Server(sqlite_url) as server:
        plan = ok(
            server.http.post("/v1/plans?wait=60", json=NORTH | {"scenarios": [valve("A")]}, headers=manager),
            201,
        )
        problem(server.http.post(f"/v1/plans/{plan['id']}/approve", headers=planner), 403)
        assert (
            ok(server.http.post(f"/v1/plans/{plan['id']}/approve", headers=manager))["approved"]["by"]
            == "approve"
        )


def test_the_workbook_edited_is_the_terms_of_the_next_plan(server):
    http, given = (
        server.http,
        {"unit": "week", "scenarios": [valve("007"), valve("=B"), valve("=B", failure_mode="seat")]},
    )
    terms = {
        "tasks": [{"package": "R", "trade": "m", "hours": {"inspection": 2}}],
        "packages": [{"visit_cost": 50}],
    }
    plan = made(http, given | terms)
    visits = items(http, f"/v1/plans/{plan['id']}/visits", limit=2)
    assert sum(visit["hours"] for visit in visits) == pytest.approx(sum(plan["result"]["trades"][0]["weeks"]))
    assert (
        items(http, f"/v1/plans/{plan['id']}/visits", **dict.fromkeys(("from", "to"), visits[1]["date"]))
        == visits[1:2]
    )

    book = openpyxl.load_workbook(io.BytesIO(http.get(f"/v1/plans/{plan['id']}/export").content))
    columns = {cell.value: cell.column for cell in book["Tasks"][1]}

    def upload(**cells):
        for name, value in cells.items():
            book["Tasks"].cell(2, columns[name], value)
        book.save(file := io.BytesIO())
        options = json.dumps(given | {"packages": terms["packages"]})
        return http.post(
            "/v1/plans/upload?wait=60", files={"file": file.getvalue()}, data={"options": options}
        )

    assert ok(upload(every=5), 201)["result"]["totals"] == plan["result"]["totals"]
    pinned = items(http, f"/v1/plans/{ok(upload(pinned=True, reason='Warranty'), 201)['id']}/tasks")[0]
    assert (pinned["asset_id"], pinned["every"], pinned["explanation"]) == (
        "007",
        5,
        "It is pinned: Warranty",
    )
    assert ok(upload(pinned="FAUX"), 201)["result"]["totals"] == plan["result"]["totals"]
    assert (
        "Line 2, column 'unit'" in problem(upload(pinned="VRAI", unit="month"), 422)["errors"][0]["message"]
    )
    assert "Line 2: No task has" in problem(upload(unit="week", asset_id="7"), 422)["errors"][0]["message"]
    as_a_list = http.post("/v1/plans/upload", files={"file": b"asset_id\n7"}, data={"options": "[]"})
    assert problem(as_a_list, 422)["errors"][0]["field"] == "options"


def test_a_plan_is_a_run_like_the_others(sqlite_url):
    with Server(sqlite_url, workers=0) as server:
        http, sent = server.http, {"json": {"scenarios": [valve("A")]}, "headers": {"Idempotency-Key": "k"}}
        plan = ok(http.post("/v1/plans?wait=0", **sent), 202)
        assert ok(http.post("/v1/plans?wait=0", **sent), 202)["id"] == plan["id"]
        for route in ("tasks", "visits", "export"):
            problem(http.get(f"/v1/plans/{plan['id']}/{route}"), 409)
        assert ok(http.post(f"/v1/plans/{plan['id']}/cancel"))["status"] == "cancelled"
        assert "was cancelled" in http.get(f"/v1/plans/{plan['id']}/report").text


def test_the_command_plans_a_study_or_a_fleet(tmp_path):
    (study := tmp_path / "study.json").write_text(json.dumps(request(history("P"))))
    done = run_command(
        "sqlite://", "plan", study, "--options", '{"tasks": [{"package": "R"}]}', "-o", tmp_path / "p.csv"
    )
    assert "The plan for 8 tasks in 1 package" in done.stdout
    assert len((tmp_path / "p.csv").read_text().splitlines()) == 9
    header = "asset_id,time_unit,model.type,model.lifetime.family,model.lifetime.mean,model.costs.inspection"
    (fleet := tmp_path / "fleet.csv").write_text(
        f"{header},model.costs.replacement,model.costs.downtime\nV,day,hidden_failure,exponential,3000,80,600,40"
    )
    done = run_command("sqlite://", "plan", fleet, "--options", '{"preventive_budget_per_year": 1}')
    assert (done.returncode, done.stdout.startswith("No plan meets the limits")) == (1, True)


def test_from_an_export_to_approved_tasks_and_through_one_more_month(browser, database_url):
    with Server(database_url) as server, browser.new_page() as page:

        def study(until):
            page.get_by_label("Your exports").set_input_files(export(until))
            press(page, "Upload")

        def make(button="Make the plan"):
            press(page, button)
            page.wait_for_selector("#again", timeout=90_000)

        def follow_link(name):
            with page.expect_navigation():
                page.get_by_role("link", name=name).first.click()

        page.goto(f"{server.url}/drafts")
        study("2025-10-31")
        page.get_by_label("PM02", exact=True).select_option(label="Failed, and was made as good as new")
        for label, text in ("Planned work", "900"), ("A failure", "12000"), ("Name of the study", "North"):
            page.get_by_label(label).first.fill(text)
        run(page, "Run the study")
        press(page, "Publish")

        page.goto(server.url)
        follow_link("Make a plan of it")
        fits(page)
        sheet = "asset_id,package\n" + "".join(f"P-{n},Hall {n % 2}\n" for n in range(30))
        page.get_by_label("A sheet of tasks").set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": sheet.encode()}
        )
        answers = {
            "Cost of a visit": "300",
            "Crew": "fitters",
            "Hours for planned work": "4",
            "Name of the plan": "Pumps",
        }
        for label, text in (answers | {"Name of a crew": "fitters", "Its hours a week": "3"}).items():
            page.get_by_label(label, exact=True).first.fill(text)
        make()
        for words in ("Packaging saves", "The limits cost", "The limit of 3 hours a week", "Hall 1"):
            assert words in page.inner_text("main")
        fits(page)
        unfold(page)
        for label, text in ("Asset", "P-3"), ("Every so many weeks", "8"), ("Reason", "<b>Insurer</b>"):
            page.get_by_label(label, exact=True).fill(text)
        make("Pin, and plan again")
        assert "It is pinned: <b>Insurer</b>" in page.inner_text("main")
        page.get_by_label("Note, for the record").fill("Agreed")
        press(page, "Approve")
        assert "“Agreed”. It is in force." in " ".join(page.inner_text("main").split())
        before = {task["asset_id"]: task["every"] for task in items(server.http, "/v1/tasks")}
        follow_link("A work list to print")
        assert "P-3" in page.inner_text("main")
        fits(page)

        page.goto(server.url)
        follow_link("Run it with a new export")
        study("2025-11-30")
        run(page, "Run the study")
        press(page, "Publish")
        page.goto(f"{server.url}/plans")
        follow_link("Plan again with today’s advice")
        assert {
            label: page.get_by_label(label, exact=True).first.input_value() for label in answers
        } == answers
        make()
        assert "What is worth changing" in page.inner_text("main")
        press(page, "Approve")
        assert {task["asset_id"]: task["every"] for task in items(server.http, "/v1/tasks")} == before
        assert before["P-3"] == 8


def test_the_page_leads_from_an_export_to_approved_tasks(sqlite_url, tmp_path):
    with Server(sqlite_url) as server:
        page, printed = follow("plans.md", tmp_path, server_url=server.url)
        assert quoted(page) in printed
        assert len(items(server.http, "/v1/tasks")) == 24
