"""Replacements and failures from the renewal equation, on a grid of days.

A failure is rounded to the nearest day. With u the chance that a new life begins on each day, f the ending of
the present life and k that of a new one, u = f + u ∗ k. That is solved by dividing power series.
"""

import math

import numpy as np
import scipy

from maintopt.forecast.units import CycleEnds, Horizon, Population, prices_of
from maintopt.interrupt import checkpoint
from maintopt.lifetimes.hazards import Hazards
from maintopt.lifetimes.shocks import with_hazard
from maintopt.models import NEVER
from maintopt.models.replacement import Replacement
from maintopt.numerics import Array

_SURELY_FAILED = 1e-280
_STILL_LIKELY = 1e-6
"""A unit with a lower survival is worked out alone, since dividing by that would magnify an FFT's noise."""
_CELLS_AT_ONCE = 2_000_000
_CASE_DAYS_AT_ONCE = 150_000
"""Cases × days that are solved together. Thirty years of all cases at once would take hundreds of MB."""
_MOST = 1e12


def renewed(population: Population, horizon: Horizon) -> CycleEnds:
    """For units with one use and one interval, and under block replacement one first day."""
    is_block = population.scenario.model.type == "block_replacement"
    solve = _by_calendar if is_block and population.units[0].every < NEVER else _by_age
    ends, size = CycleEnds.none(population, horizon), max(int(_CASE_DAYS_AT_ONCE / horizon.edges[-1]), 1)
    for start in range(0, len(population.models), size):
        cases = slice(start, start + size)
        some = population._replace(models=population.models[cases], weights=population.weights[cases])
        found = solve(some, horizon)
        ends.by_month[:, cases] = found.by_month
        ends.by_unit[:] += found.by_unit
    return _priced(population, ends)


def _by_age(population: Population, horizon: Horizon) -> CycleEnds:
    """Planned replacements and failures. With no interval, the units run to failure."""
    days, every = int(horizon.edges[-1]), population.units[0].every
    lives = _Lives(population, days, every)
    whole, planned_kernel = max(round(every), 1) if every <= days else days + 1, np.zeros_like(lives.failing)
    planned_kernel[:, whole : whole + 1] = lives.reaching[:, None]
    renewing = _inverse(lives.failing + planned_kernel)
    # After a life that began so many days before the end, and counted as far as the end.
    further = np.array(
        [_so_far(_product(renewing, kernel))[:, ::-1] for kernel in (planned_kernel, lives.failing)]
    )
    # The same with the failure that began that life. Half of the last day lies past the end.
    with_failure = further.copy()
    with_failure[1] += np.append(np.ones(days), 0.5)

    first, on_the_day = np.zeros((2, *renewing.shape))
    ends, ages = CycleEnds.none(population, horizon), population.column("age").round()
    together = (population.column("first") > days) & (lives.at(ages).min(axis=0) > _STILL_LIKELY)
    if together.any():
        first, own = lives.left_alone(ages[together], with_failure)
        ends.by_unit[:2, together] = population.weights @ own
    for place in np.flatnonzero(~together).tolist():
        unit = population.units[place]
        failing, lasting = lives.present(unit.age, unit.first)
        first[:, : failing.shape[1]] += failing
        own = np.einsum("cd,lcd->lc", failing, with_failure[:, :, : failing.shape[1]])
        if unit.first < days:
            on_the_day[:, day := int(unit.first)] += lasting
            own += lasting * further[:, :, day] + [lasting, 0 * lasting]
        ends.by_unit[:2, place] = own @ population.weights

    # Work that follows no failure lies on its very day. All else is spread about the nearest one.
    never_failed, begun = on_the_day.copy(), _product(first + on_the_day, renewing)
    for day in range(whole, days + 1, whole):
        later = never_failed[:, day : day + whole]
        later += lives.reaching[:, None] * never_failed[:, day - whole : day - whole + later.shape[1]]
    planned = _product(begun, planned_kernel) + on_the_day - never_failed
    failures = _product(begun, lives.failing) + first
    edges = horizon.edges.astype(int)
    exact = np.pad(never_failed.cumsum(axis=1), ((0, 0), (1, 0)))
    ends.by_month[:2] = np.diff([_so_far(planned)[:, edges] + exact[:, edges], _so_far(failures)[:, edges]])
    return ends


def _by_calendar(population: Population, horizon: Horizon) -> CycleEnds:
    """Only the failures, since the planned replacements are counted from the calendar."""
    days, first_day, every = int(horizon.edges[-1]), population.units[0].first, population.units[0].every
    lives, ends = _Lives(population, days, NEVER), CycleEnds.none(population, horizon)
    renewing, first = _inverse(lives.failing), np.zeros_like(lives.failing)
    from_new, cut = _so_far(_product(renewing, lives.failing)), int(min(first_day, days))
    cycles, rest = np.divmod(np.maximum(horizon.edges - first_day, 0), every)
    later = cycles * from_new[:, round(min(every, days)), None] + from_new[:, rest.round().astype(int)]
    for place, unit in enumerate(population.units):
        failing = lives.present(unit.age, cut)[0]
        first[:, : cut + 1] += failing
        own = failing.sum(axis=1) + np.einsum("cd,cd->c", failing, from_new[:, cut::-1])
        ends.by_unit[1, place] = (own + later[:, -1]) @ population.weights
    until = np.minimum(horizon.edges, cut).astype(int)
    first[:, cut] *= 2 if cut else 1  # Its last entry holds only the half day before the cut.
    ends.by_month[1] = np.diff(_so_far(_product(first, renewing))[:, until] + len(population.units) * later)
    return ends


def patched_up(population: Population, horizon: Horizon) -> CycleEnds:
    """Only the failures, which are the cumulative hazard between overhauls."""
    hazards = Hazards(
        [with_hazard(model.lifetime.law) for model in population.models if isinstance(model, Replacement)]
    )
    ends = CycleEnds.none(population, horizon)
    size = max(_CELLS_AT_ONCE // (len(population.models) * len(horizon.edges)), 1)
    for start in range(0, len(population.units), size):
        checkpoint()
        some = population._replace(units=population.units[start : start + size])
        age, first, every, per_day = (
            some.column(name)[:, None] for name in ("age", "first", "every", "per_day")
        )
        age, every = np.nan_to_num(age), np.minimum(every, horizon.edges[-1] + 1)
        cycles, rest = np.divmod(np.maximum(horizon.edges - first, 0), every)
        present, whole, last = (
            np.minimum(hazards((days * per_day).ravel()), _MOST).reshape(-1, *days.shape)
            for days in (age + np.minimum(horizon.edges, first), every, rest)
        )
        failures = np.diff(present + cycles * whole + last)
        ends.by_month[1] += failures.sum(axis=1)
        ends.by_unit[1, start : start + size] = population.weights @ failures.sum(axis=2)
    return _priced(population, ends)


class _Lives:
    """Each case's survival at every half day that some unit can reach."""

    def __init__(self, population: Population, days: int, every: float) -> None:
        ages = population.column("age").round()
        reach = ages + np.minimum(population.column("first"), days)
        self._youngest, self._days = int(ages.min()), days
        laws = [model.lifetime.law for model in population.models if isinstance(model, Replacement)]
        new = np.minimum(np.arange(math.floor(min(every, days)) + 2) - 0.5, every)
        middles, starts = np.arange(self._youngest, reach.max() + 1) + 0.5, np.unique(np.append(ages, reach))
        times = np.concatenate([np.maximum(new, 0), middles, starts]) * population.units[0].per_day
        from_new, self._middles, at_starts = np.split(
            np.array([law.sf(times) for law in laws]), np.cumsum([len(new), len(middles)]), axis=1
        )
        self._at = dict(zip(starts.tolist(), at_starts.T, strict=True))
        from_new[:, 0] = 1
        self.failing = np.zeros((len(laws), days + 1))
        """The chance that a new life fails on each day."""
        self.failing[:, : len(new) - 1] = -np.diff(from_new)
        self.reaching = from_new[:, -1]
        """The chance that it lasts until it is replaced."""

    def at(self, ages: Array) -> Array:
        """By case and unit: the survival to these present ages, in whole days."""
        return np.array([self._at[age] for age in ages.tolist()]).T

    def left_alone(self, ages: Array, counts: Array) -> tuple[Array, Array]:
        """For units with no planned work before the end, all at once: their first failures on each day, and
        by case and unit the mean of each line of `counts`, which has a value for each day of that failure."""
        now, starts = self.at(ages), ages.astype(int) - self._youngest
        failing = -np.diff(self._middles, prepend=self._middles[:, :1])
        # A unit has already lived through the first half of its present day.
        past = failing[:, starts] - (now - self._middles[:, starts])
        oldest, by_age = starts.max(), np.zeros((len(now), starts.max() + 1))
        np.add.at(by_age.T, oldest - starts, 1 / now.T)
        first = _product(failing, by_age)[:, oldest : oldest + self._days + 1]
        first[:, 0] -= (past / now).sum(axis=1)
        own = np.array([_product(failing, line[:, ::-1])[:, self._days + starts] for line in counts])
        return first, (own - counts[:, :, :1] * past) / now

    def present(self, age: float, first: float) -> tuple[Array, Array]:
        """The chance that a life of this age fails on each day up to the `first`, and that it does not."""
        age, count = round(age), int(min(first, self._days))
        start, now, then = age - self._youngest, self._at[age], self._at[age + count]
        lasting = (
            np.column_stack([now, self._middles[:, start : start + count], then])
            / np.maximum(now, _SURELY_FAILED)[:, None]
        )
        # It works now, and so still does if it is replaced at once. Far beyond its life, a tabulated
        # survival is rounding noise, which may rise or be negative.
        lasting[:, : 1 if count else 2] = 1
        lasting = np.minimum.accumulate(np.maximum(lasting, 0), axis=1)
        failing = -np.diff(lasting)
        failing[:, -1] *= 2 if first > self._days else 1  # It goes on past the end, where a day counts half.
        return failing, lasting[:, -1]


def _priced(population: Population, ends: CycleEnds) -> CycleEnds:
    prices = np.array([prices_of(model) for model in population.models]).T
    ends.by_month[2] = (prices[:, :, None] * ends.by_month[:2]).sum(axis=0)
    ends.by_unit[2] = prices @ population.weights @ ends.by_unit[:2]
    return ends


def _so_far(rounded: Array) -> Array:
    """Up to the start of each day. Half of what was rounded to a day lies before it, except on the first."""
    sums: Array = rounded.cumsum(axis=1) - rounded / 2
    sums[:, 0] = 0
    return sums


def _product(one: Array, other: Array) -> Array:
    checkpoint()
    size = scipy.fft.next_fast_len(one.shape[1] + other.shape[1], real=True)
    return np.asarray(
        np.fft.irfft(np.fft.rfft(one, size) * np.fft.rfft(other, size), size)[:, : one.shape[1]]
    )


def _inverse(kernel: Array) -> Array:
    """The series 1 / (1 − kernel), by Newton's method, which doubles the terms that are right."""
    series = -kernel
    series[:, 0] += 1
    inverse = 1 / series[:, :1]
    while (known := inverse.shape[1]) < series.shape[1]:
        inverse = np.pad(inverse, ((0, 0), (0, min(known, series.shape[1] - known))))
        inverse = 2 * inverse - _product(inverse, _product(inverse, series[:, : inverse.shape[1]]))
    return inverse
