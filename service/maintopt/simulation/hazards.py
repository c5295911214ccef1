"""Poisson processes whose intensity is a lifetime's hazard."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from maintopt.lifetimes import (
    AgePoint,
    Competing,
    Exponential,
    Gamma,
    Lifetime,
    Lognormal,
    Normal,
    Weibull,
    points_of,
    with_hazard,
)
from maintopt.numerics import Array

_MOST_EVENTS = 1e100
_OLDEST = 1e120
_GAMMA_TAIL = 600.0
"""Past this hazard, a gamma distribution's survival is about to underflow."""


def hazard_by(life: Lifetime, age: Array) -> Array:
    """The cumulative hazard: the mean number of events by each age."""
    with np.errstate(over="ignore", divide="ignore"):
        match life:
            case Exponential():
                hazard = age / life.mean
            case Weibull():
                hazard = (age / life.scale) ** life.shape
            case Lognormal():
                hazard = -scipy.special.log_ndtr((life.mu - np.log(age)) / life.sigma)
            case Normal():
                hazard = scipy.special.log_ndtr(life.mean / life.sd) - scipy.special.log_ndtr(
                    (life.mean - age) / life.sd
                )
            case Gamma():
                hazard = _gamma_hazard(life.shape, age / life.scale)
            case Competing():
                hazard = np.sum([hazard_by(cause, age) for cause in life.causes], axis=0)
            case _:
                hazard = with_hazard(life.law).cumulative_hazard(age)
    return np.clip(hazard, 0, _MOST_EVENTS)


def age_at(life: Lifetime, hazard: Array) -> Array:
    """The inverse of `hazard_by`."""
    with np.errstate(over="ignore"):
        match life:
            case Exponential():
                age = hazard * life.mean
            case Weibull():
                age = life.scale * hazard ** (1 / life.shape)
            case Lognormal():
                age = np.exp(life.mu - life.sigma * scipy.special.ndtri_exp(-hazard))
            case Normal():
                kept = float(scipy.special.log_ndtr(life.mean / life.sd))
                age = life.mean - life.sd * scipy.special.ndtri_exp(kept - hazard)
            case Gamma():
                age = life.scale * np.asarray(scipy.special.gammainccinv(life.shape, np.exp(-hazard)), float)
                far = hazard > _GAMMA_TAIL
                age[far] = _inverse(lambda ages: hazard_by(life, ages), hazard[far], life.shape * life.scale)
            case _:
                age = _inverse(lambda ages: hazard_by(life, ages), hazard, life.law.median)
    return np.clip(age, 0, _OLDEST)


def _gamma_hazard(shape: float, x: Array) -> Array:
    hazard: Array = -np.log(scipy.special.gammaincc(shape, x))
    far = hazard > _GAMMA_TAIL
    tail = x[far]
    hazard[far] = tail - shape * np.log(tail) + math.lgamma(shape) + np.log(tail + 1 - shape)
    return hazard


def _inverse(rising: Callable[[Array], Array], values: Array, start: float) -> Array:
    if not len(values):
        return values
    low, high, least, most = np.array([start]), np.array([start]), values.min(), values.max()
    while low[0] > 1e-40 * start and rising(low)[0] > least:
        low /= 2
    while high[0] < 1e40 * start and rising(high)[0] < most:
        high *= 2
    ages = np.geomspace(low[0], high[0], 20_000)
    return np.interp(values, rising(ages), ages)


def poisson(rng: np.random.Generator, mean: Array) -> Array:
    """Counts, as floats. NumPy refuses a vast mean, beside which the scatter is nothing."""
    return np.where(mean < 1e15, rng.poisson(np.clip(mean, 0, 1e15)), mean)


_TOWARDS_AN_END = np.geomspace(1e-7, 0.5, 1500)
_CELLS = np.concatenate([[0], _TOWARDS_AN_END, 1 - _TOWARDS_AN_END[-2::-1]])


class Events:
    """Those of the events that an age curve picks, or with `rest` those that it leaves.

    The two are independent Poisson processes. Where the curve slopes, it is taken as level within cells so
    narrow that the mean counts are off by about 1e-5.
    """

    def __init__(self, life: Lifetime, curve: float | list[AgePoint], *, rest: bool = False) -> None:
        ages, shares = points_of(curve)
        shares = 1 - shares if rest else shares
        inner = ages[:-1, None] + np.diff(ages)[:, None] * _CELLS
        edges = np.concatenate([[0], inner.ravel(), ages[-1:]])
        self._life = life
        self._hazards = np.maximum.accumulate(hazard_by(life, edges))
        self._shares = np.append(np.interp((edges[:-1] + edges[1:]) / 2, ages, shares), shares[-1])
        self._means = np.append(0, np.cumsum(self._shares[:-1] * np.diff(self._hazards)))

    def mean_by(self, age: Array) -> Array:
        hazard = hazard_by(self._life, age)
        cell = np.maximum(self._hazards.searchsorted(hazard, side="right") - 1, 0)
        mean: Array = self._means[cell] + self._shares[cell] * (hazard - self._hazards[cell])
        return mean

    def age_at(self, mean: Array) -> Array:
        """When the mean count reaches this: infinite if it never does."""
        cell = self._means.searchsorted(mean, side="right") - 1
        comes = self._shares[cell] > 1 / _MOST_EVENTS
        age, cell = np.full(len(mean), math.inf), cell[comes]
        hazard = self._hazards[cell] + (mean[comes] - self._means[cell]) / self._shares[cell]
        age[comes] = age_at(self._life, hazard)
        return age

    def first(self, rng: np.random.Generator, size: int) -> Array:
        return self.age_at(rng.standard_exponential(size))
