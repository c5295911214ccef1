"""A fitted life against the records: the share that survives, and with two causes the hazard."""

import numpy as np

from maintopt.advice.wording import duration
from maintopt.fitting.result import CompetingFit, GroupFit, SurvivalPlot, roles
from maintopt.lifetimes import Weibull
from maintopt.pages.charts import Band, Chart, ChartAxis, path, stairs
from maintopt.pages.distributions import family_name
from maintopt.units import DAYS_PER_UNIT, DAYS_PER_YEAR, TimeUnit, unit_name

_METHODS = {"kaplan_meier": "Kaplan-Meier", "turnbull": "Turnbull"}
_BEYOND = 1.3
"""The fitted curve goes on to this many times the ages seen, to show what it assumes there."""
_POINTS = 120


def survival_chart(fit: GroupFit, plot: SurvivalPlot, unit: TimeUnit) -> Chart:
    observed = [(point.time, 100 * point.survival) for point in plot.observed]
    seen = fit.seen_up_to if plot.of == "lifetime" else None
    x, youngest = _ages(max(observed[-1][0], _BEYOND * (seen or 0)), unit), observed[0][0]
    estimate, fitted, key = fit.competing or roles(fit).get(plot.of), [], []
    if estimate:
        ages = np.linspace(youngest, x.high, _POINTS)
        shares = estimate.distribution.sf(ages)
        fitted = list(zip(ages.tolist(), (100 * shares / max(shares[0], 1e-300)).tolist(), strict=True))
        key.append(("curve", f"The fitted {family_name(estimate.distribution)} distribution"))
    # Where few have failed, the whole scale would show two flat lines.
    least = min(share for _, share in (*observed, *fitted))
    state = "still working" if plot.of == "lifetime" else "still free of defects"
    y = ChartAxis.rounded(f"Share {state}, in %", least if 50 < least < 100 else 0, 100)
    lines = [("curve", path(x, y, fitted))] * bool(fitted) + [("observed", path(x, y, stairs(observed)))]
    bands, meanings = _unseen(x, seen, unit)
    key = [("observed", f"The records ({_METHODS[plot.method]})"), *key, *meanings]
    note = f"Records begin at {duration(youngest, unit)}, so these are shares of the units that got so far."
    title = "The records against the fit" if fitted else "The records"
    return Chart(title, x, y, lines, key, bands, note=note if youngest else "")


def hazard_chart(fit: GroupFit, competing: CompetingFit, unit: TimeUnit) -> Chart:
    causes = [cause for cause in competing.distribution.causes if isinstance(cause, Weibull)]
    x = _ages(_BEYOND * (fit.seen_up_to or competing.distribution.median), unit)
    days = DAYS_PER_UNIT.get(unit)
    ages, per = np.linspace(0, x.high, _POINTS + 1)[1:], DAYS_PER_YEAR / days if days else 1
    hazards = [per * cause.shape * cause.cumulative_hazard(ages) / ages for cause in causes]
    total = np.sum(hazards, axis=0)
    # The wear-out runs off the top, or the early failures could not be seen.
    title = f"Failures {'a year' if days else 'per ' + unit_name(unit)}, for a unit of this age"
    y = ChartAxis.rounded(title, 0, float(min(total.max(), max(1.2 * total[0], 6 * total.min()))))
    curves = [*(("observed", each) for each in hazards), ("curve", total)]
    lines = [(kind, path(x, y, zip(ages, each, strict=True))) for kind, each in curves]
    bands, meanings = _unseen(x, fit.seen_up_to, unit)
    key = [("curve", "Both causes"), ("observed", "Each cause"), *meanings]
    return Chart("How the risk of failure changes with age", x, y, lines, key, bands)


def _ages(oldest: float, unit: TimeUnit) -> ChartAxis:
    return ChartAxis.rounded(f"Age, in {unit_name(unit, plural=True)}", 0, oldest)


def _unseen(x: ChartAxis, seen: float | None, unit: TimeUnit) -> tuple[list[Band], list[tuple[str, str]]]:
    if not (seen and (band := x.band("unseen", seen, x.high))):
        return [], []
    return [band], [("unseen", f"Hardly any record reaches beyond {duration(seen, unit)}")]
