"""Replacement at failure or at a set age."""

import numpy as np

from maintopt.models import AgeReplacement, BlockReplacement
from maintopt.simulation.clock import just_before
from maintopt.simulation.cycles import Cycles, Game
from maintopt.simulation.draws import draw


def play(model: AgeReplacement | BlockReplacement, game: Game) -> Cycles:
    failure = draw(model.lifetime, game.rng, game.size)
    failed = failure < just_before(game.replacement_age)
    end = np.where(failed, failure, game.replacement_age)
    cost = np.where(failed, model.costs.failure_replacement, model.costs.planned_replacement)
    return Cycles(cost * np.exp(-game.discount * end), end, end, failed.astype(float))
