"""A planner's way through the pages of a real server."""

import json
import shlex

from tests.pages.samples import MARKUP, RECORDS, example
from tests.support.processes import Server


def test_from_an_empty_service_through_search_and_paging_to_a_report(browser, sqlite_url):
    with Server(sqlite_url) as server, browser.new_page() as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(server.url)
        _, address, *_, body = shlex.split(page.locator("pre").first.inner_text())
        assert address == f"{server.url}/v1/optimizations"
        assert server.http.post(address, params={"wait": 60}, json=json.loads(body)).status_code == 201
        assert server.http.get(page.get_by_text("this sheet").evaluate("link => link.href")).is_success

        valves = [example("relief-valve", asset_id=f"{MARKUP} {number:02}") for number in range(52)]
        assert server.http.post("/v1/batches?wait=60", json={"scenarios": valves}).status_code == 201
        page.reload()
        page.get_by_role("searchbox").fill(MARKUP.lower())
        page.get_by_role("button", name="Search").click()
        page.get_by_role("link", name="Next page").click()
        page.wait_for_url("**page=*")
        assert page.locator("tbody a").all_inner_texts() == [f"{MARKUP} 50", f"{MARKUP} 51"]
        row = page.locator("tbody tr").first.locator("td").all_inner_texts()
        assert row[:4] == [
            "Inspect every 294 days",
            "5 Jul 2027\nInspection",
            "1,068 EUR\na year",
            "−190 EUR",
        ]
        assert server.http.get(page.get_by_text("Excel").evaluate("link => link.href")).is_success

        page.locator("tbody a").first.click()
        page.wait_for_url("**/report")
        assert page.inner_text("h1") == f"{MARKUP} 50"
        assert page.locator(".plot .curve").evaluate("line => getComputedStyle(line).fill") == "none"
        stored = server.http.get(page.get_by_text("As JSON").evaluate("link => link.href")).json()
        assert stored["result"]["summary"] == page.inner_text(".advice")

        page.get_by_role("link", name="All assets").click()
        page.get_by_role("searchbox").fill("no such pump")
        page.keyboard.press("Enter")
        page.wait_for_url("**q=no*")
        assert "matches “no such pump”" in page.inner_text("main")
        assert all(url.startswith(server.url) for url in requests)


def test_the_fleet_is_added_up_sorted_and_filtered(browser, server):
    def valve(name, site, last, today):
        given = {"site": site, "calendar": {"last_inspected_on": last}, "current_policy": {"interval": today}}
        return example("relief-valve", asset_id=f"sorted-{name}", **given)

    valves = [
        valve("a", "N", "2020-06-01", 100),
        valve("b", MARKUP, "2020-01-01", 30),
        valve("c", "N", None, 50),
    ]
    valves.append(example("relief-valve", asset_id="sorted-d", search={"interval": {"min": 540}}))
    results = [server.http.post("/v1/optimizations?wait=60", json=each).json()["result"] for each in valves]

    def shown(**choices):
        page.goto(f"{server.url}/?q=sorted-")
        for label, choice in choices.items():
            control = page.get_by_label(label.replace("_", " "), exact=True)
            control.check() if choice is True else control.select_option(label=choice)
        with page.expect_navigation():
            page.get_by_role("button", name="Search").click()
        return "".join(name[-1] for name in page.locator("tbody a").all_inner_texts())

    with browser.new_page() as page:
        assert shown(Order="Largest saving first, by currency") == "bcad"
        assert shown(Order="Earliest due first", Overdue=True) == "ba"
        assert shown(Needs_review=True) == "d"
        assert shown(Site=MARKUP) == "b"
        assert shown(Site="N") == "ac"
        figures = page.locator(".figures dd").all_inner_texts()
    assert figures[:3] == ["2", "0", "1"]
    expected = [
        2 * results[0]["cost_per_year"],
        sum(results[n]["current"]["saving_per_year"] for n in (0, 2)),
    ]
    assert figures[3:] == [f"{amount:,.0f} EUR" for amount in expected]


def test_a_fit_report_links_to_its_sheet(browser, server):
    fit = server.http.post("/v1/fits?wait=60", json=RECORDS["history"]).json()
    with browser.new_page() as page:
        page.goto(f"{server.url}/v1/fits/{fit['id']}/report")
        assert "The time until a defect can be found is" in page.inner_text(".advice")
        assert server.http.get(
            page.get_by_text("Download a sheet for advice").evaluate("link => link.href")
        ).is_success
