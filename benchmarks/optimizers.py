"""`maintopt.optimize` against its peers and against the papers' formulas, as ratios of CPU time in one run.

    python -m benchmarks.optimizers

It needs relife and RePyability. Every call gets fresh parameters, and the answers must agree.
The exit code is 1 if they do not, or if a target is missed.
"""

import copy
import json
import math
import os
import statistics
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import numpy as np
import scipy

from benchmarks import plain, slow
from maintopt import optimize

CASES = {
    case["name"]: case["scenario"]
    for name in ("published", "models", "inspections")
    for case in json.loads((Path(__file__).parents[1] / "tests" / "cases" / f"{name}.json").read_text())
    if "scenario" in case
}
PAPERS = [
    # The case, how many policies a plain search tries, and the time to aim for in ms.
    ("wang2020-table1-q0.5-rate0.1", 100, 5),
    ("lee1995-figure1-four-valleys", 100, 5),
    ("ling-table3-age10-optimum", 100, 5),
    ("zhao2016-optimum", 26, 30),
    ("zhao2017-on_minor_defect-optimum", 250, 300),
    ("zhao2017-at_start-optimum", 250, 300),
]
RNG = np.random.default_rng()


def timed(work, *arguments, **options):
    start = time.process_time()
    answer = work(*arguments, **options)
    return time.process_time() - start, answer


def our_age(shape, scale, failure):
    lifetime = {"family": "weibull", "shape": shape, "scale": scale}
    costs = {"planned_replacement": 1, "failure_replacement": failure}
    model = {"type": "age_replacement", "lifetime": lifetime, "costs": costs}
    return optimize({"time_unit": "day", "model": model}).policy.replacement_age


def relife_age(shape, scale, failure):
    from relife.lifetime_models import Weibull
    from relife.policies import AgeReplacementPolicy

    return float(AgeReplacementPolicy(Weibull(shape, 1 / scale)).compute_optimal_ar(cf=failure, cp=1))


def repyability_age(shape, scale, failure):
    import surpyval
    from repyability import NonRepairable

    unit = NonRepairable(surpyval.Weibull.from_params([scale, shape]))
    unit.set_costs_planned_and_unplanned(cp=1, cu=failure)
    return float(unit.find_optimal_replacement())


def our_interval(shape, scale, downtime):
    lifetime = {"family": "weibull", "shape": shape, "scale": scale}
    costs = {"inspection": 20, "replacement": 100, "downtime": downtime}
    model = {"type": "hidden_failure", "lifetime": lifetime, "costs": costs}
    return optimize({"time_unit": "day", "model": model}).policy.interval


def repyability_interval(shape, scale, downtime):
    import surpyval
    from repyability import RepairableRBD

    unit = {
        "reliability": surpyval.Weibull.from_params([scale, shape]),
        "repairability": "instant",
        "inspection": {"interval": 100.0, "cost": 20.0},
        "repair_cost": 100.0,
        "downtime_cost": downtime,
    }
    diagram = RepairableRBD([("s", "unit"), ("unit", "t")], {"unit": unit})
    return diagram.optimal_inspection_intervals().intervals["unit"]


def our_target(shape, scale, failure):
    """Two of three channels, with a mean life near 200,000 hours, β near 0.1 and a target near 1e-3."""
    lifetime = {"family": "exponential", "mean": 200 * scale}
    costs = {"inspection": 200, "replacement": 1500, "downtime": 0}
    model = {"type": "redundant_channels", "channels": 3, "required": 2, "lifetime": lifetime, "costs": costs}
    model["common_cause"] = shape / 25
    target = {"min_availability": 1 - failure / 5000}
    return optimize({"time_unit": "hour", "model": model, "constraints": target}).policy.interval


def repyability_target(shape, scale, failure):
    import surpyval
    from repyability import BetaFactor, CCFGroup, RepairableRBD

    edges = [edge for name in "abc" for edge in (("s", name), (name, "t"))]
    channel = {
        "reliability": surpyval.Exponential.from_params([1 / (200 * scale)]),
        "repairability": "instant",
    }

    def excess(interval):
        tested = {name: channel | {"inspection": {"interval": interval}} for name in "abc"}
        shared = [CCFGroup(list("abc"), BetaFactor(shape / 25))]
        return (
            RepairableRBD(edges, tested, k={"t": 2}, ccf_groups=shared).mean_unavailability() - failure / 5000
        )

    return scipy.optimize.brentq(excess, 100, 100_000, rtol=1e-6)


def repyability_wear(model, interval, threshold, expected):
    """To within 1% at its usual confidence of 95%.

    Its inspections keep to the calendar after a failure, which matters little where failures are rare. The
    first unit is free and the last is unfinished, so a history is 200 lives long, and half a unit is added.
    """
    from repyability import RepairableRBD
    from surpyval.degradation.process_models import GammaProcessModel

    wear, costs = model["wear"], model["costs"]
    per_level, history = wear["rate"] / wear["variance"], 200 * model["failure_level"] / wear["rate"]
    plan = {"policy": "condition", "interval": interval, "level": threshold}
    unit = {
        "reliability": GammaProcessModel(wear["rate"] * per_level, per_level, model["failure_level"]),
        "repairability": "instant",
        "repair_cost": costs["failure_replacement"],
        "preventive": plan | {"cost": costs["planned_replacement"], "inspection_cost": costs["inspection"]},
    }
    diagram = RepairableRBD([("s", "unit"), ("unit", "t")], {"unit": unit})
    spent = diagram.cost(history, mc_samples=5, tolerance=0.01 * expected * history, max_samples=1000)
    return (spent.mean + costs["planned_replacement"] / 2) / history


def report(name, ours, theirs, target, difference, allowed, note=""):
    holds = theirs >= target * ours and difference <= allowed
    print(
        f"{name:45} {1e3 * ours:8.2f} ms against {1e3 * theirs:10.1f} ms: {theirs / ours:7.1f} times "
        f"(target {target}{note}), answers within {difference:.0e}  {'ok' if holds else 'MISSED'}",
        flush=True,
    )
    return holds


def against_peer(name, ours, theirs, target, turns):
    """The two take turns of ten calls, so that a busy spell hits both alike. The first turn, which
    imports, is dropped.
    """
    times, differences = [], []
    for _ in range(turns + 1):
        cases = (np.array([2.5, 1000, 5]) * RNG.uniform(0.95, 1.05, (10, 3))).tolist()
        us, them = (np.array([timed(solver, *case) for case in cases]).T for solver in (ours, theirs))
        times.append((us[0].mean(), them[0].mean()))
        differences.append(np.abs(us[1] / them[1] - 1).max())
    return report(name, *np.median(times[1:], axis=0), target, max(differences), allowed=1e-4)


def against_paper(name, grid, guide):
    our_times, their_times, differences = [], [], []
    for run in range(3 if guide > 100 else 15):
        scenario = copy.deepcopy(CASES[name])
        costs = scenario["model"]["costs"]
        costs |= {cost: value * RNG.uniform(0.98, 1.02) for cost, value in costs.items()}
        seconds, result = timed(optimize, scenario)
        our_times.append(seconds)
        if run < 3:
            policy = {decision: value for decision, value in result.policy if value and math.isfinite(value)}
            seconds, cost_rate = timed(plain.cost_rate, scenario["model"], **policy)
            their_times.append(seconds * grid)
            differences.append(abs(result.cost_rate / cost_rate - 1))
    medians = statistics.median(our_times), statistics.median(their_times)
    return report(name, *medians, 100, max(differences), allowed=1e-6, note=f"; guide {guide} ms")


def fresh(name, **wear):
    scenario = copy.deepcopy(CASES[name])
    scenario.pop("condition", None)
    given = scenario["model"]["wear"] | wear
    scenario["model"]["wear"] = {field: value * RNG.uniform(0.98, 1.02) for field, value in given.items()}
    return scenario


def against_wear_simulation():
    """The simulation may be off by 2%, which is four of its standard errors."""
    our_times, their_times, differences = [], [], []
    for _ in range(3):
        scenarios = [fresh("wear-lasers-at-level-6") for _ in range(20)]
        times, results = zip(*(timed(optimize, scenario) for scenario in scenarios), strict=True)
        policy, cost = results[0].policy, results[0].cost_rate
        seconds, simulated = timed(
            repyability_wear, scenarios[0]["model"], policy.interval, policy.threshold, cost
        )
        our_times += times
        their_times.append(seconds)
        differences.append(abs(simulated / cost - 1))
    medians = statistics.median(our_times), statistics.median(their_times)
    return report("one wear policy, RePyability's simulation", *medians, 1000, max(differences), allowed=0.02)


def wear_optimum(unit_spread, guide):
    """It has no peer, so only its answer can miss: against a slow quadrature of the same policy."""
    scenarios = [fresh("wear-hidden-failure", unit_spread=unit_spread) for _ in range(5)]
    times, results = zip(*(timed(optimize, scenario) for scenario in scenarios), strict=True)
    difference = max(
        abs(
            slow.measured_wear(scenario["model"], result.policy.interval, result.policy.threshold).cost_rate
            / result.cost_rate
            - 1
        )
        for scenario, result in zip(scenarios, results, strict=True)
    )
    name, holds = f"wear optimum, unit_spread {unit_spread}", difference <= 1e-6
    print(
        f"{name:45} {1e3 * statistics.median(times):8.2f} ms (guide {guide} ms), "
        f"answers within {difference:.0e}  {'ok' if holds else 'MISSED'}"
    )
    return holds


def main():
    held = [
        against_peer("age replacement, relife", our_age, relife_age, 10, turns=10),
        against_peer("age replacement, RePyability", our_age, repyability_age, 3, turns=10),
        against_peer("hidden failure, RePyability", our_interval, repyability_interval, 30, turns=5),
        against_peer("two of three to a target, RePyability", our_target, repyability_target, 10, turns=5),
        against_wear_simulation(),
        wear_optimum(0, guide=300),
        wear_optimum(0.35, guide=2000),
        *(against_paper(*paper) for paper in PAPERS),
    ]
    raise SystemExit(not all(held))


if __name__ == "__main__":
    main()
