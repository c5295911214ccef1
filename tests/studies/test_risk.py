"""Each asset's own advice, from the records to the recommendations, the sheets and the pages."""

import csv
import io
from datetime import date

import numpy as np
import pytest

import maintopt
from tests.pages.test_steps import fits, press, run, unfold
from tests.support.http import csv_rows, items, ok
from tests.support.pages import follow, quoted
from tests.support.processes import Server
from tests.support.records import START, history, request
from tests.support.unlike_plants import OPTIONS, plant

COSTS = {"planned": 1000, "failure": 6000}
TRUTH = plant(np.random.default_rng(0), 40)


def test_a_target_holds_for_each_asset_at_its_own_risk():
    met = []
    for seed in range(3):
        truth = plant(np.random.default_rng(seed), 40, shape=3.0)
        done = maintopt.study(
            {"records": truth.records | OPTIONS, "costs": COSTS, "constraints": {"max_failure_rate": 5e-5}}
        )
        for each in done.assets:
            ages = np.linspace(0, each.result.policy.replacement_age, 500)
            lasting = np.exp(-(truth.known * truth.own)[int(each.asset_id[1:])] * (ages / truth.scale) ** 3)
            met.append((1 - lasting[-1]) / np.trapezoid(lasting, ages) <= 5e-5)
    assert 0.87 < np.mean(met) < 0.99


def test_good_assets_take_a_step_though_most_of_their_group_has_failed_by_then():
    truth = plant(np.random.default_rng(1), 60, factors=False, own=np.tile([3.0, 3, 3, 0.01], 15))
    given = {"records": truth.records | {"assets_differ": True}, "costs": {"planned": 1000, "failure": 1500}}
    done = maintopt.study(given | {"current_policy": {"replacement_age": 1500}})
    (group,) = maintopt.fit(given["records"]).groups
    best = min(done.assets, key=lambda each: each.relative_risk).result
    assert (best.policy.replacement_age, best.is_trial) == (pytest.approx(1.2 * group.seen_up_to), True)


def test_many_uses_per_day_are_rounded_up_by_a_hundredth_at_most(monkeypatch):
    events = history("P", 30)
    for event in events:
        event["meter"] = (100 + int(event["asset_id"][2:]) / 7) * (
            date.fromisoformat(event["date"]) - START
        ).days
    given = request(events)
    given["records"]["time_unit"] = "km"
    exact = [each.result.schedule.replacement_days for each in maintopt.study(given).assets]
    monkeypatch.setattr("maintopt.studies.group.MOST_USAGES", 10)
    rounded = [each.result.schedule.replacement_days for each in maintopt.study(given).assets]
    assert sorted(rounded) == pytest.approx(sorted(exact), rel=0.011)
    assert sum(rounded) < sum(exact)


def test_an_assets_stored_scenario_gives_its_advice_again(database_url):
    with Server(database_url) as server:
        http, given = server.http, {"name": "North", "records": TRUTH.records | OPTIONS, "costs": COSTS}
        study = ok(http.post("/v1/studies?wait=60", json=given), 201)
        assert study["progress"]["assets_advised"] == 40
        assert study["result"]["groups"][0]["backtest"]["from"].startswith("2023-07")
        found = sorted(items(http, "/v1/recommendations"), key=lambda each: each["relative_risk"])
        days = [each["schedule"]["replacement_days"] for each in found]
        assert days[0] > 2 * days[-1]
        assert len(set(days)) <= 30
        for each in found[0], found[-1]:
            stored = ok(http.get(f"/v1/optimizations/{each['optimization_id']}"))
            assert (
                maintopt.optimize(stored["scenario"]).model_dump(mode="json")["schedule"] == each["schedule"]
            )
        listed = csv_rows(http.get("/v1/recommendations/export?format=csv&sort=failures"))
        most = sorted((each["failures_next_year"] for each in found), reverse=True)
        assert [float(row["failures_next_year"]) for row in listed] == pytest.approx(most)
        sheet = csv_rows(http.get(f"/v1/fits/{study['result']['fit_id']}/export?format=csv&uncertainty=true"))
        assert sheet[0]["asset_id"] == listed[0]["asset_id"]
        assert len({row["model.lifetime.scale"] for row in sheet}) > 10


def as_file(name, rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return {"name": name, "mimeType": "text/csv", "buffer": text.getvalue().encode()}


def test_the_form_offers_the_registers_other_columns(browser, sqlite_url):
    register = [
        {"asset_id": a["asset_id"], "installed_on": a["installed_on"], **a["factors"]}
        for a in TRUTH.records["assets"]
    ]
    files = [as_file("orders.csv", TRUTH.records["events"]), as_file("register.csv", register)]
    with Server(sqlite_url) as server, browser.new_page() as page:
        page.goto(f"{server.url}/drafts")
        page.get_by_label("Your exports").set_input_files(files)
        press(page, "Upload")
        for label, text in ("Planned work", "1000"), ("A failure", "6000"), ("Name of the study", "North"):
            page.get_by_role("textbox", name=label).first.fill(text)
        run(page, "Run the study")
        with page.expect_navigation():
            page.get_by_role("link", name="Name what sets them apart").click()
        unfold(page)
        page.get_by_role("checkbox", name="duty").check()
        page.get_by_label("own history").select_option(label="Counts")
        run(page, "Run the study")
        for words in (
            "duty: slurry, against water",
            "need not cause them",
            "where its like have",
            "this method expected",
        ):
            assert words in page.inner_text("main")
        fits(page)
        press(page, "Publish")
        worst = items(server.http, "/v1/studies")[0]["result"]["groups"][0]["risk"]["worst"]
        page.goto(f"{server.url}/?sort=failures")
        assert page.locator("tbody th a").first.inner_text() == worst[0]["asset_id"]
        fits(page)
        page.get_by_role("link", name="Run it with a new export").click()
        page.get_by_label("Your exports").set_input_files(files)
        press(page, "Upload")
        unfold(page)
        assert page.get_by_role("checkbox", name="duty").is_checked()


def test_the_page_leads_from_a_register_to_the_worst_pipes(tmp_path):
    page, printed = follow("risk.md", tmp_path)
    assert quoted(page) in " ".join(printed.split())
