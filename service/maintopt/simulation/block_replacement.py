"""Replacement at failure, and at fixed times whatever the age."""

import math

from maintopt.models import BlockReplacement
from maintopt.simulation import age_replacement
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw, series
from maintopt.simulation.repeats import repeated_failures


def play(model: BlockReplacement, game: Game) -> Cycles:
    if math.isinf(game.replacement_age):
        return age_replacement.play(model, game)
    return repeated_failures(
        game,
        model.costs.planned_replacement,
        model.costs.failure_replacement,
        lambda time: time + draw(model.lifetime, game.rng, len(time)),
        lambda start, stop: series(model.lifetime, game.rng, start, stop).ended,
    )
