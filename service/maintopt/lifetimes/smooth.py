"""The families with a smooth density and a finite hazard."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from maintopt.lifetimes.family import ParametricLife
from maintopt.lifetimes.law import HazardLaw
from maintopt.numerics import Array, Grade, Index, PolynomialTable, distinct, fill_geometric, tabulate
from maintopt.schema import Number, Positive, refusal

_MANY = 5000
"""From this many times in one call, a table is quicker than the incomplete gamma function."""


class SmoothFamily(ParametricLife, HazardLaw):
    @abstractmethod
    def _at_scores(self, scores: Array) -> Array:
        """The quantiles that match these quantiles of the standard normal distribution."""

    @property
    def _smooth_at_zero(self) -> bool:
        return False

    @property
    def _last_score(self) -> float:
        """How far the knots reach, in standard normal scores. A heavy tail needs more, since it holds part of
        the mean."""
        return 8.0

    def quantile(self, probability: float) -> float:
        return float(self._at_scores(scipy.special.ndtri(np.array([probability])))[0])

    def overrun(self, t: Array) -> Array:
        """From a table: it is quicker than the incomplete gamma function, and exact for small t too."""
        return self._overrun(t) + np.maximum(t - self.end, 0)

    @cached_property
    def _overrun(self) -> PolynomialTable:
        return self._cdf_table.integral()

    @cached_property
    def _cdf_table(self) -> PolynomialTable:
        def allowed(_: Array, values: Array) -> Array:
            return 1e-10 * np.minimum(values[:, -1] + 1e-4, 1 - values[:, 0] + 1e-3)

        return tabulate(self._exact_cdf, np.append(0.0, self.knots), allowed, 10)

    def _exact_cdf(self, t: Array) -> Array:
        return self.cdf(t)

    @cached_property
    def knots(self) -> Array:
        scores = np.arange(-7.5, self._last_score + 1, 1.5)
        times = self._at_scores(scores)
        start = times[4] if self._smooth_at_zero else 1e-14 * times[5]
        return fill_geometric(distinct(np.maximum(times, start)))


class Exponential(SmoothFamily):
    """A constant rate: age makes no difference."""

    family: Literal["exponential"]
    """Names the kind of distribution."""
    mean: Positive
    """The mean, such as the MTBF. It is one over the rate."""

    def cumulative_hazard(self, t: Array) -> Array:
        return t / self.mean

    def limited_mean(self, t: Array) -> Array:
        return self.mean * self.cdf(t)

    @cached_property
    def expectation(self) -> float:
        return self.mean

    @property
    def final_hazard(self) -> float:
        return 1 / self.mean

    @cached_property
    def knots(self) -> Array:
        return self._at_scores(np.array([0.5, 1.7, 3, 4.2, 5.4, 6.6, 8]))

    def _at_scores(self, scores: Array) -> Array:
        return -self.mean * scipy.special.log_ndtr(-scores)

    def survived(self, step: Array, grade: Grade) -> Array:
        return self.sf(step) / self.cdf(step)

    def folded_cdf(self, step: Array, grade: Grade) -> Callable[[Index, Array], Array]:
        return lambda row, ages: self.cdf(ages) / self.cdf(step[row, None])


class Weibull(SmoothFamily):
    """Survival exp(-(t/scale)^shape)."""

    family: Literal["weibull"]
    """Names the kind of distribution."""
    shape: Annotated[float, Field(strict=True, ge=0.1, le=1000)]
    """Beta. Above 1 the unit wears out, at 1 it fails at random, and below 1 it fails early."""
    scale: Positive
    """Eta, the characteristic life: the time by which 63% have ended."""

    def cumulative_hazard(self, t: Array) -> Array:
        hazard: Array = np.minimum(t / self.scale, 1e200 ** (1 / max(self.shape, 1))) ** self.shape
        return hazard

    def limited_mean(self, t: Array) -> Array:
        hazard = self.cumulative_hazard(t)
        return np.where(hazard < 1e-17, t, self.expectation * scipy.special.gammainc(1 / self.shape, hazard))

    @cached_property
    def expectation(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def final_hazard(self) -> float:
        return 1 / self.scale if self.shape == 1 else math.inf if self.shape > 1 else 0.0

    @property
    def _smooth_at_zero(self) -> bool:
        return self.shape in (1, 2, 3)

    @property
    def _last_score(self) -> float:
        return 8 + 0.4 / self.shape

    def _at_scores(self, scores: Array) -> Array:
        return self.scale * (-scipy.special.log_ndtr(-scores)) ** (1 / self.shape)


class Gamma(SmoothFamily):
    """The mean is shape × scale."""

    family: Literal["gamma"]
    """Names the kind of distribution."""
    shape: Annotated[float, Field(strict=True, ge=0.05, le=1e6)]
    """Above 1 the unit wears out, at 1 it fails at random, and below 1 it fails early."""
    scale: Positive
    """The mean divided by the shape. It is one over the rate."""

    def cdf(self, t: Array) -> Array:
        return self._cdf_table(t) if t.size > _MANY else self._exact_cdf(t)

    def _exact_cdf(self, t: Array) -> Array:
        return np.asarray(scipy.special.gammainc(self.shape, t / self.scale))

    def sf(self, t: Array) -> Array:
        """Before the tail, 1 - gammainc is as accurate as gammaincc and many times quicker."""
        x = t / self.scale
        tail, survival = x > self.shape + 1, np.empty(x.shape)
        survival[tail] = scipy.special.gammaincc(self.shape, x[tail])
        survival[~tail] = 1 - scipy.special.gammainc(self.shape, x[~tail])
        return survival

    def cumulative_hazard(self, t: Array) -> Array:
        if t.size > _MANY and t.max() < self._hazard_table.knots[-1]:
            return np.maximum(self._hazard_table(t), 0)
        return self._exact_hazard(t)

    @cached_property
    def _hazard_table(self) -> PolynomialTable:
        knots = np.append(0.0, fill_geometric(np.append(self.knots, 1000 * self.end)))
        return tabulate(self._exact_hazard, knots, lambda _, values: 1e-11 * values[:, -1] + 1e-14, 12)

    def _exact_hazard(self, t: Array) -> Array:
        ended = self._exact_cdf(t)
        hazard: Array = -np.log1p(-np.minimum(ended, 0.5))
        late = ended > 0.5
        hazard[late] = -log_gamma_tail(self.shape, t[late] / self.scale)
        return hazard

    def limited_mean(self, t: Array) -> Array:
        if t.size > _MANY:
            return np.minimum(t, self.end) - self._overrun(t)
        return self.expectation * scipy.special.gammainc(self.shape + 1, t / self.scale) + t * self.sf(t)

    @cached_property
    def expectation(self) -> float:
        return self.shape * self.scale

    @property
    def final_hazard(self) -> float:
        return 1 / self.scale

    @property
    def _smooth_at_zero(self) -> bool:
        return self.shape in (1, 2, 3)

    def _at_scores(self, scores: Array) -> Array:
        tail = scipy.special.ndtr(-np.abs(scores))
        lower = scipy.special.gammaincinv(self.shape, tail)
        upper = scipy.special.gammainccinv(self.shape, tail)
        return self.scale * np.where(scores < 0, lower, upper)


def log_gamma_tail(shape: float, x: Array) -> Array:
    """ln Q(shape, x), by Legendre's continued fraction where Q underflows."""
    tail = scipy.special.gammaincc(shape, x)
    logs: Array = np.log(np.maximum(tail, 1e-280))
    far = x[tail < 1e-280]
    fraction = np.zeros_like(far)
    for k in range(12, 0, -1):
        fraction = k * (k - shape) / (far + 2 * k + 1 - shape - fraction)
    logs[tail < 1e-280] = shape * np.log(far) - far - math.lgamma(shape) - np.log(far + 1 - shape - fraction)
    return logs


class Lognormal(SmoothFamily):
    """The natural logarithm of the time is normal."""

    family: Literal["lognormal"]
    """Names the kind of distribution."""
    mu: Annotated[float, Field(strict=True, ge=-34, le=34)]
    """The mean of the natural logarithm. The median is exp(mu)."""
    sigma: Annotated[float, Field(strict=True, ge=1e-4, le=6)]
    """The standard deviation of the natural logarithm."""

    def _score(self, t: Array) -> Array:
        return (np.log(np.maximum(t, 1e-300)) - self.mu) / self.sigma

    def cdf(self, t: Array) -> Array:
        return scipy.special.ndtr(self._score(t))

    def sf(self, t: Array) -> Array:
        return scipy.special.ndtr(-self._score(t))

    def cumulative_hazard(self, t: Array) -> Array:
        return -scipy.special.log_ndtr(-self._score(t))

    def limited_mean(self, t: Array) -> Array:
        score = self._score(t)
        return self.expectation * scipy.special.ndtr(score - self.sigma) + t * scipy.special.ndtr(-score)

    @cached_property
    def expectation(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def final_hazard(self) -> float:
        return 0.0

    @property
    def _last_score(self) -> float:
        return 8 + self.sigma

    def _at_scores(self, scores: Array) -> Array:
        return np.exp(self.mu + self.sigma * scores)


class Normal(SmoothFamily):
    """A normal distribution, truncated at zero."""

    family: Literal["normal"]
    """Names the kind of distribution."""
    mean: Number
    """The mean before truncation."""
    sd: Positive
    """The standard deviation before truncation."""

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.mean < -3 * self.sd:
            raise refusal("mean", "Must be above -3 times sd, or almost no time would be positive.")
        if self.sd < 1e-6 * self.mean:
            raise refusal("sd", "Must be at least a millionth of the mean. For a known time, use 'fixed'.")
        return self

    @cached_property
    def _log_kept(self) -> float:
        return float(scipy.special.log_ndtr(self.mean / self.sd))

    def cumulative_hazard(self, t: Array) -> Array:
        return np.maximum(self._log_kept - scipy.special.log_ndtr((self.mean - t) / self.sd), 0)

    def excess(self, t: Array) -> Array:
        score = np.minimum((t - self.mean) / self.sd, 100)
        loss = np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi) - score * scipy.special.ndtr(-score)
        excess: Array = self.sd * loss / math.exp(self._log_kept)
        return excess

    def limited_mean(self, t: Array) -> Array:
        early = (t < 1e-5 * self.sd) | (t < self.mean - 9 * self.sd)
        return np.where(early, t * self.sf(t / 2), self.expectation - self.excess(t))

    @cached_property
    def expectation(self) -> float:
        return float(self.excess(np.zeros(1))[0])

    @property
    def final_hazard(self) -> float:
        return math.inf

    @cached_property
    def knots(self) -> Array:
        times = self._at_scores(np.arange(-7.5, 9.1, 1.5))
        return times[times > 0.2 * min(self.sd, times[5])]

    def _at_scores(self, scores: Array) -> Array:
        return self.mean - self.sd * scipy.special.ndtri_exp(self._log_kept + scipy.special.log_ndtr(-scores))
