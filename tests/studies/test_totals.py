import numpy as np
import pytest
from scipy import stats

import maintopt
from maintopt.studies.totals import GroupSums, totals_of
from tests.support.records import history, request


def test_independent_groups_add_up_as_normal_laws_do():
    scores, spreads = stats.norm.ppf((np.arange(200) + 0.5) / 200), np.arange(1, 21)
    tallies = [
        GroupSums(counts={"assets_in_saving": 1}, weights=[0.005] * 200, savings=(100 + s * scores).tolist())
        for s in spreads
    ]
    totals, half = totals_of(tallies), stats.norm.ppf(0.95) * np.hypot.reduce(spreads)
    assert totals.saving_per_year == pytest.approx(2000)
    assert [totals.saving_range.low - 2000, totals.saving_range.high - 2000] == pytest.approx(
        [-half, half], rel=0.02
    )


def test_the_assets_of_a_group_share_one_truth_and_groups_do_not():
    events = history("A", 6) + history("B", 6)
    result = maintopt.study(request(events, current_policy={}, currency="EUR"))
    own = [asset.result for asset in result.assets]
    totals, ranges = result.totals, [group.totals.saving_range for group in result.groups]
    assert totals.saving_per_year == pytest.approx(sum(each.schedule.saving_per_year for each in own))
    assert totals.cost_per_year == pytest.approx(sum(each.schedule.cost_per_year for each in own))
    gone = [{"asset_id": f"A-{n}", "removed_on": "2025-12-31"} for n in range(1, 6)]
    one = maintopt.study(request(history("A", 6), gone, current_policy={})).totals.saving_range
    assert [ranges[0].low, ranges[0].high] == pytest.approx([6 * one.low, 6 * one.high])
    widths = [each.high - each.low for each in ranges]
    assert totals.saving_range.high - totals.saving_range.low == pytest.approx(np.hypot(*widths), rel=0.1)


def test_currencies_are_not_added_up():
    groups = [{"name": "B", "currency": "USD"}]
    result = maintopt.study(request(history("A", 2) + history("B", 2), currency="EUR", groups=groups))
    assert (result.totals.cost_per_year, result.warnings[0].code) == (None, "several_currencies")
    assert [group.totals.currency for group in result.groups] == ["EUR", "USD"]
