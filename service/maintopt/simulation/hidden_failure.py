"""A failure that shows only when someone looks."""

import math

import numpy as np

from maintopt.models import HiddenFailure
from maintopt.numerics import Array
from maintopt.simulation.clock import count_until, first_from, just_after, just_before, misses
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw, series
from maintopt.simulation.hazards import Events, poisson


def play(model: HiddenFailure, game: Game) -> Cycles | None:
    rng, size, costs, jobs = game.rng, game.size, model.costs, model.jobs
    if math.isinf(game.interval) and not (jobs and jobs.checked):
        return None
    minor = model.minor_failure_probability
    if minor:
        failure = Events(model.lifetime, minor, rest=True).first(rng, size)
    else:
        failure = draw(model.lifetime, rng, size)
    inspections, end = _inspected(model, game, failure)
    failed = failure <= just_after(end)
    cost = np.zeros(size)

    if jobs:
        last_moment = just_before(end)
        sound, next_end = series(jobs.duration, rng, np.zeros(size), just_before(np.minimum(failure, end)))
        spoiled = next_end < last_moment
        cost += (costs.spoiled_job or 0) * spoiled
        if jobs.checked:
            cost += (costs.job_check or 0) * (sound + spoiled)
            end = np.where(spoiled, next_end, end)
            inspections = np.where(spoiled, count_until(next_end, game.interval), inspections)
        else:
            cost += (costs.spoiled_job or 0) * series(jobs.duration, rng, next_end, last_moment).ended

    if minor:
        cost += (costs.minimal_repair or 0) * poisson(rng, Events(model.lifetime, minor).mean_by(end))
    working = np.minimum(failure, end)
    planned = costs.replacement if costs.planned_replacement is None else costs.planned_replacement
    cost += costs.inspection * inspections + costs.downtime * (end - working)
    cost += np.where(failed, costs.replacement, planned)
    return Cycles(cost, end, working, failed.astype(float))


def _inspected(model: HiddenFailure, game: Game, failure: Array) -> tuple[Array, Array]:
    """The number and the time of the inspection that ends the cycle, unless a job's check comes first."""
    missed = misses(game.rng, game.size, model.detection_probability)
    if model.schedule == "random":
        number = poisson(game.rng, failure / game.interval) + missed + 1
        return number, failure + game.rng.gamma(missed + 1, game.interval)
    number = np.minimum(first_from(failure, game.interval) + missed, game.max_inspections)
    return number, number * game.interval
