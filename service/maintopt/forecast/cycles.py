"""Plays each unit's coming cycles many times over, on its own calendar and from its own age.

What follows an inspection is the simulator's. Only the days of the inspections are the calendar's.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.forecast.paths import Ledger, Paths
from maintopt.forecast.units import CycleEnds, Horizon, Population, prices_of
from maintopt.interrupt import checkpoint
from maintopt.lifetimes.law import HazardLaw, Law
from maintopt.models import NEVER, DelayTime, DelayTimeSpare, HiddenFailure, HiddenFailureSpare, Model
from maintopt.numerics import Array
from maintopt.simulation import delay_time_spare, hidden_failure, hidden_failure_spare
from maintopt.simulation.clock import misses
from maintopt.simulation.cycles import Cycles
from maintopt.simulation.draws import draw

_TRIES = 30
"""A present cycle that would have ended already is drawn again so often. The last try has no onset yet."""
_MISSED = 5
"""Where inspections can miss, a defect may date from this many mean searches before the last one."""
_NEGLIGIBLE = 1e-5
_MOST_CYCLES = 20_000


class Ending(NamedTuple):
    days: Array
    amounts: Array
    """Its planned work, its failures, and its cost without the inspections on the calendar."""


def played(population: Population, horizon: Horizon, repeats: int) -> CycleEnds:
    ledger, rng = Ledger(population, horizon, repeats), np.random.default_rng(0)
    every_path, count = Paths.of(population, repeats), len(population.models)
    # The first draws of each unit's paths, over all cases, are spread evenly.
    strata = rng.permuted(np.tile(np.arange(count * repeats), (len(population.units), 1)), axis=1)
    for case, model in enumerate(ledger.cases()):
        paths, cycles = every_path, _CaseCycles(model, every_path, rng)
        own = strata[:, case * repeats : (case + 1) * repeats].ravel()
        with np.errstate(invalid="ignore"):
            days, amounts = cycles.present(paths, (own + rng.random(len(own))) / (count * repeats))
            for _ in range(_MOST_CYCLES):
                checkpoint()
                ledger.book(paths, days, amounts)
                if not (going := days < horizon.edges[-1]).any():
                    break
                paths = paths.only(going)
                days, amounts = cycles.from_new(paths, days[going])
    return ledger.closed()


class _CaseCycles:
    """Draws one case's cycles. The onset is when the defect begins or, with no defect, when a unit fails."""

    def __init__(self, model: Model, paths: Paths, rng: np.random.Generator) -> None:
        self._model, self._rng, self._prices = model, rng, prices_of(model)
        life = getattr(model, "time_to_defect" if hasattr(model, "defect_stages") else "lifetime")
        self._onset = _FromAge(model.hidden_life if isinstance(model, HiddenFailure) else life.law, paths)
        watchers = model.defect_stages if isinstance(model, DelayTime) else [model]
        self._detection = min(getattr(each, "detection_probability", 1) for each in watchers)

    def present(self, paths: Paths, shares: Array) -> Ending:
        """How the present cycle ends, given that the unit passed its last inspection and is still in use."""
        sound = paths.age
        if "interval" in self._model.decisions:
            missed = np.nan_to_num(paths.every * _MISSED / max(self._detection, 0.1)) * (self._detection < 1)
            sound = np.maximum(paths.age - paths.since_passed - missed, 0)
        if stages := getattr(self._model, "defect_stages", None):
            # An older defect would have ended in a failure by now, so drawing one would only waste tries.
            longest = sum(stage.duration.law.quantile(1 - _NEGLIGIBLE) for stage in stages)
            sound = np.maximum(sound, paths.age - longest / paths.per_day)
        days, amounts = self._cycle(paths, -paths.age, sound, shares, is_present=True)
        for since in [sound] * _TRIES + [paths.age]:
            if not (over := days < 0).any():
                break
            days[over], amounts[:, over] = self._cycle(
                paths.only(over), -paths.age[over], since[over], self._rng.random(over.sum()), is_present=True
            )
        return Ending(days, amounts)

    def from_new(self, paths: Paths, born: Array) -> Ending:
        return self._cycle(paths, born, 0 * born, self._rng.random(len(born)), is_present=False)

    def _cycle(self, paths: Paths, born: Array, sound: Array, shares: Array, *, is_present: bool) -> Ending:
        """`born` is the day on which it was new, and it had no onset up to the age `sound`."""
        model, onset = self._model, born + self._onset.after(sound * paths.per_day, shares) / paths.per_day
        if isinstance(model, DelayTime):
            return self._of_defect(model, paths, onset)
        if isinstance(model, DelayTimeSpare):
            return _ending(self._of_watched_defect(model, paths, born, onset), paths, born)
        limit = np.maximum(born + paths.cap, 0)
        if isinstance(model, HiddenFailure | HiddenFailureSpare):
            return _ending(self._of_hidden_failure(model, paths, born, onset, limit), paths, born)
        is_block, (planned, failure) = model.type == "block_replacement", self._prices
        if is_present or is_block:
            limit = paths.first if is_present else paths.day_of(paths.number_from(born + 1e-6))
        failed = onset < limit
        is_planned = ~failed & (not is_block)  # A block's are counted from the calendar.
        return Ending(
            np.minimum(onset, limit), np.array([is_planned, failed, is_planned * planned + failed * failure])
        )

    def _of_hidden_failure(
        self, model: HiddenFailure | HiddenFailureSpare, paths: Paths, born: Array, onset: Array, limit: Array
    ) -> Cycles:
        missed = misses(self._rng, len(born), self._detection)
        seen = paths.day_of(paths.number_from(onset) + missed)
        if isinstance(model, HiddenFailure) and model.schedule == "random":
            # No inspection is on record between the last one and today.
            looked_for = np.where(onset > -paths.since_passed, np.maximum(onset, 0), onset)
            seen = looked_for + self._rng.gamma(missed + 1, paths.every)
        failure, end = (paths.age_on(day, born) for day in (onset, np.minimum(seen, limit)))
        if isinstance(model, HiddenFailure):
            return hidden_failure.until(model, self._rng, failure, end)
        return hidden_failure_spare.from_need(model, self._rng, failure, end, onset < limit)

    def _of_watched_defect(self, model: DelayTimeSpare, paths: Paths, born: Array, onset: Array) -> Cycles:
        minor, first_seen = (
            paths.age_on(day, born) for day in (onset, paths.day_of(paths.number_from(onset)))
        )
        step = paths.every * paths.per_day / paths.shortening
        cycles, closer = delay_time_spare.from_defect(model, self._rng, minor, first_seen, step)
        closer = np.maximum(closer, 0)
        return cycles.with_cost(model.costs.inspection * (closer - closer // paths.shortening))

    def _of_defect(self, model: DelayTime, paths: Paths, begins: Array) -> Ending:
        size, rng = len(begins), self._rng
        days, repaired, cost = np.full(size, NEVER), np.zeros(size, bool), np.zeros(size)
        for stage in model.defect_stages:
            ends = begins + draw(stage.duration, rng, size) / paths.per_day
            finding = paths.day_of(paths.number_from(begins) + misses(rng, size, stage.detection_probability))
            found = (days == NEVER) & (finding <= ends)
            days[found], cost[found] = finding[found], stage.repair_cost
            repaired |= found & (rng.random(size) < stage.repair_success)
            begins = ends
        cost = np.where(repaired, cost, model.costs.failure)
        return Ending(np.minimum(days, begins), np.array([repaired, ~repaired, cost]))


def _ending(cycles: Cycles, paths: Paths, born: Array) -> Ending:
    # Rounding must not move an end from the day of its inspection to just before it.
    days = np.round(born + cycles.length / paths.per_day, 7)
    return Ending(days, np.array([1 - cycles.failures, cycles.failures, cycles.cost]))


class _FromAge:
    """Draws from a law given an age already reached, through a table of its cumulative hazard."""

    def __init__(self, law: Law, paths: Paths) -> None:
        oldest = float((paths.age * paths.per_day).max())
        ages = np.geomspace(law.expectation * 1e-7, max(200 * law.expectation, 2 * oldest), 700)
        with np.errstate(all="ignore"):
            hazards = law.cumulative_hazard(ages) if isinstance(law, HazardLaw) else -np.log(law.sf(ages))
        self._ages = np.log(ages)
        self._hazards = np.log(np.clip(hazards, 1e-300, 1e300)) + 1e-9 * np.arange(len(ages))

    def after(self, ages: Array, shares: Array) -> Array:
        reached = np.exp(
            np.interp(np.log(np.maximum(ages, 1e-300)), self._ages, self._hazards, left=-math.inf)
        )
        logs = np.interp(np.log(reached - np.log1p(-shares) + 1e-300), self._hazards, self._ages)
        return np.asarray(np.maximum(np.exp(logs), ages * (1 + 1e-9)))
