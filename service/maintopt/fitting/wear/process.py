"""The wear process that best explains some lives, in the user's units, and the last steps that it cannot."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from maintopt.fitting.history.readings import Series
from maintopt.fitting.result import FittedWear, PlausibleCase, SpeedingWear, WearWithSpeedUp
from maintopt.fitting.wear.cases import plausible_processes
from maintopt.fitting.wear.likelihood import Process, Steps
from maintopt.fitting.wear.speed_up import with_speed_up
from maintopt.models.measured_wear import MOST_UNIT_SPREAD
from maintopt.numerics import Array
from maintopt.schema import LARGEST, SMALLEST

FEWEST_STEPS = 4
"""The fit has four parameters, so it needs as many steps between readings."""
_NEGLIGIBLE = 1e-3
"""A unit spread, or an error as a share of the usual change, below which the peak lies at 0."""
_STANDS_OUT = 3
"""A last step is judged by the other readings if it is this many robust standard deviations too large."""
_FALSE_ALARM, _FALSE_ALARM_OF_ONE = 0.02, 1e-3
"""The chance of calling an ordinary last step a jump: in a whole group, and at most for one unit."""
_MISTYPED = 1e-5
"""Outside a study, which would schedule a new reading, a last step is doubted only below this chance."""


@dataclass(frozen=True)
class WearProcess:
    """It is fitted in a time and a level of its own, so that the user's units change nothing."""

    lives: list[Series]
    tick: float
    time: float
    level: float
    """Its own unit of level, which is negative if the readings fall."""
    middle: float

    @classmethod
    def of(cls, lives: list[Series], tick: float) -> "WearProcess | None":
        """None if the lives show no wear."""
        plain = cls(lives, tick, 1, 1, 0).steps
        if len(plain.times) < FEWEST_STEPS or not plain.changes.sum():
            return None
        level = math.copysign(math.sqrt(np.mean(plain.changes**2)), plain.changes.sum())
        found = cls(lives, tick, float(plain.times.mean()), level, float(plain.ends.mean()))
        return replace(found, level=-level) if found.best.rate < 0 else found

    @cached_property
    def steps(self) -> Steps:
        times = np.concatenate([[], *(np.diff([entry.at for entry in life.readings]) for life in self.lives)])
        ends = np.hstack([np.zeros((2, 0)), *([life.levels[:-1], life.levels[1:]] for life in self.lives)])
        firsts = np.cumsum([0, *(len(life.readings) - 1 for life in self.lives[:-1])])
        return Steps(times * self.tick / self.time, (ends - self.middle) / self.level, firsts)

    @cached_property
    def best(self) -> Process:
        return self.steps.maximum()

    @cached_property
    def _speeding(self) -> tuple[Steps, Process] | None:
        return with_speed_up(self.steps)

    @property
    def log_likelihood(self) -> float:
        return self.steps.log_likelihood(self.best) - len(self.steps.times) * math.log(abs(self.level))

    @property
    def reading_error(self) -> float:
        error = (self._speeding[1] if self._speeding else self.best).error
        return error * abs(self.level) if error > _NEGLIGIBLE else 0

    def wear(self, process: Process, pace: float = 1) -> FittedWear:
        size = pace * abs(self.level)
        rate, variance = process.rate * size / self.time, process.variance * size**2 / self.time
        rate, variance = (float(f"{min(max(value, SMALLEST), LARGEST):.9g}") for value in (rate, variance))
        spread = round(min(process.unit_spread, MOST_UNIT_SPREAD), 9) * (process.unit_spread > _NEGLIGIBLE)
        return FittedWear(rate=rate, variance=variance, unit_spread=spread)

    def cases(self, most: int) -> list[PlausibleCase]:
        found = plausible_processes(self.steps, self.best, most)
        return [PlausibleCase(weight=weight, values={"wear": self.wear(each)}) for each, _, weight in found]

    def speeding_wear(self, from_level: float, most_cases: int) -> SpeedingWear | None:
        if not self._speeding:
            return None
        steps, best = self._speeding

        def wear(process: Process, speed_up: float) -> WearWithSpeedUp:
            at_start = self.wear(process, math.exp(speed_up * (from_level - self.middle) / self.level))
            speed_up = float(f"{speed_up / abs(self.level):.9g}")
            return WearWithSpeedUp(**dict(at_start), speed_up=speed_up, from_level=from_level)

        found = plausible_processes(steps, best, most_cases)
        cases = [PlausibleCase(weight=weight, values={"wear": wear(each, c)}) for each, c, weight in found]
        return SpeedingWear(**dict(wear(best, steps.speed_up)), plausible=cases)

    def jumped(self, in_service: list[Series], *, in_study: bool) -> list[Series]:
        """Those of these lives whose last step is faster than the fit of all other readings explains."""
        steps, running = self.steps, set(map(id, in_service))
        excess = (steps.changes - np.median(steps.changes / steps.times) * steps.times) / np.sqrt(steps.times)
        stands_out = excess[steps.lasts] > max(_STANDS_OUT * robust_deviation(excess), _NEGLIGIBLE)
        doubted = [life for life, is_large in zip(self.lives, stands_out, strict=True) if is_large]
        doubted = [life for life in doubted if id(life) in running]
        if not (doubted and (others := self.without_last_readings(doubted))):
            return []
        chances = others._chances_of_last_steps(doubted)
        least = min(_FALSE_ALARM / len(in_service), _FALSE_ALARM_OF_ONE) if in_study else _MISTYPED
        return [life for life, chance in zip(doubted, chances, strict=True) if chance < least]

    def without_last_readings(self, lives: list[Series]) -> "WearProcess | None":
        cut = {id(life): replace(life, readings=life.readings[:-1]) for life in lives}
        shorter = (cut.get(id(life), life) for life in self.lives)
        return self.of([life for life in shorter if len(life.readings) > 1], self.tick)

    def _chances_of_last_steps(self, lives: list[Series]) -> Array:
        """The chance of so large a last step, by a gamma law with the expected mean, variance and skew."""
        fitted, process = self._speeding or (self.steps, self.best)
        steps = replace(replace(self, lives=lives).steps, speed_up=fitted.speed_up)
        mean, variance = steps.last_steps_expected(process)
        third_cumulant = 2 * process.variance**2 / process.rate * steps.times[steps.lasts]
        shape = np.minimum(4 * variance**3 / np.maximum(third_cumulant, 1e-100) ** 2, 1e6)
        # Student's t widens the score for a variance that is itself estimated.
        shortfall = (mean - steps.changes[steps.lasts]) / np.sqrt(variance)
        tail = scipy.special.stdtr(len(self.steps.times) - 3, shortfall)
        score = -scipy.special.ndtri(np.maximum(tail, 1e-300))
        return np.asarray(scipy.special.gammaincc(shape, np.maximum(shape + score * np.sqrt(shape), 0)))


def robust_deviation(values: Array) -> float:
    """The standard deviation of normal values, from their median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))
