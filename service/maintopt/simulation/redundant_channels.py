"""Channels that fail by themselves or all at once, and are mended by tests and overhauls."""

import math

import numpy as np

from maintopt.interrupt import checkpoint
from maintopt.models import RedundantChannels
from maintopt.numerics import Array
from maintopt.simulation.clock import first_from, just_before
from maintopt.simulation.cycles import Cycles, Game


def play(model: RedundantChannels, game: Game) -> Cycles | None:
    """From one failure to the next. Without overhauls, a cycle is the second interval of a new system:
    by then each channel has been tested, so it is like any later one.
    """
    interval, count, rng, costs = game.interval, model.channels, game.rng, model.costs
    if math.isinf(interval) and not model.overhaul_interval:
        return None
    start, end = (0.0, model.overhaul_interval) if model.overhaul_interval else (interval, 2 * interval)
    interval = min(interval, 2 * count * end)
    origins = interval * (np.arange(1, count + 1) / count - 1) * model.staggered
    last_test = just_before(end) if model.overhaul_interval else end + interval / count / 2
    first_test = start + interval / count / 2
    tests = (np.ceil((last_test - origins) / interval) - np.ceil((first_test - origins) / interval)).sum()

    # The rate of each channel's own failures, and then that of common-cause failures.
    rates = np.append(np.full(count, 1 - model.common_cause), model.common_cause) / model.lifetime.mean
    missed = _waits(rng, (1 - model.coverage) * rates, (game.size, count + 1))
    lost_at = np.minimum(missed[:, :-1], missed[:, -1:])
    mended_at, now = np.zeros((game.size, count)), np.zeros(game.size)
    down, failures, mends = np.zeros((3, game.size))
    while len(going := (now < end).nonzero()[0]):
        checkpoint()
        then, mended, lost = now[going], mended_at[going], lost_at[going]
        # While every channel awaits its test, a failure changes nothing.
        strikes = np.maximum(then, mended.min(axis=1)) + _waits(rng, model.coverage * rates.sum(), then.shape)
        moment = np.minimum(np.where(lost > then[:, None], lost, end).min(axis=1), np.minimum(strikes, end))
        up_from = np.sort(np.where(lost > then[:, None], mended, np.inf))[:, model.required - 1]
        down[going] += np.maximum(np.minimum(up_from, moment) - np.maximum(then, start), 0)

        cause = rng.choice(count + 1, len(going), p=rates / rates.sum())[:, None]
        at = moment[:, None]
        struck = (
            (strikes == moment)[:, None] & ((cause == count) | (cause == np.arange(count))) & (mended <= at)
        )
        test = origins + interval * first_from(at, interval, origins)
        mends[going] += (struck & (test > first_test) & (test < last_test)).sum(axis=1)
        mended_at[going] = mended = np.where(struck, np.maximum(test, at), mended)
        too_few = ((mended <= at) & (lost > at)).sum(axis=1) < model.required
        failures[going] += too_few & (up_from <= moment) & (moment >= start)
        now[going] = moment

    cost = (
        costs.inspection * tests + costs.replacement * mends + costs.downtime * down + (costs.overhaul or 0)
    )
    return Cycles(cost, np.full(game.size, end - start), end - start - down, failures)


def _waits(rng: np.random.Generator, rate: Array | float, shape: tuple[int, ...]) -> Array:
    with np.errstate(divide="ignore"):
        return rng.standard_exponential(shape) / rate
