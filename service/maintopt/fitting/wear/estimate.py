"""The fit of a group whose readings have a level."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from maintopt.fitting.history.lives import History
from maintopt.fitting.history.readings import Series
from maintopt.fitting.left_out import Sources
from maintopt.fitting.result import Asset, ReadingsPlot, WearTrack
from maintopt.fitting.wear.process import FEWEST_STEPS, WearProcess, robust_deviation
from maintopt.fitting.wear.screening import LevelsOf, Screened, screened, with_steps
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.units import counted, listed

_FEW_STEPS, _FEW_LIVES = 20, 5
_JUMP = 6
"""A step back by so many robust standard deviations of all steps is no error of reading."""
_FAR_FROM_FAILURE = 0.5
"""The readings end far from failure if no unit has got this share of the way there."""
_TRACKS, _POINTS = 40, 60


def wear_fields(
    history: History, sources: Sources, levels_of: LevelsOf, most_cases: int, *, is_drawn: bool
) -> dict[str, Any]:
    """The fields of the `GroupFit` for a history with readings of wear."""
    known, tick = list(map(levels_of, history.books)), history.watch.tick or 1
    readings = screened(history.series, known)
    lives = with_steps(readings.lives, known)
    present = {life.asset: life for life in readings.lives if life.asset in history.in_service}
    last_rows = {life.readings[-1].row for life in present.values() if life.readings}
    running = [life for life in lives if life.readings[-1].row in last_rows]
    process, jumped = WearProcess.of(lives, tick), []
    in_study = any(levels.failed is not None for levels in known)
    if process and (jumped := process.jumped(running, in_study=in_study)):
        process = process.without_last_readings(jumped)
    fields: dict[str, Any] = {
        "observations": len(lives),
        "failures": int(history.went_wrong.sum()),
        "assets": list(_assets(history, readings, present, jumped)),
        "warnings": list(_of_assets(history, sources, readings, jumped)),
    }
    if readings.outlying:
        fields["named"] = {
            "outlying_readings": sorted({history.books[at].asset_id for at, _ in readings.outlying})
        }
    if not process:
        return fields | {"error": _no_estimate(sum(len(life.readings) - 1 for life in lives))}
    wear = process.wear(process.best)
    new_level = _new_level(lives, math.copysign(wear.rate, process.level) * tick)
    return fields | {
        "wear": wear,
        "speeding_wear": process.speeding_wear(new_level, most_cases),
        "reading_error": process.reading_error,
        "wear_rises": process.level > 0,
        "new_level": new_level,
        "log_likelihood": process.log_likelihood,
        "aic": 2 * (len(process.best) - process.log_likelihood),
        "plausible": process.cases(most_cases),
        "readings": _plot(history, lives, tick) if is_drawn else None,
        "warnings": [*fields["warnings"], *_steps_back(process, sources), *_thin(process, readings.reach)],
    }


def _new_level(lives: list[Series], change_per_tick: float) -> float:
    known = [
        life.levels[0] - change_per_tick * (life.readings[0].at - life.born_at)
        for life in lives
        if life.born_at is not None
    ]
    return float(np.median(known or [life.levels[0] for life in lives]))


def _assets(
    history: History, readings: Screened, present: dict[int, Series], jumped: list[Series]
) -> Iterator[Asset]:
    tick, doubted = history.watch.tick or 1, {place for place, _ in readings.outlying}
    last_steps = {life.asset: life.readings[-2:] for life in jumped}
    for place, asset in history.in_service.items():
        life, seen = present[place], dict[str, object]()
        if place in doubted:
            seen["warnings"] = ["outlying_readings"]
        if last := readings.holes.get(place) or next(reversed(life.readings), None):
            age = None if life.born_at is None else max(last.at - life.born_at, 0) * tick
            day = date.fromordinal(last.day) if last.day else None
            seen |= {"level": last.level, "age": age, "last_inspected_on": day}
            if life.readings and (first := life.readings[0]).at < last.at:
                seen |= {"first_level": first.level, "watched_for": (last.at - first.at) * tick}
        if place in last_steps:
            before, after = last_steps[place]
            seen["recent_rate"] = (
                abs((after.level or 0) - (before.level or 0)) / (after.at - before.at) / tick
            )
        yield asset.model_copy(update=seen)


def _of_assets(
    history: History, sources: Sources, readings: Screened, jumped: list[Series]
) -> Iterator[Notice]:
    if readings.outlying:
        names = [f"{entry.level:g} of {history.books[place].name}" for place, entry in readings.outlying]
        yield notice(
            "outlying_readings",
            "Some readings lie far outside the levels from new to failure, and were not fitted: "
            f"{listed(names)} ({sources.named(entry.row for _, entry in readings.outlying)}).",
        )
    if jumped:
        yield notice(
            "wear_jumped",
            "The last step is faster than the other readings explain, so it was not fitted, and the next "
            f"reading is due sooner: {listed([history.books[life.asset].name for life in jumped])} "
            f"({sources.named(life.readings[-1].row for life in jumped)}).",
        )


def _no_estimate(steps: int) -> Notice:
    cause = "The levels do not change, so no wear can be seen yet."
    if steps < FEWEST_STEPS:
        cause = (
            f"Wear shows between readings of one life, and there are only {counted(steps, 'such step')}. At "
            f"least {FEWEST_STEPS} are needed. A unit's level when new counts as a reading, too."
        )
    return notice("no_finite_estimate", f"{cause} To fit failures instead, leave the levels out.")


def _steps_back(process: WearProcess, sources: Sources) -> Iterator[Notice]:
    changes = process.steps.changes
    # Readings that are rounded may hardly differ, so the scatter is at least their last digit.
    scatter = max(robust_deviation(changes), np.abs(changes[changes != 0]).min())
    rows = np.array([entry.row for life in process.lives for entry in life.readings[1:]])
    if (rows := rows[changes < -_JUMP * scatter]).size:
        # The catalogue's remedies for this code are those for a curve of lives.
        yield Notice(
            code="poor_fit",
            message=f"The level goes back by far more than readings scatter: {sources.named(rows.tolist())}. "
            "That hides wear. Add a `renewal` where the part was replaced, or correct that reading or the "
            "one before it.",
        )


def _thin(process: WearProcess, reach: float | None) -> Iterator[Notice]:
    steps, lives = len(process.steps.times), len(process.lives)
    if steps < _FEW_STEPS or lives < _FEW_LIVES:
        yield notice(
            "few_readings",
            f"The fit rests on only {counted(steps + lives, 'reading')} of {counted(lives, 'unit')}. "
            "It can hardly tell how much units differ.",
        )
    if reach is not None and reach < _FAR_FROM_FAILURE:
        yield notice(
            "extrapolated",
            f"No unit has worn more than {max(reach, 0):.0%} of the way to failure. If wear speeds up beyond "
            "that, units will fail sooner than this fit says.",
        )


def _plot(history: History, lives: list[Series], tick: float) -> ReadingsPlot:
    tracks = []
    for life in lives[:: math.ceil(len(lives) / _TRACKS)]:
        levels = life.levels
        kept = np.unique(np.linspace(0, len(levels) - 1, _POINTS).round().astype(int)).tolist()
        times = [(life.readings[at].at - life.readings[0].at) * tick for at in kept]
        name = history.books[life.asset].asset_id
        tracks.append(WearTrack(asset_id=name, times=times, levels=[levels[at] for at in kept]))
    return ReadingsPlot(tracks=tracks, readings=sum(len(life.levels) for life in lives))
