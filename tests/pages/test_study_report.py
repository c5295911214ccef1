"""A study's report, as a manager gets it."""

import re
from datetime import UTC, datetime

import maintopt
from maintopt.pages import RunInfo, study_report
from maintopt.schema import Notice
from tests.pages.samples import MARKUP
from tests.pages.test_layout import FAULTS

RUN = RunInfo("1", "succeeded", datetime(2026, 1, 1, tzinfo=UTC))
WORN = [{"time": 400 + 10 * step, "status": "failed", "group": MARKUP} for step in range(20)]


def report(lifetimes, **terms):
    request = {"records": {"time_unit": "day", "families": ["weibull"], "lifetimes": lifetimes}}
    result = maintopt.study(request | {"currency": "EUR", "current_policy": {}} | terms)
    return result, study_report(RUN, MARKUP, result)


def test_it_gives_the_saving_and_what_needs_review_at_any_width(show):
    impossible = {
        "name": "strict",
        "constraints": {"max_failure_rate": 1e-9},
        "search": {"replacement_age": {"min": 500}},
    }
    lives = WORN + [life | {"group": "strict"} for life in WORN]
    result, html = report(lives, costs={"planned": 900, "failure": 12000}, groups=[impossible])
    page, worn = show(html), result.groups[0]
    assert f"save {result.totals.saving_per_year:,.0f} EUR a year" in page.inner_text(".advice")
    assert "90% sure" in page.inner_text(".advice")
    assert page.locator("#review ~ section h3").first.inner_text() == "strict: 1 asset"
    assert f"Replace at {worn.schedule.replacement_days} days" in page.inner_text("tbody")
    assert page.locator("b", has_text="P&1").count() == 0
    assert not re.search(r"\b(None|nan|inf|undefined)\b", page.inner_text("body"))
    for media, width in (("screen", 1100), ("screen", 360), ("print", 670)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(FAULTS) == [], (media, width)


def test_assets_that_cannot_wait_come_before_the_groups():
    result, _ = report(WORN, costs={"planned": 900, "failure": 12000})
    result.groups[0].warnings.extend(
        [Notice(code="replace_now", message="CML-03"), Notice(code="may_fail_first", message="CML-14")]
    )
    before, _, after = study_report(RUN, "North", result).partition("The advice for each group")
    assert [(name in before, name in after) for name in ("CML-03", "CML-14")] == [(True, False)] * 2


def test_it_says_so_where_nothing_can_be_saved():
    _, html = report(WORN, costs={"planned": 900, "failure": 900})
    assert "No plan was found that costs less than today" in html
