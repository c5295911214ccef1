"""Mistakes in a workbook are mended in a real browser, with no new upload."""

from datetime import date

from tests.pages.test_steps import fits, press, run, unfold
from tests.sheets.samples import workbook
from tests.support.http import items
from tests.support.processes import Server
from tests.support.records import history

EVENTS = history("P", 20, scale=1200, event="repair")
REPAIRS = [event for event in EVENTS if event["event"] == "repair"]


def export():
    """A fifth of the repairs come in pairs, and one ends twenty years late."""

    def add_register(book):
        sheet = book.create_sheet("Register")
        sheet.append(["asset_id", "installed_on"])
        for event in EVENTS:
            if event["event"] == "renewal":
                sheet.append([event["asset_id"], date.fromisoformat(event["date"])])

    orders = [
        [e["asset_id"], date.fromisoformat(e["date"]), "repair", 700, None] for e in REPAIRS + REPAIRS[::5]
    ]
    orders[1][-1] = date(2045, 3, 1)
    data = workbook(["asset_id", "date", "event", "Actual", "end_date"], *orders, edit=add_register)
    return {"name": "plant.xlsx", "mimeType": "application/octet-stream", "buffer": data}


def test_each_remedy_is_an_answer_on_the_form(browser, sqlite_url):
    with Server(sqlite_url) as server, browser.new_page() as page:
        page.goto(f"{server.url}/drafts")
        page.get_by_label("Your exports").set_input_files(export())
        press(page, "Upload")
        unfold(page)
        page.get_by_label("Worksheet", exact=True).fill("Sheet")
        page.get_by_label("Also read these worksheets").fill("Register")
        press(page, "Save for later")
        page.goto(page.url)
        unfold(page)
        page.get_by_label("Cost of the order").select_option(label="Actual")
        page.get_by_role("textbox", name="Planned work").first.fill("900")
        page.get_by_label("Name of the study").fill("North")
        run(page, "Run the study")
        text = page.inner_text("main")
        assert "line 3 of 'plant.xlsx', column 'end_date'" in text
        assert "were taken for another of the same asset" in text
        assert "By the means of the orders" in text

        page.get_by_role("link", name="Change the answers").click()
        unfold(page)
        fits(page)
        page.get_by_label("Events of the asset").first.fill(REPAIRS[1]["asset_id"])
        page.get_by_label("That are dated").first.fill("2045-03-01")
        page.get_by_label("repairs of one day").select_option(label="Each counts")
        run(page, "Run the study")
        (group,) = items(server.http, "/v1/studies")[0]["result"]["groups"]
        assert (group["assets"], group["failures"]) == (20, len(REPAIRS + REPAIRS[::5]))
        assert not {"outlying_dates", "many_merged"} & {warning["code"] for warning in group["warnings"]}
