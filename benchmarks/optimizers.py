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

from benchmarks import plain
from maintopt import optimize

CASES = {
    case["name"]: case["scenario"]
    for name in ("published", "models")
    for case in json.loads((Path(__file__).parents[1] / "tests" / "cases" / f"{name}.json").read_text())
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


def main():
    held = [
        against_peer("age replacement, relife", our_age, relife_age, 10, turns=10),
        against_peer("age replacement, RePyability", our_age, repyability_age, 3, turns=10),
        against_peer("hidden failure, RePyability", our_interval, repyability_interval, 30, turns=5),
        *(against_paper(*paper) for paper in PAPERS),
    ]
    raise SystemExit(not all(held))


if __name__ == "__main__":
    main()
