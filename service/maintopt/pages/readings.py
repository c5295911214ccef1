"""Readings of wear, with the band in which the fit expects them."""

import math

import numpy as np

from maintopt.advice.wording import number
from maintopt.fitting.result import FittedWear, GroupFit, ReadingsPlot
from maintopt.lifetimes.wear.speed_up import evened
from maintopt.numerics.scores import SCORE_AT_95
from maintopt.pages.charts import Chart, ChartAxis, path
from maintopt.units import DAYS_PER_UNIT, DAYS_PER_YEAR, TimeUnit, unit_name

_CURVE_POINTS = 60


def wear_finding(fit: GroupFit, wear: FittedWear, unit: TimeUnit) -> str:
    days = DAYS_PER_UNIT.get(unit)
    pace = (
        f"{number(wear.rate * DAYS_PER_YEAR / days)} a year"
        if days
        else f"{number(wear.rate)} per {unit_name(unit)}"
    )
    spread = f"Units differ in that by {wear.unit_spread:.0%}" if wear.unit_spread else "Units seem alike"
    error = (
        f"a reading is off by about {number(fit.reading_error, 2)}"
        if fit.reading_error
        else "readings seem exact"
    )
    finding = (
        f"The level {'rises' if fit.wear_rises else 'falls'} by {pace} on average. {spread}, and {error}."
    )
    if speeding := fit.speeding_wear:
        change = "speeds up: its pace doubles" if speeding.speed_up > 0 else "slows down: its pace halves"
        finding += f" Wear {change} with every {number(math.log(2) / abs(speeding.speed_up), 2)} of wear."
    return finding


def wear_parameters(fit: GroupFit, wear: FittedWear) -> list[tuple[str, str, str]]:
    """Each with the range that holds 95% of the plausible cases."""
    cases = (fit.speeding_wear or fit).plausible
    weights, rows = [case.weight for case in cases], []
    for name, value in (fit.speeding_wear or wear).model_dump(exclude={"plausible", "from_level"}).items():
        values = [getattr(case.values["wear"], name) for case in cases]
        low, high = np.quantile(values, [0.025, 0.975], weights=weights, method="inverted_cdf").tolist()
        rows.append((name.replace("_", " ").capitalize(), number(value), f"{number(low)} to {number(high)}"))
    return rows


def readings_chart(fit: GroupFit, wear: FittedWear, plot: ReadingsPlot, unit: TimeUnit) -> Chart:
    sign = 1 if fit.wear_rises else -1
    tracks = [(track.times, sign * (np.array(track.levels) - track.levels[0])) for track in plot.tracks]
    times = np.linspace(0, max(track.times[-1] for track in plot.tracks), _CURVE_POINTS)
    wear, speed_up = fit.speeding_wear or wear, fit.speeding_wear.speed_up if fit.speeding_wear else 0
    mean, spread = wear.rate * times, wear.unit_spread
    variance = (
        (1 + spread**2) * wear.variance * times + (spread * mean) ** 2 + 2 * (fit.reading_error or 0) ** 2
    )
    low, high = (mean + side * SCORE_AT_95 * np.sqrt(variance) for side in (-1, 1))
    if speed_up:  # Such wear reaches any level in a finite time, so the band is cut off above the readings.
        most = evened(1.3 * max(changes.max() for _, changes in tracks), speed_up)
        lowest = -0.5 / abs(speed_up)
        low, mean, high = -np.log1p(-speed_up * np.clip([low, mean, high], lowest, most)) / speed_up
    worn = np.concatenate([low, high, *(changes for _, changes in tracks)])
    x = ChartAxis.rounded(
        f"Time since the first reading, in {unit_name(unit, plural=True)}", 0, float(times[-1])
    )
    y = ChartAxis("Wear since the first reading", float(worn.min()), float(worn.max()))
    band = path(x, y, zip([*times, *times[::-1]], [*low, *high[::-1]], strict=True)) + "Z"
    lines = [("near", band), *(("observed", path(x, y, zip(*track, strict=True))) for track in tracks)]
    lines.append(("curve", path(x, y, zip(times, mean, strict=True))))
    key = [("observed", "A unit's readings"), ("curve", "The fitted mean"), ("near", "Where 90% should lie")]
    shown = f"{len(tracks)} of {fit.observations:,} units are shown." * (fit.observations > len(tracks))
    return Chart("The readings against the fit", x, y, lines, key, note=shown)
