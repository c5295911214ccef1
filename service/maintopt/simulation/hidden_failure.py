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
    rng, size, jobs = game.rng, game.size, model.jobs
    if math.isinf(game.interval) and not (jobs and jobs.checked):
        return None
    if minor := model.minor_failure_probability:
        failure = Events(model.lifetime, minor, rest=True).first(rng, size)
    else:
        failure = draw(model.lifetime, rng, size)
    inspections, end = _inspected(model, game, failure)
    cycles = until(model, rng, failure, end)
    if (checked := cycles.length < end).any():
        inspections[checked] = count_until(cycles.length[checked], game.interval)
    return cycles.with_cost(model.costs.inspection * inspections)


def until(model: HiddenFailure, rng: np.random.Generator, failure: Array, end: Array) -> Cycles:
    """Cycles that end at these ages, unless a job's check comes first. Inspections are not in the cost."""
    costs, failed, cost = model.costs, failure <= just_after(end), np.zeros(len(end))
    if jobs := model.jobs:
        last_moment = just_before(end)
        sound, next_end = series(jobs.duration, rng, 0 * cost, just_before(np.minimum(failure, end)))
        spoiled = next_end < last_moment
        cost += (costs.spoiled_job or 0) * spoiled
        if jobs.checked:
            cost += (costs.job_check or 0) * (sound + spoiled)
            end = np.where(spoiled, next_end, end)
        else:
            cost += (costs.spoiled_job or 0) * series(jobs.duration, rng, next_end, last_moment).ended

    if minor := model.minor_failure_probability:
        cost += (costs.minimal_repair or 0) * poisson(rng, Events(model.lifetime, minor).mean_by(end))
    working = np.minimum(failure, end)
    planned = costs.replacement if costs.planned_replacement is None else costs.planned_replacement
    cost += costs.downtime * (end - working) + np.where(failed, costs.replacement, planned)
    return Cycles(cost, end, working, failed.astype(float))


def _inspected(model: HiddenFailure, game: Game, failure: Array) -> tuple[Array, Array]:
    """The number and the time of the inspection that ends the cycle, unless a job's check comes first."""
    missed = misses(game.rng, game.size, model.detection_probability)
    if model.schedule == "random":
        number = poisson(game.rng, failure / game.interval) + missed + 1
        return number, failure + game.rng.gamma(missed + 1, game.interval)
    number = np.minimum(first_from(failure, game.interval) + missed, game.max_inspections)
    return number, number * game.interval
