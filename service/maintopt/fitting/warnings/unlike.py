"""Do the assets differ more than the fit allows, and could their factors be used as they were given?"""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np

from maintopt.fitting.history.entries import Logbook
from maintopt.fitting.history.lives import History
from maintopt.fitting.likelihood.families import WEIBULL
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.request import FitSettings
from maintopt.fitting.risk.checks import as_level
from maintopt.fitting.risk.design import Design
from maintopt.fitting.risk.regression import TO_TELL_APART, Regression, regress, with_spread
from maintopt.fitting.warnings.refits import FALSE_ALARM
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.units import counted, listed

_FEWEST_FAILURES = 10
_SURPRISE = NormalDist().inv_cdf(1 - FALSE_ALARM) ** 2 / 2
_ALIKE_BY_CHANCE = NormalDist().inv_cdf(0.95)
_MATTERS = 0.2
"""A spread of less than this moves hardly any asset's cost."""
_NAMED = 5
_TAKES = {
    "lives": (True, True),
    "a life table": (True, False),
    "proof tests": (True, False),
    "delay times": (False, False),
    "wear": (False, False),
}
"""For each kind of records: whether it takes factors and a size, and each asset's own history."""


def spread_among(history: History, lives: Lives, design: Design) -> Regression | None:
    """The fit with each asset's own hazard, if these lives of the history clearly call for one."""
    assets = history.stretches["asset"]
    if lives.failures < _FEWEST_FAILURES or history.has_findings:
        return None
    if not (alike := regress(lives, assets, design, WEIBULL, assets_differ=False)):
        return None
    # A spread could also just mend the curve's shape. So the lives of one asset must resemble each other.
    expected = alike.own_hazards(lives).by_age(lives.lower)
    surplus = lives.failed - expected
    together = (np.bincount(assets, surplus) ** 2).sum() - surplus @ surplus
    if together <= _ALIKE_BY_CHANCE * math.sqrt(2 * (np.bincount(assets, expected) ** 2).sum()):
        return None
    unlike = with_spread(alike)
    is_clear = unlike and unlike.trial.top.value > alike.trial.top.value + _SURPRISE
    return unlike if unlike and is_clear and unlike.variance > _MATTERS**2 else None


def assets_differ(history: History, unlike: Regression) -> Notice:
    failures = np.bincount(history.stretches["asset"], history.went_wrong, len(history.books)).astype(int)
    expected, own = unlike.lives.hazards(unlike.point), unlike.own_factors(unlike.point)
    worst = [
        f"{history.books[at].name} ({failures[at]:,} where its like have {expected[at]:.1f})"
        for at in np.argsort(-own, kind="stable")[:_NAMED].tolist()
        if own[at] > 1 + _MATTERS / 2
    ]
    return notice(
        "assets_differ",
        "Some assets fail far more often than others, and this fit takes no account of that. The worst, with "
        f"their failures, are {', '.join(worst)}.",
    )


def factor_warnings(fit: Regression, books: Sequence[Logbook]) -> Iterator[Notice]:
    """Warns of factors that are blank, mistyped, constant or held back. A life table has no `books`."""
    design = fit.lives.design

    def whose(places: list[int]) -> str:
        if not books:
            return counted(len(places), "row")
        return f"{counted(len(places), 'asset')} ({listed([books[at].name for at in places], _NAMED)})"

    findings = [f"{name!r} is blank for {whose(places)}." for name, places in design.blank.items()]
    findings += (
        f"{name!r} is {listed([as_level(design.values[at][name]) for at in places])} for {whose(places)}, "
        "far from all the others."
        for name, places in design.mistyped.items()
    )
    if findings:
        yield notice("factors_blank", f"{' '.join(findings)} They take the group's typical value.")
    findings = [f"{name!r} never varies, and has no effect." for name in design.constant]
    unclear = (each for each, held in zip(design.effects, fit.lives.precisions, strict=True) if held)
    if names := [repr(f"{each.name} {each.level}" if each.level else each.name) for each in unclear]:
        findings.append(
            f"The records say little of {listed(names)}: there are too few failures, or factors move "
            "together. Those ratios are drawn towards 1."
        )
    if findings:
        yield notice("factors_held_back", " ".join(findings))


def passed_over(settings: FitSettings, records: str, *, is_fitted: bool) -> Iterator[Notice]:
    """`records` names their kind, and `is_fitted` says whether their assets were told apart."""
    takes_factors, takes_own_history = _TAKES[records]
    taken = {"factors": takes_factors, "size": takes_factors, "assets_differ": takes_own_history}
    lost = [f"`{option}`" for option in taken if getattr(settings, option) and not taken[option]]
    findings = [f"A fit of {records} takes no {' or '.join(lost)}."] if lost else []
    is_asked = (settings.factor_names and takes_factors) or (settings.assets_differ and takes_own_history)
    if is_asked and not is_fitted:
        findings.append(
            f"It takes {TO_TELL_APART} failures and a finite estimate to tell assets apart, so here all are "
            "taken to be alike, whatever their size."
        )
    if findings:
        yield notice("factors_passed_over", " ".join(findings))
