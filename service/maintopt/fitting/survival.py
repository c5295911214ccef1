"""The records' own survival curve, beside the fitted one."""

import numpy as np
from pydantic import TypeAdapter

from maintopt.fitting.choice import Sample, Trial
from maintopt.fitting.likelihood.empirical import empirical_survival
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.result import SurvivalPlot, SurvivalPoint
from maintopt.numerics import Array

_STEPS = 148
_CURVE_POINTS = 61
_SHARES = (np.arange(100) + 0.5) / 100
_POINTS = TypeAdapter(list[SurvivalPoint])


def survival_plot(sample: Sample, best: Trial | None, risks: Array | None = None) -> SurvivalPlot:
    """Where the lives have `risks` of their own, the fitted curve is the mean of theirs."""
    lives = sample if isinstance(sample, Lives) else sample.onsets()
    youngest, oldest = float(lives.entry.min()), lives.oldest
    ages, shares = _thinned(*empirical_survival(lives))
    observed = _points(np.append(youngest, ages), np.append(1, shares))
    if observed[-1].time < oldest:
        observed.append(SurvivalPoint(time=oldest, survival=observed[-1].survival))
    fitted = []
    if best:
        ages = np.linspace(youngest, oldest, _CURVE_POINTS)
        logs = np.zeros_like(ages)
        logs[ages > 0] = best.families[0].log_survival(np.log(ages[ages > 0]), best.top.point)[0]
        some = np.ones(1)
        if risks is not None:
            some = np.quantile(risks, _SHARES, weights=lives.count, method="inverted_cdf")
        fitted = _points(ages, np.exp(np.outer(some, logs - logs[0])).mean(axis=0))
    return SurvivalPlot(
        of="lifetime" if lives is sample else "time_to_defect",
        method="turnbull" if lives.found_later.any() else "kaplan_meier",
        observed=observed,
        fitted=fitted,
    )


def _thinned(ages: Array, shares: Array) -> tuple[Array, Array]:
    """Steps that lie evenly along the curve, so that neither a cliff nor a long tail is lost."""
    if len(ages) <= _STEPS:
        return ages, shares
    along = (ages - ages[0]) / np.ptp(ages) + (shares[0] - shares) / np.ptp(shares)
    kept = np.unique(np.searchsorted(along, np.linspace(0, along[-1], _STEPS)))
    return ages[kept], shares[kept]


def _points(ages: Array, shares: Array) -> list[SurvivalPoint]:
    pairs = zip(ages.tolist(), shares.tolist(), strict=True)
    return _POINTS.validate_python([{"time": age, "survival": share} for age, share in pairs])
