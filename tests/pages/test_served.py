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
        page.wait_for_url("**cursor=*")
        assert page.locator("tbody a").all_inner_texts() == [f"{MARKUP} 50", f"{MARKUP} 51"]
        row = page.locator("tbody tr").first.locator("td").all_inner_texts()
        assert row[:4] == ["Inspect every 294 days", "5 Jul 2027", "1,067 EUR\na year", "−190 EUR"]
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


def test_a_fit_report_links_to_its_sheet(browser, server):
    fit = server.http.post("/v1/fits?wait=60", json=RECORDS["history"]).json()
    with browser.new_page() as page:
        page.goto(f"{server.url}/v1/fits/{fit['id']}/report")
        assert "The time until a defect can be found is" in page.inner_text(".advice")
        assert server.http.get(page.get_by_text("Download a sheet").evaluate("link => link.href")).is_success
