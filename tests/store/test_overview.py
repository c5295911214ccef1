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
    "E": ("North", "EUR", 800, 5, "2026-01-01"),
    "F": ("South", "EUR", 1600, 70, "2027-01-01"),
    "gone": ("West", "EUR", 9, 999, "2020-01-01"),
}


@pytest.fixture
def fleet(database):
    """D needs review. Each replaces an earlier recommendation with other figures."""
    desk = Desk(database)
    for asset, (site, currency, cost, saving, due) in FLEET.items():
        desk.work(desk.submit(asset, site, currency="GBP"))
        job = work.Job(desk.submit(asset, site, currency=currency))
        [run] = work.with_inputs(database, work.claim(database, job, 1))
        schedule = {"status": "needs_review" if asset == "D" else "scheduled", "next_inspection_on": due}
        result = {"schedule": schedule, "cost_per_year": cost, "current": {"saving_per_year": saving}}
        work.finish(database, job, [work.EndedRun(run, 0, json.dumps(result))], [])
    recommendations.withdraw(database, ("gone", "West", ""))
    return database


def test_every_order_and_filter_holds_from_page_to_page(fleet):
    def listed(sort, **filters):
        names, after = "", None
        while some := overview.page(fleet, Selection(TODAY, **filters), sort, after, 2):
            names += "".join(each["asset_id"] for each in some)
            after = recommendations.key_of(some[-1])
        return names

    assert [listed(sort) for sort in ("asset", "saving", "due")] == ["ABCDEF", "FAEDCB", "ECAFBD"]
    assert listed("due", site="North") == "EAB"
    assert listed("asset", overdue=True) == "CE"
    assert listed("saving", needs_review=True) == "D"
    assert overview.page(fleet, Selection(TODAY), "due", ("never", "", ""), 2) == []


def test_totals_are_by_currency_and_leave_out_what_is_withdrawn(fleet):
    assert [tuple(total.values()) for total in overview.totals(fleet, Selection(TODAY))] == [
        ("EUR", 5, 1, 1, 4, 2700, 4, 77, -3),
        ("USD", 1, 0, 1, 1, 400, 1, 90, None),
    ]
    assert overview.sites(fleet, 9) == ["North", "South"]
