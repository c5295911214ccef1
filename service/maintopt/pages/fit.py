"""The report of a fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.advice.wording import chance, duration, number
from maintopt.fitting.result import (
    MOST_DRAWN,
    Candidate,
    Estimate,
    FitResult,
    GroupFit,
    RecordsRead,
    roles,
)
from maintopt.pages.charts import Chart
from maintopt.pages.distributions import described, parameter
from maintopt.pages.glossary import field_name
from maintopt.pages.history import TimeLines, count_chart, time_lines
from maintopt.pages.readings import readings_chart, wear_finding, wear_parameters
from maintopt.pages.rendering import RunInfo, render, sentence_case
from maintopt.pages.risk import BacktestView, RiskView, backtest_view, risk_view
from maintopt.pages.survival import hazard_chart, survival_chart
from maintopt.units import TimeUnit, counted, unit_name

_MOST_LISTED = 1000
_MOST_CANDIDATES = 6

_TABLES = {"events": "a history", "lifetimes": "a life table", "assets": "a register"}


class _Group(NamedTuple):
    fit: GroupFit
    finding: str
    figures: list[tuple[str, str, str]]
    charts: list[Chart]
    time_lines: TimeLines | None
    parameters: list[tuple[str, str, str]]
    candidates: list[tuple[list[str], GroupFit | Candidate]]
    snippet: str
    risk: RiskView | None
    backtest: BacktestView | None


def fit_report(run: RunInfo, result: FitResult | None) -> str:
    """Without a result, the page gives the state of the run."""
    if result is None:
        return render("fit.html", run=run, result=None)
    unit = result.time_unit
    return render(
        "fit.html",
        run=run,
        result=result,
        unit=unit_name(unit, plural=True),
        read=list(_read(result, result.read)) if result.read else [],
        overview=[(group, _lines(group, unit)) for group in result.groups[:_MOST_LISTED]],
        groups=[_group(group, unit) for group in result.groups[:MOST_DRAWN]],
    )


def _read(result: FitResult, read: RecordsRead) -> Iterator[tuple[str, str]]:
    for file in read.files:
        columns = ", ".join(f"“{header}” as {name}" for name, header in file.columns.items())
        yield file.name or "The file", f"{counted(file.records, 'row')} of {_TABLES[file.holds]}: {columns}"
    if read.counts:
        yield "Rows", ", ".join(f"{count:,} {kind}" for kind, count in read.counts.items())
    if read.assets:
        yield "Assets", f"{read.assets:,}"
        yield "Ages", f"From the {read.ages_from}"
    if read.first_date:
        yield "Dates", f"{read.first_date} to {read.last_date}"
    if result.observed_from:
        yield "Failures count from", str(result.observed_from)


def _lines(fit: GroupFit | Candidate, unit: TimeUnit) -> list[str]:
    if isinstance(fit, GroupFit) and fit.wear:
        return [wear_finding(fit, fit.wear, unit)]
    names = {"time_to_defect": "To a defect: ", "delay": "From then to failure: "}
    return [names.get(role, "") + described(each.distribution, unit, 3) for role, each in roles(fit).items()]


def _group(fit: GroupFit, unit: TimeUnit) -> _Group:
    finding = " ".join(
        f"The {field_name(role)} is {described(fitted.distribution, unit, 3)}."
        for role, fitted in roles(fit).items()
    )
    if fit.repairs and fit.as_repaired:
        finding = _pace(fit.as_repaired, unit)
    finding += " That is for the reference asset." * bool(fit.risk)
    if two := fit.competing:
        finding += (
            f" With a chance of {chance(min(two.weight, 0.999))} there are two causes, "
            "which studies allow for: "
            f"{described(two.distribution, unit, 3)}."
        )
    charts = [
        survival_chart(fit, fit.survival, unit) if fit.survival and fit.survival.observed else None,
        hazard_chart(fit, fit.competing, unit) if fit.competing else None,
        count_chart(fit, fit.history, unit) if fit.history else None,
    ]
    parameters = list(_parameters(fit, unit))
    if fit.wear:
        finding, parameters = wear_finding(fit, fit.wear, unit), wear_parameters(fit, fit.wear)
        charts.append(readings_chart(fit, fit.wear, fit.readings, unit) if fit.readings else None)
    ranked: list[GroupFit | Candidate] = [fit, *fit.candidates]
    return _Group(
        fit=fit,
        finding=finding,
        figures=list(_figures(fit, unit)),
        charts=list(filter(None, charts)),
        time_lines=time_lines(fit.history, unit) if fit.history else None,
        parameters=parameters,
        candidates=[(_lines(each, unit), each) for each in ranked[: 0 if fit.repairs else _MOST_CANDIDATES]],
        snippet=_snippet(fit, unit),
        risk=risk_view(fit.risk),
        backtest=backtest_view(fit.backtest),
    )


def _pace(fit: Estimate, unit: TimeUnit) -> str:
    low, high = fit.confidence["shape"]
    if (low or 0) > 1:
        pace = "ever faster"
    else:
        pace = "ever slower" if high and high < 1 else "at a steady pace, or nearly"
    return (
        f"Failures are patched up, and come {pace} with age. The first comes after "
        f"{described(fit.distribution, unit, 3)}. This suits periodic_replacement alone."
    )


def _figures(fit: GroupFit, unit: TimeUnit) -> Iterator[tuple[str, str, str]]:
    if not fit.repairs:
        yield "Lives on record", f"{fit.observations:,}", ""
    if fit.readings:
        yield "Readings", f"{fit.readings.readings:,}", ""
    yield "Failures", f"{fit.failures:,}", f"{fit.repairs:,} patched up" if fit.repairs else ""
    if fit.history:
        yield "Assets in service", f"{len(fit.assets):,}", f"of {fit.history.assets:,}"
    if fit.defects_found:
        yield "Defects found in time", f"{fit.defects_found:,}", ""
    if fit.lifetime and not fit.repairs:
        median = (fit.competing or fit.lifetime).distribution.median
        yield "Half have failed by", duration(median, unit), "by the fitted curve"
    elif fit.error and fit.plausible and "lifetime" in fit.plausible[0].values:
        medians = [getattr(case.values["lifetime"], "median", 0) for case in fit.plausible]
        least = np.quantile(
            medians, 0.1, weights=[case.weight for case in fit.plausible], method="inverted_cdf"
        )
        yield "Half last at least", duration(float(least), unit), "90% sure, by the plausible cases"


def _parameters(fit: GroupFit, unit: TimeUnit) -> Iterator[tuple[str, str, str]]:
    estimates = {field_name(role): estimate for role, estimate in roles(fit).items()}
    if fit.as_repaired:
        estimates = ({} if fit.repairs else estimates) | {"if only patched up, Weibull": fit.as_repaired}
    for title, estimate in estimates.items():
        for name, (low, high) in estimate.confidence.items() if isinstance(estimate, Estimate) else ():
            value = parameter(name, getattr(estimate.distribution, name), unit, 3)
            yield sentence_case(f"{title}, {name}"), value, _interval(name, low, high, unit)


def _interval(name: str, low: float | None, high: float | None, unit: TimeUnit) -> str:
    if high is None:
        return "no limits" if low is None else f"at least {parameter(name, low, unit, 3)}"
    return ("at most " if low is None else f"{number(low)} to ") + parameter(name, high, unit, 3)


def _snippet(fit: GroupFit, unit: TimeUnit) -> str:
    wear = fit.speeding_wear or fit.wear
    fields = [f'"wear": {wear.model_dump_json(exclude={"plausible"})}'] if wear else []
    laws = {"lifetime": fit.as_repaired} if fit.repairs and fit.as_repaired else roles(fit)
    for role, fitted in laws.items():
        text = fitted.to_paste()
        fields.append(
            f'"defect_stages": [{{"duration": {text}}}]' if role == "delay" else f'"{role}": {text}'
        )
    model = ",\n    ".join(fields)
    return f'{{\n  "time_unit": "{unit}",\n  "model": {{\n    {model}\n  }}\n}}'
