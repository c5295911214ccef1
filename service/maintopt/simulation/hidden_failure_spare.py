"""A hidden failure, an age limit, and a spare that is ordered when the cycle starts."""

import math

import numpy as np

from maintopt.models import HiddenFailureSpare
from maintopt.simulation.clock import first_from, just_before
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw


def play(model: HiddenFailureSpare, game: Game) -> Cycles | None:
    interval, age, costs = game.interval, game.replacement_age, model.costs
    if math.isinf(interval) and math.isinf(age):
        return None
    failure = draw(model.lifetime, game.rng, game.size)
    delivery = draw(model.lead_time, game.rng, game.size)

    planned = max(np.ceil(just_before(age) / interval) - 1, 0)
    finding = first_from(failure, interval)
    found = finding <= planned
    needed = np.where(found, finding * interval, age)
    failed = found | (failure < just_before(age))
    working = np.minimum(failure, needed)
    end = np.maximum(needed, delivery)
    cost = (
        costs.inspection * np.minimum(finding, planned)
        + np.where(failed, costs.failure_replacement, costs.planned_replacement)
        + costs.downtime * (needed - working)
        + costs.holding * (end - delivery)
        + costs.waiting * (end - needed)
    )
    return Cycles(cost, end, working, failed.astype(float))
