"""The likelihood of lifetimes: exact, censored in any way, and with late entry.

With f the density and S the survival function, each unit adds to the log-likelihood

    log f(t) − log S(entry)                    if it failed at the age t,
    log S(t) − log S(entry)                    if it still ran at t,
    log(S(lower) − S(upper)) − log S(entry)    if it failed between two ages.

The families give each logarithm with its derivatives, as a "jet" (see `families.py`), so the sum's gradient
and Hessian are sums too.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt.fitting.likelihood.families import EXPONENTIAL, WEIBULL, Family
from maintopt.fitting.likelihood.maximum import Height, Surface
from maintopt.numerics import Array, Mask

_SHARPNESS = (0.01, 1e4)
_NARROW = 1e-6
HESSIAN = np.array([[3, 4], [4, 5]])
"""Where a jet keeps its second derivatives."""


@dataclass(frozen=True)
class Lives:
    """`count` units, watched from the age `entry`, failed between the ages `lower` and `upper`.

    The two are equal for a failure that was seen, and `upper` is infinite for a unit that still runs.
    """

    lower: Array
    upper: Array
    entry: Array
    count: Array

    @property
    def observations(self) -> int:
        return int(self.count.sum())

    @property
    def failed(self) -> Mask:
        return self.upper < math.inf

    @property
    def found_later(self) -> Mask:
        """True for the failures that are known only to lie between two ages."""
        return self.failed & (self.lower < self.upper)

    @property
    def last_ages(self) -> Array:
        """The age at which each life was found failed, or else was last seen running."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def evidence(self) -> tuple[int]:
        """The number of events that the fitted distribution rests on."""
        return (self.failures,)

    @property
    def oldest(self) -> float:
        return float(self.last_ages.max())

    @property
    def oldest_survivor(self) -> float:
        """The greatest age that a unit was watched to reach in working order."""
        return float(self.lower.max(where=self.lower > self.entry, initial=0))

    def only(self, kept: Mask) -> "Lives":
        return Lives(self.lower[kept], self.upper[kept], self.entry[kept], self.count[kept])

    @property
    def are_informative(self) -> Mask:
        """False for the units that were never known to work or to fail."""
        return (self.lower > self.entry) | self.failed

    def informative(self) -> "Lives":
        return self.only(self.are_informative)

    def admits(self, family: Family) -> bool:
        """False where the likelihood is sure to have no peak: it is highest if no unit ever fails, or if all
        fail at once, or all at one and the same age."""
        survived = self.oldest_survivor
        if len(family.held) == 2:
            return bool(self.observations)
        if not self.failures or not survived:
            return False
        if family.held or survived > self.upper.min():
            return True
        # Where the two ages just touch, units that entered at different ages can still show a spread.
        seen = (self.lower == survived) & (self.upper == survived)
        return bool(survived == self.upper.min() and self.entry.any() and not seen.any())

    def surface(self, families: tuple[Family, ...]) -> Surface:
        return Surface.over(lambda p: self._height(families[0], p), families, self.oldest, _SHARPNESS)

    def starts(self, families: tuple[Family, ...], known: Array | None) -> list[Array]:
        """Where to climb from. `known` is the peak of another family, if one has been found."""
        reached = np.where(self.failed, (self.lower + self.upper) / 2, self.lower)
        mean = math.log(self.count @ (reached - self.entry) / max(self.failures, 1) or 1)
        if families[0] is EXPONENTIAL:
            return [np.array([mean, 0])]
        if families[0].held:
            return [np.array([math.log(self.oldest), 0])]
        # For failures that were seen, the Weibull's likelihood has one peak even with late entry.
        are_seen = (self.lower == self.upper)[self.failed].all()
        if not self.entry.any() or (families[0] is WEIBULL and are_seen):
            # From another family's peak, one outlier can put the Weibull's hazard out of all range.
            return [np.array([mean, 0]) if known is None or families[0] is WEIBULL else known]
        # Late entry can give the likelihood more than one peak.
        starts = [math.log(self.oldest), 0], [mean, -1], [math.log(self.oldest_survivor), 1.5]
        return [np.array(start) for start in starts]

    @cached_property
    def _terms(self) -> "_Terms":
        width = self.upper - self.lower
        # Where an interval is so narrow that its two ends would cancel, it is its width times the density.
        exact = width <= _NARROW * self.lower
        running = self.upper == math.inf
        before = (self.lower == 0) & ~running
        between = ~(exact | running | before)
        middle = (self.lower + self.upper)[exact] / 2
        constant = np.log(np.where(width[exact] > 0, width[exact], 1) / middle) @ self.count[exact]
        pairs, index = np.unique(self.lower[between] + 1j * self.upper[between], return_inverse=True)
        return _Terms(
            constant=float(constant),
            exact=_tally(middle, self.count[exact]),
            running=_tally(self.lower[running], self.count[running]),
            before=_tally(self.upper[before], self.count[before]),
            entered=_tally(self.entry, self.count),
            between=(np.log([pairs.real, pairs.imag]), np.bincount(index, self.count[between]).astype(float)),
        )

    def _height(self, family: Family, point: Array) -> Height:
        terms = self._terms
        total = np.array([terms.constant, 0, 0, 0, 0, 0])
        for function, (log_ages, counts) in (
            (family.log_density, terms.exact),
            (family.log_survival, terms.running),
            (family.log_cdf, terms.before),
        ):
            if counts.size:
                total += function(log_ages, point) @ counts
        log_ages, counts = terms.between
        if counts.size:
            total += _log_between(family, log_ages, point) @ counts
        log_ages, counts = terms.entered
        if counts.size:
            survival = family.log_survival(log_ages, point)
            # Dividing by so small a chance of having entered would leave only rounding.
            total -= survival @ counts if survival[0, -1] > -1e6 else math.nan
        return Height(point, float(total[0]), total[1:3], total[HESSIAN])


@dataclass(frozen=True)
class _Terms:
    """The distinct log ages in each kind of term, with their counts."""

    constant: float
    exact: tuple[Array, Array]
    running: tuple[Array, Array]
    before: tuple[Array, Array]
    between: tuple[Array, Array]
    entered: tuple[Array, Array]


def _tally(ages: Array, counts: Array) -> tuple[Array, Array]:
    distinct, index = np.unique(ages[ages > 0], return_inverse=True)
    return np.log(distinct), np.bincount(index, counts[ages > 0]).astype(float)


def _log_between(family: Family, log_ends: Array, point: Array) -> Array:
    """The jet of the chance of failing between two ages, from the tail in which it does not round to 0.

    With a the larger log tail, g the smaller less a, and r = 1 / (e⁻ᵍ − 1), the value is a + log(1 − eᵍ).
    Its gradient is a′ − r·g′, and its Hessian a″ − r·g″ − r(1 + r)·g′g′ᵀ.
    """
    early = log_ends[1] < point[0]
    tails = np.empty((6, *log_ends.shape))
    tails[..., early] = family.log_cdf(log_ends[::-1, early], point)
    tails[..., ~early] = family.log_survival(log_ends[:, ~early], point)
    larger, gap = tails[:, 0], tails[:, 1] - tails[:, 0]
    odds = 1 / np.expm1(-gap[0])
    jet: Array = larger - odds * gap
    jet[0] = larger[0] + np.log(-np.expm1(gap[0]))
    jet[3:] -= odds * (1 + odds) * gap[[1, 1, 2]] * gap[[1, 2, 2]]
    return jet
