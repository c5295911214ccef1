"""A defect that an inspection can catch before it ends in a failure."""

import numpy as np

from maintopt.models import DelayTime
from maintopt.simulation.clock import count_until, first_from, misses
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw


def play(model: DelayTime, game: Game) -> Cycles:
    rng, size, interval, stages = game.rng, game.size, game.interval, model.defect_stages
    begins = draw(model.time_to_defect, rng, size)
    found, repaired = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
    inspections, repair_cost = np.zeros(size), np.zeros(size)
    for number, stage in enumerate(stages, 1):
        ends = begins + draw(stage.duration, rng, size)
        # An inspection at the instant that a stage ends sees the next stage, but comes before the failure.
        last = count_until(ends, interval) if number == len(stages) else first_from(ends, interval) - 1
        finding = first_from(begins, interval) + misses(rng, size, stage.detection_probability)
        found_now = ~found & (finding <= last)
        inspections = np.where(found, inspections, np.minimum(finding, last))
        repaired |= found_now & (rng.random(size) < stage.repair_success)
        repair_cost[found_now] = stage.repair_cost
        found |= found_now
        begins = ends

    end = np.multiply(inspections, interval, out=begins, where=found)
    cost = model.costs.inspection * inspections + np.where(repaired, repair_cost, model.costs.failure)
    return Cycles(cost, end, end, (~repaired).astype(float))
