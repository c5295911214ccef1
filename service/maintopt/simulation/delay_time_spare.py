"""A defect in two stages, closer watch on the minor one, and a spare that takes time to come."""

import numpy as np

from maintopt.models import DelayTimeSpare
from maintopt.numerics import Array
from maintopt.simulation.clock import first_from, just_after, just_before
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw


def play(model: DelayTimeSpare, game: Game) -> Cycles:
    minor = draw(model.time_to_defect, game.rng, game.size)
    regular, step = first_from(minor, game.interval), np.full(game.size, game.interval / game.shortening)
    cycles, further = from_defect(model, game.rng, minor, regular * game.interval, step)
    return cycles.with_cost(model.costs.inspection * (regular + further))


def from_defect(
    model: DelayTimeSpare, rng: np.random.Generator, minor: Array, first_seen: Array, step: Array
) -> tuple[Cycles, Array]:
    """Cycles whose defect begins at `minor`, and is first looked for at `first_seen`. Inspections are not in
    the cost. It also gives how many inspections follow that one, or −1 if the unit fails before it."""
    size, costs = len(minor), model.costs
    severe = minor + draw(model.defect_stages[0].duration, rng, size)
    failure = severe + draw(model.defect_stages[1].duration, rng, size)
    watched = first_seen < just_before(severe)
    step = step[watched]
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
        spare_cost
        + costs.failure * failed
        + costs.holding * (end - delivery)
        + costs.waiting_working * np.maximum(working - needed, 0)
        + costs.waiting_failed * (end - working)
    )
    return Cycles(cost, end, working, failed.astype(float)), closer - too_late
