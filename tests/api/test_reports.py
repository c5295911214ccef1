import re

import pytest
from playwright.sync_api import expect

from tests.api.test_fits import REQUEST
from tests.support.http import ok, optimize, refused
from tests.support.scenarios import best_cost_rate, unique, valve


@pytest.fixture
def page(browser, server):
    """A browser's page. It must load nothing from elsewhere, and break no security policy."""
    faults = []
    with browser.new_page(base_url=server.url) as page:
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.route(
            lambda url: not url.startswith(server.url),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        yield page
    assert faults == []


def test_the_curve_has_its_lowest_point_at_the_optimum(server):
    path = f"/v1/optimizations/{optimize(server.http, valve())['id']}/curve"
    curve = ok(server.http.get(path))
    assert curve["decision"] == "interval"
    assert min(point["cost_rate"] for point in curve["points"]) == pytest.approx(best_cost_rate(), rel=1e-6)
    assert "decision" in refused(server.http.get(path, params={"decision": "shortening"}))


def test_pages_come_with_a_strict_policy_even_before_there_is_a_result(idle):
    run = idle.post("/v1/optimizations?wait=0", json=valve()).headers["location"]
    fit = idle.post("/v1/fits?wait=0", json=REQUEST).headers["location"]
    for path in ("/", "/?q=", f"{run}/report", f"{fit}/report"):
        answer = idle.get(path)
        assert (answer.status_code, answer.headers["content-type"]) == (200, "text/html; charset=utf-8")
        assert "default-src 'none'" in answer.headers["content-security-policy"]


def test_a_planner_searches_pages_on_and_opens_a_report(server, page):
    site = unique("Site")
    scenarios = [valve(f"0{number:02}", site=site) for number in range(50)] + [valve("<b>P&1</b>", site=site)]
    ok(server.http.post("/v1/batches?wait=60", json={"scenarios": scenarios}), 201)
    page.goto("/")
    page.fill("[name=q]", site.upper())
    page.press("[name=q]", "Enter")
    expect(page.locator("tbody a[href$='/report']")).to_have_count(50)
    page.get_by_role("link", name="Next page").first.click()
    expect(page.locator("tbody a[href$='/report']")).to_have_count(1)
    page.click("tbody a[href$='/report']")
    expect(page.locator("h1")).to_contain_text("<b>P&1</b>")


def test_a_fit_has_a_report(server, page):
    page.goto(f"{server.http.post('/v1/fits?wait=60', json=REQUEST).headers['location']}/report")
    expect(page.locator("body")).to_contain_text('"exponential"')


def test_the_docs_need_no_internet_and_their_example_runs(page):
    page.goto("/docs")
    page.click("#operations-optimizations-create_optimization .opblock-summary-control")
    page.click(".try-out__btn")
    page.click(".execute")
    expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text(
        re.compile("20[12]"), timeout=60_000
    )
