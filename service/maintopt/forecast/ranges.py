"""Adds up what is expected, and says what range chance and doubt leave about it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

import numpy as np
from pydantic import BaseModel

from maintopt import periods
from maintopt.advice.result import Range
from maintopt.forecast.chance import NEGLIGIBLE
from maintopt.forecast.expecting import Expectation, has_an_age
from maintopt.forecast.result import ForecastPeriod, ForecastRanges
from maintopt.forecast.units import Horizon, Unit, prices_of
from maintopt.interrupt import checkpoint
from maintopt.notices import notice
from maintopt.numerics import Array
from maintopt.numerics.scores import as_independent
from maintopt.schema import Notice

_DRAWS = 20_000
"""So many combinations of the groups' cases are drawn. A range's ends are then off by 0.5% of its width."""
_WORTH_SAYING = 0.005
"""A share of the cost that rests on something doubtful is named from this size on."""


class Sums(BaseModel):
    """Over the units that share one truth. Each list ends with a value for each month, or for the whole."""

    start: date
    weights: list[float]
    failures: list[list[float]]
    """By case."""
    costs: list[list[float]]
    means: list[list[float]]
    """Inspections, planned work and hours."""
    chance: list[list[float]]
    """The variance of the failures, their covariance with the cost, and the cost's variance. Then the part of
    that variance which is due to what inspections find, and the mean cost of those findings."""
    chance_in_all: list[float] = [0] * 5
    """The same for all months together."""
    doubtful: dict[str, float] = {}
    """The cost that each of the caveats concerns."""

    @classmethod
    def certain(cls, start: date, costs: Array, hours: Array) -> "Sums":
        """Sums for costs and hours that have neither chance nor doubt, such as those of visits."""
        nothing = [0.0] * len(costs)
        return cls(
            start=start,
            weights=[1],
            failures=[nothing],
            costs=[costs.tolist()],
            means=[nothing, nothing, hours.tolist()],
            chance=[nothing] * 5,
        )

    def as_one(self) -> "Sums":
        lists = {
            name: [[sum(row)] for row in getattr(self, name)]
            for name in ("failures", "costs", "means", "chance")
        }
        return self.model_copy(update=lists)


def by_truth(expectations: Iterable[Expectation]) -> list[list[Expectation]]:
    shared: dict[object, list[Expectation]] = defaultdict(list)
    for each in expectations:
        weights = each.population.weights
        shared[(each.population.truth or id(each), weights.tobytes()) if len(weights) > 1 else None].append(
            each
        )
    return list(shared.values())


def case_by_case(shared: Sequence[Expectation], amounts: Array) -> Array:
    """`amounts` of units that share a truth have a row for each case. Each asset's own hazard is its own."""
    evidence = shared[0].population.scenario.evidence
    if not (evidence and evidence.assets_differ):
        return amounts
    failures = np.concatenate([each.by_unit[2] for each in shared])
    return np.maximum(as_independent(amounts, failures.sum() ** 2 / max(failures @ failures, 1e-300)), 0)


def sums_by_truth(expectations: Iterable[Expectation], horizon: Horizon) -> list[Sums]:
    found = []
    for shared in by_truth(expectations):
        weights, by_month = shared[0].population.weights, np.sum([each.by_month for each in shared], axis=0)
        chance = np.sum([np.vstack([each.chance, _of_findings(each)]) for each in shared], axis=0)
        doubtful: dict[str, float] = defaultdict(float)
        for each in shared:
            for unit, cost in zip(each.population.units, each.by_unit[3].tolist(), strict=True):
                for code in _caveats(unit, each, horizon):
                    doubtful[code] += cost
        found.append(
            Sums.model_construct(
                start=horizon.start,
                weights=weights.tolist(),
                failures=case_by_case(shared, by_month[2]).tolist(),
                costs=case_by_case(shared, by_month[3]).tolist(),
                means=[
                    *(weights @ by_month[:2]).tolist(),
                    np.sum(list(map(_hours, shared)), axis=0).tolist(),
                ],
                chance=chance[:, :-1].tolist(),
                chance_in_all=chance[:, -1].tolist(),
                doubtful=dict(doubtful),
            )
        )
    return found


def _of_findings(each: Expectation) -> Array:
    """The last two lines of `Sums.chance`, by month and then for all months."""
    population, (variance, covariance, of_cost) = each.population, each.chance
    if population.is_planned_by_date:
        return np.zeros((2, len(variance)))
    costs = population.weights @ each.by_month[1] * prices_of(population.scenario.model)[0]
    return np.array([of_cost - covariance**2 / np.maximum(variance, NEGLIGIBLE), [*costs, costs.sum()]])


def _hours(each: Expectation) -> Array:
    counts = each.by_unit[:3]
    usual = (each.population.column("hours").T * counts).sum(axis=1) / np.maximum(counts.sum(axis=1), 1e-300)
    return np.asarray(usual @ (each.population.weights @ each.by_month[:3]))


def _caveats(unit: Unit, each: Expectation, horizon: Horizon) -> Iterator[str]:
    scenario = each.population.scenario
    seen = scenario.evidence and hasattr(scenario.model, "lifetime") and scenario.evidence.seen_up_to
    if not has_an_age(unit, scenario.model):
        yield "ages_unknown"
    elif seen:
        renewed_on = max(unit.cap - unit.age, 0) if "interval" in unit.policy else unit.first
        until = min(renewed_on, horizon.edges[-1])
        again = min(unit.cap, horizon.edges[-1] - until)
        if max(unit.age + until, again) * unit.per_day > seen:
            yield "beyond_ages_on_record"
    if unit.is_under_review:
        yield "rests_on_review"


def caveats_of(sums: Sequence[Sums]) -> Iterator[Notice]:
    total = sum(float(np.sum(np.array(each.weights) @ each.costs)) for each in sums)

    def part(code: str) -> str | None:
        share = sum(each.doubtful.get(code, 0) for each in sums) / (total or 1)
        return f"Of the forecast's cost, {min(share, 1):.0%}" if share >= _WORTH_SAYING else None

    if said := part("ages_unknown"):
        yield notice(
            "ages_unknown", f"{said} is for assets whose ages are not known, at their long-run rates."
        )
    if said := part("beyond_ages_on_record"):
        finding = f"{said} is for assets that will pass the ages on record, where the fit is a guess."
        yield notice("beyond_ages_on_record", finding)
    if said := part("rests_on_review"):
        yield notice("rests_on_review", f"{said} rests on advice that needs review.")


def drawn(truths: Iterable[tuple[Sequence[float] | Array, Array]], columns: int) -> Array:
    """Sums of independent amounts, each given by its cases' weights and rows.

    It is a Latin hypercube: each case is drawn as often as its weight says, and the same on every run.
    """
    shuffle, shares = np.random.default_rng(0).permutation, (np.arange(_DRAWS) + 0.5) / _DRAWS
    total = np.zeros((_DRAWS, columns))
    for weights, values in truths:
        checkpoint()
        total += (
            values[0]
            if len(values) == 1
            else values.take(shuffle(np.cumsum(weights).searchsorted(shares)), 0, mode="clip")
        )
    return total


def period_of(sums: Sequence[Sums], first: int, end: int, *, with_range: bool = True) -> ForecastPeriod:
    """From the month `first`, and without the month `end`."""

    def added(rows: list[list[float]]) -> Array:
        return np.array([sum(row[first:end]) for row in rows])

    is_all = end - first >= len(sums[0].costs[0])
    chances = np.array([each.chance_in_all if is_all else added(each.chance) for each in sums])
    truths = []
    for each, (variance, covariance, *_) in zip(sums, chances, strict=True):
        own = added(each.failures)
        truths.append(
            (each.weights, np.transpose([own, added(each.costs), _price(variance, covariance) * own]))
        )
    failures, cost, _ = np.sum([weights @ values for weights, values in truths], axis=0).tolist()
    inspections, planned, hours = np.sum([added(each.means) for each in sums], axis=0).tolist()
    return ForecastPeriod(
        starts_on=periods.after(sums[0].start, first, "month"),
        inspections=inspections,
        planned=planned,
        failures=failures,
        cost=cost,
        hours=hours,
        range=_ranges(drawn(truths, 3), failures, chances.sum(axis=0)) if with_range else None,
    )


def _price(variance: float, covariance: float) -> float:
    """What one more failure adds to the cost."""
    return covariance / variance if variance > NEGLIGIBLE else 0


def _ranges(means: Array, failures: float, chance: Array) -> ForecastRanges:
    """For each draw of the truths, `means` has the failures, the cost, and what of it goes with failures."""
    variance, covariance, of_cost, of_findings, findings = chance.tolist()
    rng, (expected, costs, of_failures) = np.random.default_rng(0), np.minimum(means, 1e15).T
    sure = 1 - max(variance, 0) / failures if failures > NEGLIGIBLE else 0
    if sure > 0.01:  # A binomial count with that mean and variance.
        tries = np.maximum(np.ceil(expected / sure), 1)
        counts = rng.binomial(tries.astype(np.int64), expected / tries)
    else:
        counts = rng.poisson(expected)
    # Failures differ in their cost. That scatter comes only with them, so a year with none has none of it.
    prices = of_failures / np.maximum(expected, NEGLIGIBLE)
    unexplained = of_cost - _price(variance, covariance) * covariance - of_findings
    of_prices = unexplained / max(failures, NEGLIGIBLE)
    costs = costs - of_failures + counts * prices + _scatter(rng, counts * abs(prices), counts * of_prices)
    costs += _scatter(rng, np.full(_DRAWS, findings), np.full(_DRAWS, of_findings))
    low, high = np.quantile(
        [counts, np.maximum(costs, 0)], [0.05, 0.95], axis=1, method="inverted_cdf"
    ).tolist()
    return ForecastRanges(failures=Range(low=low[0], high=high[0]), cost=Range(low=low[1], high=high[1]))


def _scatter(rng: np.random.Generator, means: Array, variances: Array) -> Array:
    """How far amounts lie from their means. They follow a gamma law, since no cost is below 0."""
    varies = (means > NEGLIGIBLE) & (variances > NEGLIGIBLE * means**2)
    scales, scatter = variances[varies] / means[varies], np.zeros(len(means))
    scatter[varies] = rng.gamma(means[varies] / scales, scales) - means[varies]
    return scatter
