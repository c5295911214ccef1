"""The cost along a decision, with the advice, today's policy and the limits marked on it."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.advice import Curve, Result, cost_curve
from maintopt.advice.result import Outcome, Policy
from maintopt.advice.trial import STEPPED
from maintopt.advice.wording import as_given, duration, from_to
from maintopt.models import DECISIONS, LEVELS, TIMES, Decision
from maintopt.pages.cells import TableCells
from maintopt.pages.charts import Chart, ChartAxis, Mark, path
from maintopt.pages.inputs import allowed_in_words, targets_in_words
from maintopt.units import unit_name


class _Spot(NamedTuple):
    kind: str
    name: str
    value: float
    cost_rate: float


def cost_charts(cells: TableCells, result: Result) -> Iterator[Chart]:
    scenario, policy = cells.scenario, _drawn(result)
    for decision in scenario.model.decisions:
        allowed = cells.allowed(decision)
        kind, inspects = DECISIONS[decision].kind, getattr(policy, "interval", None)
        counts = getattr(policy, decision, None) and not allowed.value
        if (kind == "time" or (inspects and (kind == "level" or counts))) and not allowed.never:
            curve = cost_curve(scenario, result, decision)
            if any(point.cost_rate is not None for point in curve.points):
                yield _chart(cells, result, curve)


def _drawn(result: Result) -> Policy | None:
    """The policy that the curves pass through."""
    return result.policy or (result.nearest.policy if result.nearest else None)


def _chart(cells: TableCells, result: Result, curve: Curve) -> Chart:
    scenario, decision, timed = cells.scenario, curve.decision, curve.decision in TIMES
    unit = f", in {unit_name(scenario.time_unit, plural=True)}" if timed else ""
    ends = curve.points[0].value if timed else 0, curve.points[-1].value
    if decision in LEVELS:
        ends = min(scenario.model.gauge), max(scenario.model.gauge)
    x = ChartAxis(DECISIONS[decision].title + unit, *ends, timed)
    spots = [spot for spot in _spots(cells, result, decision) if x.holds(spot.value)]
    is_never = result.policy is not None and getattr(result.policy, decision) is None
    y = _cost_axis(cells, curve, spots, is_never)

    def height(rate: float | None) -> float | None:
        return None if rate is None else cells.over_period(rate)

    def off_chart(rate: float) -> str:
        return "" if y.holds(cells.over_period(rate)) else ", above the chart"

    lines = [("curve", path(x, y, ((point.value, height(point.cost_rate)) for point in curve.points)))]
    key: list[tuple[str, str]] = []
    if outline := _likely(cells, curve, y):
        lines.insert(0, ("likely", path(x, y, outline) + "Z"))
    marks: list[Mark] = []
    for kind, name, value, rate in spots:
        key.append(
            (kind, f"{name}: {cells.decided(decision, value)}, {cells.cost_rate(rate)}{off_chart(rate)}")
        )
        if not off_chart(rate):
            marks.append(_mark(kind, name, x.place(value), 100 - y.place(cells.over_period(rate)), marks))
    if curve.never and (never := curve.never.cost_rate) is not None and not off_chart(never):
        kind, name = (
            ("never advised", f"{cells.subject.capitalize()}: never,") if is_never else ("never", "Never:")
        )
        lines.append((kind, path(x, y, [(x.low, height(never)), (x.high, height(never))])))
        key.insert(0 if is_never else len(key), (kind, f"{name} {cells.cost_rate(never)}"))

    if outline:
        key += [("curve", "The expected cost"), ("likely", "The cost is 90% sure to lie in this band")]
    stretches = list(_stretches(cells, result, curve))
    bands = [band for kind, low, high, _ in stretches if (band := x.band(kind, low, high))]
    shown = {band.kind for band in bands}
    key += dict.fromkeys((kind, meaning) for kind, _, _, meaning in stretches if kind in shown)
    title = f"How the cost depends on the {DECISIONS[decision].subject}"
    return Chart(title, x, y, lines, key, bands, marks, _note(cells, result, decision, y))


def _likely(cells: TableCells, curve: Curve, y: ChartAxis) -> list[tuple[float, float]]:
    """The outline of the cost's range: out along its lower edge, and back along the upper one."""
    ranges = [(point.value, point.cost_range) for point in curve.points if point.cost_range]
    edges = [(value, ends.low) for value, ends in ranges] + [
        (value, ends.high) for value, ends in ranges[::-1]
    ]
    return [(value, 2 * y.high if rate is None else cells.over_period(rate)) for value, rate in edges]


def _mark(kind: str, name: str, across: float, down: float, earlier: list[Mark]) -> Mark:
    def label_height(mark: Mark) -> float:
        return mark.down + (-8 if mark.above else 8)

    mark = Mark(kind, across, round(down, 2), name, above=kind == "today" or down > 90)
    in_the_way = any(
        abs(other.across - across) < 30 and abs(label_height(other) - label_height(mark)) < 8
        for other in earlier
    )
    return mark._replace(label="") if kind == "rule" or in_the_way else mark


def _spots(cells: TableCells, result: Result, decision: Decision) -> Iterator[_Spot]:
    policies: list[tuple[str, str, Result | Outcome | None]] = [
        ("best", cells.subject.capitalize(), result),
        ("nearest", "Nearest", result.nearest),
        ("today", "Today", result.current),
        ("rule", "Half the P-F interval", result.half_pf_rule),
    ]
    for kind, name, outcome in policies:
        value = getattr(outcome and outcome.policy, decision, None)
        if outcome and outcome.cost_rate is not None and value is not None:
            yield _Spot(kind, name, value, outcome.cost_rate)


def _cost_axis(cells: TableCells, curve: Curve, spots: list[_Spot], is_never: bool) -> ChartAxis:
    """Close enough to show the shape of the valleys. The steep flanks run off the top."""
    values, costs = np.array([(p.value, p.cost_rate) for p in curve.points if p.cost_rate is not None]).T
    evenly = (np.linspace if curve.decision in LEVELS else np.geomspace)(values[0], values[-1])
    least, typical = costs.min(), np.median(np.interp(evenly, values, costs))
    top = np.clip(least + 3 * (typical - least), 1.12 * least, 2.5 * least)
    top = min(costs.max(), max(top, 1.2 * typical) if is_never else top)
    shown = [least, top if top > 0 else costs.max()]
    shown += [
        spot.cost_rate for spot in spots if spot.kind in ("best", "nearest") or spot.cost_rate < 4 * top
    ]
    never = curve.never.cost_rate if curve.never else None
    if never is not None and (is_never or never < 1.3 * max(shown)):
        shown.append(never)
    # The band is to be seen whole where the curve is lowest, and at the advice.
    marked = {values[costs.argmin()], *(spot.value for spot in spots if spot.kind == "best")}
    for ends in (point.cost_range for point in curve.points if point.value in marked):
        shown += [rate for rate in (ends.low, ends.high) if rate is not None] if ends else []
    low, high = cells.over_period(float(min(shown))), cells.over_period(float(max(shown)))
    currency = f", in {cells.scenario.currency}" if 0 < len(cells.scenario.currency or "") <= 12 else ""
    # A label needs room below the lowest point.
    return ChartAxis.rounded(f"Cost {cells.period}{currency}", low - 0.16 * (high - low), high)


def _stretches(cells: TableCells, result: Result, curve: Curve) -> Iterator[tuple[str, float, float, str]]:
    """Each with its kind, its ends and its meaning."""
    decision, points = curve.decision, curve.points
    near = getattr(result.near_optimal, decision, None)
    if near and near.min != near.max:
        ends = from_to(near.min, near.max, cells.scenario.time_unit)
        yield "near", near.min, near.max or math.inf, f"At most 5% dearer than the {cells.subject}: {ends}"
    # A stretch that misses the target reaches to the points on either side that meet it.
    advised = getattr(result.policy, decision, None)
    meeting = [at for at, point in enumerate(points) if point.meets_constraints or point.value == advised]
    for before, after in itertools.pairwise([-1, *meeting, len(points)]):
        if after - before > 1:
            first, last = points[max(before, 0)], points[min(after, len(points) - 1)]
            misses = "May miss" if cells.scenario.uncertainty else "Misses"
            meaning = f"{misses} the target: {targets_in_words(cells.scenario)}"
            yield "forbidden", first.value, last.value, meaning
    scenario = cells.scenario
    seen = scenario.evidence and scenario.evidence.seen_up_to
    if seen and STEPPED.get(scenario.model.type) == decision:
        meaning = f"Hardly any record reaches beyond {duration(seen, scenario.time_unit)}"
        yield "unseen", seen, math.inf, meaning
    allowed = cells.allowed(decision)
    for start, end in ((-math.inf, allowed.min), (allowed.max, math.inf)):
        if start is not None and end is not None:
            yield "excluded", start, end, "Outside the allowed range"


def _note(cells: TableCells, result: Result, decision: Decision, y: ChartAxis) -> str:
    scenario, notes = cells.scenario, []
    allowed = cells.allowed(decision)
    if allowed.listed or allowed.step:
        notes.append(f"Allowed: {allowed_in_words(scenario, decision)}.")
    advised = _drawn(result)
    others = {name: getattr(advised, name, None) for name in scenario.model.decisions if name != decision}
    if any(value not in (None, DECISIONS[name].idle) for name, value in others.items()):
        notes.append("The other decisions are held as they are.")
    today = result.current and result.current.policy
    if getattr(today, decision, None) is not None and any(
        getattr(today, name) != value for name, value in others.items()
    ):
        notes.append("Today’s policy differs in other ways too, so it need not lie on the curve.")
    if decision in TIMES:
        notes.append("The time axis is logarithmic.")
    if decision in LEVELS:
        new, failed = map(as_given, scenario.model.gauge)
        notes.append(f"A new unit reads {new}, and it fails at {failed}.")
    if y.low > 0:
        notes.append("The cost axis does not start at zero.")
    return " ".join(notes)
