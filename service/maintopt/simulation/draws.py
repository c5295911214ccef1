"""Random durations, alone and back to back."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.interrupt import checkpoint
from maintopt.lifetimes import (
    Competing,
    CumulativeDamage,
    Exponential,
    Fixed,
    Gamma,
    Lifetime,
    Lognormal,
    Normal,
    ShockWear,
    Uniform,
    Weibull,
)
from maintopt.numerics import Array
from maintopt.simulation.clock import just_after
from maintopt.simulation.hazards import Events, age_at, poisson

_DRAWS_AT_ONCE = 200_000
_SHORTEST_STRIDE = 40
_MOST_SKEW = 0.2


def draw(life: Lifetime, rng: np.random.Generator, size: int) -> Array:
    match life:
        case Fixed():
            return np.full(size, float(life.value))
        case Uniform():
            return rng.uniform(life.min, life.max, size)
        case Gamma():
            return rng.gamma(life.shape, life.scale, size)
        case Lognormal():
            return rng.lognormal(life.mu, life.sigma, size)
        case Exponential() | Weibull() | Normal():
            return age_at(life, rng.standard_exponential(size))
        case Competing():
            return np.asarray(np.min([draw(cause, rng, size) for cause in life.causes], axis=0))
        case CumulativeDamage():
            limit = np.full(size, just_after(life.damage_limit))
            borne = series(life.damage_per_shock, rng, np.zeros(size), limit).ended
            return age_at(life.shock_arrivals, rng.standard_gamma(borne + 1))
        case ShockWear():
            return _worn_out(life, rng, size)


def _worn_out(life: ShockWear, rng: np.random.Generator, size: int) -> Array:
    # An exponential limit has no memory, so running time and shocks may each wear against one of their own.
    by_running, limit = rng.exponential(life.mean_wear_limit, (2, size))
    age: Array = np.minimum(by_running, Events(life.shock_arrivals, life.fatal_probability).first(rng, size))
    wearing = Events(life.shock_arrivals, life.fatal_probability, rest=True)
    expected = wearing.mean_by(age)
    shocks = poisson(rng, expected)
    borne = series(life.wear_per_shock, rng, np.zeros(size), limit, most=shocks).ended
    worn = borne < shocks
    # Given their number, the shocks lie uniformly on the scale of their mean count.
    place = rng.beta(borne[worn] + 1, shocks[worn] - borne[worn])
    age[worn] = wearing.age_at(place * expected[worn])
    return age


class DurationSeries(NamedTuple):
    ended: Array
    """How many durations ended before the limit."""
    next_end: Array
    """When the one after them ends."""


def series(
    life: Lifetime, rng: np.random.Generator, start: Array, limit: Array, most: Array | float = math.inf
) -> DurationSeries:
    """Durations back to back from `start` up to `limit`. A series may be given up once `most` have ended."""
    room = np.maximum(limit - start, 0)
    if isinstance(life, Fixed):
        whole = np.maximum(np.ceil(room / life.value) - 1, 0)
        return DurationSeries(whole, start + (whole + 1) * life.value)
    if isinstance(life, Exponential):
        return DurationSeries(poisson(rng, room / life.mean), start + room + draw(life, rng, len(room)))
    ended, left = _strides(life, rng, room)
    going, rounds = np.arange(len(room)), 0
    while len(going):
        checkpoint()
        rounds += 1
        depth = max(min(_DRAWS_AT_ONCE // len(going), rounds), 1)
        after = left[going] - draw(life, rng, depth * len(going)).reshape(depth, -1).cumsum(axis=0)
        inside = (after > 0).sum(axis=0)
        ended[going] += inside
        left[going] = after[np.minimum(inside, depth - 1), np.arange(len(going))]
        going = going[(inside == depth) & (ended < most)[going]]
    return DurationSeries(ended, start + room - left)


def _strides(life: Lifetime, rng: np.random.Generator, room: Array) -> tuple[Array, Array]:
    """Cover most of a long way with sums of many durations: their number, and the room that is left.

    A sum that is all but normal is drawn at once, with the right mean, variance and skewness.
    """
    ended, left = np.zeros(len(room)), room.copy()
    if isinstance(life, CumulativeDamage | ShockWear | Competing):
        return ended, left
    mean, sd, skewness = _moments(life)
    shortest, margin = max(_SHORTEST_STRIDE, (skewness / _MOST_SKEW) ** 2), 7 * sd
    while True:
        # As many as stay seven of their sum's standard deviations short of the limit.
        count = np.floor(((np.sqrt(margin**2 + 4 * mean * np.maximum(left, 0)) - margin) / (2 * mean)) ** 2)
        going = count >= shortest
        if not going.any():
            return ended, left
        count = count[going]
        score, bend = rng.standard_normal(len(count)), skewness / np.sqrt(count) / 6
        scatter = (score + bend * (score**2 - 1)) / np.sqrt(1 + 2 * bend**2)
        left[going] -= count * mean + sd * np.sqrt(count) * scatter
        ended[going] += count


def _moments(life: Lifetime) -> tuple[float, float, float]:
    """The mean, standard deviation and skewness."""
    if isinstance(life, Uniform):
        return (life.min + life.max) / 2, (life.max - life.min) / math.sqrt(12), 0.0
    scores = np.arange(-8, 26, 0.1)
    times, weights = age_at(life, -scipy.special.log_ndtr(-scores)), np.exp(-(scores**2) / 2)
    mean = float(np.average(times, weights=weights))
    sd = math.sqrt(np.average((times - mean) ** 2, weights=weights))
    return mean, sd, float(np.average(((times - mean) / sd) ** 3, weights=weights))
