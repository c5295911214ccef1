"""The stock of each spare.

Needs that no date foretells come as a Poisson process, and each part that is taken is reordered at once. The
number on order, X, is then Poisson with the mean of that rate times the lead time (Palm's theorem).
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from maintopt.forecast import Expectation, Horizon
from maintopt.forecast.ranges import by_truth, case_by_case, drawn
from maintopt.numerics import Array
from maintopt.plans.request import PartTerms
from maintopt.plans.result import Stock
from maintopt.units import DAYS_PER_YEAR

_MEANS = 400
"""The doubt of several groups together is held in this many means."""
_MOST_LEVELS = 4000
_MANY_ON_ORDER = 0.1
"""With this many on order for each asset, those that wait for theirs cannot fail, so Poisson overstates."""
_FEW_ASSETS = 5


def stock_of(part: PartTerms, users: Sequence[Expectation], horizon: Horizon, months: int) -> Stock:
    """`horizon` covers at least a year."""
    yearly, truths, planned = DAYS_PER_YEAR / horizon.edges[12], [], np.zeros(horizon.months)
    for shared in by_truth(users):
        needs = np.sum(
            [
                each.by_month[2 if each.population.is_planned_by_date else 1 : 3, :, :12].sum(axis=(0, 2))
                for each in shared
            ],
            axis=0,
        )
        truths.append(
            (weights := shared[0].population.weights, yearly * case_by_case(shared, needs[:, None]))
        )
        planned += sum(weights @ each.by_month[1] * each.population.is_planned_by_date for each in shared)
    weights, rates = truths[0]
    if len(truths) > 1:
        weights, rates = (
            np.full(_MEANS, 1 / _MEANS),
            np.sort(drawn(truths, 1), axis=0).reshape(_MEANS, -1).mean(axis=1),
        )
    stock, fill_rate, cost = (
        (None,) * 3
        if part.lead_days is None
        else _best(part, weights, rates.ravel() * part.lead_days / DAYS_PER_YEAR)
    )
    return Stock(
        name=part.name or "",
        stock=stock,
        reorder_point=None if stock is None else stock - 1,
        fill_rate=fill_rate,
        cost_per_year=cost,
        unplanned_per_year=float(weights @ rates.ravel()),
        planned_per_year=planned[:12].sum() * yearly,
        planned_by_month=planned[:months].tolist(),
    )


def _best(part: PartTerms, weights: Array, means: Array) -> tuple[int, float, float]:
    """The stock, its fill rate P(X < S), and its cost."""
    most = math.ceil(means.max() + 12 * math.sqrt(means.max()) + 12)
    levels = np.unique(np.linspace(0, most, min(most + 1, _MOST_LEVELS)).round())[:, None]
    below, two_below = (
        scipy.special.pdtr(np.maximum(levels - gap, 0), means) * (levels >= gap) for gap in (1, 2)
    )
    on_shelf = (levels * below - means * two_below) @ weights
    short, fill_rates = np.maximum(on_shelf + weights @ means - levels[:, 0], 0), below @ weights
    costs = (part.holding_per_year or 0) * on_shelf + DAYS_PER_YEAR * (part.shortage_per_day or 0) * short
    allowed = np.flatnonzero(fill_rates >= min(part.min_fill_rate or 0, fill_rates[-1]))
    best = allowed[costs[allowed].argmin()] if part.holding_per_year else allowed[0]
    return int(levels[best, 0]), min(float(fill_rates[best]), 1), float(costs[best])


def serves_few(stock: Stock, part: PartTerms, assets: int) -> bool:
    on_order = stock.unplanned_per_year * (part.lead_days or 0) / DAYS_PER_YEAR
    return bool(stock.stock) and (
        on_order > _MANY_ON_ORDER * assets or assets <= max(_FEW_ASSETS - 1, stock.stock or 0)
    )
