"""What the truth could be: weighted cases and an engineer's ranges, and the models that they stand for."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from maintopt.advice.variants import is_probability, swapped, value_at
from maintopt.models import Model
from maintopt.numerics import Array, Index
from maintopt.numerics.scores import SCORE_AT_95
from maintopt.schema import LARGEST, Input, Label, Number, refusal
from maintopt.validation import InvalidInputError

MOST_CASES = 1000
MOST_RANGES = 10
MOST_VALUES = 50

_FURTHEST_SCORE = 4.5
"""Three draws in a million lie beyond, and would only bring absurd models."""
_FEWEST_DRAWS = 64
_FEW_CASES = 4
"""Up to this many cases each get all the draws from the ranges. More cases share the draws."""
_PULLS = (1, 0.9, 0.8, 0.7, 0.6, 0.45, 0.3, 0.15)
"""A draw that is no valid model is pulled toward the middle of the ranges, by these factors in turn."""


class Case(Input):
    """One thing that the truth could be."""

    weight: Annotated[float, Field(strict=True, ge=0, le=LARGEST)] = 1
    """How likely it is, relative to the other cases."""
    values: Annotated[dict[Label, Any], Field(max_length=MOST_VALUES)] | None = None
    """What to swap into the model, by dotted paths such as `lifetime` or `costs.failure`."""


class Between(Input):
    """Says "I am 90% sure that it lies between these"."""

    low: Number
    """There is a 5% chance that it is lower."""
    high: Number
    """There is a 5% chance that it is higher."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low > self.high:
            raise refusal("low", f"Must be at most high, {self.high:g}.")
        return self

    def at(self, path: str, scores: Array) -> Array:
        """The values at some quantiles of the standard normal distribution."""
        if self.low == self.high:
            return np.full(scores.shape, self.low)
        ends, way = np.array([self.low, self.high]), (1 + scores / SCORE_AT_95) / 2
        if _has_either_sign(path):
            return self.low + (self.high - self.low) * way
        if is_probability(path):
            low, high = scipy.special.logit(ends)
            return np.asarray(scipy.special.expit(low + (high - low) * way))
        return np.asarray(self.low * (self.high / self.low) ** way)


class Uncertainty(Input):
    """What the truth could be. The advice has the least mean cost over it."""

    cases: Annotated[list[Case], Field(min_length=1, max_length=MOST_CASES)] | None = None
    """Such as a fit's `plausible`. The model as given is a case only if one has no `values`."""
    ranges: Annotated[dict[Label, Between], Field(max_length=MOST_RANGES)] | None = None
    """By dotted paths from the model, such as `lifetime.scale`. Each is independent of all else."""
    confidence: Annotated[float, Field(strict=True, gt=0, le=1)] = 0.9
    """How sure it must be that the constraints hold."""

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if not (self.cases or self.ranges):
            raise refusal("", "Give cases or ranges, or leave out uncertainty.")
        if self.cases and not any(case.weight for case in self.cases):
            raise refusal("cases", "At least one case must have a weight above 0.")
        for path, ends in self.spreads.items():
            if ends.low <= 0 and not _has_either_sign(path):
                raise refusal(f"ranges.{path}.low", "Must be above 0. To allow for 0 itself, use cases.")
            if ends.high >= 1 and is_probability(path):
                raise refusal(
                    f"ranges.{path}.high", "Must be under 1, such as 0.99. For 1 itself, use cases."
                )
        if self.spreads and self.confidence > 0.999:
            raise refusal("confidence", "Must be at most 0.999 with ranges, since they rule nothing out.")
        return self

    @property
    def spreads(self) -> dict[str, Between]:
        """The ranges that are more than one value, in an order that does not depend on the user's."""
        return {path: ends for path, ends in sorted((self.ranges or {}).items()) if ends.low < ends.high}

    @property
    def fewest_draws(self) -> int:
        """Cases that share the draws get at least two each, so that accuracy can be checked on half."""
        cases = len(self.cases or ())
        return _FEWEST_DRAWS if cases <= _FEW_CASES else max(_FEWEST_DRAWS, 2 << (cases - 1).bit_length())

    @property
    def copies(self) -> int:
        """How many cases each have all the draws."""
        cases = len(self.cases or ())
        return cases if 0 < cases <= _FEW_CASES else 1

    @property
    def fewest_truths(self) -> int:
        return self.fewest_draws * self.copies if self.spreads else len(self.cases or ()) or 1

    def wanted_draws(self, *, constrained: bool) -> int:
        """Enough draws for an error of 1% where a range spans a factor of ten, as measured. A constraint
        depends on the tail of the sample, so it needs more."""
        dimensions = len(self.spreads) + (len(self.cases or ()) > _FEW_CASES)
        draws = (256 if dimensions == 1 else 1024) * (4 if constrained else 1)
        return max(draws, self.fewest_draws)

    @property
    def paths(self) -> set[str]:
        return {path for case in self.cases or () for path in case.values or ()}.union(self.ranges or ())

    def apart_from(self, paths: Collection[str]) -> Self:
        def kept(values: Mapping[str, Any] | None) -> dict[str, Any]:
            return {path: value for path, value in (values or {}).items() if path not in paths}

        cases = self.cases and [case.model_copy(update={"values": kept(case.values)}) for case in self.cases]
        return self.model_copy(update={"cases": cases, "ranges": kept(self.ranges)})

    def overruled(self, model: Model, other: Model) -> list[str]:
        """The paths at which another model has a value of its own, or none."""
        return sorted(path for path in self.paths if value_at(model, path) != value_at(other, path))

    def extremes(self, model: Model) -> Iterator[tuple[str, Model]]:
        """Each case, alone and at the ends of each range, with its field. Refuses one that is no model."""
        middle = {path: float(ends.at(path, np.zeros(1))[0]) for path, ends in (self.ranges or {}).items()}
        for index, case in enumerate(self.cases or [Case()]):
            field = f"uncertainty.cases.{index}"
            own = _checked(model, case.values or {}, f"{field}.values")
            yield field, own
            whose = f" (With {field}.)" if self.cases else ""
            if middle:
                yield "uncertainty.ranges", _checked(own, middle, "uncertainty.ranges", whose)
            for path, ends in self.spreads.items():
                for end in (ends.low, ends.high):
                    _checked(own, middle | {path: end}, "uncertainty.ranges", whose)


def _has_either_sign(path: str) -> bool:
    return path.endswith((".mu", ".speed_up"))


def _checked(model: Model, values: Mapping[str, object], field: str, remark: str = "") -> Model:
    try:
        return swapped(model, values)
    except InvalidInputError as error:
        fault = error.errors[0]
        raise refusal(f"{field}.{fault.field}".rstrip("."), fault.message + remark) from None


class Truths(NamedTuple):
    """The models that could be true."""

    models: list[Model]
    weights: Array
    """They are positive, and add up to 1."""


def truths_of(model: Model, uncertainty: Uncertainty, draws: int) -> Truths:
    """The ranges become about so many `draws`, a power of two, which are the same on every run."""
    cases = uncertainty.cases or [Case()]
    weights = np.array([case.weight for case in cases]) / math.fsum(case.weight for case in cases)
    models = [swapped(model, case.values or {}) for case, w in zip(cases, weights, strict=True) if w]
    weights, ranges = weights[weights > 0], dict(sorted((uncertainty.ranges or {}).items()))
    if not ranges:
        return Truths(models, weights)
    owner, scores, shares = _sample(weights, len(uncertainty.spreads), draws)
    columns = dict(zip(uncertainty.spreads, scores.T, strict=True))
    pulls = np.array([*_PULLS, 0])
    table = [
        ends.at(path, columns.get(path, np.zeros(len(owner)))[:, None] * pulls)
        for path, ends in ranges.items()
    ]
    tries = np.stack(table, axis=2)
    drawn = [_first_valid(models[case], ranges, values) for case, values in zip(owner, tries, strict=True)]
    return Truths(drawn, shares / shares.sum())


def _sample(weights: Array, dimensions: int, draws: int) -> tuple[Index, Array, Array]:
    """For each draw: its case, its normal scores, and its weight. The points are Sobol's."""
    if not dimensions:
        return np.arange(len(weights)), np.empty((len(weights), 0)), weights
    few = len(weights) <= _FEW_CASES
    counts = np.full(len(weights), draws) if few else np.ceil(draws * weights).astype(int)
    owner = np.repeat(np.arange(len(weights)), counts)
    power = math.ceil(math.log2(draws if few else len(owner)))
    evenly = scipy.stats.qmc.Sobol(dimensions, scramble=False).random_base2(power) + 0.5 / 2**power
    plain = scipy.special.ndtri(evenly[np.arange(len(owner)) % len(evenly)])
    # The tails decide both the mean and the constraints, so they get more draws, each of less weight.
    scores = plain * (1 + 1 / dimensions if few else 1)
    density = np.exp((plain**2 - scores**2).sum(axis=1) / 2)
    shares = density * (weights / np.bincount(owner, density))[owner]
    return owner, np.clip(scores, -_FURTHEST_SCORE, _FURTHEST_SCORE), shares


def _first_valid(model: Model, paths: Collection[str], tries: Array) -> Model:
    """The last try is the middle, which the scenario's validation has let through."""
    for values in tries[:-1]:
        with suppress(InvalidInputError):
            return swapped(model, dict(zip(paths, values.tolist(), strict=True)))
    return swapped(model, dict(zip(paths, tries[-1].tolist(), strict=True)))
