"""A request in, a result out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from maintopt.fitting.causes import no_estimate
from maintopt.fitting.cautions import cautions, history_cautions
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
        tables = _tables(request.lifetimes or [])
        groups = [_fit_group(name, lives, families) for name, lives in tables.items()]
    return FitResult(
        time_unit=request.time_unit,
        groups=groups,
        observed_until=until,
        left_out=[*(task.left_out if task else ()), *omissions.summary()],
        warnings=warnings,
        engine_version=__version__,
    )


def _tables(lifetimes: list[Life]) -> dict[str | None, Lives]:
    """Each group's lives. This loop is much of a fit's time, so it reads dicts, not a model's attributes."""
    tables: dict[str | None, list[float]] = defaultdict(list)
    for life in lifetimes:
        row = life.__dict__
        status, time, entry = row["status"], row["time"], row["entry"] or 0.0
        lower = entry if status == "failed_before" else time
        upper = math.inf if status == "running" else row["upper"] or time
        tables[row["group"]] += lower, upper, entry, row["count"]
    arrays = {name: np.fromiter(table, float, len(table)).reshape(-1, 4).T for name, table in tables.items()}
    return {name: Lives(*array.compress(array[3] > 0, axis=1)) for name, array in arrays.items()}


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
