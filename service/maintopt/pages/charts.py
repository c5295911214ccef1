"""Charts. Places are percentages of the plot, so that it fits any width while its text keeps its size."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from maintopt.advice.wording import number

_MOST_TICKS = 7
_LETTER_WIDTH = 3
"""A letter takes this percentage of the plot's width on a phone."""


class Tick(NamedTuple):
    place: float
    label: str
    roomy_only: bool
    """Whether it gives way to its neighbours on a phone."""


class Band(NamedTuple):
    kind: str
    start: float
    width: float


class Mark(NamedTuple):
    kind: str
    across: float
    down: float
    label: str
    """Empty where the key must do."""
    above: bool


@dataclass(frozen=True)
class ChartAxis:
    title: str
    low: float
    high: float
    logarithmic: bool = False

    @classmethod
    def rounded(cls, title: str, low: float, high: float) -> Self:
        """A linear axis, widened to end on ticks, and to start at zero if that loses little."""
        if high - low <= 1e-9 * high:
            low, high = 0, 2 * high or 1
        low = low if low > 0.35 * high else 0
        step = _step(high - low)
        return cls(title, math.floor(low / step) * step, math.ceil(high / step - 1e-9) * step)

    def place(self, value: float) -> float:
        if self.logarithmic:
            share = math.log(value / self.low) / math.log(self.high / self.low)
        else:
            share = (value - self.low) / (self.high - self.low)
        # Browsers drop a line whose end is absurdly far off the plot.
        return round(100 * min(max(share, -100), 100), 2)

    def holds(self, value: float) -> bool:
        return 0 <= self.place(value) <= 100

    def band(self, kind: str, low: float, high: float) -> Band | None:
        """As much of a stretch as lies on the axis."""
        start, end = (self.place(min(max(value, self.low), self.high)) for value in (low, high))
        return Band(kind, start, round(end - start, 2)) if end > start else None

    def ticks(self) -> list[Tick]:
        values = self._log_ticks() if self.logarithmic else self._multiples(_step(self.high - self.low))
        ticks = [
            (self.place(at), _label(at, at if self.logarithmic else max(map(abs, values)))) for at in values
        ]
        crowded = any(
            right - left < _LETTER_WIDTH * (len(one + other) / 2 + 0.5)
            for (left, one), (right, other) in itertools.pairwise(ticks)
        )
        return [Tick(*tick, crowded and index % 2 == 1) for index, tick in enumerate(ticks)]

    def _multiples(self, step: float) -> list[float]:
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [count * step for count in range(first, last + 1)]

    def _log_ticks(self) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for digits in ((1, 2, 5), (1, 3), (1,)):
            values = [value for power in powers for d in digits if self.holds(value := d * 10.0**power)]
            if len(values) <= _MOST_TICKS:
                break
        return values[:: math.ceil(len(values) / _MOST_TICKS)]


class Chart(NamedTuple):
    """Each `kind` is a class in the style sheet."""

    title: str
    x: ChartAxis
    y: ChartAxis
    lines: list[tuple[str, str]]
    """The kind and the path data of each."""
    key: list[tuple[str, str]]
    """What each kind of sign stands for."""
    bands: Sequence[Band] = ()
    marks: Sequence[Mark] = ()
    note: str = ""


def _step(span: float) -> float:
    power = 10.0 ** math.floor(math.log10(span / 6))
    return next(digit * power for digit in (1, 2, 5, 10) if span <= 6.001 * digit * power)


def _label(value: float, largest: float) -> str:
    """Short, and alike for all ticks up to `largest`."""
    if not value:
        return "0"
    if not 1e-4 <= largest < 1e9:
        return np.format_float_scientific(value, precision=4, trim="-", exp_digits=1).replace("+", "")
    if largest >= 1e5:
        return f"{value / 1e6:.6g}M" if largest >= 1e6 else f"{value / 1e3:.6g}k"
    return number(value, 7)


def stairs(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """A line that keeps each point's height until the next point."""
    pairs = itertools.pairwise(points)
    return [points[0], *((across, up) for (_, before), (across, after) in pairs for up in (before, after))]


def bars(heights: Iterable[float]) -> list[tuple[float, float]]:
    """A line along the tops of bars that are one unit wide."""
    return [(place + end, height) for place, height in enumerate(heights) for end in (0, 1)]


def path(x: ChartAxis, y: ChartAxis, points: Iterable[tuple[float, float | None]]) -> str:
    """SVG path data, with a gap wherever a point has no height."""
    commands, joined = [], False
    for across, up in points:
        if up is not None:
            commands.append(f"{'L' if joined else 'M'}{x.place(across):g} {100 - y.place(up):g}")
        joined = up is not None
    return "".join(commands)
