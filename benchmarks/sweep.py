"""Checks random scenarios against the simulator, scans of other policies, and a change of units.

python -m benchmarks.sweep [--first 0] [--count 5000] [--workers 2] [--models [measured_wear …]]

With --models, each of them gets --count scenarios. With no names after it, that is every model.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import time
import warnings
from collections import Counter
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from benchmarks.scenarios import MODELS, scenario
from maintopt import Scenario, optimize
from maintopt.advice.analyses import FEW_FAILURES
from maintopt.advice.pace import pace_of
from maintopt.advice.problem import NEAR_OPTIMAL, choice_of, objective_of, solve, space_of
from maintopt.interrupt import interruptible
from maintopt.models import LEVELS, NEVER, TIMES
from maintopt.numerics import GRADES
from maintopt.search import along
from maintopt.simulation import simulate

TOLERANCE = 3e-6
"""Doing less wins within 1e-6, and the cost on each side of a comparison may be 1e-6 off."""
TIME_LIMIT = 60
"""CPU seconds, a fifth of the service's own limit."""
TOO_RARE = "failures are too rare to simulate"
UNITS = TIME, MONEY, LEVEL = 137.0, 1 / 911, 25.4
THRESHOLDS = 60
"""So many are scanned at each interval, where they cost little more than one."""


def against_simulator(parsed, result, tolerance):
    """Within five standard errors. Rare, costly events can hide from few cycles, so a miss gets more."""
    certain = objective_of(parsed.model_copy(update={"uncertainty": None}), GRADES[1])
    (point,) = certain.points([choice_of(parsed.model.decisions, result.policy)])
    computed = (result.uncertainty.as_given if result.uncertainty else result).cost_rate or math.inf
    for cycles in (20_000, 400_000, 8_000_000):
        played = simulate(
            parsed.model, point.policy, cycles=cycles, seed=cycles, discount=certain.setting.discount
        )
        if (
            played is None
            or abs(played.cost_rate - computed) <= 5 * played.standard_error + tolerance * computed
        ):
            return None
    if point.failure_rate * point.cycle_length * cycles < FEW_FAILURES:
        return TOO_RARE
    return f"simulated {played.cost_rate:.8g} ± {played.standard_error:.2g}, computed {computed:.8g}"


def dense(axis, decision, best, life, points, rng):
    """Allowed values at random: over many decades, near the optimum, and near whole parts of the life."""
    if axis.size <= points:
        values = axis.values()
    elif axis.gauge:
        centre = axis.gauge.margin(best) if best < NEVER else axis.low
        near = centre * np.exp(rng.normal(size=points // 2) * 10 ** rng.uniform(-2.5, 0, points // 2))
        wide = axis.gauge.span / (1 + np.exp(rng.normal(0, 3, points // 2)))
        values = np.unique(axis.beside(np.concatenate([wide, near]))[0])
    else:
        low, high = (life * 1e-5, life * 1e4) if decision in TIMES else (1, 1e3)
        centre = best if best < NEVER else life if decision in TIMES else 5
        low = max(low, axis.low, centre / 1000 if points > 200 else centre / 8)
        wide = np.exp(rng.uniform(*np.log(sorted([low, min(high, axis.high)])), points // 3))
        near = centre * np.exp(rng.normal(size=points // 3) * 10 ** rng.uniform(-2.5, 0, points // 3))
        parts = life * (1 - 10 ** rng.uniform(-3.5, -0.1, points // 3)) / rng.integers(1, 9, points // 3)
        values = np.unique(axis.beside(np.concatenate([wide, near, parts][: 2 + (decision in TIMES)]))[0])
    return axis.decided(np.append(values, [NEVER] * axis.never))


def against_scan(parsed, result, tolerance):
    space, rng = space_of(parsed), np.random.default_rng(0)
    best = choice_of(parsed.model.decisions, result.policy or result.nearest.policy)
    budget = max(20_000 // pace_of(parsed.model).effort, 36)
    free = sum(axis.size > 12 and not axis.gauge for axis in space.values())
    points = int(min(budget, 2000) if free < 2 else max(budget**0.5, 12))
    counts = {name: THRESHOLDS if name in LEVELS else points for name in space}
    axes = {
        name: dense(space[name], name, best[name], parsed.model.mean_life, counts[name], rng)
        for name in space
    }
    return beaten(parsed, axes, math.inf if result.cost_rate is None else result.cost_rate, tolerance)


def beaten(parsed, axes, found, tolerance):
    objective = objective_of(parsed, GRADES[0])
    policies = dict(zip(axes, np.array(list(itertools.product(*axes.values()))).T, strict=True))
    figures = objective.figures(policies)
    if np.isnan(figures.table).any():
        return "a figure is NaN"
    costs = np.where(objective.violation(figures) > 0, np.inf, figures.cost_rate)
    if costs.min() * (1 + tolerance) >= found:
        return None
    better = {name: float(values[costs.argmin()]) for name, values in policies.items()}
    (point,) = objective_of(parsed, GRADES[-1]).points([better])
    if point.cost_rate * (1 + tolerance) >= found:
        return None
    return f"{better} costs {point.cost_rate:.9g}, and the optimum {found:.9g}"


def against_whole_days(parsed, result, tolerance):
    """No whole days near the schedule's are cheaper, where the search leaves the times free."""
    schedule, day = result.schedule, 1 / parsed.days_per_unit
    days = {"interval": schedule.interval_days, "replacement_age": schedule.replacement_days}
    if schedule.status != "scheduled" or any(getattr(parsed.search, name) for name in TIMES):
        return None
    shares = np.geomspace(0.3, 3, 9 if pace_of(parsed.model).is_dear else 40)
    axes = {name: [value] for name, value in choice_of(parsed.model.decisions[1:], result.policy).items()}
    for name in set(TIMES) & set(parsed.model.decisions):
        nearby = np.append(days[name] * shares, days[name] + np.arange(-2, 3)) if days[name] else [NEVER]
        axes[name] = np.unique(np.maximum(np.round(nearby), 1)) * day
    if schedule.threshold is not None:
        axis, rng = space_of(parsed)["threshold"], np.random.default_rng(0)
        axes["threshold"] = dense(axis, "threshold", schedule.threshold, None, THRESHOLDS, rng)
    return beaten(parsed, axes, schedule.cost_rate, tolerance)


def against_near_optimal(parsed, result, tolerance):
    """The ends of each stretch are feasible, and cost at most 5% more."""
    objective, best = objective_of(parsed, GRADES[1]), choice_of(parsed.model.decisions, result.policy)
    for name, stretch in result.near_optimal or ():
        for end in filter(None, [stretch.min, stretch.max] if stretch else []):
            figures = objective.figures(along(best, name, np.array([end])))
            most = (1 + NEAR_OPTIMAL) * (1 + tolerance) * result.cost_rate
            if figures.cost_rate[0] > most or objective.violation(figures)[0] > 10 * tolerance:
                return f"{name} {end} costs {figures.cost_rate[0] / result.cost_rate:.7g} times the optimum"
    return None


def against_units(seed, kind, result, tolerance):
    """The same action, at the same cost. Where the cost is flat the times may differ, so they are priced."""
    other = solve(Scenario.model_validate(scenario(seed, kind, UNITS)))
    if result.cost_rate is None or not other.best.feasible:
        return None if other.action == result.action else f"{result.action} became {other.action}"
    policy = choice_of(other.scenario.model.decisions, result.policy)
    factors = dict.fromkeys(TIMES, TIME) | dict.fromkeys(LEVELS, LEVEL)
    (moved,) = other.objective.points(
        [{name: value * factors.get(name, 1) for name, value in policy.items()}]
    )
    for cost in (other.best.cost_rate, moved.cost_rate):
        if not math.isclose(cost * TIME / MONEY, result.cost_rate, rel_tol=tolerance):
            return (
                f"{policy} at {result.cost_rate:.9g} became {other.best.policy} at {cost * TIME / MONEY:.9g}"
            )
    return None if other.action == result.action else f"{result.action} became {other.action}"


class Checked(NamedTuple):
    seed: int
    model: str
    warnings: list[str]
    seconds: float
    misses: dict[str, str]


def check(seed, kind=None):
    given = scenario(seed, kind)
    kind, started = given["model"]["type"], time.process_time()

    def within_the_limit():
        if time.process_time() > started + TIME_LIMIT:
            raise TimeoutError(f"over {TIME_LIMIT} s")

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            with interruptible(within_the_limit):
                result = optimize(given)
            seconds = time.process_time() - started
            parsed, codes = Scenario.model_validate(given), [warning.code for warning in result.warnings]
            rough = "reduced_accuracy" in codes or (parsed.uncertainty and parsed.uncertainty.spreads)
            tolerance = TOLERANCE + 2 * (result.accuracy if rough else 0)
            misses = {
                "simulator": result.cost_rate and against_simulator(parsed, result, tolerance),
                "scan": against_scan(parsed, result, tolerance),
                "whole days": against_whole_days(parsed, result, tolerance),
                "near optimal": result.policy and against_near_optimal(parsed, result, tolerance),
                "units": against_units(seed, kind, result, tolerance),
            }
            if misses["simulator"] == TOO_RARE:
                codes.append(misses.pop("simulator"))
        except Exception as error:
            return Checked(seed, kind, [], 0.0, {"error": repr(error)[:300]})
    return Checked(seed, kind, codes, seconds, {name: miss for name, miss in misses.items() if miss})


def _check(task):
    return check(*task)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--models", nargs="*", choices=MODELS)
    args = parser.parse_args()
    kinds = [None] if args.models is None else args.models or MODELS
    tasks = itertools.product(range(args.first, args.first + args.count), kinds)
    times, warned, missed = {}, Counter(), Counter()
    with multiprocessing.Pool(args.workers) as pool:
        for seed, kind, codes, seconds, misses in pool.imap_unordered(_check, tasks):
            times.setdefault(kind, []).append((seconds, seed))
            warned.update(set(codes))
            if sum(map(len, times.values())) % 500 == 0:
                print(f"{sum(map(len, times.values()))} done", flush=True)
            missed.update(misses.keys())
            for name, miss in misses.items():
                print(f"seed {seed}, {kind}, {name}: {miss} {codes}", flush=True)
    for kind, runs in sorted(times.items()):
        seconds = [run[0] for run in runs]
        print(
            f"{kind:22} {len(runs):5} scenarios, median {np.median(seconds):.3f} s, "
            f"mean {np.mean(seconds):.3f} s, slowest {max(runs)[0]:.1f} s (seed {max(runs)[1]})"
        )
    print(f"warnings: {dict(warned)}\nmisses: {dict(missed)}")
    raise SystemExit(bool(missed))


if __name__ == "__main__":
    main()
