import json
from datetime import date

import pytest

from maintopt.store import overview, recommendations, work
from maintopt.store.overview import Selection
from tests.support.desk import Desk

TODAY = date(2026, 5, 1)
FLEET = {
    "A": ("North", "EUR", 100, 5, "2026-05-01"),
    "B": ("North", "EUR", 200, None, None),
    "C": ("South", "USD", 400, 90, "2026-04-30"),
    "D": (None, "EUR", None, -3, None),
    "E": ("North", "eur", 800, 5, "2026-01-01"),
    "F": ("South", "EUR", 1600, 70, "2027-01-01"),
    "gone": ("West", "EUR", 9, 999, "2020-01-01"),
}


@pytest.fixture
def fleet(database):
    """D needs review, and B is to be replaced now. Each replaces an earlier recommendation with other
    figures."""
    desk = Desk(database)
    for asset, (site, currency, cost, saving, due) in FLEET.items():
        desk.work(desk.submit(asset, site, currency="GBP"))
        job = work.Job(desk.submit(asset, site, currency=currency))
        [run] = work.with_inputs(database, work.claim(database, job, 1))
        schedule = {"status": "needs_review" if asset == "D" else "scheduled", "next_inspection_on": due}
        result = {"schedule": schedule | {"cost_per_year": cost, "saving_per_year": saving}}
        result["outlook"] = {"replace_now": asset == "B"}
        work.finish(database, job, [work.EndedRun(run, 0, json.dumps(result))], [])
    recommendations.withdraw(database, ("gone", "West", ""))
    return database


def test_every_order_and_filter_holds_from_page_to_page(fleet):
    def listed(sort, **filters):
        pages = (
            overview.page(fleet, Selection(TODAY, sort=sort, **filters), skipped, 2)
            for skipped in (0, 2, 4, 6)
        )
        return "".join(each["asset_id"] for page in pages for each in page)

    assert [listed(sort) for sort in ("asset", "saving", "due")] == ["ABCDEF", "FAEDCB", "BECAFD"]
    assert listed("due", equal={"site": "North"}) == "BEA"
    assert listed("asset", overdue=True) == "BCE"
    assert listed("saving", needs_review=True) == "D"


def test_totals_are_by_currency_and_leave_out_what_is_withdrawn(fleet):
    assert [tuple(total.values()) for total in overview.totals(fleet, Selection(TODAY))] == [
        ("EUR", 5, 1, 2, 4, 2700, 4, 77, -3),
        ("USD", 1, 0, 1, 1, 400, 1, 90, None),
    ]
    assert overview.sites(fleet, 9) == ["North", "South"]
