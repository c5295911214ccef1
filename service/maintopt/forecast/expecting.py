"""Chooses the way to forecast each unit of a population, and adds the work that is on the calendar."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.advice.pace import pace_of
from maintopt.forecast import renewals
from maintopt.forecast.chance import estimated
from maintopt.forecast.channels import tested
from maintopt.forecast.cycles import played
from maintopt.forecast.units import CycleEnds, Horizon, Population, Unit, prices_of
from maintopt.forecast.wear import worn
from maintopt.models import NEVER, Model, Setting
from maintopt.numerics import GRADES, Array
from maintopt.search import Objective

_EXACT_CELLS = 500_000
"""The renewal equation is solved for two kinds of unit, or while kinds × cases × days stay below this."""
_SHORTEST_LIFE = 7
"""In days. A shorter one settles at its long-run rates at once, and a grid of days is too coarse for it."""
_FEWEST_REPEATS, _MOST_PATHS = 2, 400_000
_USUAL_STEPS = 20
"""Where a path takes more cycles or readings than this, fewer paths show as much."""


class Expectation(NamedTuple):
    """Along the first axis: inspections, planned work, failures, and cost."""

    population: Population
    by_month: Array
    """By case and month."""
    by_unit: Array
    """The mean over the cases, for all months."""
    chance: Array
    """The variances of the failures and the cost, as `chance.py` lays them out."""


def expect(population: Population, horizon: Horizon, paths: float) -> Expectation:
    """`paths` is how many to play for each unit, where it takes that."""
    count, units = len(population.models), population.units
    paths = min(paths, _MOST_PATHS / len(units)) / max(_steps(population, horizon) / _USUAL_STEPS, 1)
    repeats = max(math.ceil(paths / count), _FEWEST_REPEATS)
    by_month, by_unit = np.zeros((4, count, horizon.months)), np.zeros((4, len(units)))
    chance = np.zeros((3, horizon.months + 1))
    for places, ends, on_calendar in _parts(population, horizon, repeats):
        some = population.only(places)
        monthly, own = _scheduled(some, horizon, on_calendar=on_calendar)
        # Where next to nothing fails, rounding errors can make a count negative.
        monthly[1:] += np.maximum(ends.by_month, 0)
        own[1:] += np.maximum(ends.by_unit, 0)
        by_month += monthly
        by_unit[:, places] = own
        chance += estimated(some, monthly, own, horizon) if ends.chance is None else ends.chance
    return Expectation(population, by_month, by_unit, chance)


def _steps(population: Population, horizon: Horizon) -> float:
    """Roughly how many cycles a path has, or for measured wear how many readings."""
    model, unit = population.scenario.model, population.units[0]
    step = unit.every if model.type == "measured_wear" else unit.cap
    return float(horizon.edges[-1] / max(min(step, population.mean_life / unit.per_day), 1))


def has_an_age(unit: Unit, model: Model) -> bool:
    return bool(unit.reading) if model.type == "measured_wear" else not math.isnan(unit.age)


def _parts(
    population: Population, horizon: Horizon, repeats: int
) -> Iterator[tuple[list[int], CycleEnds, bool]]:
    """Some units, their ends, and whether their scheduled work is still to be added."""
    model, life = population.scenario.model, population.mean_life
    aged: list[int] = []
    ageless: list[int] = []
    for place, unit in enumerate(population.units):
        never_ends = model.needs_tests and unit.every == unit.cap == NEVER
        is_followed = has_an_age(unit, model) and life >= _SHORTEST_LIFE * unit.per_day and not never_ends
        if model.type == "periodic_replacement":
            # With nothing planned it has no long run, and counts as new.
            is_followed = has_an_age(unit, model) or unit.every == NEVER
        (aged if is_followed else ageless).append(place)
    if ageless:
        yield ageless, _steady(population.only(ageless), horizon), True
    if not aged:
        return
    some = population.only(aged)
    if model.type == "periodic_replacement":
        yield aged, renewals.patched_up(some, horizon), True
    elif model.type == "measured_wear":
        yield aged, worn(some, horizon, repeats), True
    elif model.type == "redundant_channels":
        yield aged, tested(some, horizon), True
    elif "interval" in model.decisions:
        yield aged, played(some, horizon, repeats), True
    else:
        yield from _replaced(population, aged, horizon, repeats)


def _replaced(
    population: Population, aged: list[int], horizon: Horizon, repeats: int
) -> Iterator[tuple[list[int], CycleEnds, bool]]:
    is_block, kinds = population.scenario.model.type == "block_replacement", defaultdict(list)
    for place in aged:
        unit = population.units[place]
        kinds[unit.per_day, unit.every, min(unit.first, horizon.edges[-1]) if is_block else 0].append(place)
    if len(kinds) > max(2, _EXACT_CELLS / len(population.models) / horizon.edges[-1]):
        yield aged, played(population.only(aged), horizon, repeats), is_block
        return
    for places in kinds.values():
        yield places, renewals.renewed(population.only(places), horizon), is_block


def _long_run(population: Population) -> Array:
    """By case and unit, for a day: planned work, failures, and the cost without scheduled inspections."""
    policies = list(dict.fromkeys(tuple(unit.policy.values()) for unit in population.units))
    places = {policy: place for place, policy in enumerate(policies)}
    asked = dict(zip(population.units[0].policy, np.array(policies, float).T, strict=True))
    tables = []
    for model in population.models:
        cost, *_, inspections, planned, failures, _ = (
            Objective(model, Setting(GRADES[0], counts_work=True), pace_of(model)).compute(asked).table
        )
        # The extra inspections after a minor defect is found are not on the calendar.
        scheduled = np.minimum(inspections, getattr(model, "channels", 1) / asked.get("interval", NEVER))
        tables.append([planned, failures, cost - scheduled * model.prices.get("inspection", 0)])
    own = [places[tuple(unit.policy.values())] for unit in population.units]
    return np.asarray(np.swapaxes(tables, 0, 1)[:, :, own] * population.column("per_day"))


def _steady(population: Population, horizon: Horizon) -> CycleEnds:
    rates = _long_run(population)
    if "interval" not in population.scenario.model.decisions:  # Its planned work is on the calendar.
        rates[2] -= rates[0] * np.array([prices_of(model)[0] for model in population.models])[:, None]
        rates[0] = 0
    return CycleEnds(
        rates.sum(axis=2)[:, :, None] * np.diff(horizon.edges), population.weights @ rates * horizon.edges[-1]
    )


def _scheduled(population: Population, horizon: Horizon, *, on_calendar: bool) -> tuple[Array, Array]:
    """The work that is on the calendar and its cost, by month and by unit as in an `Expectation`."""
    model, units = population.scenario.model, population.units
    by_month, by_unit = np.zeros((4, len(population.models), horizon.months)), np.zeros((4, len(units)))
    if on_calendar:
        counts = np.array([times_by_month(unit.first, unit.every, unit.in_months, horizon) for unit in units])
        counts *= getattr(model, "channels", 1)
        line = 0 if "interval" in model.decisions else 1
        prices = [prices_of(each)[0] if line else each.prices["inspection"] for each in population.models]
        by_month[line], by_month[3] = counts.sum(axis=0), np.outer(prices, counts.sum(axis=0))
        by_unit[line], by_unit[3] = counts.sum(axis=1), population.weights @ prices * counts.sum(axis=1)
    return by_month, by_unit


def times_by_month(first: float, every: float, in_months: tuple[int, int] | None, horizon: Horizon) -> Array:
    """How often work that comes at a fixed interval falls in each month."""
    if first == NEVER:
        return np.zeros(horizon.months)
    edges, (first, every) = (
        (np.arange(horizon.months + 1), in_months) if in_months else (horizon.edges, (first, every))
    )
    return np.asarray(np.diff(np.maximum(np.ceil((edges - first) / every - 1e-9), 0)), float)
