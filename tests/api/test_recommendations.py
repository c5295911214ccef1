from datetime import datetime, timedelta, timezone

import pytest

from tests.support.http import csv_rows, items, ok, optimize, pages, problem
from tests.support.scenarios import unique, valve

PATH = "/v1/recommendations"


def test_the_latest_published_run_is_the_recommendation(http):
    asset = unique("C1-B02/1 & 50%")
    optimize(http, valve(asset))
    latest = optimize(http, valve(asset, downtime=90, currency="EUR"))
    optimize(http, valve(asset, publish=False))
    optimize(http, valve(asset, search={"interval": {"value": 30}}))
    [found] = items(http, PATH, asset_id=asset)
    from_result = [
        "action",
        "summary",
        "policy",
        "cost_rate",
        "cost_per_year",
        "availability",
        "unavailability",
        "outlook",
        "schedule",
        "current",
        "uncertainty",
        "is_trial",
        "next_year",
        "warnings",
    ]
    assert found == {
        **{name: latest["result"][name] for name in from_result},
        **{"asset_id": asset, "site": None, "failure_mode": None, "time_unit": "day", "currency": "EUR"},
        **dict.fromkeys(["group", "study", "relative_risk", "failures_next_year"]),
        **dict.fromkeys(["relative_risk_range", "failures_next_year_range"]),
        **{"optimization_id": latest["id"], "withdrawn": False, "updated_at": found["updated_at"]},
    }
    assert datetime.fromisoformat(found["updated_at"]) >= datetime.fromisoformat(latest["finished_at"])


@pytest.mark.parametrize("query", [{}, {"changed_since": "c0"}], ids=["all", "changes"])
def test_a_sync_misses_nothing_that_changes_while_it_pages(http, query):
    site = unique("site")
    ok(
        http.post("/v1/batches?wait=60", json={"scenarios": [valve(name, site=site) for name in "BCDEF"]}),
        201,
    )
    mirror, marks = {}, set()
    for number, page in enumerate(pages(http, PATH, site=site, limit=2, **query)):
        mirror |= {item["asset_id"]: item for item in page["items"]}
        marks.add(page["as_of"])
        if number == 0:
            optimize(http, valve("A", site=site)), optimize(http, valve("F", site=site, downtime=9))
            assert http.delete(PATH, params={"asset_id": "B", "site": site}).status_code == 204
    [mark] = marks
    changes = items(http, PATH, site=site, changed_since=mark, limit=1)
    assert [(c["asset_id"], c["withdrawn"]) for c in changes] == [("A", False), ("F", False), ("B", True)]
    mirror |= {item["asset_id"]: item for item in changes}
    assert [mirror[name] for name in "ACDEF"] == items(http, PATH, site=site)
    assert items(http, PATH, changed_since=ok(http.get(PATH))["as_of"]) == []


def test_changed_since_takes_a_time_in_any_zone(http):
    asset = unique()
    optimize(http, valve(asset))
    changed = datetime.fromisoformat(items(http, PATH, asset_id=asset)[0]["updated_at"])
    for shift, expected in [(-1, 1), (1, 0)]:
        moment = (changed + timedelta(seconds=shift)).astimezone(timezone(timedelta(hours=2))).isoformat()
        assert len(ok(http.get(f"{PATH}?asset_id={asset}&changed_since={moment}"))["items"]) == expected


def test_a_withdrawal_matches_exactly_and_keeps_the_history(http):
    asset = unique()
    optimize(http, valve(asset)), optimize(http, valve(asset, site="North"))
    problem(http.delete(PATH, params={"asset_id": asset, "failure_mode": "wear"}), 404)
    assert http.delete(PATH, params={"asset_id": asset}).status_code == 204
    assert [found["site"] for found in items(http, PATH, asset_id=asset)] == ["North"]
    assert len(items(http, "/v1/optimizations", asset_id=asset)) == 2


def test_the_export_has_what_the_list_has(http):
    site = unique("site")
    runs = [optimize(http, valve(name, site=site)) for name in ("P-1", "P-2")]
    rows = csv_rows(http.get(f"{PATH}/export", params={"site": site, "format": "csv"}))
    assert [row["optimization_id"] for row in rows] == [run["id"] for run in runs]
    workbook = http.get(f"{PATH}/export", params={"site": site, "format": "xlsx"})
    assert workbook.content.startswith(b"PK")
    assert workbook.headers["content-disposition"] == 'attachment; filename="recommendations.xlsx"'
