"""A request in, a result out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from maintopt.fitting.cautions import cautions, history_cautions, no_estimate
from maintopt.fitting.choice import Contest, Sample, Trial
from maintopt.fitting.histories import histories
from maintopt.fitting.left_out import Omissions
from maintopt.fitting.likelihood.families import FAMILIES, Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.plot import survival_plot
from maintopt.fitting.request import FitRequest, FitTask, Life
from maintopt.fitting.result import Asset, Candidate, FitResult, Fitted, GroupFit
from maintopt.schema import Notice
from maintopt.units import DAYS_PER_UNIT
from maintopt.version import __version__


def fit(request: FitRequest) -> FitResult:
    """The distributions that best explain the records, by maximum likelihood, for each group."""
    families = [family for name, family in FAMILIES.items() if name in request.families]
    task = request if isinstance(request, FitTask) else None
    omissions, until, warnings = Omissions(), None, list(task.warnings if task else ())
    if events := request.events:
        until = request.observed_until or max(event.date for event in events)
        warnings += history_cautions(events, until)
        rows = (task and task.rows) or range(len(events))
        days = DAYS_PER_UNIT[request.time_unit]
        groups = [
            _fit_group(name, history.sample(days), families, history.assets, history.warnings())
            for name, history in histories(events, rows, until, omissions).items()
        ]
    else:
        tables = defaultdict(list)
        for life in request.lifetimes or ():
            tables[life.group].append(life)
        groups = [_fit_group(name, _lives(table), families) for name, table in tables.items()]
    return FitResult(
        time_unit=request.time_unit,
        groups=groups,
        observed_until=until,
        left_out=[*(task.left_out if task else ()), *omissions.summary()],
        warnings=warnings,
        engine_version=__version__,
    )


def _lives(table: list[Life]) -> Lives:
    numbers: list[float] = []
    for life in map(vars, table):  # faster to read than a model's attributes, which here is most of a fit
        status, time, entry = life["status"], life["time"], life["entry"] or 0.0
        lower = entry if status == "failed_before" else time
        upper = math.inf if status == "running" else life["upper"] or time
        if life["count"]:
            numbers += lower, upper, entry, life["count"]
    return Lives(*np.fromiter(numbers, float, len(numbers)).reshape(-1, 4).T.copy())


def _fit_group(
    name: str | None,
    sample: Sample,
    families: list[Family],
    assets: Sequence[Asset] = (),
    warnings: Iterable[Notice] = (),
) -> GroupFit:
    contest = Contest(sample, families)
    estimates = contest.estimates()
    best, *others = contest.ranking() if estimates else [None]
    plot = survival_plot(sample, best) if sample.observations else None
    outcome: dict[str, Any]
    if best and plot:
        outcome = _scored(best, estimates)
        warnings = [*warnings, *cautions(contest, best, plot)]
    else:
        outcome = {"error": no_estimate(sample)}
    return GroupFit(
        name=name,
        observations=sample.observations,
        failures=sample.failures,
        defects_found=0 if isinstance(sample, Lives) else sample.defects_found,
        candidates=[
            Candidate(**_scored(trial, [Fitted(distribution=d) for d in trial.distributions]))
            for trial in filter(None, others)
        ],
        survival=plot,
        assets=list(assets),
        warnings=list(warnings),
        **outcome,
    )


def _scored(trial: Trial, fits: Sequence[Fitted]) -> dict[str, Any]:
    roles = ["lifetime"] if len(fits) == 1 else ["time_to_defect", "delay"]
    return {"log_likelihood": trial.top.value, "aic": trial.aic, **dict(zip(roles, fits, strict=True))}
