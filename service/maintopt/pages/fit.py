"""The report of a fit."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from maintopt.advice.wording import duration, number
from maintopt.fitting.result import Candidate, Estimate, FitResult, GroupFit, SurvivalPlot, roles
from maintopt.fitting.text import to_paste
from maintopt.pages.charts import Axis, Chart, path
from maintopt.pages.distributions import described, family_name, parameter
from maintopt.pages.glossary import field_name
from maintopt.pages.rendering import RunInfo, render, sentence_case
from maintopt.units import TimeUnit, unit_name

_MOST_LISTED = 1000
_MOST_DRAWN = 50
_MOST_CANDIDATES = 6

_METHODS = {"kaplan_meier": "Kaplan-Meier", "turnbull": "Turnbull"}


class _Group(NamedTuple):
    fit: GroupFit
    finding: str
    figures: list[tuple[str, str, str]]
    chart: Chart | None
    parameters: list[tuple[str, str, str]]
    candidates: list[tuple[list[str], GroupFit | Candidate]]
    snippet: str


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
        overview=[(group, _lines(group, unit)) for group in result.groups[:_MOST_LISTED]],
        groups=[_group(group, unit) for group in result.groups[:_MOST_DRAWN]],
    )


def _lines(fit: GroupFit | Candidate, unit: TimeUnit) -> list[str]:
    names = {"time_to_defect": "To a defect: ", "delay": "From then to failure: "}
    return [names.get(role, "") + described(each.distribution, unit, 3) for role, each in roles(fit).items()]


def _group(fit: GroupFit, unit: TimeUnit) -> _Group:
    finding = " ".join(
        f"The {field_name(role)} is {described(fitted.distribution, unit, 3)}."
        for role, fitted in roles(fit).items()
    )
    ranked: list[GroupFit | Candidate] = [fit, *fit.candidates]
    return _Group(
        fit=fit,
        finding=finding,
        figures=list(_figures(fit, unit)),
        chart=_chart(fit, fit.survival, unit) if fit.survival and fit.survival.observed else None,
        parameters=list(_parameters(fit, unit)),
        candidates=[(_lines(each, unit), each) for each in ranked[:_MOST_CANDIDATES]],
        snippet=_snippet(fit, unit),
    )


def _figures(fit: GroupFit, unit: TimeUnit) -> Iterator[tuple[str, str, str]]:
    yield "Lives on record", f"{fit.observations:,}", ""
    yield "Failures", f"{fit.failures:,}", ""
    if fit.defects_found:
        yield "Defects found in time", f"{fit.defects_found:,}", ""
    if fit.lifetime:
        yield "Half have failed by", duration(fit.lifetime.distribution.median, unit), "by the fitted curve"


def _parameters(fit: GroupFit, unit: TimeUnit) -> Iterator[tuple[str, str, str]]:
    for role, estimate in roles(fit).items():
        for name, (low, high) in estimate.confidence.items() if isinstance(estimate, Estimate) else ():
            value = parameter(name, getattr(estimate.distribution, name), unit, 3)
            yield sentence_case(f"{field_name(role)}, {name}"), value, _interval(name, low, high, unit)


def _interval(name: str, low: float | None, high: float | None, unit: TimeUnit) -> str:
    if high is None:
        return "no limits" if low is None else f"at least {parameter(name, low, unit, 3)}"
    return ("at most " if low is None else f"{number(low)} to ") + parameter(name, high, unit, 3)


def _chart(fit: GroupFit, plot: SurvivalPlot, unit: TimeUnit) -> Chart:
    observed = [(point.time, 100 * point.survival) for point in plot.observed]
    fitted = [(point.time, 100 * point.survival) for point in plot.fitted]
    ages, shares = zip(*observed, *fitted, strict=True)
    x = Axis.rounded(f"Age, in {unit_name(unit, plural=True)}", 0, max(ages))
    state = "still working" if plot.of == "lifetime" else "still free of defects"
    # Where few have failed, the whole scale would show two flat lines.
    y = Axis.rounded(f"Share {state}, in %", min(shares) if min(shares) > 50 else 0, 100)
    steps = observed[:1]
    for (_, before), (age, after) in itertools.pairwise(observed):
        steps += [(age, before), (age, after)]
    lines, key = [("observed", path(x, y, steps))], [("observed", f"The records ({_METHODS[plot.method]})")]
    if fitted and (estimate := roles(fit).get(plot.of)):
        lines.insert(0, ("curve", path(x, y, fitted)))
        key.append(("curve", f"The fitted {family_name(estimate.distribution)} distribution"))
    note = f"Records begin at {duration(ages[0], unit)}, so these are shares of the units that got so far."
    title = "The records against the fit" if fitted else "The records"
    return Chart(title, x, y, lines, key, note=note if ages[0] else "")


def _snippet(fit: GroupFit, unit: TimeUnit) -> str:
    fields = []
    for role, fitted in roles(fit).items():
        text = to_paste(fitted)
        fields.append(
            f'"defect_stages": [{{"duration": {text}}}]' if role == "delay" else f'"{role}": {text}'
        )
    model = ",\n    ".join(fields)
    return f'{{\n  "time_unit": "{unit}",\n  "model": {{\n    {model}\n  }}\n}}'
