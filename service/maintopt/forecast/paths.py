"""Plays each unit's coming months many times over, on its own calendar and from its own age."""

import math
from typing import Any, NamedTuple

import numpy as np

from maintopt.forecast.units import CycleEnds, Horizon, Population, prices_of
from maintopt.interrupt import checkpoint
from maintopt.lifetimes.law import HazardLaw, Law
from maintopt.models import NEVER, DelayTime, DelayTimeSpare, Model
from maintopt.numerics import Array, Index
from maintopt.simulation.draws import draw

_TRIES = 12
"""A present cycle that would have ended already is drawn again so often, and then ends at once."""
_MISSED = 5
"""Where inspections can miss, a defect may date from this many mean searches before the last one."""
_MOST_CYCLES = 20_000


class Paths(NamedTuple):
    """For each path, its unit's place and figures."""

    unit: Index
    per_day: Array
    first: Array
    every: Array
    age: Array
    since_passed: Array
    cap: Array
    """The age at which it is replaced as planned."""

    @classmethod
    def of(cls, population: Population, repeats: int) -> "Paths":
        per_day, first, every, age, passed = map(population.column, cls._fields[1:-1])
        caps = [
            min(
                unit.policy.get("replacement_age", NEVER),
                unit.policy.get("max_inspections", NEVER) * unit.policy.get("interval", NEVER),
            )
            for unit in population.units
        ]
        columns: Any = np.arange(len(age)), per_day, first, every, age, passed, caps / per_day
        return cls(*(np.repeat(column, repeats) for column in columns))

    def only(self, kept: Any) -> "Paths":
        return Paths(*(column[kept] for column in self))

    def number_from(self, day: Array) -> Array:
        """Of the first scheduled work from that day on. The next is 0, and the last one done is −1."""
        coming = np.maximum(np.ceil((day - self.first) / self.every), 0)
        return np.where(
            day > -self.since_passed, coming, -1 - np.floor((-self.since_passed - day) / self.every)
        )

    def day_of(self, number: Array) -> Array:
        days = np.where(
            number >= 0, self.first + number * self.every, (number + 1) * self.every - self.since_passed
        )
        return np.where(np.isfinite(self.every), days, NEVER)


class Ledger:
    """Books the ends of cycles."""

    def __init__(self, population: Population, horizon: Horizon, repeats: int) -> None:
        self.ends, self._edges, self._weights, self._repeats = (
            CycleEnds.none(population, horizon),
            horizon.edges,
            population.weights,
            repeats,
        )

    def book(self, case: int, units: Index, days: Array, amounts: Array) -> None:
        inside = days < self._edges[-1]
        months = self._edges.searchsorted(np.maximum(days[inside], 0), "right") - 1
        for line, own in enumerate(amounts[:, inside] / self._repeats):
            self.ends.by_month[line, case] += np.bincount(months, own, len(self._edges) - 1)
            self.ends.by_unit[line] += self._weights[case] * np.bincount(
                units[inside], own, self.ends.by_unit.shape[1]
            )


def played(
    population: Population, horizon: Horizon, repeats: int, by_cycle: Array | None = None
) -> CycleEnds:
    """`by_cycle` is for a model whose rules are not played out: for each case and unit, the chance that a
    cycle ends in a failure, and its cost without inspections."""
    ledger, rng, count = (
        Ledger(population, horizon, repeats),
        np.random.default_rng(0),
        len(population.models),
    )
    every_path = Paths.of(population, repeats)
    # The first draws of each unit's paths, over all cases, are spread evenly.
    strata = rng.permuted(np.tile(np.arange(count * repeats), (len(population.units), 1)), axis=1)
    for case, model in enumerate(population.models):
        paths, cycles = every_path, _Cycles(model, every_path, rng)
        shares = (strata[:, case * repeats : (case + 1) * repeats].ravel() + rng.random(len(paths.age))) / (
            count * repeats
        )
        with np.errstate(invalid="ignore"):
            days, amounts = cycles.present(paths, shares)
            for _ in range(_MOST_CYCLES):
                checkpoint()
                if by_cycle is not None:
                    amounts[1:] = by_cycle[:, case, paths.unit]
                    amounts[0] = 1 - amounts[1]
                ledger.book(case, paths.unit, days, amounts)
                if not (going := days < horizon.edges[-1]).any():
                    break
                paths = paths.only(going)
                days, amounts = cycles.from_new(paths, days[going])
    return ledger.ends


class _Cycles:
    """Of one case."""

    def __init__(self, model: Model, paths: Paths, rng: np.random.Generator) -> None:
        self._model: Any = model
        self._rng, self._prices = rng, prices_of(model)
        self._has_defects = isinstance(model, DelayTime | DelayTimeSpare)
        self._onset = _FromAge(
            getattr(model, "time_to_defect" if self._has_defects else "lifetime").law, paths
        )
        watchers = model.defect_stages if isinstance(model, DelayTime) else [model]
        self._detection = min(getattr(each, "detection_probability", 1) for each in watchers)

    def present(self, paths: Paths, shares: Array) -> tuple[Array, Array]:
        """It passed its last inspection, and has not been seen to fail."""
        sound = paths.age
        if "interval" in self._model.decisions:
            back = (
                np.nan_to_num(paths.every * _MISSED / max(self._detection, 0.1)) if self._detection < 1 else 0
            )
            sound = np.maximum(paths.age - paths.since_passed - back, 0)
        days, amounts = self._cycle(paths, -paths.age, sound, shares, is_present=True)
        for _ in range(_TRIES):
            if not (over := days < 0).any():
                break
            again = self._cycle(
                paths.only(over), -paths.age[over], sound[over], self._rng.random(over.sum()), is_present=True
            )
            days[over], amounts[:, over] = again
        return np.maximum(days, 0), amounts

    def from_new(self, paths: Paths, born: Array) -> tuple[Array, Array]:
        return self._cycle(paths, born, 0 * born, self._rng.random(len(born)), is_present=False)

    def _cycle(
        self, paths: Paths, born: Array, sound: Array, shares: Array, *, is_present: bool
    ) -> tuple[Array, Array]:
        """The day on which it ends, and its planned work, its failures and its cost."""
        model, (planned, failure) = self._model, self._prices
        onset = born + self._onset.after(sound * paths.per_day, shares) / paths.per_day
        if self._has_defects:
            return self._of_defect(paths, onset)
        limit, seen = np.maximum(born + paths.cap, 0), onset
        if model.fails_unseen:
            seen = paths.day_of(paths.number_from(onset) + self._misses(self._detection, len(born)))
        elif is_present:
            limit = paths.first
        elif model.type == "block_replacement":
            limit = paths.day_of(paths.number_from(born + 1e-6))
        failed, days = onset < limit, np.minimum(seen, limit)
        down = np.where(failed, days - onset, 0) * paths.per_day * model.prices.get("downtime", 0)
        is_planned = ~failed & (model.type != "block_replacement")  # A block's are counted from the calendar.
        return days, np.array([is_planned, failed, is_planned * planned + failed * failure + down])

    def _of_defect(self, paths: Paths, begins: Array) -> tuple[Array, Array]:
        size, model = len(begins), self._model
        if isinstance(model, DelayTimeSpare):  # It ends early in its severe stage.
            days = begins + draw(model.defect_stages[0].duration, self._rng, size) / paths.per_day
            fails = days + draw(model.defect_stages[1].duration, self._rng, size) / paths.per_day
            return np.minimum(paths.day_of(paths.number_from(days)), fails), np.zeros((3, size))
        days, repaired, cost = np.full(size, NEVER), np.zeros(size, bool), np.zeros(size)
        for stage in model.defect_stages:
            ends = begins + draw(stage.duration, self._rng, size) / paths.per_day
            finding = paths.day_of(
                paths.number_from(begins) + self._misses(stage.detection_probability, size)
            )
            found = (days == NEVER) & (finding <= ends)
            days[found], cost[found] = finding[found], stage.repair_cost
            repaired |= found & (self._rng.random(size) < stage.repair_success)
            begins = ends
        return np.minimum(days, begins), np.array(
            [repaired, ~repaired, np.where(repaired, cost, self._prices[1])]
        )

    def _misses(self, chance: float, size: int) -> Array | float:
        if chance in (0, 1):
            return 0 if chance else NEVER
        return np.asarray(self._rng.geometric(chance, size) - 1, float)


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
