"""The fields of a group's fit where its assets differ."""

from typing import Any

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.posterior.cases import laws_at
from maintopt.fitting.request import Prior
from maintopt.fitting.risk.assets import AssetRisks
from maintopt.fitting.risk.cases import cases_of
from maintopt.fitting.risk.regression import Regression
from maintopt.fitting.risk.result import HazardRatio, Risk
from maintopt.fitting.survival import survival_plot
from maintopt.fitting.warnings.estimate import estimate_warnings
from maintopt.fitting.warnings.misfit import poor_fit
from maintopt.fitting.warnings.unlike import factor_warnings

_SCORE_AT_97_5 = 1.959963984540054


def unlike_fields(
    fit: Regression, history: History | None, prior: Prior, most_cases: int, *, assets_differ: bool
) -> dict[str, Any]:
    lives, best = fit.lives, fit.trial.first_part()
    (estimate,) = fit.contest.estimates()
    risks = fit.risks(fit.point)[lives.assets]
    is_repaired = history and "repair" in history.kinds
    plot = None if is_repaired else survival_plot(lives.informative(), best, risks[lives.are_informative])
    cases = cases_of(fit, prior, most_cases)
    laws = laws_at(fit.trial.families[0], cases.points[:, :2])
    fields: dict[str, Any] = {
        "observations": lives.informative().observations,
        "failures": lives.failures,
        "lifetime": estimate,
        "survival": plot,
        "warnings": [
            *poor_fit(lives, best, fit.own_hazards(lives)),
            *estimate_warnings(fit.contest, fit.trial, plot, prior),
            *factor_warnings(fit, history.books if history else []),
        ],
        "log_likelihood": fit.log_likelihood,
        "aic": 2 * (len(fit.trial.free) - fit.log_likelihood),
        "plausible": [{"weight": 1 / len(laws), "values": {"lifetime": law}} for law in laws],
    }
    own = AssetRisks(history, fit, cases) if history and history.in_service else None
    risk = Risk(
        factors=_ratios(fit),
        spread=fit.variance**0.5 if assets_differ else None,
        reference=fit.lives.design.reference,
        failures_next_year=own.failures_next_year if own else None,
        worst=own.worst() if own else [],
    )
    return fields | {"risk": risk} | ({"assets": own.assets(), "risk_classes": own.classes()} if own else {})


def _ratios(fit: Regression) -> list[HazardRatio]:
    """The hazard ratio of each effect, with its 95% Wald interval."""
    effects, errors = fit.lives.design.effects, fit.trial.standard_errors()
    logs = (fit.point + np.outer([0, -_SCORE_AT_97_5, _SCORE_AT_97_5], errors))[:, 2:-1]
    ratios = np.exp(np.clip(logs / [each.unit for each in effects], -700, 700)).T.tolist()
    return [
        HazardRatio(
            name=each.name, level=each.level, hazard_ratio=ratio, low=low, high=high, is_held_back=bool(held)
        )
        for each, (ratio, low, high), held in zip(effects, ratios, fit.lives.precisions, strict=True)
    ]
