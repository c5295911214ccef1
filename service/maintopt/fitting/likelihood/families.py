"""The families that can be fitted, with the derivatives that Newton's method needs.

Each is a distribution of the logarithm of the age, with two coordinates: a `location` (the logarithm of a
typical age) and the logarithm of a `sharpness` (about 1 / the relative spread). A change of time unit only
shifts the location, which is why no fit depends on the unit.

Functions return a *jet*: along the first axis, the value and its derivatives by location (l) and log
sharpness (s), in the order value, l, s, ll, ls, ss.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.numerics import Array

_HUGE_EXPONENT = 200.0  # exp of it is far beyond any likely value, and can still be squared
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class Parameter(NamedTuple):
    """A parameter as users know it. Its logarithm is `by_location` × location + `by_sharpness` × log
    sharpness."""

    name: str
    by_location: float
    by_sharpness: float
    is_logarithm: bool = False

    def value(self, logarithm: float) -> float:
        return logarithm if self.is_logarithm else math.exp(logarithm)

    def at(self, point: Array) -> float:
        return self.value(float(self.by_location * point[0] + self.by_sharpness * point[1]))


class Family(ABC):
    name: str
    parameters: tuple[Parameter, ...]
    held: Mapping[int, float] = MappingProxyType({})
    """The coordinates that are known and not estimated, by their axis."""

    @abstractmethod
    def log_density(self, log_age: Array, point: Array) -> Array:
        """The jet of the density of the log age. Take `log_age` off for the density of the age."""

    def log_survival(self, log_age: Array, point: Array) -> Array:
        return self._tail(log_age, point, 1)

    def log_cdf(self, log_age: Array, point: Array) -> Array:
        return self._tail(log_age, point, -1)

    @abstractmethod
    def _tail(self, log_age: Array, point: Array, side: int) -> Array:
        """The jet of the log chance that a life ends after this age (`side` 1), or before it (−1)."""

    @abstractmethod
    def hazards(self, log_age: Array, points: Array) -> tuple[Array, Array]:
        """No jets, but a row for each point: the log hazard of the log age, and the cumulative hazard."""


class _LocationScale(Family):
    """Everything is a function of z = sharpness × (log age - location)."""

    @staticmethod
    def _standardised(log_age: Array, point: Array) -> Array:
        return math.exp(point[1]) * (log_age - float(point[0]))

    @staticmethod
    def _chain(z: Array, point: Array, value: Array, slope: Array, bend: Array | float) -> Array:
        """The jet of a function of z, from its slope and bend in z: ∂z/∂l = −sharpness, and ∂z/∂s = z."""
        sharpness = math.exp(point[1])
        jet = np.empty((6, *z.shape))
        mixed = slope + z * bend
        jet[0] = value
        np.multiply(slope, -sharpness, out=jet[1])
        np.multiply(slope, z, out=jet[2])
        np.multiply(bend, sharpness**2, out=jet[3])
        np.multiply(mixed, -sharpness, out=jet[4])
        np.multiply(mixed, z, out=jet[5])
        return jet


class _Weibull(_LocationScale):
    name = "weibull"
    parameters: tuple[Parameter, ...] = (Parameter("shape", 0, 1), Parameter("scale", 1, 0))

    def log_density(self, log_age: Array, point: Array) -> Array:
        z = self._standardised(log_age, point)
        hazard = _exp(z)
        jet = self._chain(z, point, z - hazard + point[1], 1 - hazard, -hazard)
        jet[2] += 1
        return jet

    def log_hazard(self, log_age: Array, point: Array) -> Array:
        z = self._standardised(log_age, point)
        jet = self._chain(z, point, z + point[1], np.ones_like(z), 0.0)
        jet[2] += 1
        return jet

    def _tail(self, log_age: Array, point: Array, side: int) -> Array:
        z = self._standardised(log_age, point)
        hazard = _exp(z)
        if side > 0:
            value = -hazard
            return self._chain(z, point, value, value, value)
        value = np.where(z < -40, z, np.log(-np.expm1(-hazard)))
        slope = np.exp(z - hazard - value)
        return self._chain(z, point, value, slope, slope * (1 - hazard - slope))

    def hazards(self, log_age: Array, points: Array) -> tuple[Array, Array]:
        z = np.exp(points[:, 1:]) * (log_age - points[:, :1])
        return z + points[:, 1:], np.exp(z)


class _Exponential(_Weibull):
    """A Weibull whose sharpness is held at 1."""

    name = "exponential"
    parameters = (Parameter("mean", 1, 0),)
    held = MappingProxyType({1: 0.0})


class KnownWeibull(_Weibull):
    """A Weibull whose shape, scale or both are given."""

    def __init__(self, shape: float | None, scale: float | None) -> None:
        self.held = {axis: math.log(value) for axis, value in enumerate((scale, shape)) if value}


class _Lognormal(_LocationScale):
    name = "lognormal"
    parameters = (Parameter("mu", 1, 0, is_logarithm=True), Parameter("sigma", 0, -1))

    def log_density(self, log_age: Array, point: Array) -> Array:
        z = self._standardised(log_age, point)
        jet = self._chain(z, point, point[1] - _LOG_ROOT_TWO_PI - z * z / 2, -z, -1.0)
        jet[2] += 1
        return jet

    def hazards(self, log_age: Array, points: Array) -> tuple[Array, Array]:
        z = np.exp(points[:, 1:]) * (log_age - points[:, :1])
        cumulative = -scipy.special.log_ndtr(-z)
        return points[:, 1:] - _LOG_ROOT_TWO_PI - z * z / 2 + cumulative, cumulative

    def _tail(self, log_age: Array, point: Array, side: int) -> Array:
        z = self._standardised(log_age, point)
        hazard = math.sqrt(2 / math.pi) / scipy.special.erfcx(side * z / math.sqrt(2))
        value = scipy.special.log_ndtr(-side * z)
        return self._chain(z, point, value, -side * hazard, hazard * (side * z - hazard))


class _Gamma(Family):
    """The location is the log of the mean, and the shape is the square of the sharpness."""

    name = "gamma"
    parameters = (Parameter("shape", 0, 2), Parameter("scale", 1, -2))

    def log_density(self, log_age: Array, point: Array) -> Array:
        shape = math.exp(2 * point[1])
        distance = log_age - point[0]
        rise = shape * np.expm1(np.minimum(distance, _HUGE_EXPONENT))
        core = shape * distance - rise
        constant, slope, bend = _gamma_constant(shape)
        return np.stack(
            [core + constant, rise, 2 * (core + slope), -shape - rise, 2 * rise, 4 * (core + bend)]
        )

    def hazards(self, log_age: Array, points: Array) -> tuple[Array, Array]:
        shape = np.exp(2 * points[:, 1:])
        log_x = log_age - points[:, :1] + 2 * points[:, 1:]
        cumulative = -np.log1p(-scipy.special.gammainc(shape, np.exp(log_x)))
        return shape * log_x - np.exp(log_x) - scipy.special.gammaln(shape) + cumulative, cumulative

    def _tail(self, log_age: Array, point: Array, side: int) -> Array:
        # The incomplete gamma function has no closed derivative by its shape.
        step = 1e-4
        below, value, above = (
            _log_gamma_tail(math.exp(2 * (point[1] + shift)), log_age - point[0], side)
            for shift in (-step, 0, step)
        )
        slope, bend = (above - below) / (2 * step), (above - 2 * value + below) / step**2
        density = self.log_density(log_age, point)
        ratio = side * _exp(density[0] - value)
        return np.stack(
            [value, ratio, slope, ratio * (density[1] - ratio), ratio * (density[2] - slope), bend]
        )


def _exp(exponent: Array) -> Array:
    return np.exp(np.clip(exponent, -_HUGE_EXPONENT, _HUGE_EXPONENT))


def _gamma_constant(shape: float) -> tuple[float, float, float]:
    """a log a - a - log Γ(a), and its first two derivatives by log a."""
    if shape > 1000:  # Stirling's series, where the exact terms cancel
        return (
            math.log(shape) / 2 - _LOG_ROOT_TWO_PI - 1 / (12 * shape),
            0.5 + 1 / (12 * shape),
            -1 / (12 * shape),
        )
    slope = shape * (math.log(shape) - float(scipy.special.digamma(shape)))
    bend = slope + shape - shape**2 * float(scipy.special.zeta(2, shape))
    return shape * math.log(shape) - shape - math.lgamma(shape), slope, bend


def _log_gamma_tail(shape: float, distance: Array, side: int) -> Array:
    """log P(X > x) for side 1, or log P(X < x) for -1, at x = mean × exp(distance), even if it underflows."""
    distance = np.minimum(distance, _HUGE_EXPONENT)
    x = shape * np.exp(distance)
    log_density = shape * (distance - np.expm1(distance)) + _gamma_constant(shape)[0]
    # SciPy's upper function is slow for small x, where the complement of the lower one is as good.
    low = x < shape + 1
    small = np.empty_like(x)
    small[low] = scipy.special.gammainc(shape, x[low])
    small[~low] = scipy.special.gammaincc(shape, x[~low])
    log_small = np.log(np.maximum(small, 1e-300))
    wanted = low == (side < 0)
    lost = (x < 1e-280) | (wanted & (small < 1e-280))
    if (left := lost & low).any():
        log_small[left] = log_density[left] + np.log(scipy.special.hyp1f1(1, shape + 1, x[left]) / shape)
        small[left] = np.exp(log_small[left])
    if (right := lost & ~low).any():
        fraction = x[right]  # Legendre's continued fraction, which is short this far out
        for k in range(12, 0, -1):
            fraction = x[right] + 2 * k - 1 - shape - k * (k - shape) / fraction
        log_small[right] = log_density[right] - np.log(fraction)
    return np.where(wanted, log_small, np.log1p(-small))


WEIBULL, LOGNORMAL, GAMMA, EXPONENTIAL = _Weibull(), _Lognormal(), _Gamma(), _Exponential()
FAMILIES: dict[str, Family] = {f.name: f for f in (WEIBULL, LOGNORMAL, GAMMA, EXPONENTIAL)}


def cumulative_hazard(ages: Array, point: Array, family: Family) -> Array:
    """At ages of any shape, which may be 0."""
    found = np.zeros_like(ages)
    with np.errstate(all="ignore"):
        found[ages > 0] = family.hazards(np.log(ages[ages > 0]), point[None, :2])[1][0]
    return found
