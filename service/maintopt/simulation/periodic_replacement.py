"""Replacement at fixed times, and in between repairs that leave the hazard as it was."""

import math

from maintopt.models import PeriodicReplacement
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.hazards import age_at, hazard_by, poisson
from maintopt.simulation.repeats import repeated_failures


def play(model: PeriodicReplacement, game: Game) -> Cycles | None:
    if math.isinf(game.replacement_age):
        return None
    life, rng = model.lifetime, game.rng
    return repeated_failures(
        game,
        model.costs.planned_replacement,
        model.costs.minimal_repair,
        lambda age: age_at(life, hazard_by(life, age) + rng.standard_exponential(len(age))),
        lambda start, stop: poisson(rng, hazard_by(life, stop) - hazard_by(life, start)),
    )
