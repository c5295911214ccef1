"""One study through three months, in a real browser, with an export that was cut short in between."""

import csv
import io
import json
from datetime import date

from tests.pages.test_steps import fits, press, run
from tests.support.http import items, ok
from tests.support.processes import Server
from tests.support.records import history

EVENTS = sorted(history("P", 30, scale=500), key=lambda event: event["date"])
TYPES = {"failure": "PM02", "renewal": "Installation"}


def export(until, *, new_status=None):
    rows = [(e["asset_id"], e["date"], TYPES[e["event"]], "Closed") for e in EVENTS if e["date"] <= until]
    rows = [(*row[:3], new_status) if new_status and row[1] >= until[:8] else row for row in rows]
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            ("Equipment", "Malfunct.start", "Order Type", "Status"),
            *rows,
            ("P-1", "2020-01-01", "PM02", "Cancelled"),
        ]
    )
    return {"name": f"orders-{until}.csv", "mimeType": "text/csv", "buffer": text.getvalue().encode()}


def test_a_study_lives_from_month_to_month(browser, database_url):
    with Server(database_url) as server, browser.new_page() as page:
        http = server.http

        def in_force():
            return {item["asset_id"]: item["optimization_id"] for item in items(http, "/v1/recommendations")}

        def send(file):
            page.get_by_label("Your exports").set_input_files(file)
            press(page, "Upload")

        def nightly(file):
            files = {"file": (file["name"], file["buffer"])}
            return ok(http.post("/v1/studies/upload?wait=60", files=files, data={"options": options}), 201)

        page.goto(f"{server.url}/drafts")
        send(export("2025-10-31"))
        page.get_by_label("PM02", exact=True).select_option(label="Failed, and was made as good as new")
        for label, text in (
            *(("The records end on", "2025-11-02"), ("Planned work", "900"), ("A failure", "12000")),
            *(("Today replaced at age", "400"), ("Name of the study", "North")),
        ):
            page.get_by_label(label).first.fill(text)
        run(page, "Run the study")
        press(page, "Publish")
        first_result, options = page.url, http.get(page.url.replace("result", "options.json")).text
        on_the_page = ok(http.get("/v1/studies"))["items"][0]["result"]
        assert nightly(export("2025-10-31"))["result"]["totals"] == on_the_page["totals"]
        page.reload()
        assert "A later study of this name has been published" in page.inner_text("main")

        # The draft goes, and the second month needs only its export.
        page.goto(f"{server.url}/drafts")
        page.get_by_role("link", name="Discard").click()
        assert http.get(first_result).status_code == 200
        press(page, "Discard")
        page.goto(server.url)
        page.get_by_role("link", name="Run it with a new export").click()
        assert "curl" in page.inner_text("#command")
        fits(page)
        send(export("2025-11-30"))
        assert page.get_by_label("The records end on").input_value() == ""
        page.get_by_label("“Cancelled” are new").select_option(label="Leave them out")
        run(page, "Run the study")
        assert page.inner_text("h1") == "North"
        press(page, "Publish")
        second = ok(http.get("/v1/studies"))["items"][0]["result"]
        assert second["read"]["last_date"] > "2025-11-02"
        assert second["changes"]["worth_changing"] == 0 < second["changes"]["changed"]
        advice = in_force()

        cut = nightly(export("2021-12-31"))
        assert (cut["result"]["published"], cut["result"]["warnings"][0]["code"]) == (False, "records_shrank")
        assert in_force() == advice
        assert 'maintopt_study_waiting{study="North"} 1.0' in http.get("/metrics").text
        page.goto(server.url)
        assert "has waited since" in page.inner_text("main")
        fits(page)

        # The third month has a new status, which must not be dropped with no question.
        page.get_by_role("link", name="Run it with a new export").click()
        send(export("2025-12-31", new_status="Done"))
        press(page, "Run the study")
        assert page.locator("[aria-invalid]").count() == 1
        page.get_by_label("“Done” are new").select_option(label="Keep them")
        run(page, "Run the study")
        result = page.url
        page.get_by_role("link", name="Change the answers").click()
        page.get_by_label("A failure").first.fill("20000")
        press(page, "Save for later")
        page.goto(result)
        assert "This result is old" in page.inner_text("main")
        assert page.get_by_role("button", name="Publish").count() == 0
        page.get_by_role("link", name="Run it again").click()
        run(page, "Run the study")
        press(page, "Publish")
        third = ok(http.get("/v1/studies"))["items"][0]["result"]
        assert date.fromisoformat(third["read"]["last_date"]).month == 12
        assert third["changes"]["worth_changing"] == 30
        assert 'maintopt_study_waiting{study="North"} 0.0' in http.get("/metrics").text

        page.goto(f"{server.url}/drafts")
        loaded = json.loads(options) | {"name": "South", "search": {"replacement_age": {"max": 150}}}
        send(
            [
                export("2025-10-31"),
                {"name": "options.json", "mimeType": "text/json", "buffer": json.dumps(loaded).encode()},
            ]
        )
        page.get_by_label("“Cancelled” are new").select_option(label="Leave them out")
        run(page, "Run the study")
        assert "Replace at 150 days" in page.inner_text("main")
        assert "30 recommendations of the study “North”" in page.inner_text("main")
