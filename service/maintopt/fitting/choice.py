"""Fits each family to a sample, and picks the one with the lowest AIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from pydantic import TypeAdapter, ValidationError

from maintopt.fitting.likelihood.delays import InspectedLives
from maintopt.fitting.likelihood.families import Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.likelihood.maximum import Height, Summit, Surface, maximise
from maintopt.fitting.likelihood.profile import HigherPointError, critical_ratio, interval
from maintopt.fitting.result import Estimate
from maintopt.lifetimes import Distribution
from maintopt.numerics import Array, Index

Sample = Lives | InspectedLives
Families = tuple[Family, ...]
"""One for each distribution that a sample is fitted with."""

_DISTRIBUTION: TypeAdapter[Distribution] = TypeAdapter(Distribution)


@dataclass(frozen=True)
class Trial:
    """A finite maximum of the likelihood."""

    families: Families
    surface: Surface
    top: Height

    @property
    def parameters(self) -> int:
        return sum(2 - len(family.held) for family in self.families)

    @property
    def free(self) -> Index:
        """The axes that were estimated."""
        return np.flatnonzero(self.surface.lower < self.surface.upper)

    def standard_errors(self) -> Array:
        """For each axis, from the curvature at the peak. 0 for one that was not estimated."""
        free, errors = self.free, np.zeros_like(self.top.point)
        errors[free] = np.sqrt(np.diag(np.linalg.inv(-self.top.hessian[np.ix_(free, free)])))
        return errors

    def first_part(self) -> "Trial":
        """For delay times, the time to a defect alone. Only its `families` and its point are valid."""
        return Trial(self.families[:1], self.surface, self.top._replace(point=self.top.point[:2]))

    @property
    def aic(self) -> float:
        return 2 * (len(self.free) - self.top.value)

    @cached_property
    def distributions(self) -> list[Distribution]:
        """Empty if a parameter is beyond what a scenario takes."""
        try:
            return [
                _DISTRIBUTION.validate_python(
                    {"family": family.name} | {p.name: p.at(point) for p in family.parameters}
                )
                for family, point in zip(self.families, np.split(self.top.point, [2]), strict=False)
            ]
        except ValidationError:
            return []


class Contest:
    """The trials of one sample. Each is made once, when it is first asked for."""

    def __init__(self, sample: Sample, families: Sequence[Family]) -> None:
        self.sample = sample
        self.entrants = list(product(families, repeat=len(sample.evidence)))
        self._trials: dict[Families, Trial | None] = {}
        self._summits: dict[Families, Summit] = {}

    def trial(self, families: Families) -> Trial | None:
        """None if there is no finite estimate."""
        if families not in self._trials:
            self._trials[families] = None
            if self.sample.admits(families[0]):
                self._climb(families, self.sample.starts(families, self._nearby(families)))
        return self._trials[families]

    def summit(self, families: Families) -> Summit | None:
        """Where the climb ended, even if that is no estimate that a scenario could use."""
        self.trial(families)
        return self._summits.get(families)

    def _nearby(self, families: Families) -> Array | None:
        """A point near the peak: each part from an earlier trial, with the same family if there is one."""
        trials = list(filter(None, self._trials.values()))
        if not trials:
            return None
        alike = [next((t for t in trials if t.families[i] is f), trials[0]) for i, f in enumerate(families)]
        return np.concatenate([trial.top.point[2 * i : 2 * i + 2] for i, trial in enumerate(alike)])

    def _climb(self, families: Families, starts: list[Array], above: float = -math.inf) -> None:
        surface = self.sample.surface(families)
        summit = self._summits[families] = maximise(surface, starts)
        trial = Trial(families, surface, summit.height)
        is_estimate = summit.finite and summit.height.value > above and trial.distributions
        self._trials[families] = trial if is_estimate else None

    def ranking(self) -> list[Trial]:
        return sorted(filter(None, map(self.trial, self.entrants)), key=lambda trial: trial.aic)

    def estimates(self) -> list[Estimate]:
        """The winner's distributions with their intervals. Finding those can show that it was no winner."""
        while ranking := self.ranking():
            try:
                return [self._estimate(ranking[0], part) for part in range(len(ranking[0].families))]
            except HigherPointError as higher:
                self._climb(ranking[0].families, [higher.point], above=ranking[0].top.value + 1e-6)
        return []

    def _estimate(self, trial: Trial, part: int) -> Estimate:
        parameters = trial.families[part].parameters
        ratio = critical_ratio(2 - len(trial.families[part].held), self.sample.evidence[part])
        return Estimate(
            distribution=trial.distributions[part],
            confidence={p.name: interval(trial.surface, trial.top, part, p, ratio) for p in parameters},
        )
