"""Every kind of page, in a real browser, at the widths of a desk, a phone and a sheet of paper."""

import re
from functools import partial

import pytest

from maintopt.pages import fleet_page
from maintopt.pages.fleet import Position
from tests.pages.samples import MARKUP, RECORDS, SCENARIOS, fit_page, recommendation, report

PAGES = {
    **{name: partial(report, name) for name in SCENARIOS},
    **{name: partial(fit_page, name) for name in RECORDS},
    "fleet": lambda: fleet_page(
        list(map(recommendation, SCENARIOS)),
        asked={"q": MARKUP, "site": MARKUP},
        position=Position(2, 50, 365),
    ),
    "empty-fleet": lambda: fleet_page([]),
}

FAULTS = """() => {
    const width = document.documentElement.clientWidth, faults = [];
    if (document.documentElement.scrollWidth > width) faults.push('the page scrolls sideways');
    const labels = [...document.querySelectorAll('svg text')]
        .map(text => [text.textContent, text.getBoundingClientRect()]).filter(([, box]) => box.width);
    labels.forEach(([text, a], index) => {
        if (a.left < 0 || a.right > width) faults.push(`${text} is cut off`);
        for (const [other, b] of labels.slice(index + 1))
            if (a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom)
                faults.push(`${text} lies on ${other}`);
    });
    return faults;
}"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_and_its_labels_can_be_read(name, show):
    page = show(PAGES[name]())
    assert not re.search(r"\b(None|nan|inf|undefined)\b", page.inner_text("body"))
    assert page.locator("script, [src]").count() == 0
    for media, width in (("screen", 1100), ("screen", 660), ("screen", 360), ("print", 670)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(FAULTS) == [], (media, width)


@pytest.mark.parametrize(
    ("name", "place"), [("markup", "h1"), ("life-table", ".group h2"), ("fleet", "tbody a:has-text('P&1')")]
)
def test_a_name_shows_as_typed(name, place, show):
    page = show(PAGES[name]())
    assert page.locator(place).first.inner_text() == MARKUP
    assert page.locator("b", has_text="P&1").count() == 0


def test_the_fleet_page_says_what_is_to_be_replaced_now():
    rows = [recommendation("pump-bearing") | {"outlook": {"replace_now": due}} for due in (True, False)]
    assert fleet_page(rows).count("Replace now") == 1


def test_a_full_report_prints_on_a_few_sheets_without_its_links(show):
    page = show(report("pump-bearing"))
    page.emulate_media(media="print")
    assert not page.locator("nav").is_visible()
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4
