"""A history in pictures: failures against age, where a trend shows, and time lines, where gaps do."""

from typing import NamedTuple

import numpy as np

from maintopt.fitting.result import GroupFit, HistoryPlot, TimeLine
from maintopt.lifetimes import Weibull
from maintopt.pages.charts import Band, Chart, ChartAxis, Tick, path, stairs
from maintopt.units import TimeUnit, unit_name

_CURVE_POINTS = 60
_LAST_LABEL = 95
"""Further right, a long number would stick out of a phone's page."""


class TimeLineRow(NamedTuple):
    name: str
    bands: list[Band]
    failures: list[float]
    renewals: list[float]


class TimeLines(NamedTuple):
    lines: list[TimeLineRow]
    ticks: list[Tick]
    key: list[tuple[str, str]]
    note: str


def count_chart(fit: GroupFit, history: HistoryPlot, unit: TimeUnit) -> Chart | None:
    counts = [(point.time, point.failures) for point in history.counts]
    (youngest, _), (oldest, most) = counts[0], counts[-1]
    if not most or oldest <= youngest:
        return None
    x = ChartAxis.rounded(f"Age since a planned renewal, in {unit_name(unit, plural=True)}", 0, oldest)
    y = ChartAxis.rounded("Failures so far, for one asset", 0, most)
    lines, key = [("observed", path(x, y, stairs(counts)))], [("observed", "The records")]
    note = "If the count keeps bending upwards, mending does not make an asset new."
    if any(warning.code == "age_unknown" for warning in fit.warnings):
        note += " Where an installation is not on record, age counts from the first failure."
    elif fit.as_repaired and isinstance(law := fit.as_repaired.distribution, Weibull):
        ages = np.linspace(youngest, oldest, _CURVE_POINTS)
        with np.errstate(over="ignore", invalid="ignore"):
            expected = (ages / law.scale) ** law.shape - (youngest / law.scale) ** law.shape
        lines.insert(0, ("curve", path(x, y, zip(ages, np.nan_to_num(expected), strict=True))))
        key.append(("curve", "The fit if failures are only patched up"))
    return Chart("Failures against age", x, y, lines, key, note=note)


def time_lines(history: HistoryPlot, unit: TimeUnit) -> TimeLines | None:
    ends = [end for line in history.time_lines for stretch in line.watched for end in stretch]
    ends += (line.silent_since for line in history.time_lines if line.silent_since)
    if not ends or min(ends) == max(ends):
        return None
    axis = ChartAxis("", min(ends), max(ends))
    ticks = [tick for tick in axis.ticks() if tick.place < _LAST_LABEL]
    note = f"By the meter, in {unit_name(unit, plural=True)}. "
    if history.places == "year":
        ticks, note = _years(axis), ""
    key = [("lower", "Counts in the fit"), ("failed", "Failure or finding")]
    key += [("best", "Planned renewal")] * any(line.renewals for line in history.time_lines)
    key += [("silent", "No event for too long")] * any(line.silent_since for line in history.time_lines)
    if history.assets > len(history.time_lines):
        note += f"{len(history.time_lines)} of {history.assets:,} assets are shown."
    return TimeLines([_line(line, axis) for line in history.time_lines], ticks, key, note)


def _years(axis: ChartAxis) -> list[Tick]:
    """Whole years, or else the two ends as months."""
    years = range(int(np.ceil(axis.low)), int(axis.high) + 1)
    if len(years) < 2:
        return [
            Tick(axis.place(at), f"{int(at)}-{int(at % 1 * 12) + 1:02}", False)
            for at in (axis.low, axis.high)
        ]
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 2000) if len(years) <= 8 * step)
    chosen = [year for year in years if year % step == 0]
    return [
        Tick(axis.place(year), str(year), len(chosen) > 3 and place % 2 == 1)
        for place, year in enumerate(chosen)
    ]


def _line(line: TimeLine, axis: ChartAxis) -> TimeLineRow:
    bands = [axis.band("lower", *stretch) for stretch in line.watched]
    if line.silent_since:
        bands.append(axis.band("silent", line.silent_since, axis.high))
    name = f"{line.asset_id}, {line.site}" if line.site else line.asset_id
    places = ([axis.place(at) for at in marks] for marks in (line.failures, line.renewals))
    return TimeLineRow(name, list(filter(None, bands)), *places)
