"""The fit of a group whose readings have a level."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.history.readings import Series
from maintopt.fitting.left_out import Sources
from maintopt.fitting.result import Asset, FittedWear, PlausibleCase, ReadingsPlot, WearTrack
from maintopt.fitting.wear.cases import plausible_processes
from maintopt.fitting.wear.likelihood import Process, Steps
from maintopt.models.measured_wear import MOST_UNIT_SPREAD
from maintopt.notices import notice
from maintopt.schema import LARGEST, SMALLEST, Notice
from maintopt.units import counted

_FEWEST_STEPS = 4
"""The fit has four parameters, so it needs as many steps between readings."""
_FEW_STEPS, _FEW_LIVES = 20, 5
_NEGLIGIBLE = 1e-3
"""A unit spread, or an error as a share of the usual change, below which the peak lies at 0."""
_JUMP = 6
"""A step back by so many robust standard deviations of all steps is no error of reading."""
_TRACKS, _POINTS = 40, 60


def wear_fields(history: History, sources: Sources, most_cases: int, *, is_drawn: bool) -> dict[str, Any]:
    """Those of its `GroupFit`."""
    lives = [life for life in history.series if len(life.levels) > 1]
    fields = {
        "observations": len(lives),
        "failures": int(history.went_wrong.sum()),
        "assets": _assets(history),
    }
    tick = history.watch.tick or 1
    times = np.concatenate([[], *(np.diff([entry.at for entry in life.readings]) * tick for life in lives)])
    changes = np.concatenate([[], *(np.diff(life.levels) for life in lives)])
    if len(times) < _FEWEST_STEPS or not changes.sum():
        return fields | {"error": _no_estimate(len(times))}

    # Each in a unit of its own, so that the user's units change nothing.
    time, level = float(times.mean()), math.copysign(math.sqrt(np.mean(changes**2)), changes.sum())
    firsts = np.cumsum([0, *(len(life.levels) - 1 for life in lives[:-1])])
    steps = Steps(times / time, changes / level, firsts)
    best = steps.maximum()
    if best.rate < 0:
        steps, level, best = (
            Steps(steps.times, -steps.changes, firsts),
            -level,
            best._replace(rate=-best.rate),
        )
    log_likelihood = steps.log_likelihood(best) - len(times) * math.log(abs(level))
    processes, weights = plausible_processes(steps, best, most_cases)
    wear = _wear(best, time, level)
    return fields | {
        "wear": wear,
        "reading_error": best.error * abs(level) if best.error > _NEGLIGIBLE else 0,
        "wear_rises": level > 0,
        "new_level": _new_level(lives, math.copysign(wear.rate, level) * tick),
        "log_likelihood": log_likelihood,
        "aic": 2 * (len(best) - log_likelihood),
        "plausible": [
            PlausibleCase(weight=weight, values={"wear": _wear(process, time, level)})
            for process, weight in zip(processes, weights.tolist(), strict=True)
        ],
        "readings": _plot(history, lives, tick) if is_drawn else None,
        "warnings": [*_jumps(steps, lives, sources), *_thin(len(times), len(lives))],
    }


def _wear(process: Process, time: float, level: float) -> FittedWear:
    rate, variance = process.rate * abs(level) / time, process.variance * level**2 / time
    rate, variance = (float(f"{min(max(value, SMALLEST), LARGEST):.9g}") for value in (rate, variance))
    spread = round(min(process.unit_spread, MOST_UNIT_SPREAD), 9) * (process.unit_spread > _NEGLIGIBLE)
    return FittedWear(rate=rate, variance=variance, unit_spread=spread)


def _new_level(lives: list[Series], change_per_tick: float) -> float:
    known = [
        life.levels[0] - change_per_tick * (life.readings[0].at - life.born_at)
        for life in lives
        if life.born_at is not None
    ]
    return float(np.median(known or [life.levels[0] for life in lives]))


def _assets(history: History) -> list[Asset]:
    present = {life.asset: life for life in history.series}
    assets = []
    for place, asset in history.in_service.items():
        life, seen = present[place], dict[str, object]()
        if life.readings:
            first, last, tick = life.readings[0], life.readings[-1], history.watch.tick or 1
            age = None if life.born_at is None else max(last.at - life.born_at, 0) * tick
            day = date.fromordinal(last.day) if last.day else None
            seen = {"level": last.level, "age": age, "last_inspected_on": day}
            if first is not last:
                seen |= {"first_level": first.level, "watched_for": (last.at - first.at) * tick}
        assets.append(asset.model_copy(update=seen))
    return assets


def _no_estimate(steps: int) -> Notice:
    cause = "The levels do not change, so no wear can be seen yet."
    if steps < _FEWEST_STEPS:
        cause = (
            f"Wear shows between readings of one life, and there are only {counted(steps, 'such step')}. At "
            f"least {_FEWEST_STEPS} are needed. A unit's level when new counts as a reading, too."
        )
    return notice("no_finite_estimate", f"{cause} To fit failures instead, leave the levels out.")


def _jumps(steps: Steps, lives: list[Series], sources: Sources) -> Iterator[Notice]:
    sizes = np.abs(steps.changes)
    # Readings that are rounded may hardly differ, so the scatter is at least their last digit.
    scatter = max(
        1.4826 * np.median(np.abs(steps.changes - np.median(steps.changes))), sizes[sizes > 0].min()
    )
    rows = np.array([entry.row for life in lives for entry in life.readings[1:]])[
        steps.changes < -_JUMP * scatter
    ]
    if rows.size:
        yield notice(
            "poor_fit",
            f"The level goes back by far more than readings scatter: {sources.named(rows.tolist())}. "
            "That hides wear. Add a `renewal` where the part was replaced, or correct that reading or the "
            "one before it.",
        )


def _thin(steps: int, lives: int) -> Iterator[Notice]:
    if steps < _FEW_STEPS or lives < _FEW_LIVES:
        yield notice(
            "few_readings",
            f"The fit rests on only {counted(steps + lives, 'reading')} of {counted(lives, 'unit')}. "
            "It can hardly tell how much units differ.",
        )


def _plot(history: History, lives: list[Series], tick: float) -> ReadingsPlot:
    tracks = []
    for life in lives[:: math.ceil(len(lives) / _TRACKS)]:
        kept = np.unique(np.linspace(0, len(life.levels) - 1, _POINTS).round().astype(int)).tolist()
        times = [(life.readings[at].at - life.readings[0].at) * tick for at in kept]
        name = history.books[life.asset].asset_id
        tracks.append(WearTrack(asset_id=name, times=times, levels=[life.levels[at] for at in kept]))
    return ReadingsPlot(tracks=tracks, readings=sum(len(life.levels) for life in lives))
