"""What the planned work on record says of the plant's practice."""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from maintopt.fitting.history.ages_seen import TOO_LONG, AgesSeen
from maintopt.fitting.history.lives import History
from maintopt.fitting.warnings.contrast import contrast
from maintopt.notices import notice
from maintopt.numerics import Array, Index
from maintopt.schema import Notice
from maintopt.units import listed

_FEWEST_ASSETS = 3
"""So many must be on each of two plans, and each must show its plan at least twice."""
_FAIL_SOONER = NormalDist().inv_cdf(0.95)
"""The critical z, at 5% and not the usual 1%, since a planner who makes two plans mostly has a reason."""
_NEIGHBOURS = 9
"""A gap between inspections is set against the lower quartile of this many of the asset's own around it."""
_ON_TIME = 0.2
"""A gap within this many intervals of a whole number of them is on the plan's rhythm."""
_MOSTLY, _MANY = 0.8, 0.2
"""The shares of the gaps that must be on the rhythm, and that must be two or more intervals long."""
_FEWEST_GAPS = 30


def practice_warnings(history: History, seen: AgesSeen, *, tells_assets_apart: bool) -> list[Notice]:
    """Each of the three could explain lives or gaps that are too long, so only the likeliest is given."""
    return (
        list(_inspections_missing(history))
        or list(() if tells_assets_apart else _plans_differ(history))
        or list(_orders_missing(history, seen))
    )


def _plans_differ(history: History) -> Iterator[Notice]:
    """Are some assets on a far shorter plan than the rest, because they fail sooner?"""
    table, renewed = history.stretches, history.ended_by("renewal")
    if history.has_findings:
        assets, plans = _medians(history.gaps["asset"], history.gaps["length"])
    else:
        assets, plans = _medians(table["asset"][renewed], table["end"][renewed])
    order = np.argsort(plans)
    jumps = np.diff(np.log(plans[order]))[_FEWEST_ASSETS - 1 : max(len(plans) - _FEWEST_ASSETS, 0)]
    if not jumps.size or jumps.max() < math.log(TOO_LONG):
        return
    short, long = np.split(order, [_FEWEST_ASSETS + jumps.argmax()])
    among = np.isin(table["asset"], assets)
    if contrast(history, among, np.isin(table["asset"][among], assets[short]).astype(float)).z > _FAIL_SOONER:
        work = "inspected" if history.has_findings else "renewed"
        ratio = np.median(plans[long]) / np.median(plans[short])
        names = listed([history.books[place].name for place in np.sort(assets[short]).tolist()])
        yield notice(
            "plans_differ",
            f"Some assets are {work} {ratio:.2g} times as often as the others, and fail sooner: {names}. "
            "One plan for all would be too long for them, or too short for the others.",
        )


def _medians(assets: Index, times: Array) -> tuple[Index, Array]:
    """The assets that have two times or more, and the median of each one's."""
    order = np.lexsort((times, assets))
    some, firsts, counts = np.unique(assets[order], return_index=True, return_counts=True)
    return some[counts > 1], times[order][(firsts + counts // 2)[counts > 1]]


def _inspections_missing(history: History) -> Iterator[Notice]:
    """Do many gaps between inspections last two or more whole intervals?"""
    gaps, half = history.gaps, _NEIGHBOURS // 2
    if not history.has_findings or len(gaps) < _FEWEST_GAPS:
        return
    # The gaps come asset by asset, in the order of time. So a change of plan concerns only the few beside it.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(gaps["length"], half, "reflect"), _NEIGHBOURS)
    intervals = gaps["length"] / np.quantile(around, 0.25, axis=1)
    whole = np.round(intervals)
    on_time = np.abs(intervals - whole) < _ON_TIME
    if on_time.mean() >= _MOSTLY and (share := np.mean(on_time & (whole > 1))) >= _MANY:
        yield notice(
            "inspections_missing",
            f"{share:.0%} of the gaps between inspections last two or more whole intervals. If inspections "
            "were passed there and not recorded, the fit takes too long a gap to be safe.",
        )


def _orders_missing(history: History, seen: AgesSeen) -> Iterator[Notice]:
    if count := len(seen.too_long):
        what = "gaps between inspections" if "defect_found" in history.kinds else "lives"
        names = listed([history.books[place].name for place in dict.fromkeys(seen.too_long.tolist())])
        yield notice(
            "orders_missing",
            f"Some {what} are over {TOO_LONG} times as long as the latest planned ones, as if an order were "
            f"missing: {count:,}, of {names}. They are fitted, but do not count as ages seen.",
        )
