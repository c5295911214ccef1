"""Monte Carlo: each model's rules, played out. A second opinion that shares no formula with the models."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from maintopt.models import Decision, Model
from maintopt.simulation import (
    age_replacement,
    block_replacement,
    delay_time,
    delay_time_spare,
    hidden_failure,
    hidden_failure_spare,
    measured_wear,
    periodic_replacement,
    redundant_channels,
)
from maintopt.simulation.cycles import Cycles, Game, SimulatedFigures, estimate

__all__ = ["SimulatedFigures", "simulate"]

_PLAYERS: dict[str, Callable[[Any, Game], Cycles | None]] = {
    "hidden_failure": hidden_failure.play,
    "hidden_failure_spare": hidden_failure_spare.play,
    "delay_time": delay_time.play,
    "delay_time_spare": delay_time_spare.play,
    "age_replacement": age_replacement.play,
    "block_replacement": block_replacement.play,
    "periodic_replacement": periodic_replacement.play,
    "measured_wear": measured_wear.play,
    "redundant_channels": redundant_channels.play,
}


def simulate(
    model: Model, policy: Mapping[Decision, float], *, cycles: int, seed: int, discount: float = 0.0
) -> SimulatedFigures | None:
    """Play this many renewal cycles, or give None if under this policy a cycle never ends.

    A decision that is infinite or left out is "never". `discount` is the continuous rate per unit of time.
    """
    play, rng = _PLAYERS[model.type], np.random.default_rng(seed)
    decided = {str(decision): float(value) for decision, value in policy.items()}
    return estimate(lambda size: play(model, Game(rng, size, discount, **decided)), cycles, discount)
