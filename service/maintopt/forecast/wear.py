"""Plays each location's wear on from its last reading."""

import math

import numpy as np
import scipy

from maintopt.forecast.paths import Ledger, Paths
from maintopt.forecast.units import CycleEnds, Horizon, Population, prices_of
from maintopt.interrupt import checkpoint
from maintopt.models import NEVER, MeasuredWear
from maintopt.numerics import Array

_SCORES = np.linspace(-4.5, 4.5, 61)
"""A location's own pace is drawn from these points of its log-normal law."""
_STEP_UNREAD = 10
"""The days of a step, for a location that is never read."""
_TRIES = 8


def worn(population: Population, horizon: Horizon, repeats: int) -> CycleEnds:
    ledger, rng = Ledger(population, horizon, repeats), np.random.default_rng(0)
    paths = Paths.of(population, repeats)
    for model in ledger.cases():
        if isinstance(model, MeasuredWear):
            _Wear(model, population, rng).play(paths, horizon.edges[-1], ledger)
    return ledger.closed()


class _Wear:
    """Of one case. Wear is on the scale on which its pace is steady, and counts from new."""

    def __init__(self, model: MeasuredWear, population: Population, rng: np.random.Generator) -> None:
        self._model, self._units, self._rng = model, population.units, rng
        evidence = population.scenario.evidence
        self._error = (evidence and evidence.reading_error) or 0
        self._sigma = math.sqrt(math.log1p(model.wear.unit_spread**2))

    def play(self, paths: Paths, end: float, ledger: Ledger) -> None:
        model, (planned, failure) = self._model, prices_of(self._model)
        limit = self._steady(model.failure_level)
        levels = (unit.policy["threshold"] for unit in self._units)
        threshold = np.array([limit if level == NEVER else self._steady(level) for level in levels])[
            paths.unit
        ]
        wear, pace = self._present(paths)
        is_due = wear >= threshold
        ledger.book(paths.only(is_due), np.zeros(is_due.sum()), np.outer([1, 0, planned], is_due[is_due]))
        wear[is_due], pace[is_due] = 0, self._paces(is_due.sum())
        now = np.zeros(len(wear))
        unread = np.where(is_due, 0, np.nan_to_num(paths.since_passed))
        if model.fails_unseen:
            now -= unread
        else:  # It has not failed since that reading.
            wear = self._until_today(wear, pace, unread * paths.per_day, limit)
        while len(now):
            checkpoint()
            with np.errstate(invalid="ignore"):
                read_on = paths.day_of(np.maximum(paths.number_from(now + 1e-6), 0))
            later = np.where(read_on < NEVER, read_on, now + _STEP_UNREAD)
            step = self._step(pace, (later - now) * paths.per_day)
            failed = wear + step >= limit
            failed_on = now + (later - now) * np.clip((limit - wear) / np.maximum(step, 1e-300), 0, 1)
            down = (later - failed_on) * paths.per_day * (model.costs.downtime or 0)
            replaced = ~failed & (wear + step >= threshold)
            now = later if model.fails_unseen else np.where(failed, failed_on, later)
            ledger.book(
                paths, now, np.array([replaced, failed, replaced * planned + failed * (failure + down)])
            )
            wear, is_new = wear + step, failed | replaced
            wear[is_new], pace[is_new] = 0, self._paces(is_new.sum())
            paths = paths.only(going := now < end)
            now, wear, pace, threshold = now[going], wear[going], pace[going], threshold[going]

    def _steady(self, level: float) -> float:
        model, wear = self._model, self._model.wear
        start, speed_up = model.new_level if wear.from_level is None else wear.from_level, wear.speed_up

        def since_start(at: float) -> float:
            worn = model.gauge.direction * (at - start)
            return -math.expm1(min(-speed_up * worn, 500)) / speed_up if speed_up else worn

        return since_start(level) - since_start(model.new_level)

    def _present(self, paths: Paths) -> tuple[Array, Array]:
        """The wear at each path's last reading, and its own pace, given how fast it got there."""
        readings = [unit.reading or {} for unit in self._units]
        wear = np.array([self._steady(each["level"]) for each in readings])
        before = np.array(
            [0 if each.get("from_level") is None else self._steady(each["from_level"]) for each in readings]
        )
        times = np.array([each.get("age") or 0 for each in readings], float)[:, None]
        law, worn = self._model.wear, (wear - before)[:, None]
        paces = np.exp(self._sigma * _SCORES - self._sigma**2 / 2)
        if self._error:
            variance = paces**2 * law.variance * times + 2 * self._error**2
            logs = -((worn - paces * law.rate * times) ** 2) / variance / 2 - np.log(variance) / 2
        else:
            logs = (
                -times * law.rate**2 / law.variance * np.log(paces)
                - np.maximum(worn, 0) * law.rate / law.variance / paces
            )
        chances = scipy.special.softmax(logs * (times > 0) - _SCORES**2 / 2, axis=1).cumsum(axis=1)
        # Each unit's chances lie between its place and the next, so that one search serves all.
        places = (
            (chances + np.arange(len(wear))[:, None])
            .ravel()
            .searchsorted(paths.unit + self._rng.random(len(paths.unit)))
        )
        return wear[paths.unit], paces[places % len(paces)]

    def _until_today(self, wear: Array, pace: Array, times: Array, limit: float) -> Array:
        today = wear + self._step(pace, times)
        for _ in range(_TRIES):
            over = today >= limit
            today[over] = wear[over] + self._step(pace[over], times[over])
        return today

    def _step(self, pace: Array, times: Array) -> Array:
        law = self._model.wear
        return np.asarray(
            pace * self._rng.standard_gamma(times * law.rate**2 / law.variance) * law.variance / law.rate
        )

    def _paces(self, count: int) -> Array:
        return self._rng.lognormal(-(self._sigma**2) / 2, self._sigma, count)
