"""Adds up the advice for many assets.

The assets of a group share one truth, so their costs are added case by case. The groups' truths are
independent, so the range of their sum is far narrower than the sum of their ranges.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from maintopt.advice import Result
from maintopt.advice.doubt import range_of
from maintopt.advice.result import Range
from maintopt.advice.yearly import YearlyCosts
from maintopt.forecast import Sums, period_of
from maintopt.forecast.ranges import drawn
from maintopt.numerics.scores import as_independent
from maintopt.studies.result import StudyTotals
from maintopt.units import currency_code


class GroupSums(BaseModel):
    """The sums over one group. Money is per year, and by case."""

    counts: dict[str, int] = {}
    currencies: list[str | None] = []
    weights: list[float] = [1.0]
    costs: list[float] = [0.0]
    savings: list[float] = [0.0]
    saving_under_review: float = 0.0
    saving_unproven: float = 0.0
    next_year: list[Sums] = []


class CohortAmounts(NamedTuple):
    """What some assets with the same advice add to their group's sums."""

    assets: int
    result: Result
    costs: YearlyCosts
    currency: str | None


def sums_of(all_amounts: Iterable[CohortAmounts]) -> GroupSums:
    counts: Counter[str] = Counter()
    currencies, under_review, unproven = set(), 0.0, 0.0
    all_weights, costs, savings = np.ones(1), np.zeros(1), np.zeros(1)
    for assets, result, yearly, currency in all_amounts:
        all_weights = max(all_weights, yearly.weights, key=len)  # Advice with no cases holds in all of them.
        counts[result.schedule.status] += assets
        currencies.add(currency_code(currency))
        if yearly.advised is None or yearly.cost is None:
            continue
        counts["assets_in_cost"] += assets
        costs = costs + assets * yearly.advised
        if yearly.today is not None and (saving := yearly.saving) is not None:
            counts["assets_in_saving"] += assets
            if saving:
                savings = savings + assets * (yearly.today - yearly.advised)
            under_review += assets * saving * (result.schedule.status == "needs_review")
            unproven += assets * saving * result.is_trial
    return GroupSums(
        counts=counts,
        currencies=list(currencies),
        weights=all_weights.tolist(),
        costs=np.broadcast_to(costs, all_weights.shape).tolist(),
        savings=np.broadcast_to(savings, all_weights.shape).tolist(),
        saving_under_review=under_review,
        saving_unproven=unproven,
    )


def with_independent_assets(sums: GroupSums) -> GroupSums:
    amounts = as_independent(np.transpose([sums.costs, sums.savings]), sums.counts.get("assets_in_cost", 1))
    return sums.model_copy(update=dict(zip(("costs", "savings"), amounts.T.tolist(), strict=True)))


def totals_of(tallies: Sequence[GroupSums]) -> StudyTotals:
    counts: Counter[str] = Counter()
    for tally in tallies:
        counts.update(tally.counts)
    named = {currency for tally in tallies for currency in tally.currencies} - {None}
    has_one_currency = len(named) < 2
    has_cost = has_one_currency and counts["assets_in_cost"] > 0
    has_saving = has_one_currency and counts["assets_in_saving"] > 0
    years = [sums for tally in tallies for sums in tally.next_year]
    cost, cost_range = _sum([(t.weights, t.costs) for t in tallies]) if has_cost else (None, None)
    saving, saving_range = _sum([(t.weights, t.savings) for t in tallies]) if has_saving else (None, None)
    statuses = {name: counts[name] for name in ("scheduled", "none_needed", "needs_review")}
    return StudyTotals(
        assets=sum(statuses.values()),
        **statuses,
        **{name: counts[name] for name in ("without_advice", "assets_in_cost", "assets_in_saving")},
        currency=named.pop() if len(named) == 1 else None,
        cost_per_year=cost,
        cost_range=cost_range,
        saving_per_year=saving,
        saving_range=saving_range,
        next_year=period_of(years, 0, 1) if years and has_one_currency else None,
        saving_under_review=sum(tally.saving_under_review for tally in tallies) if has_saving else None,
        saving_unproven=sum(tally.saving_unproven for tally in tallies) if has_saving else None,
    )


def _sum(groups: list[tuple[list[float], list[float]]]) -> tuple[float, Range]:
    """The mean and the range of a sum of independent amounts, each given by its cases' weights and values."""
    amounts = [(np.array(weights), np.array(values)) for weights, values in groups if any(values)]
    mean = float(sum(weights @ values for weights, values in amounts))
    if len(amounts) == 1:
        return mean, range_of(amounts[0][1], amounts[0][0])
    total = drawn(((weights, values[:, None]) for weights, values in amounts), 1)[:, 0]
    return mean, range_of(total, np.full(len(total), 1 / len(total)))
