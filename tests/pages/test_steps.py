"""An engineer's way from an export to published advice, in a real browser."""

import json
import os
import re
import subprocess
from urllib.parse import urlsplit

import pytest
from fastapi.testclient import TestClient

from maintopt.api.app import create_app
from maintopt.cli.serving import open_database
from maintopt.settings import Settings
from maintopt.store import drafts, keys
from tests.pages.samples import MARKUP
from tests.pages.test_layout import FAULTS
from tests.support.cases import FOLDER
from tests.support.processes import Server

FILE_NAME = '-a\'; $(touch x),"ü" \\ b.csv'
# Of 69 breakdowns, 12 are reported twice.
ORDERS = (
    (FOLDER / "files" / "seals-reported-twice.csv")
    .read_text()
    .replace("asset_id,date,event", "Equipment,Malfunct.start,Order Type")
    .replace("failure", "PM02")
    .replace("renewal", "Installation")
)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).click()


def unfold(page):
    page.wait_for_load_state()  # A click on a link returns while the next page is still arriving.
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")


def fits(page):
    page.wait_for_load_state()
    for width in (360, 1100):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(FAULTS) == [], width
    assert not re.search(r"\b(nan|undefined)\b", page.inner_text("body"))


def run(page, button):
    press(page, button)
    page.wait_for_selector("#nightly", timeout=90_000)
    page.wait_for_load_state()


def test_from_upload_to_publication_and_on_to_every_night(browser, sqlite_url, tmp_path):
    key = keys.create(open_database(sqlite_url), "planner", "write")
    (export := tmp_path / FILE_NAME).write_text(ORDERS)
    signed_in = {"username": "planner", "password": key}
    with (
        Server(sqlite_url) as server,
        Server(sqlite_url, workers=0) as other_node,
        browser.new_page(http_credentials=signed_in) as page,
    ):
        server.http.headers["X-API-Key"], asked = key, []
        page.on("request", lambda request: asked.append(request.url))

        def published():
            return [item["schedule"] for item in server.http.get("/v1/recommendations").json()["items"]]

        def change_node(to):
            page.goto(to.url + urlsplit(page.url).path)

        page.goto(server.url)
        page.get_by_role("link", name="Upload your records").click()
        fits(page)
        page.get_by_label("Your exports").set_input_files(export)
        press(page, "Upload")
        change_node(other_node)
        assert page.locator(".error").count() == 0
        assert "Installation our guess" in page.inner_text(".types")

        page.get_by_label("PM02", exact=True).select_option(label="Failed, and was made as good as new")
        page.get_by_label("The records end on").fill("2026-06-30")
        page.get_by_label("Planned work").first.fill("900")
        page.get_by_label("Nothing is scheduled").first.check()
        page.get_by_label("Name of the study").fill(MARKUP)
        press(page, "Run the study")
        missing = page.get_by_label("A failure").first
        assert page.locator("[aria-invalid]").count() == 1
        assert page.locator(f"[id='{missing.get_attribute('aria-describedby')}']").is_visible()
        assert page.get_by_label("Name of the study").input_value() == MARKUP
        unfold(page)
        fits(page)

        missing.fill("12 000")
        with page.expect_navigation():
            missing.press("Enter")
        change_node(server)
        page.wait_for_selector("#nightly", timeout=90_000)
        assert page.inner_text("h1") == MARKUP
        fits(page)
        assert "same_failure_within" not in page.inner_text("#review ~ section")
        page.get_by_role("link", name="count those within so many days as one").click()
        assert "far too soon" in page.inner_text("#records + .notice")
        page.go_back()
        for tick in page.get_by_label("I have looked into this").all():
            tick.check()
        run(page, "run again")
        assert published() == []
        press(page, "Publish")
        assert {schedule["status"] for schedule in published()} == {"scheduled"}

        page.get_by_role("link", name="Change the answers").click()
        page.get_by_label("reported twice").uncheck()
        page.get_by_label("Repeat orders").fill("3")
        run(page, "Run the study")
        press(page, "Publish")
        mended = published()
        assert {schedule["status"] for schedule in mended} == {"scheduled"}

        with page.expect_download() as download:
            page.get_by_role("link", name="options.json").click()
        download.value.save_as(tmp_path / "options.json")
        variables = os.environ | {"KEY": key, "no_proxy": "127.0.0.1"}
        line = page.inner_text("#command")
        night = subprocess.run(
            ["sh", "-c", line], cwd=tmp_path, env=variables, capture_output=True, check=True
        )
        study = json.loads(night.stdout)
        assert (study["name"], study["result"]["published"]) == (MARKUP, True)
        assert study["result"]["totals"]["scheduled"] == len(mended)
        assert study["result"]["read"]["files"][0]["name"] == FILE_NAME.replace('"', "%22")
        assert '"observed_until"' not in (tmp_path / "options.json").read_text()
        assert not (tmp_path / "x").exists()
        assert all(url.startswith((server.url, other_node.url)) for url in asked)


def test_no_other_site_can_send_the_forms_or_frame_them(browser, sqlite_url):
    key = keys.create(database := open_database(sqlite_url), "planner", "write")
    signed_in = {"username": "planner", "password": key}
    with Server(sqlite_url, workers=0) as server, browser.new_page(http_credentials=signed_in) as page:
        assert (
            "frame-ancestors 'none'" in page.goto(f"{server.url}/drafts").headers["content-security-policy"]
        )
        page.goto(server.url.replace("127.0.0.1", "localhost") + "/healthz")
        page.set_content(
            f'<form method=post enctype=multipart/form-data action="{server.url}/drafts">'
            "<input type=file name=file><button>Send</button></form>"
        )
        page.set_input_files("input", {"name": "a.csv", "mimeType": "text/csv", "buffer": ORDERS.encode()})
        with page.expect_response("**/drafts") as answer:
            page.click("button")
        assert answer.value.status == 403
    assert drafts.every(database) == []


@pytest.fixture
def nodes(database):
    """Two API nodes on one database, with a key that may write."""
    headers = {"X-API-Key": keys.create(database, "planner", "write")}
    settings = Settings(max_upload_bytes=20_000)
    return [TestClient(create_app(settings, database), headers=headers) for _ in range(2)]


def upload(node, name="a.csv", data=ORDERS, to="/drafts", **how):
    return node.post(to, files={"file": (name, data)}, **how)


def test_any_node_goes_on_and_a_file_can_be_mended(nodes):
    first, second = nodes
    garbled = upload(first, data="Equipment,Date\nНасос,2024-01-13\n".encode("cp1251"))
    [encoding] = re.findall(r'name="([^"]+encoding)" aria-invalid', garbled.text)
    draft = garbled.url.path
    assert "Насос" in second.post(draft, files={encoding: (None, "cp1251"), "name": (None, "North")}).text
    replaced = upload(first, to=draft).text
    assert "PM02" in replaced
    assert 'value="North"' in replaced
    assert "is empty" in upload(second, "b.csv", "", draft).text
    assert "MAINTOPT_MAX_UPLOAD_BYTES" in upload(second, "b.csv", "x" * 19_000, draft).text
    first.post("/drafts", files={"discard": (None, draft.rpartition("/")[2])})
    assert [second.get(path).status_code for path in (draft, f"{draft}/result", "/drafts/%00")] == [404] * 3


def test_a_run_is_watched_and_cancelled_and_gives_way_to_the_next(nodes):
    first, second = nodes
    shown = upload(first, data=ORDERS.replace("PM02", "Breakdown"))
    draft = shown.url.path
    guesses = re.findall(r'<select id="([^"]+)"(?:(?!</select>).)*?value="(\w+)" selected', shown.text, re.S)
    typed = {"name": "North", "terms.costs.planned": "1", "terms.costs.failure": "9", "do": "run"}

    def send(node, path, **fields):
        return node.post(path, files={name: (None, value) for name, value in fields.items()})

    def studies():
        return first.get("/v1/studies").json()["items"]

    assert "There are new guesses" in send(first, draft, **typed).text
    assert studies() == []
    for node in nodes:
        waiting = send(node, draft, **typed, **dict(guesses)).text
        assert 'http-equiv="refresh"' in waiting
        assert "waiting for a worker" in waiting
    latest, earlier = studies()
    assert (latest["status"], earlier["status"]) == ("queued", "cancelled")
    assert "run again since" in send(first, f"{draft}/result", publish=earlier["id"]).text
    assert send(first, f"{draft}/result", publish=latest["id"]).status_code == 409
    assert 'value="North"' in send(second, f"{draft}/result", cancel=latest["id"]).text
    assert studies()[0]["status"] == "cancelled"
    assert f"v1/studies/{latest['id']}/report" in first.get("/drafts").text


def test_only_a_key_that_may_write_makes_a_draft(nodes, database):
    reader = {"X-API-Key": keys.create(database, "erp", "read")}
    shown = nodes[0].get("/drafts", headers=reader).text
    assert "may only read" in shown
    assert re.search("<fieldset[^>]* disabled>", shown)
    assert upload(nodes[0], headers=reader).status_code == 403
    for header in ({"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}):
        assert upload(nodes[0], headers=header).status_code == 403
    assert drafts.every(database) == []
    behind_a_proxy = {"Origin": "https://plant.example", "Sec-Fetch-Site": "same-origin"}
    assert upload(nodes[0], headers=behind_a_proxy).status_code == 200
