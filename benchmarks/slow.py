"""Wear and channels straight from their rules, slowly. Nothing here is shared with the models."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class Figures(NamedTuple):
    cost_rate: float
    unavailability: float
    failure_rate: float


def _panels(*edges):
    edges = np.unique(np.concatenate(edges))
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()


def _gamma_density(shape, x):
    return np.exp((shape - 1) * np.log(x) - x - special.gammaln(shape))


def _one_unit(limit, threshold, step):
    """Steps, failures and time failed in a cycle, where the wear by time u is gamma with shape u and scale 1.

    With U(x) the mean number of readings under x, failures = ∫₀ᵐ P(a step passes ℓ - x) dU(x), by parts.
    """
    gap, far = limit - threshold, step + 9 * math.sqrt(step) + 40
    shapes = step * np.arange(1, (threshold + 9 * math.sqrt(threshold) + 40) / step + 1)
    steps = 1 + special.gammainc(shapes, threshold).sum()
    if gap > far:
        return steps, 0, 0
    most = min(limit, far)
    powers = 4.0 ** -np.arange(14)
    edges = [
        gap / powers,
        limit - threshold * powers,
        np.arange(0, most, 2 * math.sqrt(step) + 2),
        [gap, most],
    ]
    left, weights = _panels(*(np.clip(each, gap, most) for each in edges))
    weights = weights * (1 + special.gammainc(shapes[:, None], np.maximum(limit - left, 0)).sum(axis=0))
    times, lengths = _panels(np.minimum([0, 0.05, 0.3, *np.arange(1, math.sqrt(step) + 1) ** 2], step))
    failures = special.gammaincc(step, gap) * steps - weights @ _gamma_density(step, left)
    failed = special.gammaincc(times, gap) * steps - _gamma_density(times[:, None], left) @ weights
    # Past `far`, nothing is left of either.
    return steps, failures, lengths @ failed


def measured_wear(model, interval, threshold):
    wear, costs = model["wear"], model["costs"]
    scale, pace = wear["variance"] / wear["rate"], wear["rate"] ** 2 / wear["variance"]
    limit, threshold = (
        abs(level - model["new_level"]) / scale for level in (model["failure_level"], threshold)
    )
    sigma = math.sqrt(math.log1p(wear.get("unit_spread", 0) ** 2))
    spacing = min(
        0.6, 0.5 / (sigma * math.sqrt(min(limit * math.exp(sigma), (interval * pace) ** 2) + 10) or 1)
    )
    scores = np.arange(-6.5 - sigma, 8.5, spacing) if sigma else np.zeros(1)
    units = [
        _one_unit(limit / z, threshold / z, interval * pace) for z in np.exp(sigma * (scores - sigma / 2))
    ]
    steps, failed, down = np.average(units, axis=0, weights=np.exp(-(scores**2) / 2)) / [1, 1, pace]
    cost = costs["planned_replacement"] * (1 - failed) + costs["failure_replacement"] * failed
    if model.get("failure") == "hidden":
        cost, length = cost + costs["inspection"] * steps + costs["downtime"] * down, steps * interval
        return Figures(cost / length, down / length, failed / length)
    length = steps * interval - down
    return Figures((cost + costs["inspection"] * (steps - failed)) / length, 0, failed / length)


def redundant_channels(model, interval):
    """A Markov chain of every channel's state: working, failed so that a test finds it, or lost."""
    count, costs, overhaul = model["channels"], model["costs"], model.get("overhaul_interval")
    shared, coverage = model.get("common_cause", 0), model.get("coverage", 1)
    # A channel is two bits: a failure that tests find, and one that they miss.
    states = np.arange(4**count if coverage < 1 else 2**count)
    every, rates = 2**count - 1, np.zeros((len(states), len(states)))
    for shift, share in ((0, coverage), (count, 1 - coverage)):
        for bits, part in [(every, shared), *((1 << channel, 1 - shared) for channel in range(count))]:
            if share:
                rates[states, states | bits << shift] += share * part / model["lifetime"]["mean"]
    down = np.array(
        [count - ((s | s >> count) & every).bit_count() < model["required"] for s in states.tolist()]
    )
    failing, total = ~down * (rates @ down), 1 + count / model["lifetime"]["mean"] * interval
    jumps = rates / (speed := total / interval)
    jumps[states, states] += 1 - jumps.sum(axis=1)

    def after(chances, time):
        """By uniformisation, whose terms are all positive: the chances then, and the time in each state."""
        terms = np.arange(round(speed * time + 9 * math.sqrt(speed * time)) + 30)
        path = np.array(list(itertools.accumulate(terms[1:], lambda now, _: now @ jumps, initial=chances)))
        poisson = np.exp(special.xlogy(terms, speed * time) - speed * time - special.gammaln(terms + 1))
        return poisson @ path, special.gammainc(terms + 1, speed * time) @ path / speed

    start, end = (0, overhaul) if overhaul else (interval, 2 * interval)
    offsets = [(channel + 1) / count if model.get("staggered") else 1 for channel in range(count)]
    tests = sorted(
        ((k + at) * interval, c) for k in range(math.ceil(end / interval)) for c, at in enumerate(offsets)
    )
    tests = [test for test in tests if not overhaul or test[0] < end * (1 - 1e-9)]
    chances, now, spent, cost = (states == 0) * 1.0, 0, 0 * down, costs.get("overhaul", 0)
    for time, channel in [*tests, (end, None)]:
        chances, stay = after(chances, time - now)
        counts, now = time > start * (1 + 1e-9), time
        spent = spent + counts * stay
        if channel is not None:
            cost += counts * (costs["inspection"] + costs["replacement"] * chances @ (states >> channel & 1))
            chances = np.bincount(states & ~(1 << channel), chances, len(states))
    length = end - start
    return Figures(
        (cost + costs["downtime"] * spent @ down) / length, spent @ down / length, spent @ failing / length
    )
