"""The JSON, the fleet page, the report and the workbook give the same figures, and lists are whole."""

import html
import io
import re

import openpyxl
import pytest

from benchmarks.scenarios import MODELS, Dice
from maintopt.advice.wording import number
from tests.support.http import items, ok, optimize
from tests.support.scenarios import unique, valve

BROWSER = {"Accept": "text/html,*/*"}


def text_of(answer):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", answer.text)).split())


@pytest.mark.parametrize("kind", MODELS)
def test_every_place_has_the_schedules_own_cost_and_saving(server, kind):
    http, name = server.http, unique()
    for seed in range(2):
        model = Dice([20, seed]).scenario(kind)["model"]
        decision = "replacement_age" if kind.endswith("replacement") else "interval"
        # In hours, a whole day is far from the optimum.
        scenario = {"asset_id": name, "time_unit": "hour", "currency": "eur", "model": model}
        run = optimize(http, scenario | {"current_policy": {decision: Dice([20, seed]).life}})
        (item,) = items(http, "/v1/recommendations", asset_id=name)
        schedule = item["schedule"]
        assert schedule == run["result"]["schedule"]
        if schedule["cost_rate"] is not None and not item["next_year"]:
            assert schedule["cost_per_year"] == pytest.approx(schedule["cost_rate"] * 24 * 365.25)
        figures = [schedule["cost_per_year"], schedule["saving_per_year"]]
        for page in (http.get("/", params={"q": name}), http.get(f"/v1/optimizations/{run['id']}/report")):
            shown = text_of(page).upper()
            assert [
                each
                for each in figures
                if each is not None and f"{number(abs(each))} EUR".upper() not in shown
            ] == []
        export = http.get("/v1/recommendations/export", params={"q": name, "format": "xlsx"})
        book = openpyxl.load_workbook(io.BytesIO(export.content))
        assert (book.sheetnames, book.active.title) == (["Recommendations", "Overview"], "Overview")
        whole, brief = (dict(zip(*sheet.values, strict=True)) for sheet in book)
        for found in (
            [whole["schedule.cost_per_year"], whole["schedule.saving_per_year"]],
            [brief["Cost a year"], brief["Saving a year"]],
        ):
            assert [each or 0 for each in found] == pytest.approx(
                [each or 0 for each in figures], abs=0.005, rel=1e-12
            )


def test_pages_say_where_they_are_and_an_exact_id_comes_first(server):
    http, site = server.http, unique()
    fleet = [valve(f"A-{n}", site=site) for n in range(110)] + [
        valve("A", site=site + "z"),
        valve("0-A", site=site),
    ]
    ok(http.post("/v1/batches?wait=60", json={"scenarios": fleet}), 201)
    last = text_of(http.get("/", params={"site": site, "page": 9, "utm_source": "mail"}))
    assert ("Rows 101 to 111 of 111" in last, "Previous page" in last, "Next page" in last) == (
        True,
        True,
        False,
    )
    assert http.get("/", params={"site": site, "all": "true"}).text.count("/report") >= 111
    assert re.search("<bdi>(.*?)</bdi></a>", http.get("/", params={"q": "a"}).text)[1] == "A"
    (link,) = re.findall(
        r'href="(v1/recommendations/export[^"]*csv)"', http.get("/", params={"site": site, "q": "-10"}).text
    )
    assert len(http.get("/" + html.unescape(link)).text.splitlines()) == 1 + 11


def test_a_report_says_that_its_advice_is_overdue_replaced_or_withdrawn(server):
    http, name = server.http, unique()

    def report(run):
        return text_of(http.get(f"/v1/optimizations/{run['id']}/report?utm_source=mail"))

    first = optimize(http, valve(name, calendar={"last_inspected_on": "2001-01-01"}))
    assert ("is overdue" in report(first), "taken as exact" in report(first)) == (True, True)
    second = optimize(http, valve(name))
    http.delete("/v1/recommendations", params={"asset_id": name})
    assert ("was replaced" in report(first), "was withdrawn" in report(second)) == (True, True)


def test_the_list_keeps_what_matters_of_the_advice(server):
    name, scenario = unique(), valve()
    optimize(server.http, scenario | {"asset_id": name, "model": scenario["model"] | {"schedule": "random"}})
    wear = {
        "type": "measured_wear",
        "wear": {"rate": 1e-4, "variance": 1e-8},
        "new_level": 120,
        "failure_level": 119.9,
    }
    wear["costs"] = {"inspection": 50, "planned_replacement": 900, "failure_replacement": 9000}
    shaft = {"asset_id": name, "site": "S", "time_unit": "day", "model": wear, "condition": {"level": 119.91}}
    optimize(server.http, shaft | {"search": {"threshold": {"value": 119.936}}})
    shown = text_of(server.http.get("/", params={"q": name}))
    assert ("at random" in shown, "119.936 or less" in shown) == (True, True)
    assert "Replace now" in text_of(server.http.get("/", params={"q": name, "overdue": "true"}))


@pytest.mark.parametrize(
    ("path", "status"), [("/nothing", 404), ("/?sort=size", 422), ("/v1/fits/x/report", 404)]
)
def test_a_browser_gets_a_page_for_an_error(server, path, status):
    page, problem = server.http.get(path, headers=BROWSER), server.http.get(path)
    assert (page.status_code, page.headers["content-type"]) == (status, "text/html; charset=utf-8")
    assert problem.json()["detail"] in text_of(page)


def test_the_forms_of_the_docs_work_as_offered_and_their_examples_publish_nothing(server):
    schemas = ok(server.http.get("/openapi.json"))["components"]["schemas"]
    assert [schemas[name]["examples"][0]["publish"] for name in ("Scenario", "StudyRequest")] == [
        False,
        False,
    ]
    lives = "time,status\n100,failed\n300,failed\n200,running\n"
    fleet = server.http.get("/v1/batches/template?type=age_replacement&format=csv").text
    for name, path, file in (
        *(("Fit", "fits/upload", lives), ("Study", "studies/upload", lives)),
        *(("Preview", "studies/preview", lives), ("Batch", "batches/upload", fleet)),
    ):
        offered = {
            title: field["example"]
            for title, field in schemas[f"{name}Upload"]["properties"].items()
            if title != "file"
        }
        server.http.post(f"/v1/{path}", files={"file": ("a.csv", file)}, data=offered).raise_for_status()
