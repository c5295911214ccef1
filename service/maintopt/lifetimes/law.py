"""What the models need to know of a random duration."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.numerics import (
    Array,
    Grade,
    Index,
    Rule,
    beside,
    cell_rule,
    fold_knots,
    lattice_rule,
    split,
    split_cells,
    stieltjes,
)


class Arrivals(NamedTuple):
    """When a duration ends, as seen from a series of inspections."""

    gaps: Rule
    """Its nodes are the time to the next inspection."""
    passed: Array
    """At each node, how many inspections came before."""


class Law(ABC):
    """The distribution of a duration X. Methods take arrays of times that are zero or more."""

    @abstractmethod
    def cdf(self, t: Array) -> Array:
        """P(X ≤ t)."""

    def sf(self, t: Array) -> Array:
        """P(X > t)."""
        return 1 - self.cdf(t)

    @abstractmethod
    def limited_mean(self, t: Array) -> Array:
        """E[min(X, t)], for finite t."""

    @cached_property
    @abstractmethod
    def expectation(self) -> float:
        """E[X]."""

    @cached_property
    @abstractmethod
    def knots(self) -> Array:
        """Rising times between which the law is smooth. Nothing that counts lies past the last."""

    @property
    def kinks(self) -> tuple[float, ...]:
        """Positive times at which the density or the distribution function jumps."""
        return ()

    @property
    def bends(self) -> tuple[float, ...]:
        """Positive times at which the density's slope jumps, the sharpest first."""
        return ()

    @property
    def bulks(self) -> tuple["Law", ...]:
        """Itself, and each cause that shapes it: a narrow cause makes a cliff that `spread` does not show."""
        return (self,)

    @property
    def accuracy(self) -> float:
        """A bound on the error of `cdf`, where it is more than rounding."""
        return 0.0

    def cdf_before(self, t: Array) -> Array:
        """P(X < t), for what comes first when it falls at the same instant."""
        return self.cdf(t)

    def overrun(self, t: Array) -> Array:
        """E[max(t - X, 0)]."""
        return np.maximum(t - self.limited_mean(t), 0)

    def excess(self, t: Array) -> Array:
        """E[max(X - t, 0)]."""
        return np.maximum(self.expectation - self.limited_mean(t), 0)

    @property
    def end(self) -> float:
        return float(self.knots[-1])

    def quantile(self, probability: float) -> float:
        """Good to a few digits: it serves to choose ranges."""
        times, probabilities = self._sketch
        return float(np.interp(probability, probabilities, times))

    @cached_property
    def median(self) -> float:
        return self.quantile(0.5)

    @cached_property
    def spread(self) -> float:
        """The width of the bulk as a share of the median: for a narrow law, its coefficient of variation."""
        return (self.quantile(0.84) - self.quantile(0.16)) / (2 * self.median) if self.median else 0.0

    @cached_property
    def _sketch(self) -> tuple[Array, Array]:
        edges = np.append(0.0, self.knots)
        times = np.interp(np.arange(0, len(edges) - 0.95, 0.1), np.arange(len(edges)), edges)
        return times, np.maximum.accumulate(self.cdf(times))

    def knots_for(self, reach: Array, grade: Grade) -> Array:
        """For integrals that span `reach`, the knots less those too close to zero to matter (NaN)."""
        knots, scale = self.knots, np.minimum(reach, self.median)
        negligible = 300 * grade.tolerance * np.interp(scale, knots, self._importance)
        # A steep start far from zero holds little, but that little may be all the failures.
        least = np.minimum(self._knots_and_infinity[self._importance.searchsorted(negligible)], scale / 5)
        knots = knots[knots.searchsorted(least.min(initial=np.inf)) :]
        return np.where(knots >= least[:, None], knots, np.nan)

    @cached_property
    def _knots_and_infinity(self) -> Array:
        return np.append(self.knots, np.inf)

    @cached_property
    def _importance(self) -> Array:
        """A bound on what the stretch from zero to each knot adds to an integral."""
        return np.maximum.accumulate(self.knots * np.maximum(self.cdf(self.knots), 0))

    def folded_knots(self, step: Array, grade: Grade) -> Array:
        """The knots that matter to a sum over all multiples of `step`, each less a whole number of steps."""
        knots = self.knots_for(step, grade)
        kinks = np.array(self.kinks) % step[:, None]
        early = knots < step[:, None]
        return np.hstack([np.where(early, knots, np.nan), kinks, fold_knots(knots, step)])

    def rule(self, low: Array, high: Array, grade: Grade, *knots: Array) -> Rule:
        """The rule for E[φ(X); low < X ≤ high], where φ is smooth between `knots`."""
        panels = split(low, np.minimum(high, self.end), self.knots_for(high, grade), *knots)
        return stieltjes(panels, lambda _, t: self.cdf(t), grade.order)

    def steps(self, step: Array, stop: Array | float, order: int, *knots: Array) -> Rule:
        """The rule for Σ φ(k) over the k < stop with k·step within the law. `knots` count in steps."""
        stop = np.minimum(stop, np.floor(self.end / step) + 1)
        own = self.knots[self.knots.searchsorted(step.min(initial=np.inf)) :] / step[:, None]
        return lattice_rule(stop, beside(len(step), own, *knots), order)

    def survived(self, step: Array, grade: Grade) -> Array:
        """How many of the times step, 2·step, … come before X, on average."""
        most = self.end / step.min(initial=np.inf)
        if most < 100 or most * len(step) < 1000:  # A rule would take longer to set up than to add them all.
            times = step[:, None] * np.arange(1.0, most + 1)
            return np.asarray(self.sf(times).sum(axis=1))
        rule = self.steps(step, np.inf, grade.order + 4)
        return rule.total(self.sf((rule.nodes + 1) * step[rule.row]))

    def arrivals(
        self,
        origin: Array,
        step: Array,
        stop: Array | float,
        grade: Grade,
        *,
        gap_knots: Array,
        time_knots: Array,
    ) -> Arrivals:
        """X among the first `stop` inspections at origin + step, origin + 2·step, …, if it is past origin.

        What is to be averaged must be smooth between each row's `gap_knots` in the time to the next
        inspection, and between its `time_knots` in X.
        """
        own = self.knots_for(np.maximum(origin, step), grade)
        knots = (beside(len(step), own, time_knots) - origin[:, None]) / step[:, None]
        stop = np.minimum(stop, np.maximum(np.floor((self.end - origin) / step) + 1, 0))
        cells = lattice_rule(stop, knots, grade.order)
        row = cells.row
        panels = split_cells(cells, step, gap_knots, knots)
        start = origin[row] + cells.nodes * step[row]
        gaps = cell_rule(lambda _, t: self.cdf(t), start, step[row], panels, grade.order)
        weights = gaps.weights * cells.weights[gaps.row]
        return Arrivals(Rule(row[gaps.row], gaps.nodes, weights, len(step)), cells.nodes[gaps.row])

    def gaps(self, step: Array, grade: Grade, gap_knots: Array) -> Rule:
        """The rule for the time from X to the next multiple of `step`."""
        zeros = np.zeros(len(step))
        panels = split(zeros, step, step[:, None] - self.folded_knots(step, grade), gap_knots)
        return cell_rule(self.folded_cdf(step, grade), zeros, step, panels, grade.order)

    def folded_cdf(self, step: Array, grade: Grade) -> Callable[[Index, Array], Array]:
        """The distribution function of the time from the last multiple of `step` to X, by row."""
        cells = self.steps(step, np.inf, grade.order)
        # So far out that rounding hides a step, the time within it is evenly spread.
        starts = cells._replace(nodes=cells.nodes * step[cells.row]).where(cells.nodes < 1e10)
        evenly = 1 - starts.total(self.sf(starts.nodes) - self.sf(starts.nodes + step[starts.row]))

        def cdf(row: Index, ages: Array) -> Array:
            line, start, weights, _ = starts.for_rows(row)
            ended = self.sf(start)[:, None] - self.sf(start[:, None] + ages[line])
            summed = np.add.reduceat(weights[:, None] * ended, line.searchsorted(np.arange(len(row))))
            return np.asarray(summed + ages * (evenly / step)[row, None])

        return cdf


class HazardLaw(Law):
    """A law whose hazard stays finite, so that it can drive a Poisson process."""

    @abstractmethod
    def cumulative_hazard(self, t: Array) -> Array:
        """-ln P(X > t)."""

    @property
    @abstractmethod
    def final_hazard(self) -> float:
        """The limit of the hazard with age, which may be infinite."""

    def cdf(self, t: Array) -> Array:
        return -np.expm1(-self.cumulative_hazard(t))

    def sf(self, t: Array) -> Array:
        return np.exp(-self.cumulative_hazard(t))
