"""A hidden failure, an age limit, and a spare that is ordered when the cycle starts."""

import math

import numpy as np

from maintopt.models import HiddenFailureSpare
from maintopt.numerics import Array, Mask
from maintopt.simulation.clock import first_from, just_before
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw


def play(model: HiddenFailureSpare, game: Game) -> Cycles | None:
    interval, age = game.interval, game.replacement_age
    if math.isinf(interval) and math.isinf(age):
        return None
    failure = draw(model.lifetime, game.rng, game.size)
    planned = max(np.ceil(just_before(age) / interval) - 1, 0)
    finding = first_from(failure, interval)
    found = finding <= planned
    needed = np.where(found, finding * interval, age)
    cycles = from_need(model, game.rng, failure, needed, found | (failure < just_before(age)))
    return cycles.with_cost(model.costs.inspection * np.minimum(finding, planned))


def from_need(
    model: HiddenFailureSpare,
    rng: np.random.Generator,
    failure: Array,
    needed: Array,
    failed: Mask,
) -> Cycles:
    """Cycles whose spare is needed at these ages. Inspections are not in the cost."""
    costs, delivery = model.costs, draw(model.lead_time, rng, len(needed))
    working, end = np.minimum(failure, needed), np.maximum(needed, delivery)
    cost = (
        np.where(failed, costs.failure_replacement, costs.planned_replacement)
        + costs.downtime * (needed - working)
        + costs.holding * (end - delivery)
        + costs.waiting * (end - needed)
    )
    return Cycles(cost, end, working, failed.astype(float))
