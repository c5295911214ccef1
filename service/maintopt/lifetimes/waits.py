"""Durations, such as jobs, follow one another from age zero. This is the wait from a given age until the
current one ends."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
import scipy

from maintopt.lifetimes.bounded import Fixed
from maintopt.lifetimes.renewal import Renewals
from maintopt.lifetimes.smooth import Exponential
from maintopt.numerics import TIE, Array, Grade, split, stieltjes


class Wait(ABC):
    bends: Array
    """Ages between which the wait's law changes smoothly."""

    def __init__(self, ends: Renewals) -> None:
        self._law = ends.law
        self.bends = ends.knots

    @abstractmethod
    def outlasts(self, age: Array, time: Array) -> Array:
        """P(wait ≥ time)."""

    @abstractmethod
    def limited_mean(self, age: Array, time: Array) -> Array:
        """E[min(wait, time)]."""

    def knots(self, age: Array) -> Array:
        """For each age, times between which the wait's law is smooth. The wait ends by the last."""
        knots = self._law.knots[self._law.knots > self._law.median / 30]
        return np.broadcast_to(knots, (len(age), len(knots)))

    def gap_knots(self, step: Array, grade: Grade) -> Array:
        return self._law.folded_knots(step, grade._replace(tolerance=1e-5))


class _Memoryless(Wait):
    def outlasts(self, age: Array, time: Array) -> Array:
        return self._law.sf(time)

    def limited_mean(self, age: Array, time: Array) -> Array:
        return self._law.limited_mean(time)


class _Clockwork(Wait):
    """The wait for durations of fixed length. It is exact up to the last of `bends`, and uniform at higher
    ages."""

    def _exact(self, age: Array) -> Array:
        period = self._law.expectation
        return np.maximum(np.ceil(age * (1 - TIE) / period) * period - age, 0)

    def outlasts(self, age: Array, time: Array) -> Array:
        exact = self._exact(age) >= time - TIE * (age + time)
        return np.where(age <= self.bends[-1], exact, np.maximum(1 - time / self._law.expectation, 0))

    def limited_mean(self, age: Array, time: Array) -> Array:
        period = self._law.expectation
        within = np.minimum(time, period)
        spread = within - within**2 / (2 * period)
        return np.where(age <= self.bends[-1], np.minimum(self._exact(age), time), spread)

    def knots(self, age: Array) -> Array:
        return np.where(age <= self.bends[-1], self._exact(age), self._law.expectation)[:, None]


class _Interpolated(Wait):
    """P(wait < s | age y) = ∫ S(y + s - x) dM(x) over y < x ≤ y + s, on a grid of ages and times."""

    def __init__(self, ends: Renewals) -> None:
        super().__init__(ends)
        law = self._law
        self._origin = min(max(law.quantile(1e-3), 1e-6 * law.median), law.median / 30)
        bulk = np.linspace(0, law.median, int(min(0.7 / law.spread, 30)) + 2)
        ages, times = self._grid(np.append(ends.knots, bulk)), self._grid(np.append(law.knots, bulk))
        outlasts = np.array([self._outlasts_from(ends, age, times) for age in ages])
        # Cap the chance of a long wait by its known bound, since rounding noise there would add much to the
        # mean.
        outlasts = np.minimum(outlasts, (1 + ends(ages))[:, None] * law.sf(times))
        logs, self._last = self._logs(times), (ages[-1], times[-1])
        means = scipy.interpolate.CubicSpline(
            logs, outlasts * (times + self._origin), axis=1
        ).antiderivative()(logs)

        def surface(values: Array) -> Callable[[Array], Array]:
            spline = scipy.interpolate.RectBivariateSpline(self._logs(ages), logs, values)
            return scipy.interpolate.NdBSpline(
                spline.get_knots(), spline.get_coeffs().reshape(values.shape), 3
            )

        self._outlasts = surface(outlasts)
        self._means = surface(means / np.maximum(times, 1e-300) + (times == 0))

    def _outlasts_from(self, ends: Renewals, age: float, times: Array) -> Array:
        law, end = self._law, age + times
        later = ends.knots[(ends.knots > age) & (ends.knots < end[-1])]
        panels = split(0 * times, times, law.knots[law.knots > self._origin], end[:, None] - later)
        rule = stieltjes(panels, lambda row, back: -ends(np.maximum(end[row, None] - back, 0)), 5)
        return np.clip(1 - rule.total(law.sf(rule.nodes)), 0, 1)

    def _logs(self, times: Array) -> Array:
        return np.log(times + self._origin)

    def _grid(self, knots: Array) -> Array:
        logs = self._logs(np.unique(np.append(0.0, knots[knots > self._origin])))
        logs = logs[np.append(True, np.diff(logs) > 1e-5)]
        finer = np.interp(np.arange(0, len(logs) - 0.9, 0.25), np.arange(len(logs)), logs)
        return np.append(0.0, np.exp(finer[1:]) - self._origin)

    def _places(self, age: Array, time: Array) -> Array:
        return self._logs(np.minimum(np.column_stack([age, time]), self._last))

    def outlasts(self, age: Array, time: Array) -> Array:
        return np.clip(self._outlasts(self._places(age, time)), 0, 1)

    def limited_mean(self, age: Array, time: Array) -> Array:
        most: Array = np.minimum(time, self._last[1])
        return self._means(self._places(age, time)) * most


def wait_for(ends: Renewals) -> Wait:
    if isinstance(ends.law, Exponential):
        return _Memoryless(ends)
    return _Clockwork(ends) if isinstance(ends.law, Fixed) else _Interpolated(ends)
