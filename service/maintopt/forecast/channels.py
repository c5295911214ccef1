"""Redundant channels, test by test. Their lives have no memory, so this takes no simulation."""

import numpy as np

from maintopt.forecast.units import CycleEnds, Horizon, Population, Unit
from maintopt.interrupt import checkpoint
from maintopt.models import NEVER, RedundantChannels
from maintopt.numerics import TIE, Array


def tested(population: Population, horizon: Horizon) -> CycleEnds:
    """The planned work is the overhauls, and the failures are the channels that tests find failed."""
    models = [model for model in population.models if isinstance(model, RedundantChannels)]
    found = [_stretches(unit, models[0].overhaul_interval, horizon.edges[-1]) for unit in population.units]
    units = np.repeat(np.arange(len(found)), [each.shape[1] for each in found])
    days, is_overhaul, *times = np.hstack(found)
    ends, months = CycleEnds.none(population, horizon), horizon.edges.searchsorted(days, "right") - 1
    (ages, lengths), alike = np.unique(times, axis=1, return_inverse=True)
    for case, model in enumerate(models if days.size else ()):
        checkpoint()
        down, failed = np.array(model.until_next_test(ages, lengths))[:, alike.ravel()]
        failed, costs = failed * (1 - is_overhaul), model.costs
        cost = is_overhaul * (costs.overhaul or 0) + failed * costs.replacement + down * costs.downtime
        for line, amounts in enumerate((is_overhaul, failed, cost)):
            ends.by_month[line, case] = np.bincount(months, amounts, horizon.months)
            ends.by_unit[line] += population.weights[case] * np.bincount(units, amounts, len(found))
    return ends


def _stretches(unit: Unit, overhaul_interval: float | None, end: float) -> Array:
    """For the stretch up to each test or overhaul: its last day, and whether it ends in an overhaul. Then, in
    the scenario's unit of time, the age at its start and its length."""
    between = (overhaul_interval or NEVER) / unit.per_day
    overhauls = _every(between, max(between - unit.age, 0), end)
    days = np.union1d(_every(unit.every, unit.first, end), overhauls)
    starts = np.append(-unit.since_passed, days)[:-1]
    lengths, renewed = np.maximum(days - starts, TIE), np.append(-unit.age, overhauls)
    # Without overhauls, age makes no difference once each channel has been tested.
    ages = starts - renewed[overhauls.searchsorted(days)] if overhaul_interval else lengths
    return np.array([days, np.isin(days, overhauls), ages * unit.per_day, lengths * unit.per_day])


def _every(days: float, first: float, end: float) -> Array:
    return np.arange(first, end, days).round(6) if first < end and days < NEVER else np.zeros(0)
