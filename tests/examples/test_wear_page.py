"""docs/wear.md, against the product and against the truth from which its readings were simulated."""

import csv
import re

import numpy as np
from scipy import stats

from tests.support.pages import follow, quoted

RATE, VARIANCE, SPREAD = 0.35 / 365.25, 0.03 / 365.25, 0.3


def wear_in(days):
    return stats.gamma(RATE**2 * days / VARIANCE, scale=VARIANCE / RATE)


def true_chance_of_failing(row, days):
    """Over the location's own pace, given the wear that it has shown."""
    first, last, between = (float(row[f"condition.{name}"]) for name in ("from_level", "level", "age"))
    sigma = np.sqrt(np.log1p(SPREAD**2))
    paces = stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2)).ppf(np.linspace(0.001, 0.999, 999))
    likelihoods = wear_in(between).pdf((first - last) / paces) / paces
    return np.average(wear_in(days).sf((last - 4.8) / paces), weights=likelihoods)


def test_the_page_leads_from_readings_to_dates(tmp_path):
    page, printed = follow("wear.md", tmp_path)
    assert quoted(page) in " ".join(printed.split())
    with (tmp_path / "dates.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["asset_id"]: row for row in csv.DictReader(file)}
    assert len(rows) == 16

    header = re.findall(r"`([\w.]+)`", re.search(r"^\| `asset_id`.*", page, re.MULTILINE)[0])
    listed = re.findall(r"^\| (CML-.*) \|$", page, re.MULTILINE)
    assert len(listed) == 3
    for line in listed:
        cells = [cell.strip() for cell in line.split("|")]
        found = [rows[cells[0]][name] for name in header]
        assert cells == [*found[:4], *(f"{float(days):.0f}" for days in found[4:])]

    for row in rows.values():
        low, median = (float(row[f"result.outlook.remaining_life.{name}"]) for name in ("low", "median"))
        assert 0.02 < true_chance_of_failing(row, low) < 0.1
        assert 0.4 < true_chance_of_failing(row, median) < 0.6
        is_due = float(row["condition.level"]) <= float(row["result.schedule.threshold"])
        assert row["result.schedule.next_replacement_on"] == row["calendar.last_inspected_on"] * is_due
