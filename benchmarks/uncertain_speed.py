"""A scenario with 200 cases against the same without them, as a ratio of CPU time in one run.

    python -m benchmarks.uncertain_speed

The cases are like a fit's: unequal weights, and whole distributions of four families. They are spread as
after many failures, and as after few. Every call gets fresh ones. The exit code is 1 if a target is missed.
"""

import math
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import numpy as np

from benchmarks.optimizers import timed
from benchmarks.scenarios import plausible
from maintopt import optimize

CASES, TARGET, TURNS = 200, 60, 7
SPREADS = {"many failures": 0.2, "few failures": 0.8}
"""The standard deviation of the logarithm of a scale."""


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


SCENARIOS = {
    "age replacement": {
        "model": {
            "type": "age_replacement",
            "lifetime": weibull(2.5, 1000),
            "costs": {"planned_replacement": 800, "failure_replacement": 6000},
        },
        "current_policy": {"replacement_age": 730},
    },
    "hidden failure under a target": {
        "model": {
            "type": "hidden_failure",
            "lifetime": weibull(1.5, 12000),
            "costs": {"inspection": 300, "replacement": 1500, "downtime": 2},
        },
        "constraints": {"min_availability": 0.99},
        "current_policy": {"interval": 730},
    },
    "delay time": {
        "model": {
            "type": "delay_time",
            "time_to_defect": weibull(1.3, 500),
            "defect_stages": [{"duration": weibull(1.8, 60), "repair_cost": 900}],
            "costs": {"inspection": 60, "failure": 15000},
        },
        "current_policy": {"interval": 45},
    },
}


def with_cases(scenario, spread, rng, count=CASES):
    model = scenario["model"]
    laws = {name: model[name] for name in ("lifetime", "time_to_defect") if name in model}
    if "defect_stages" in model:
        laws["defect_stages.0.duration"] = model["defect_stages"][0]["duration"]
    cases = [
        {
            "weight": math.exp(rng.normal()),
            "values": {
                path: plausible(law["shape"], law["scale"], spread, rng) for path, law in laws.items()
            },
        }
        for _ in range(count)
    ]
    return scenario | {"uncertainty": {"cases": cases}}


def against_plain(name, scenario, records, rng):
    """The two take turns, so that a busy spell hits both alike. The first turn, which imports, is dropped."""
    scenario, times = scenario | {"time_unit": "day"}, []
    for _ in range(TURNS + 1):
        plain = np.mean([timed(optimize, scenario)[0] for _ in range(10)])
        times.append((plain, timed(optimize, with_cases(scenario, SPREADS[records], rng))[0]))
    plain, uncertain = np.median(times[1:], axis=0)
    holds = uncertain <= TARGET * plain
    print(
        f"{f'{name}, {records}':45} {1e3 * uncertain:8.1f} ms against {1e3 * plain:6.2f} ms: "
        f"{uncertain / plain:6.1f} times (target {TARGET})  {'ok' if holds else 'MISSED'}",
        flush=True,
    )
    return holds


def main():
    rng = np.random.default_rng(1)
    held = [against_plain(*named, records, rng) for named in SCENARIOS.items() for records in SPREADS]
    raise SystemExit(not all(held))


if __name__ == "__main__":
    main()
