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
"""Where several groups use a part, the uncertain rate of their total need is reduced to this many values."""
_MOST_LEVELS = 4000
_MANY_ON_ORDER = 0.1
"""Above this many parts on order per asset, Poisson overstates the need: an asset that waits cannot fail."""
_FEW_ASSETS = 5


def stock_of(part: PartTerms, users: Sequence[Expectation], horizon: Horizon, months: int) -> Stock:
    """The best stock of a part, from the forecasts of its `users`. `horizon` covers at least a year."""
    yearly = DAYS_PER_YEAR / horizon.edges[12]
    truths, planned = [], np.zeros(horizon.months)
    for shared in by_truth(users):
        weights = shared[0].population.weights
        needs = np.sum([_unplanned_need(each) for each in shared], axis=0)
        truths.append((weights, yearly * case_by_case(shared, needs[:, None])))
        planned += sum(weights @ each.by_month[1] for each in shared if each.population.is_planned_by_date)
    weights, rates = truths[0]
    if len(truths) > 1:
        weights = np.full(_MEANS, 1 / _MEANS)
        rates = np.sort(drawn(truths, 1), axis=0).reshape(_MEANS, -1).mean(axis=1)
    stock = fill_rate = cost = None
    if part.lead_days is not None:
        stock, fill_rate, cost = _best(part, weights, rates.ravel() * part.lead_days / DAYS_PER_YEAR)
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


def _unplanned_need(expected: Expectation) -> Array:
    """The first year's failures in each case, and the planned work too if no date foretells it."""
    first = 2 if expected.population.is_planned_by_date else 1
    return np.asarray(expected.by_month[first:3, :, :12].sum(axis=(0, 2)))


def _best(part: PartTerms, weights: Array, means: Array) -> tuple[int, float, float]:
    """The best stock S, its fill rate P(X < S) and its yearly cost. `means` is the mean of X in each case."""
    most = math.ceil(means.max() + 12 * math.sqrt(means.max()) + 12)
    levels = np.unique(np.linspace(0, most, min(most + 1, _MOST_LEVELS)).round())[:, None]
    below, two_below = (
        scipy.special.pdtr(np.maximum(levels - gap, 0), means) * (levels >= gap) for gap in (1, 2)
    )
    on_shelf = (levels * below - means * two_below) @ weights
    short = np.maximum(on_shelf + weights @ means - levels[:, 0], 0)
    fill_rates = below @ weights
    costs = (part.holding_per_year or 0) * on_shelf + DAYS_PER_YEAR * (part.shortage_per_day or 0) * short
    allowed = np.flatnonzero(fill_rates >= min(part.min_fill_rate or 0, fill_rates[-1]))
    best = allowed[costs[allowed].argmin()] if part.holding_per_year else allowed[0]
    return int(levels[best, 0]), min(float(fill_rates[best]), 1), float(costs[best])


def serves_few(stock: Stock, part: PartTerms, assets: int) -> bool:
    on_order = stock.unplanned_per_year * (part.lead_days or 0) / DAYS_PER_YEAR
    is_small_fleet = assets < _FEW_ASSETS or assets <= (stock.stock or 0)
    return bool(stock.stock) and (on_order > _MANY_ON_ORDER * assets or is_small_fleet)
