"""A defect in two stages, closer watch on the minor one, and a spare that takes time to come."""

import numpy as np

from maintopt.models import DelayTimeSpare
from maintopt.simulation.clock import first_from, just_after, just_before
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw


def play(model: DelayTimeSpare, game: Game) -> Cycles:
    rng, size, costs = game.rng, game.size, model.costs
    durations = [model.time_to_defect, *(stage.duration for stage in model.defect_stages)]
    minor, severe, failure = np.cumsum([draw(duration, rng, size) for duration in durations], axis=0)

    regular = first_from(minor, game.interval)
    first_seen = regular * game.interval
    watched = first_seen < just_before(severe)
    step = game.interval / game.shortening
    closer, severe_seen = np.zeros(size), first_seen.copy()
    closer[watched] = first_from(severe[watched], step, first_seen[watched])
    severe_seen[watched] += closer[watched] * step
    too_late = severe_seen > just_after(failure)
    needed = np.where(too_late, failure, severe_seen)

    delivery, spare_cost = draw(model.lead_time, rng, size), np.full(size, float(costs.replacement))
    if model.order == "on_minor_defect" and model.emergency_lead_time:
        rushed = needed + draw(model.emergency_lead_time, rng, size)
        delivery = np.where(watched, first_seen + delivery, rushed)
        spare_cost[~watched] = costs.emergency_replacement or 0

    end = np.maximum(needed, delivery)
    failed = too_late | (failure < just_before(end))
    working = np.where(failed, failure, end)
    cost = (
        costs.inspection * (regular + closer - too_late)
        + spare_cost
        + costs.failure * failed
        + costs.holding * (end - delivery)
        + costs.waiting_working * np.maximum(working - needed, 0)
        + costs.waiting_failed * (end - working)
    )
    return Cycles(cost, end, working, failed.astype(float))
