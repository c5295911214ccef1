"""How far the records reach in age, and whether they show a plan that cuts lives short."""

import math
from typing import NamedTuple

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.numerics import Array, Index, Mask

ENOUGH_LIVES = 10
"""An age counts as seen once this many lives have reached it, and this many planned renewals show a plan."""
TOO_LONG = 1.5
"""A life or a gap of over this many times the plan most likely spans a missing order."""


class AgesSeen(NamedTuple):
    up_to: float | None
    plan: float | None = None
    """Today's replacement age or inspection interval, if the history shows one."""
    too_long: Index = np.zeros(0, np.intp)
    """The assets whose lives or gaps were too long to count, by their places, once for each."""


def reached_by_enough(ages: Array, counts: Array | None = None) -> float | None:
    """The greatest age that ten lives reached, or half of them if there are fewer than 20."""
    order = np.argsort(-ages)
    so_far = np.cumsum(np.ones(len(ages)) if counts is None else counts[order])
    if not so_far.size:
        return None
    return float(ages[order][so_far.searchsorted(min(ENOUGH_LIVES, math.ceil(so_far[-1] / 2)))]) or None


def of_lives(history: History, *, as_repaired: bool = False) -> AgesSeen:
    """The ages that the lives have reached. With `as_repaired`, only a planned renewal ends a life."""
    table, whole = history.stretches, ~history.ended_by("repair")
    ages = history.lives.lower
    if as_repaired:
        ages, whole = table["used"] + table["end"], ~history.went_wrong & table["used_is_known"]
    planned, ended = history.ended_by("renewal") & whole, whole & ~history.is_open
    if planned.sum() < max(ENOUGH_LIVES, ended.sum() / 2):
        return AgesSeen(reached_by_enough(ages[whole]))
    # A unit with a hidden failure is known to have worked only up to its last test, but was renewed later.
    renewed_at = (table["end"] if history.has_findings else ages)[planned]
    is_long = whole & _too_long(ages, renewed_at, table["last_day"][planned])
    plan = float(np.median(renewed_at))
    return AgesSeen(reached_by_enough(ages[whole & ~is_long]), plan, table["asset"][is_long])


def of_inspections(history: History) -> AgesSeen:
    """The times since the last inspection that were reached, since a delay shows only within those."""
    gaps, table = history.gaps, history.stretches[history.went_wrong]
    lengths, since = gaps["length"], table["end"] - table["passed"]
    if not gaps.size:
        return AgesSeen(reached_by_enough(since))
    is_long = _too_long(lengths, lengths, gaps["day"])
    since = since[~_too_long(since, lengths, gaps["day"])]
    up_to = reached_by_enough(since if since.size else lengths[~is_long])
    return AgesSeen(up_to, float(np.median(lengths)), gaps["asset"][is_long])


def _too_long(times: Array, planned: Array, days: Array) -> Mask:
    """Which times far exceed the plan. Only the latest `planned` times show it, since plans change."""
    latest = planned[np.lexsort((planned, days))[-ENOUGH_LIVES:]]
    return np.asarray(times > TOO_LONG * np.median(latest))
