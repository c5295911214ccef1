"""Fits the records before a day, and sets that fit against what happened from then on."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.fitting.choice import Trial
from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.risk.own_hazards import Baseline, OwnHazards
from maintopt.fitting.risk.regression import Regression
from maintopt.fitting.risk.result import Backtest, BacktestStep
from maintopt.notices import notice
from maintopt.numerics import Array, Mask
from maintopt.schema import Notice

_FEWEST_FAILURES, _FEWEST_ASSETS = 10, 30
_LAST_SHARE = 0.25
_STEPS = 12
_FALSE_ALARM, _MATTERS = 0.01, 1.2
"""A warning needs a count that chance gives less often than 1%, and that is off by a factor of 1.2."""
_NUDGE = 1e-4

Refit = Callable[[Lives], Trial | Regression | None]
"""Fits the earlier lives, of which there is one for each of the history's stretches."""


class Verdict(NamedTuple):
    backtest: Backtest
    warnings: list[Notice]


def backtest(history: History, first: date | None, refit: Refit) -> Verdict | None:
    """None if there are no dates, or too few failures before the `first` day."""
    table, lives = history.stretches, history.lives
    is_dated = (table["first_day"] > 0) & (table["last_day"] > 0)
    if not is_dated.any():
        return None
    start, end = table["first_day"][is_dated].min(), table["last_day"].max()
    day = first.toordinal() if first else math.ceil(end - _LAST_SHARE * (end - start))
    is_earlier = (table["last_day"] > 0) & (table["last_day"] < day)
    # A failure that a test finds may have come before the day. So its life is cut at the last test passed.
    cuts = np.where(is_earlier, lives.lower, np.minimum(history.ages_on(day - 0.5), lives.lower))
    earlier = Lives(cuts, np.where(is_earlier, lives.upper, math.inf), lives.entry, lives.count)
    if day > end or earlier.failures < _FEWEST_FAILURES or not (fit := refit(earlier)):
        return None
    return _Later(history, day, cuts, is_dated & ~is_earlier, fit).verdict(int(end))


class _Later:
    def __init__(
        self,
        history: History,
        day: int,
        cuts: Array,
        is_later: Mask,
        fit: Trial | Regression,
    ) -> None:
        self._history, self._day, self._cuts, self._is_later = history, day, cuts, is_later
        self._assets, self._failed = history.stretches["asset"], history.went_wrong & is_later
        self._regression = fit if isinstance(fit, Regression) else None
        self._trial = fit.trial if isinstance(fit, Regression) else fit
        # If failures renew an asset, its later ages already show how often it has failed. So its own risk
        # factor z must then be updated after each failure.
        self._follows_z = bool(self._regression and "repair" not in history.kinds)

    def verdict(self, end: int) -> Verdict:
        own, days = self._hazards(self._trial.top.point), self._history.stretches["last_day"]
        steps = [
            BacktestStep(
                until=date.fromordinal(day),
                expected=self._expected(own, day).sum(),
                observed=(self._failed & (days <= day)).sum(),
            )
            for day in np.unique(np.linspace(self._day, end, _STEPS + 1)[1:].astype(int)).tolist()
        ]
        expected, observed = steps[-1].expected, steps[-1].observed
        chance_up_to = _count_law(expected, self._doubt(self._expected(own)))
        counts = np.unique(np.geomspace(1, 100 + 1000 * expected, 20_000).astype(int)) - 1
        low, high = counts.take(chance_up_to(counts).searchsorted([0.05, 0.95]), mode="clip").tolist()
        found = Backtest.model_validate(
            {"from": date.fromordinal(self._day), "observed": observed, "expected": expected}
            | {"low": low, "high": high, "top_tenth": self._top_tenth(), "steps": steps}
        )
        below, up_to = chance_up_to(np.array([observed - 1, observed]))
        is_unlikely = 2 * min(up_to, 1 - below) < _FALSE_ALARM
        is_missed = is_unlikely and not 1 / _MATTERS < observed / expected < _MATTERS
        return Verdict(found, [_missed(found)] if is_missed else [])

    def _risks(self, point: Array) -> Array:
        """The multiple of the baseline hazard for each stretch, as it was known when the test began."""
        return self._regression.risks(point)[self._assets] if self._regression else np.ones(len(self._assets))

    def _hazards(self, point: Array) -> OwnHazards:
        if self._regression and self._follows_z:
            return self._regression.own_hazards(self._history.lives, point)
        return OwnHazards(
            self._history.lives, self._assets, Baseline(self._trial.families, point), self._risks(point)
        )

    def _expected(self, own: OwnHazards, until: float = math.inf) -> Array:
        """The failures to expect in each stretch, from the start of the test up to the day `until`."""
        history, lives = self._history, self._history.lives
        ages = lives.lower
        if until < math.inf:
            ages = np.clip(history.ages_on(until + 0.5), self._cuts, lives.lower)
        if history.has_findings:
            upper = np.where(history.stretches["last_day"] <= until, lives.upper, math.inf)
            so_far = own.until_failure(replace(lives, lower=ages, upper=upper))
        else:
            so_far = own.by_age(ages)
        expected = so_far - own.by_age(self._cuts)
        return np.asarray(np.clip(expected, 1e-300, 1e6) * self._is_later)

    def _doubt(self, expected: Array) -> float:
        """The squared coefficient of variation of the expected count, from the uncertainty of the fit."""
        top, free, total = self._trial.top, self._trial.free, expected.sum()
        curvatures, axes = np.linalg.eigh(-top.hessian[np.ix_(free, free)])
        steps = np.zeros((len(free), len(top.point)))
        steps[:, free] = (axes / np.sqrt(np.maximum(curvatures, 1e-2))).T
        nudged = np.array([self._expected(self._hazards(top.point + _NUDGE * step)).sum() for step in steps])
        doubt = float((((nudged / total - 1) / _NUDGE) ** 2).sum())
        if (fit := self._regression) and fit.variance and not self._follows_z:
            shapes = 1 / fit.variance + fit.lives.failures_by_asset
            doubt += (np.bincount(self._assets, expected / total, len(shapes)) ** 2 / shapes).sum()
        return doubt

    def _top_tenth(self) -> float | None:
        history, point = self._history, self._trial.top.point
        (running,) = np.nonzero(self._is_later & (history.stretches["first_day"] < self._day))
        assets = self._assets[running]
        failures = np.bincount(self._assets, self._failed)[assets]
        if len(assets) < _FEWEST_ASSETS or not failures.any():
            return None
        ages, baseline = history.ages_on(self._day - 0.5)[running], Baseline(self._trial.families, point)
        ages = np.maximum(ages, _NUDGE * history.lives.oldest)
        hazards = (baseline(ages * (1 + _NUDGE)) - baseline(ages)) / ages * self._risks(point)[running]
        if history.watch.is_metered and not history.watch.days_per_unit:
            hazards *= [history.books[asset].usage_per_day or 0 for asset in assets.tolist()]
        sizes = self._regression.lives.design.sizes[assets] if self._regression else np.ones(len(assets))
        # Assets that tie share their failures evenly.
        _, ranks = np.unique(-np.log(np.maximum(hazards / sizes, 1e-300)).round(7), return_inverse=True)
        covered, caught = (
            np.append(0, np.bincount(ranks, each).cumsum() / each.sum()) for each in (sizes, failures)
        )
        return float(np.interp(0.1, covered, caught))


def _count_law(mean: float, doubt: float) -> Callable[[Array], Array]:
    """The cumulative distribution of a Poisson count whose mean has a gamma law."""
    shape = 1 / max(doubt, 1e-8)
    return lambda counts: np.asarray(
        scipy.special.betainc(shape, counts + 1, shape / (shape + mean)) * (counts >= 0)
    )


def _missed(found: Backtest) -> Notice:
    causes = (
        "More commonly means harder duty, worse parts, faster ageing than the fit allows, or fuller records."
        if found.observed > found.expected
        else "Fewer commonly means missing or open orders, assets that are gone, or better parts."
    )
    return notice(
        "backtest_missed",
        f"Fitted to the records before {found.from_}, this method would have expected {found.expected:,.0f} "
        f"failures since ({found.low:,} to {found.high:,}), and there were {found.observed:,}. {causes}",
    )
