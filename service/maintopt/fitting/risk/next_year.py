"""How many failures each asset can expect in a year from its present age, if nothing is planned."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.result import Asset, CompetingFit, Estimate
from maintopt.interrupt import checkpoint
from maintopt.lifetimes.shocks import with_hazard
from maintopt.numerics import Array
from maintopt.units import DAYS_PER_YEAR

AfterFailure = Literal["as_old", "as_new", "unseen"]
Hazard = Callable[[Array], Array]

_STEPS, _LIVES = 32, 5
"""Renewals are followed in this many steps, over at most this many mean lives. By then they come steadily."""
_AT_ONCE = 5000
_MOST = 1e12


class YearAhead:
    """The coming year of a history's assets that are in service."""

    def __init__(self, history: History, baseline: Hazard) -> None:
        assets, days = history.in_service.values(), history.watch.days_per_unit
        self.ages = np.array([asset.present_age for asset in assets], float)
        self.years = DAYS_PER_YEAR * np.array([1 / days if days else a.usage_per_day for a in assets], float)
        self.is_known = np.isfinite(self.ages) & (self.years > 0)
        self._baseline = baseline
        self._after: AfterFailure = "as_old" if "repair" in history.kinds else "as_new"
        if "found_failed" in history.kinds:
            self._after = "unseen"

    def failures(self, risks: Array) -> Array:
        """`risks` multiply the hazard. NaN where the age or the use per day is not known."""
        found, known = np.full(len(risks), np.nan), np.flatnonzero(self.is_known)
        for start in range(0, len(known), _AT_ONCE):
            checkpoint()
            some = known[start : start + _AT_ONCE]
            found[some] = failures_within(
                self._baseline, self.ages[some], self.years[some], risks[some], self._after
            )
        return found


def with_next_year(history: History, life: Estimate | None, competing: CompetingFit | None) -> list[Asset]:
    """The assets in service of a group whose assets are alike, so that only their ages tell them apart."""
    assets = list(history.in_service.values())
    if not (life and assets):
        return assets
    law = with_hazard((competing if competing and competing.is_likely else life).distribution.law)
    year = YearAhead(history, lambda ages: law.cumulative_hazard(ages.ravel()).reshape(ages.shape))
    return [
        asset if math.isnan(failures) else asset.model_copy(update={"failures_next_year": failures})
        for asset, failures in zip(assets, year.failures(np.ones(len(assets))).tolist(), strict=True)
    ]


def failures_within(baseline: Hazard, ages: Array, spans: Array, risks: Array, after: AfterFailure) -> Array:
    def hazard(at: Array) -> Array:
        return np.asarray(risks * np.minimum(baseline(at), _MOST))

    if after != "as_new":
        expected = hazard(ages + spans) - hazard(ages)
        return expected if after == "as_old" else -np.expm1(-expected)
    grid = np.append(0, np.geomspace(spans.min() / 1e4, spans.max() * 100, 300))
    means = np.trapezoid(np.exp(-hazard(grid[:, None])), grid, axis=0)
    followed = np.minimum(spans, _LIVES * means)
    edges = np.arange(_STEPS + 1)[:, None] * followed / _STEPS
    # A failure is put in the middle of its step, and each later life is rounded to whole steps.
    failing = -np.diff(np.exp(np.minimum(hazard(ages) - hazard(ages + edges), 0)), axis=0)
    lasting = -np.diff(np.exp(-hazard(edges + followed / _STEPS / 2)), axis=0, prepend=1)
    for step in range(_STEPS):
        again = (lasting[step:0:-1] * failing[:step]).sum(axis=0)
        failing[step] = (failing[step] + again) / np.maximum(1 - lasting[0], 1 / _MOST)
    return np.asarray(failing.sum(axis=0) + (spans - followed) / means)
