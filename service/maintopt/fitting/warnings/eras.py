"""Is the history all of a piece? Parts may have changed along the way, or a stretch of it may be blank."""

import math
from collections.abc import Iterator
from datetime import date
from statistics import NormalDist

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.risk.own_hazards import OwnHazards
from maintopt.fitting.warnings.contrast import contrast
from maintopt.fitting.warnings.refits import FALSE_ALARM
from maintopt.notices import notice
from maintopt.schema import Notice

_CUTS = np.linspace(0.2, 0.85, 8)
"""A change is looked for on the days before which these shares of the lives began."""
_CRITICAL = NormalDist().inv_cdf(1 - FALSE_ALARM / 2 / len(_CUTS))
_MATTERS = math.log(2)
"""A hazard that is less than doubled or halved moves the cost of the best plan by a few percent."""
_FEWEST_FAILURES = 10
_FEWEST_DAYS_OF_WORK = 10
"""A blank stretch needs this many days of work on each side. With fewer, those dates are in doubt."""
_FAR_LONGER = 3
"""A blank must be this many times as long as any other gap. A factor of 2 often comes by chance."""
_SHORTEST_BLANK = 90
"""A blank must last this many days. A plant's usual shutdown is shorter, and is part of every life."""


def life_changed(history: History, own: OwnHazards | None) -> Iterator[Notice]:
    """Do the units that were fitted from some day on last longer, or less long, than those before?"""
    table = history.stretches
    dated = table["follows_work"] & (table["first_day"] > 0)
    failures = history.went_wrong[dated].sum()
    if history.has_findings or "repair" in history.kinds or failures < _FEWEST_FAILURES:
        return
    begun = table["first_day"][dated]
    days = np.unique(np.quantile(begun, _CUTS, method="lower"))
    tests = {int(day): contrast(history, dated, 1.0 * (begun >= day), own) for day in days}
    day, test = max(tests.items(), key=lambda each: abs(each[1].z))
    if abs(test.z) > _CRITICAL and abs(test.log_hazard_ratio) > _MATTERS:
        finding = (
            f"Units fitted since about {date.fromordinal(day)} fail far {'more' if test.z > 0 else 'less'} "
            "often than earlier ones did at the same age. The fit mixes the two."
        )
        yield notice("life_shorter_lately", finding) if test.z > 0 else notice("life_longer_lately", finding)


def records_have_gap(history: History) -> Iterator[Notice]:
    """Is there a stretch in which nothing happened to any asset, and which added to their ages?"""
    table = history.stretches[~history.is_open & (history.stretches["first_day"] > 0)]
    days = np.unique(table["last_day"])
    if history.watch.is_metered or len(days) < 2 * _FEWEST_DAYS_OF_WORK:
        return
    quiet = np.diff(days)[_FEWEST_DAYS_OF_WORK - 1 : len(days) - _FEWEST_DAYS_OF_WORK]
    first, last = days[quiet.argmax() + _FEWEST_DAYS_OF_WORK - 1 :][:2]
    blank = last - first
    if blank < _SHORTEST_BLANK or np.sum(_FAR_LONGER * np.diff(days) > blank) > 1:
        return
    # Assets that were installed together fail in waves, but the lives between two waves are as long as any.
    lengths = table["last_day"] - table["first_day"]
    spans = (table["first_day"] < last) & (table["last_day"] > first)
    if spans.any() and not spans.all() and np.median(lengths[spans]) > np.median(lengths[~spans]) + blank / 2:
        since, until = (date.fromordinal(int(day)) for day in (first, last))
        yield notice(
            "records_have_gap",
            f"No life ends between {since} and {until}, far longer than at any other time. The "
            f"{spans.sum():,} lives that span those days count them as time in service.",
        )
