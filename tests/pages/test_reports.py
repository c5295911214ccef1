"""What the reports say and draw, as a browser shows it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from maintopt.advice import Scenario
from maintopt.pages import fit_report, fleet_page, optimization_report
from maintopt.schema import Notice
from maintopt.validation import parse
from tests.pages.samples import MARKUP, RUN, SCENARIOS, fit_page, fitted, optimized, recommendation, report
from tests.support.builders import advise, weibull


def section(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def facts(place):
    return dict(
        zip(place.locator("dt").all_inner_texts(), place.locator("dd").all_inner_texts(), strict=True)
    )


def edges(shape):
    """Left, top, right and bottom, in pixels."""
    return np.array(
        shape.evaluate("e => (b => [b.left, b.top, b.right, b.bottom])(e.getBoundingClientRect())")
    )


class Plot:
    """Reads values off the first chart as a person would: by the labels on its axes."""

    def __init__(self, page, logarithmic=True):
        self.svg = page.locator(".plot > svg").first
        self._ticks = self.svg.locator("text[dy='1.6em']").all()
        self._levels = self.svg.locator("text[text-anchor=end]").all()
        self._warp, self._unwarp = (math.log, math.exp) if logarithmic else (float, float)

    @staticmethod
    def _line(labels, axis, warp):
        places = [edges(label)[axis::2].mean() for label in labels]
        return np.poly1d(
            np.polyfit(places, [warp(float(x.text_content().replace(",", ""))) for x in labels], 1)
        )

    def span(self, shape):
        across = self._line(self._ticks, 0, self._warp)
        return [self._unwarp(across(edge)) for edge in edges(self.svg.locator(shape))[::2]]

    def point(self, shape):
        height = self._line(self._levels, 1, float)(edges(self.svg.locator(shape))[1::2].mean())
        return math.sqrt(math.prod(self.span(shape))), height

    def heights(self, shape):
        return self._line(self._levels, 1, float)(edges(self.svg.locator(shape))[1::2])


def test_the_marks_stand_where_the_axes_say(show):
    _, result = optimized("pump-bearing")
    plot = Plot(show(report("pump-bearing")))
    for shape, outcome in ((".best", result), (".today", result.current), (".rule", result.half_pf_rule)):
        expected = (outcome.policy.interval, outcome.cost_rate * 365.25)
        assert plot.point(shape) == pytest.approx(expected, rel=0.02)
    near = result.near_optimal.interval
    assert plot.span(".near") == pytest.approx([near.min, near.max], rel=0.01)


def test_what_a_target_forbids_begins_at_the_advice(show):
    assert Plot(show(report("valve"))).span(".forbidden")[0] == pytest.approx(294.16, rel=0.01)


def test_a_sawtooth_keeps_its_upright_edges(show):
    data = show(report("sawtooth")).locator(".plot .curve").first.get_attribute("d")
    steps = np.diff(np.array([point.split() for point in data[1:].split("L")], dtype=float), axis=0)
    assert np.sum((steps[:, 0] == 0) & (steps[:, 1] > 1)) >= 10


def test_where_nothing_pays_the_whole_curve_lies_above_never(show):
    plot = Plot(show(report("no-wear-out")))
    # Failures at a constant rate cost 55,000 every 9,000 hours, at 16 hours a day.
    never = 55_000 / 9000 * 16 * 365.25
    assert plot.heights(".never.advised").mean() == pytest.approx(never, rel=0.01)
    assert plot.heights(".curve").min() > 0.99 * never
    assert plot.svg.locator(".best").count() == 0


def test_the_valve_is_put_in_a_planners_terms(show):
    page = show(report("valve"))
    assert page.inner_text(".advice") == optimized("valve")[1].summary
    assert facts(page.locator(".figures"))["Extra cost a year"] == "190 EUR\ntoday misses the target"
    schedule = facts(section(page, "What to put in the maintenance system"))
    assert schedule["Inspection"] == "Inspect every 294 days"
    assert schedule["Next inspection"] == "5 Jul 2027, counted from 14 Sep 2026"
    assert "the advice would miss the target" in page.locator(".tornado tbody tr").first.inner_text()


def test_the_money_adds_up(show):
    rows = section(show(report("pump-bearing")), "Where the money goes").locator("tbody td:nth-child(3)")
    amounts = [float(text.removesuffix(" EUR").replace(",", "")) for text in rows.all_inner_texts()]
    assert amounts == sorted(amounts, reverse=True)
    assert sum(amounts) == pytest.approx(optimized("pump-bearing")[1].cost_per_year, abs=2)


def test_a_tornado_bar_points_the_way_that_the_cost_moves(show):
    page = show(report("pump-bearing"))
    for name, dearer in (
        ("Cost of a failure", "higher"),
        ("Time until a defect can be found, mean", "lower"),
    ):
        row = page.locator(".tornado tr", has_text=name)
        assert row.locator(f"rect.{dearer}").get_attribute("x") == "50%"
        assert float(row.locator(f"rect:not(.{dearer})").get_attribute("x")[:-1]) < 50
    assert "at 100%" in page.locator(".tornado tr", has_text="finds it").inner_text()


@pytest.mark.parametrize(
    ("name", "field", "words"),
    [
        (
            "pump-bearing",
            "Time from defect to failure",
            "80 days on average (Weibull: shape 1.8, scale 90 days)",
        ),
        ("valve", "Cost of lying failed unnoticed", "55 EUR per day"),
        ("valve", "Target", "At least 99% availability"),
        ("liner", "Lead time in an emergency", "Anything from 5 to 10 days"),
        ("battery", "Replacement age", "One of 24; 36 or 48 months"),
        ("valleys", "Damage limit", "70"),
        ("conveyor-belt", "Discount rate a year", "6%"),
        ("conveyor-belt", "Today’s policy", "Do no scheduled maintenance"),
        ("every-option", "Share of failures that are minor", "60% at 0 km, 20% at 30,000 km"),
    ],
)
def test_an_input_in_words(name, field, words, show):
    assert facts(section(show(report(name)), "What was assumed"))[field] == words


def test_with_nothing_feasible_no_policy_is_advised(show):
    page = show(report("infeasible"))
    assert "Keep the schedule that you have" in page.inner_text("main")
    assert page.locator(".best, .figures").count() == 0
    assert Plot(page).point(".nearest")[0] == pytest.approx(540, rel=0.01)


def test_a_given_policy_is_not_called_advice(show):
    text = show(report("what-if")).inner_text("main")
    assert "A what-if" in text
    assert "advice" not in text.lower()


@pytest.mark.parametrize(
    ("status", "says"),
    [("queued", "waiting"), ("running", "under way"), ("cancelled", "cancelled"), ("failed", MARKUP)],
)
def test_a_run_without_a_result_says_why(status, says, show):
    run = replace(RUN, status=status, error=Notice(code="x", message=MARKUP) if status == "failed" else None)
    for html in (optimization_report(run, optimized("valve")[0], None), fit_report(run, None)):
        assert says in show(html).inner_text(".advice")


@pytest.mark.parametrize(
    ("calendar", "cost"), [({"usage_per_day": 10}, "1,461\na year"), (None, "0.4\nper operating hour")]
)
def test_the_fleet_gives_a_cost_by_the_year_wherever_the_use_is_known(calendar, cost, show):
    """With a shape of 2, the least cost rate is 2·√(planned · repair) / scale."""
    costs = {"planned_replacement": 400, "minimal_repair": 100}
    model = {"type": "periodic_replacement", "lifetime": weibull(2, 1000), "costs": costs}
    result = advise(model, "operating_hour", calendar=calendar).model_dump(mode="json")
    item = recommendation("conveyor-belt") | result | {"currency": None}
    assert show(fleet_page([item])).inner_text("[data-name=Cost]") == cost


def test_a_fit_draws_the_share_that_outlived_the_records(show):
    plot, group = Plot(show(fit_page("life-table")), logarithmic=False), fitted("life-table").groups[0]
    assert plot.span(".observed") == pytest.approx([0, 1100], abs=10)
    assert plot.heights(".observed") == pytest.approx([100, 100 * (1 - group.failures / 60)], abs=1.5)


def test_a_group_without_a_fit_says_why_and_offers_nothing_to_paste(show):
    group = show(fit_page("life-table")).locator("#group-2")
    assert group.locator(".advice").inner_text() == fitted("life-table").groups[1].error.message
    assert group.locator("pre").count() == 0


def test_the_json_of_a_fit_makes_a_scenario_once_the_costs_are_added(show):
    pasted = json.loads(show(fit_page("history")).inner_text("pre"))
    pasted["model"] |= {"type": "delay_time", "costs": {"inspection": 1, "failure": 100}}
    pasted["model"]["defect_stages"][0]["repair_cost"] = 10
    model, group = parse(Scenario, pasted).model, fitted("history").groups[0]
    means = [model.time_to_defect.expectation, model.defect_stages[0].duration.expectation]
    fits = [group.time_to_defect, group.delay]
    assert means == pytest.approx([each.distribution.expectation for each in fits], rel=1e-5)


def test_the_band_about_the_curve_is_the_range_of_the_cost(show):
    page, (_, result) = show(report("unsure-bearing")), optimized("unsure-bearing")
    plot, ends = Plot(page), result.uncertainty.cost_rate
    model = SCENARIOS["unsure-bearing"]["model"]
    lowest_case = advise(model | {"costs": model["costs"] | {"failure": 6000}})
    assert plot.heights(".likely").min() == pytest.approx(lowest_case.cost_per_year, rel=0.02)
    said = facts(section(page, "How sure this is"))["Cost a year"]
    assert said == f"{ends.low * 365.25:,.0f} to {ends.high * 365.25:,.0f} EUR"


def test_the_report_says_what_uncertain_advice_rests_on(show):
    page = show(report("unsure-valve"))
    assumed = facts(section(page, "What was assumed"))
    assert (assumed["Lives observed"], assumed["Failures seen"], assumed["Fit"]) == ("1,040", "2", MARKUP)
    assert assumed["Target"] == "At least 99% availability, with 90% confidence"
    assert facts(section(page, "How sure this is"))["Chance of meeting the target"].startswith("90% (")
    assert "The chance that it meets the target is only 5" in page.inner_text("main")


def test_the_fleet_gives_the_range_of_an_uncertain_cost(show):
    ends = optimized("unsure-bearing")[1].uncertainty.cost_rate
    text = show(fleet_page([recommendation("unsure-bearing")])).inner_text("[data-name=Cost]")
    assert text.endswith(f"90% sure: {ends.low * 365.25:,.0f} to {ends.high * 365.25:,.0f}")
