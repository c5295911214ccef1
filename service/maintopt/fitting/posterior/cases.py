"""Weighs the families against each other, and gives each its share of the cases."""

import math
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from maintopt.fitting.choice import Contest, Families
from maintopt.fitting.likelihood.families import EXPONENTIAL, GAMMA, LOGNORMAL, WEIBULL, Family
from maintopt.fitting.likelihood.lives import Lives
from maintopt.fitting.posterior.density import FAMILY_WEIGHTS, Density, is_pinned, of_delays, of_lives
from maintopt.fitting.posterior.likelihoods import PooledDelays, PooledLives
from maintopt.fitting.posterior.sampling import adapted, draw, moments, thinned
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
_PATHS = {1: ["lifetime"], 2: ["time_to_defect", "defect_stages.0.duration"]}
_LAWS: dict[str, Any] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "exponential": Exponential,
}
_CASES = TypeAdapter(list[PlausibleCase])


def plausible(contest: Contest, prior: Prior | None, most: int, *, has_repairs: bool) -> list[PlausibleCase]:
    """The first is the most central case of the likeliest family. Empty if no unit was seen to work."""
    densities = _densities(contest, prior or Prior(), _entrants(contest, has_repairs))
    trials = [adapted(density.log_at, *density.first_guess()) for density in densities]
    masses = np.array([draws.log_mass for draws in trials])
    masses += [sum(math.log(FAMILY_WEIGHTS[family.name]) for family in each.families) for each in densities]
    if not masses.size or masses.max() == -math.inf:
        return []
    shares = np.exp(masses - masses.max())
    counts = _apportioned(shares / shares.sum(), most)
    cases = []
    for place in np.argsort(-shares)[: np.count_nonzero(counts)]:
        density, draws, count = densities[place], trials[place], int(counts[place])
        if density.free.size:
            size = max(count * _DRAWS_FOR_A_CASE[len(density.families)], len(draws.logs))
            draws = draw(density.log_at, *moments(draws), size)
        coordinates, weights = thinned(draws, count)
        weights *= shares[place] / shares[counts > 0].sum()
        cases += _cases(density.families, density.points(coordinates), weights)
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


def _cases(families: Families, points: Array, weights: Array) -> list[dict[str, Any]]:
    laws = [_laws(family, points[:, 2 * part : 2 * part + 2]) for part, family in enumerate(families)]
    return [
        {"weight": weight, "values": dict(zip(_PATHS[len(families)], case, strict=True))}
        for weight, *case in zip(_rounded(weights), *laws, strict=True)
    ]


def _laws(family: Family, points: Array) -> list[dict[str, object]]:
    """A distribution for each point, kept within what a scenario takes."""
    laws: list[dict[str, object]] = [{"family": family.name} for _ in points]
    for parameter in family.parameters:
        logs = points @ [parameter.by_location, parameter.by_sharpness]
        values = logs if parameter.is_logarithm else np.exp(np.minimum(logs, 100))
        for law, value in zip(
            laws, _rounded(np.clip(values, *_limits(family.name, parameter.name))), strict=True
        ):
            law[parameter.name] = value
    return laws


@cache
def _limits(family: str, parameter: str) -> tuple[float, float]:
    schema = _LAWS[family].model_json_schema()["properties"][parameter]
    return schema.get("minimum", SMALLEST), schema.get("maximum", LARGEST)


def _rounded(values: Array) -> list[float]:
    """More digits would only lengthen every sheet and scenario that holds the cases."""
    return [float(f"{value:.7g}") for value in values.tolist()]
