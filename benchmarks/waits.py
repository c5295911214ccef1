"""The slowest scenarios against the released version, as ratios of CPU time in one run.

    python -m benchmarks.waits [sensitivity] [at_start] [70456]

The last takes the released version three minutes. The exit code is 1 if a target is missed or answers differ.
"""

import json
import math
import os
import subprocess
import sys
from tempfile import TemporaryDirectory

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

from benchmarks.released import RELEASED, released_environment
from tests.support.processes import ROOT

TIMED = """
import json, sys, time
from maintopt import optimize
scenario, start = json.load(sys.stdin), time.process_time()
result = optimize(scenario)
costs = [result.cost_rate, result.schedule.cost_rate]
changes = sorted(result.sensitivity or (), key=lambda each: (each.parameter, each.value))
costs += [each.cost_rate for each in changes]
print(json.dumps([time.process_time() - start, costs]))
"""
SWEPT = "import json; from benchmarks.scenarios import scenario; print(json.dumps(scenario(70456)))"


def run(environment, program, folder, given=None):
    command = [*environment, sys.executable, "-c", program]
    return json.loads(subprocess.check_output(command, input=json.dumps(given).encode(), cwd=folder))


def against_released(name, scenario, target, repeats, released, folder):
    """The two take turns, so that a busy spell hits both alike."""
    turns = [[run(each, TIMED, folder, scenario) for each in (released, [])] for _ in range(repeats)]
    (before, expected), (seconds, costs) = map(min, zip(*turns, strict=True))
    dearer = max((new or math.inf) / old - 1 for new, old in zip(costs, expected, strict=True) if old)
    holds = before >= target * seconds and dearer <= 2e-6
    print(
        f"{name:12}{seconds:6.1f} s against {before:6.1f} s at {RELEASED}: {before / seconds:4.1f} times "
        f"(target {target}), at most {dearer:.0e} dearer  {'ok' if holds else 'MISSED'}",
        flush=True,
    )
    return holds


def main():
    liner = json.loads((ROOT / "examples" / "crusher-liner.json").read_text())
    lead_time = {"family": "lognormal", "mu": 5, "sigma": 0.4}
    at_start = liner["model"] | {"order": "at_start", "lead_time": lead_time, "emergency_lead_time": None}
    at_start["costs"] = at_start["costs"] | {"emergency_replacement": None}
    with TemporaryDirectory() as folder:
        released = released_environment(folder)
        parts = {
            "sensitivity": (liner | {"analyses": {"sensitivity": {}}}, 3, 1),
            "at_start": (liner | {"model": at_start}, 2, 3),
            "70456": (run(released, SWEPT, folder), 10, 1),
        }
        held = [against_released(name, *parts[name], released, folder) for name in sys.argv[1:] or parts]
    raise SystemExit(not all(held))


if __name__ == "__main__":
    main()
