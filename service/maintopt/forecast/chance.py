"""How far chance alone moves the failures and the cost, were the truth known.

Each result has three lines: the variance of the failures, their covariance with the cost, and the cost's
variance. It has a column for each month, which add up to a year's, and a last one for all months together.
Over years, renewals come more regularly than in one.
"""

import math

import numpy as np

from maintopt.forecast.units import Horizon, Population, prices_of
from maintopt.models import RedundantChannels
from maintopt.numerics import Array, Index

NEGLIGIBLE = 1e-9
"""So few failures are rounding errors, and nothing is divided by them."""


class Scatter:
    """Measures those variances from the paths of one case. Path p belongs to unit p // `repeats`."""

    def __init__(self, units: int, repeats: int, horizon: Horizon) -> None:
        self._months, self._years, self._repeats = horizon.months, math.ceil(horizon.months / 12), repeats
        self._year = np.zeros(units * repeats, np.intp)
        self._in_its_year, self._in_all = np.zeros((2, 2, units * repeats))
        self._squares, self._by_unit = np.zeros((3, self._years)), np.zeros((2, units * self._years))

    def add(self, paths: Index, months: Index, amounts: Array) -> None:
        """The failures and the cost of one ending on each of these paths, which come in the order of time."""
        self._close(paths[months // 12 != self._year[paths]])
        self._year[paths] = months // 12
        self._in_its_year[:, paths] += amounts
        self._in_all[:, paths] += amounts

    def measured(self) -> Array:
        self._close(np.arange(len(self._year)))
        by_unit = self._by_unit.reshape(2, -1, self._years)
        in_all = self._in_all.reshape(2, -1, self._repeats)
        squares = np.column_stack([self._squares, _products(self._in_all).sum(axis=1)])
        sums = np.concatenate([by_unit, in_all.sum(axis=2, keepdims=True)], axis=2)
        variances = (squares - _products(sums).sum(axis=1) / self._repeats) / (self._repeats - 1)
        years = np.arange(self._months) // 12
        return np.column_stack([variances[:, years] / np.bincount(years)[years], variances[:, -1]])

    def _close(self, paths: Index) -> None:
        years, amounts = self._year[paths], self._in_its_year[:, paths]
        self._squares += [np.bincount(years, line, self._years) for line in _products(amounts)]
        places = paths // self._repeats * self._years + years
        self._by_unit += [np.bincount(places, line, self._by_unit.shape[1]) for line in amounts]
        self._in_its_year[:, paths] = 0


def _products(amounts: Array) -> Array:
    failures, cost = amounts
    return np.array([failures**2, failures * cost, cost**2])


def estimated(population: Population, by_month: Array, by_unit: Array, horizon: Horizon) -> Array:
    """Where no paths were played. The arrays are those of an `Expectation`."""
    means, days = population.weights @ by_month, horizon.edges[-1]
    yearly = _for_stretches(population, means, by_unit, min(12 / horizon.months, 1), days)
    return np.column_stack([yearly, _for_stretches(population, means, by_unit, 1, days).sum(axis=1)])


def _for_stretches(population: Population, means: Array, by_unit: Array, share: float, days: float) -> Array:
    """For stretches of this share of all the days. Failures come as a Poisson count, except that one which
    renews a worn unit puts the next one off."""
    model, (inspections, planned, failures, cost) = population.scenario.model, means
    own, (planned_price, failure_price) = by_unit[2], prices_of(model)
    renews = own / np.maximum(own + by_unit[1], NEGLIGIBLE)
    regular = (
        0 if model.type in ("periodic_replacement", "redundant_channels") else 1 - _variation(population)
    )
    variance = failures * (own @ (1 - np.minimum(own * share, 1) * renews * regular) / max(own.sum(), 1e-300))
    of_failures = cost - inspections * model.prices.get("inspection", 0) - planned * planned_price
    price = max(of_failures.sum(), 0) / failures.sum() if failures.sum() > NEGLIGIBLE else 0
    # A hidden failure lies for a share of an interval that is about uniform.
    further = failures * (price - failure_price) ** 2 / 3 * model.fails_unseen
    if isinstance(model, RedundantChannels):
        downtime = max(price - failure_price, 0)
        outage = model.costs.downtime * _outage(model, population, share * days)
        further = failures * downtime * max(outage - downtime, 0)
    elif not population.is_planned_by_date:
        further = further + planned * planned_price**2
    return np.array([variance, variance * price, variance * price**2 + further])


def _variation(population: Population) -> float:
    """The square of a life's coefficient of variation, but at most 1."""
    model = population.scenario.model
    life = getattr(model, "lifetime", None) or getattr(model, "time_to_defect", None)
    return min(life.law.spread**2, 1) if life else 0.25


def _outage(model: RedundantChannels, population: Population, days: float) -> float:
    """E[D²] / E[D] for the length D of an outage, which lasts a uniform share of the time to the next test,
    or to the overhaul if tests cannot find it."""
    per_day = population.column("per_day")
    within = float(np.mean(days * per_day))
    tests = float(np.mean(np.minimum(population.column("every"), days) * per_day))
    overhauls = model.overhaul_interval or 0
    shares = np.array([model.coverage * tests, (1 - model.coverage) * overhauls])
    return float(2 / 3 * shares @ [tests, min(overhauls, within)] / shares.sum())
