"""Laws that are made from others: by a hazard, as a sum, or as the age within an inspection interval."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from maintopt.lifetimes.age_curve import bends_of, expected_share
from maintopt.lifetimes.bounded import Fixed
from maintopt.lifetimes.law import HazardLaw, Law
from maintopt.lifetimes.smooth import Exponential, Weibull
from maintopt.numerics import Array, Function, Grade, PolynomialTable, beside, fill_geometric, tabulate


class TabledLaw(Law):
    """A law whose means come from a table of its survival. A subclass gives that table, or else its
    integral `_area` and the `knots`."""

    _survival: PolynomialTable

    @cached_property
    def _area(self) -> PolynomialTable:
        return self._survival.integral()

    def limited_mean(self, t: Array) -> Array:
        return self._area(t)

    @cached_property
    def expectation(self) -> float:
        return float(self._area(self.knots[-1:])[0])

    @cached_property
    def knots(self) -> Array:
        return self._survival.knots[1:]


def survival_table(survival: Function, knots: Array, bulk: float) -> PolynomialTable:
    """`bulk` is the greatest t·S(t). Beyond it, the error allowed falls as 1/t, to keep the mean accurate."""

    def allowed(ends: Array, values: Array) -> Array:
        return 1e-10 * (values[:, 0] + 1e-3 * np.minimum(1, bulk / ends))

    return tabulate(survival, knots, allowed, 12)


class FromHazard(TabledLaw, HazardLaw):
    """The law with a given cumulative hazard. `scale` is any time of its order of magnitude."""

    def __init__(
        self,
        hazard: Function,
        final: float,
        scale: float,
        bends: Iterable[float],
        accuracy: float = 0.0,
        causes: Iterable[Law] = (),
    ) -> None:
        self._causes = tuple(causes)
        self._hazard, self._final, self._bends, self._accuracy = hazard, final, tuple(bends), accuracy
        ladder = scale * 3.0 ** np.arange(-80, 200)
        survival = np.exp(-hazard(ladder))
        bulk = (ladder * survival).max()
        first = max(int(np.argmax(survival < 1 - 1e-4)) - 1, 0)
        last = min(np.flatnonzero(ladder * survival > 1e-15 * bulk)[-1] + 1, len(ladder) - 1)
        knots = np.unique(
            [0, *ladder[first : last + 1], *(bend for bend in self._bends if bend < ladder[last])]
        )
        self._survival = survival_table(lambda t: np.exp(-hazard(t)), knots, bulk)

    def cumulative_hazard(self, t: Array) -> Array:
        return self._hazard(t)

    def sf(self, t: Array) -> Array:
        return np.where(t < self.end, self._survival(t), 0)

    def cdf(self, t: Array) -> Array:
        return 1 - self.sf(t)

    @property
    def final_hazard(self) -> float:
        return self._final

    @property
    def bends(self) -> tuple[float, ...]:
        return self._bends

    @property
    def bulks(self) -> tuple[Law, ...]:
        return (self, *self._causes)

    @property
    def accuracy(self) -> float:
        return self._accuracy


def thinned(law: HazardLaw, ages: Array, shares: Array) -> HazardLaw:
    """The time to the first event that counts, if a share of those that come with the law's hazard do."""
    if np.ptp(shares) == 0:
        if isinstance(law, Exponential):
            return Exponential.model_construct(family="exponential", mean=law.mean / shares[0])
        if isinstance(law, Weibull):
            scale = law.scale / shares[0] ** (1 / law.shape)
            return Weibull.model_construct(family="weibull", shape=law.shape, scale=scale)
    hazard, bends = expected_share(law, ages, shares), [*bends_of(ages, shares), *law.bends]
    return FromHazard(hazard, shares[-1] * law.final_hazard, law.median, bends, law.accuracy, law.bulks[1:])


class Tabulated(TabledLaw):
    """The law with a given distribution function, which is exact to a share of `floor` where it is less."""

    def __init__(
        self, cdf: Function, knots: Array, kinks: Iterable[float], grade: Grade, floor: float
    ) -> None:
        def allowed(_: Array, values: Array) -> Array:
            tails = np.minimum(values[:, -1] + floor, 1 - values[:, 0] + 1e-4)
            return grade.tolerance * tails + 1e-14 * values[:, -1]

        self._cdf = tabulate(cdf, knots, allowed, grade.order + 4)
        self._survival, self._kinks = self._cdf.complement(), tuple(sorted(kinks))

    def cdf(self, t: Array) -> Array:
        return self._cdf(t)

    @property
    def kinks(self) -> tuple[float, ...]:
        return self._kinks


class Delayed(Law):
    """A known time, and then a random one."""

    def __init__(self, delay: float, rest: Law) -> None:
        self._delay, self._rest = delay, rest

    def cdf(self, t: Array) -> Array:
        return self._rest.cdf(np.maximum(t - self._delay, 0))

    def limited_mean(self, t: Array) -> Array:
        return np.minimum(t, self._delay) + self._rest.limited_mean(np.maximum(t - self._delay, 0))

    @cached_property
    def expectation(self) -> float:
        return self._delay + self._rest.expectation

    @cached_property
    def knots(self) -> Array:
        return np.unique(self._delay + np.append(0.0, self._rest.knots))

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(self._delay + kink for kink in (0, *self._rest.kinks))

    def knots_for(self, reach: Array, grade: Grade) -> Array:
        return self._delay + beside(len(reach), np.zeros(1), self._rest.knots_for(reach, grade))


def add(first: Law, second: Law, grade: Grade, floor: float = 1e-6) -> Law:
    """The law of the sum of two independent durations."""
    if isinstance(first, Fixed) and isinstance(second, Fixed):
        return Fixed.at(first.value + second.value)
    if isinstance(first, Fixed):
        return Delayed(first.value, second)
    if isinstance(second, Fixed):
        return Delayed(second.value, first)

    def cdf(t: Array) -> Array:
        rule = first.rule(np.zeros(len(t)), t, grade, t[:, None] - second.knots_for(t, grade))
        return rule.total(second.cdf(np.maximum(t[rule.row] - rule.nodes, 0)))

    kinks = {a + b for a in (0, *first.kinks) for b in (0, *second.kinks)} - {0}
    start, end = min(first.median, second.median) / 3, first.end + second.end
    seeds = np.unique([start, first.median + second.median, *(kink for kink in kinks if kink < end), end])
    if max(first.spread, second.spread) < 0.3:
        width = math.hypot(first.spread * first.median, second.spread * second.median)
        bulk = first.median + second.median + width * np.array([-9, -6, -4, -2, 2, 4, 6, 9])
        seeds = np.union1d(seeds, bulk[(bulk > start) & (bulk < end)])
    return Tabulated(cdf, np.append(0.0, fill_geometric(seeds)), kinks, grade, floor)


def folded(law: Law, step: float, grade: Grade) -> Law:
    """The law of the time from the last multiple of `step` to the end of a duration. It is at most `step`."""
    steps = np.array([step])
    if isinstance(law, Fixed):
        return Fixed.at(step - law.gaps(steps, grade, np.empty(0)).nodes[0])
    cdf = law.folded_cdf(steps, grade)
    end = min(step, law.end)
    kinks = {kink % step for kink in law.kinks} - {0} | {end}
    narrow = law.folded_knots(steps, grade)[0]
    knots = np.unique([0, *narrow[narrow < end], *kinks])
    return Tabulated(lambda t: cdf(np.zeros(1, np.intp), t[None])[0], knots, kinks, grade, floor=1.0)
