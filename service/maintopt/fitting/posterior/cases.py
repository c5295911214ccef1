"""Weighs the families against each other, and gives each its share of the cases."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from pydantic import TypeAdapter

from maintopt.fitting.choice import Contest, Families
from maintopt.fitting.likelihood.families import EXPONENTIAL, GAMMA, LOGNORMAL, WEIBULL, Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.posterior.density import FAMILY_WEIGHTS, Density, is_pinned, of_delays, of_lives
from maintopt.fitting.posterior.likelihoods import PooledDelays, PooledLives
from maintopt.fitting.posterior.sampling import Draws, adapted, draw, moments, thinned
from maintopt.fitting.request import Prior
from maintopt.fitting.result import PlausibleCase
from maintopt.lifetimes import Exponential, Gamma, Lognormal, Weibull
from maintopt.numerics import Array
from maintopt.schema import LARGEST, SMALLEST

MOST_CASES = 200
_DRAWS_FOR_A_CASE = {1: 8, 2: 3}
"""How many draws are thinned to one case, for a lifetime (1) and for the far slower delay times (2)."""
_OUT_OF_THE_RUNNING = 25
"""This far behind in AIC, a family would get no case under any sound prior."""
_WEIGHT_OF_TWO_CAUSES = 1
"""The prior weight of two causes, which makes them as likely as the lognormal."""
_LEAST_WEIGHT = 0.1
"""With less weight than this, two causes would hardly change the advice, and are not given."""
_PATHS = {1: ["lifetime"], 2: ["time_to_defect", "defect_stages.0.duration"]}
_LAWS: dict[str, Any] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "exponential": Exponential,
}
_CASES = TypeAdapter(list[PlausibleCase])


class _Rival(NamedTuple):
    """A family, or two causes, with a first sample of its posterior."""

    density: Density
    draws: Draws
    log_evidence: float
    has_two_causes: bool = False


class Posterior:
    def __init__(self, contest: Contest, prior: Prior, *, has_repairs: bool) -> None:
        self._rivals = [
            _rival(density, math.prod(FAMILY_WEIGHTS[family.name] for family in density.families))
            for density in _densities(contest, prior, _entrants(contest, has_repairs))
        ]

    def cases(self, most: int) -> list[PlausibleCase]:
        """The first is the most central case of the likeliest family. Empty if no unit was seen to work."""
        return _shared_out(self._rivals, most)

    def with_two_causes(self, density: Density, most: int) -> tuple[float, list[PlausibleCase]]:
        """The weight of two causes, and the cases of all families. There are no cases if it is too small."""
        rivals = [*self._rivals, _rival(density, _WEIGHT_OF_TWO_CAUSES)._replace(has_two_causes=True)]
        weight = float(_shares(rivals)[-1])
        return weight, _shared_out(rivals, most) if weight >= _LEAST_WEIGHT else []


def _rival(density: Density, prior_weight: float) -> _Rival:
    draws = adapted(density.log_at, *density.first_guess())
    return _Rival(density, draws, draws.log_mass + math.log(prior_weight))


def _shares(rivals: list[_Rival]) -> Array:
    return np.asarray(scipy.special.softmax([rival.log_evidence for rival in rivals]))


def _shared_out(rivals: list[_Rival], most: int) -> list[PlausibleCase]:
    if all(rival.log_evidence == -math.inf for rival in rivals):
        return []
    shares, cases = _shares(rivals), []
    counts = _apportioned(shares, most)
    for place in np.argsort(-shares)[: np.count_nonzero(counts)]:
        (density, draws, _, has_two_causes), count = rivals[place], int(counts[place])
        paths = _PATHS[1 if has_two_causes else len(density.families)]
        if density.free.size:
            size = max(count * _DRAWS_FOR_A_CASE[len(paths)], len(draws.logs))
            draws = draw(density.log_at, *moments(draws), size)
        coordinates, weights = thinned(draws, count)
        weights *= shares[place] / shares[counts > 0].sum()
        points = density.points(coordinates)
        laws = [laws_at(family, points[:, 2 * at : 2 * at + 2]) for at, family in enumerate(density.families)]
        if has_two_causes:
            laws = [[{"family": "competing", "causes": list(both)} for both in zip(*laws, strict=True)]]
        cases += [
            {"weight": weight, "values": dict(zip(paths, case, strict=True))}
            for weight, *case in zip(rounded(weights), *laws, strict=True)
        ]
    return _CASES.validate_python(cases)


def _entrants(contest: Contest, has_repairs: bool) -> list[Families]:
    """The gamma lies between the Weibull and the lognormal, so it takes part only where it fits best.

    Under repairs a lognormal's rate of failures dies away in the end, which would always argue against
    an overhaul.
    """
    asked = {families[0] for families in contest.entrants}
    if has_repairs:
        return [(family,) for family in sorted(asked - {LOGNORMAL, GAMMA}, key=lambda f: f.name) or [WEIBULL]]
    ranking = contest.ranking()
    return [
        families
        for families in contest.entrants
        if (
            GAMMA not in families
            or asked <= {GAMMA, EXPONENTIAL}
            or (ranking and families == ranking[0].families)
        )
        and not ((trial := contest.trial(families)) and trial.aic > ranking[0].aic + _OUT_OF_THE_RUNNING)
    ]


def _densities(contest: Contest, prior: Prior, entrants: list[Families]) -> list[Density]:
    sample, trials = contest.sample, {families: contest.trial(families) for families in entrants}
    pinned = all(map(is_pinned, trials.values()))
    if isinstance(sample, Lives):
        if not sample.oldest_survivor:
            return []
        lives = PooledLives(sample)
        return [of_lives(lives, family, prior, trial, pinned) for (family,), trial in trials.items()]
    if not sample.observations:
        return []
    delays = PooledDelays(sample)
    return [of_delays(sample, delays, families, trial, pinned) for families, trial in trials.items()]


def _apportioned(shares: Array, total: int) -> Array:
    """Whole numbers in these shares, by the largest remainders."""
    counts = np.floor(shares * total)
    counts[np.argsort(counts - shares * total)[: total - int(counts.sum())]] += 1
    return counts


def laws_at(family: Family, points: Array) -> list[dict[str, object]]:
    """A distribution for each point, kept within what a scenario takes."""
    laws: list[dict[str, object]] = [{"family": family.name} for _ in points]
    for parameter in family.parameters:
        logs = points @ [parameter.by_location, parameter.by_sharpness]
        values = logs if parameter.is_logarithm else np.exp(np.minimum(logs, 100))
        for law, value in zip(
            laws, rounded(np.clip(values, *_limits(family.name, parameter.name))), strict=True
        ):
            law[parameter.name] = value
    return laws


@cache
def _limits(family: str, parameter: str) -> tuple[float, float]:
    schema = _LAWS[family].model_json_schema()["properties"][parameter]
    return schema.get("minimum", SMALLEST), schema.get("maximum", LARGEST)


def rounded(values: Array) -> list[float]:
    """More digits would only lengthen every sheet and scenario that holds the cases."""
    return [float(f"{value:.7g}") for value in values.tolist()]
