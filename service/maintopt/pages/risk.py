"""Which assets will fail, and how the fit would have done: for the reports of a fit and of a study."""

from collections.abc import Iterator
from typing import NamedTuple

from maintopt.advice.wording import as_given, number
from maintopt.fitting.risk.result import Backtest, HazardRatio, Risk
from maintopt.pages.charts import Chart, ChartAxis, path
from maintopt.pages.rendering import day
from maintopt.units import counted

_PLAIN_RATIO = 1.1
"""A number's ratio is given for 10, 100 or more units if that for one unit is nearer to 1 than this."""


class RiskView(NamedTuple):
    ratios: list[tuple[str, str, str]]
    reference: str
    spread: str
    next_year: str
    worst: list[tuple[str, str, str, str]]


class BacktestView(NamedTuple):
    sentence: str
    chart: Chart


def risk_view(risk: Risk | None) -> RiskView | None:
    if not risk:
        return None
    reference = (f"{name} {v if isinstance(v, str) else as_given(v)}" for name, v in risk.reference.items())
    worst = [
        (
            " · ".join(filter(None, (each.asset_id, each.site))),
            each.reason,
            number(each.relative_risk, 2),
            "–" if each.failures_next_year is None else number(each.failures_next_year, 2),
        )
        for each in risk.worst
    ]
    total = risk.failures_next_year
    next_year = (
        ""
        if total is None
        else f"If nothing is planned, expect {number(total, 2)} failures in the next year."
    )
    ratios = [_ratio(each, risk) for each in risk.factors]
    return RiskView(ratios, ", ".join(reference), _spread(risk), next_year, worst)


def _ratio(factor: HazardRatio, risk: Risk) -> tuple[str, str, str]:
    ratio, low, high = factor.hazard_ratio, factor.low, factor.high
    what, units = f"{factor.name}: {factor.level}, against {risk.reference[factor.name]}", 1
    if factor.level is None:
        while units < 1e9 and max(high, 1 / low) ** units < _PLAIN_RATIO:
            units *= 10
        what = f"{factor.name}: {units:,} more"
    interval = f"{number(low**units)} to {number(high**units)}"
    return what + " (held back)" * factor.is_held_back, number(ratio**units), interval


def _spread(risk: Risk) -> str:
    if risk.spread is None:
        return ""
    if not risk.spread:
        return "Beyond that, the assets’ own records differ no more than chance explains."
    return f"By their own records, like assets differ in their rate of failures by about {risk.spread:.0%}."


def backtest_view(backtest: Backtest | None) -> BacktestView | None:
    return BacktestView(" ".join(backtest_sentences(backtest)), _chart(backtest)) if backtest else None


def backtest_sentences(test: Backtest) -> Iterator[str]:
    yield (
        f"Fitted to the records before {day(test.from_)}, this method expected {number(test.expected)} "
        f"failures from then on (90% sure: {test.low:,} to {test.high:,})."
    )
    yield f"The records have {counted(test.observed, 'failure')}."
    if test.top_tenth is not None:
        yield f"The tenth that it ranked riskiest had {test.top_tenth:.0%} of the failures."


def _chart(test: Backtest) -> Chart:
    days = [(step.until - test.from_).days + 1 for step in test.steps]
    x = ChartAxis(f"Days from {day(test.from_)}", 0, days[-1])
    y = ChartAxis.rounded("Failures so far", 0, max(test.expected, test.observed, 1))
    lines = [
        (kind, path(x, y, [(0, 0), *zip(days, (getattr(step, name) for step in test.steps), strict=True)]))
        for kind, name in (("curve", "expected"), ("observed", "observed"))
    ]
    key = [("curve", "Expected by the earlier fit"), ("observed", "On record")]
    return Chart("Expected against observed failures", x, y, lines, key)
