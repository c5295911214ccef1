"""How fast fits are, as ratios of CPU time within one run, and how often their intervals hold the truth.

    python -m benchmarks.fitting [surpyval] [growth] [extras] [coverage] [--runs N]

The comparison needs the `bench` extra. Each side starts from its own form of the rows: a list of dicts,
or arrays. The exit code is 1 if a target is missed or answers differ.
"""

import argparse
import csv
import io
import os
import sys
import time
import tracemalloc
from contextlib import contextmanager, nullcontext
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import numpy as np

from maintopt.fitting import FitOptions, FitRequest, alike, fit, method, read_files
from tests.fitting import plants, simulated
from tests.fitting.simulated import DELAY, ONSET, TRUTHS


def without_cases():
    none = SimpleNamespace(cases=lambda _: [], with_two_causes=lambda *_: (0, []))
    return patch.object(alike, "Posterior", lambda *_, **__: none)


@contextmanager
def without_checks():
    none = SimpleNamespace(warnings=[], named={}, silent_since={}, trusted=lambda: None)
    checks = {
        "Scrutiny": lambda *_: none,
        "spread_among": lambda *_: None,
        "practice_warnings": lambda *_, **__: [],
    }
    with patch.multiple(method, **checks), patch.object(alike, "poor_fit", lambda *_: ()):
        yield


def fastest(works, repeats):
    """The least CPU time of each piece of work. They take turns, so that a busy spell hits all alike."""
    times = np.empty((repeats, len(works)))
    for repeat, which in np.ndindex(times.shape):
        start = time.process_time()
        works[which]()
        times[repeat, which] = time.process_time() - start
    return times.min(axis=0)


def against_surpyval(scheme):
    import surpyval

    rows = simulated.life_table(np.random.default_rng(1), TRUTHS[0], 10_000, scheme)
    body = {"time_unit": "day", "families": ["weibull"], "lifetimes": rows}
    request = FitRequest.model_validate(body)
    flags = {"failed": 0, "running": 1, "failed_before": -1}
    arrays = {"x": np.array([row["time"] for row in rows]), "c": np.array([flags[r["status"]] for r in rows])}
    if scheme == "late_entry":
        arrays["tl"] = np.array([row["entry"] for row in rows])

    ours, theirs = fit(request).groups[0].lifetime.distribution, surpyval.Weibull.fit(**arrays)
    difference = np.abs(np.array([ours.scale, ours.shape]) / theirs.params - 1).max()
    works = [
        lambda: fit(request),
        lambda: FitRequest.model_validate(body),
        lambda: surpyval.Weibull.fit(**arrays),
    ]
    with without_cases():  # The peer has nothing like them.
        fitting, checking, peer = fastest(works, 25)
    print(
        f"{scheme:12} {checking * 1e3:3.0f} ms to validate and {fitting * 1e3:3.0f} ms to fit, SurPyval "
        f"{peer * 1e3:3.0f} ms: {peer / (fitting + checking):.1f} times as fast, "
        f"{peer / fitting:.1f} for the fit alone; answers within {difference:.0e}"
    )
    return peer >= 2 * (fitting + checking) and difference < 1e-4


def surpyval_part(_):
    print("A Weibull fit of 10,000 rows, with its intervals, warnings and plot")
    return all([against_surpyval(s) for s in ("complete", "running", "tested_once", "late_entry")])  # noqa: C419


def measure(records):
    """The fit, and the seconds and bytes that it takes from a file."""
    text = io.StringIO()
    csv.writer(text).writerows([records["events"][0], *(event.values() for event in records["events"])])
    file = io.BytesIO(text.getvalue().encode())
    options = FitOptions(time_unit="day", observed_until=records["observed_until"])

    def work():
        return fit(read_files([("", file)], options)).groups[0]

    (seconds,) = fastest([work], 2)
    tracemalloc.start()
    group = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{len(records['events']):7,} events: {seconds:5.1f} s, {peak / 1e6:4.0f} MB")
    return group, np.array([seconds, peak])


def measure_renewals(assets):
    return measure(plants.request(plants.renewed(np.random.default_rng(1), TRUTHS[0], assets)))[1]


def measure_history(assets):
    group, costs = measure(simulated.history(np.random.default_rng(1), ONSET, DELAY, assets, 2000))
    error = max(
        abs(simulated.frozen(estimate.distribution).mean() / simulated.frozen(truth).mean() - 1)
        for estimate, truth in ((group.time_to_defect, ONSET), (group.delay, DELAY))
    )
    return costs, error


def growth_part(_):
    print("From a CSV history to the best of 16 pairs of families")
    (small, small_error), (large, large_error) = measure_history(422), measure_history(4220)
    seconds, memory = large / small
    print(f"Ten times the rows take {seconds:.1f} times the time and {memory:.1f} times the memory")
    met = max(seconds, memory) <= 11 and max(small_error, large_error) < 0.05
    print("From a CSV history of failures and renewals")
    seconds, memory = measure_renewals(20_000) / measure_renewals(2000)
    print(f"Ten times the rows take {seconds:.1f} times the time and {memory:.1f} times the memory")
    return met and max(seconds, memory) <= 11


def extras_part(_):
    """Each part of a fit is taken out in turn, to see what it adds."""
    print("What a fit's checks for suspect records and its plausible cases multiply its time by")
    rng, met = np.random.default_rng(1), True
    requests = {
        "A life table of 10": {"lifetimes": simulated.life_table(rng, TRUTHS[0], 10, "running")},
        "A life table of 10,000": {"lifetimes": simulated.life_table(rng, TRUTHS[0], 10_000, "running")},
        "A history of 15 assets": plants.request(plants.renewed(rng, TRUTHS[0], 15)),
        "A history of 10,000 assets": plants.request(plants.renewed(rng, TRUTHS[0], 10_000)),
        "Repeat orders": plants.FAULTS["repeat_orders"](rng).faulty,
        "Delay times of 24 assets": simulated.history(rng, ONSET, DELAY, 24, 2000),
    }
    for name, records in requests.items():

        def work(leaving_out=nullcontext, records=records):
            with leaving_out():
                fit(FitRequest(**{"time_unit": "day"} | records))

        works = [work, partial(work, without_checks), partial(work, without_cases)]
        whole, *without = fastest(works, 5)
        checks, cases = whole / without
        print(f"{name:28}{whole * 1e3:6.0f} ms: the checks {checks:.2f}, the cases {cases:.2f}")
        met &= checks <= 2 and cases <= 3
    return met


def coverage_part(runs):
    print(f"The share of 95% intervals that hold the truth, by parameter, in {runs:,} samples a row")
    rng, shares = np.random.default_rng(1), []

    def report(label, hits):
        shares.append(hits.mean())
        print(
            f"{label:36} {' '.join(f'{s:.1%}' for s in hits.mean(axis=0))} of {len(hits)} fitted", flush=True
        )

    for units in (5, 15, 100):
        for scheme in simulated.SCHEMES:
            for truth in TRUTHS:
                hits = simulated.life_coverage(rng, truth, units, scheme, runs)
                report(f"{units} units, {scheme}, {truth['family']}", hits)
    for assets in (4, 24):
        report(f"delay times, {assets} assets", simulated.delay_coverage(rng, ONSET, DELAY, assets, runs))
    return min(shares) > 0.95 - 4 * np.sqrt(0.05 * 0.95 / runs)


if __name__ == "__main__":
    parts = {
        "surpyval": surpyval_part,
        "growth": growth_part,
        "extras": extras_part,
        "coverage": coverage_part,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", default=["surpyval", "growth", "extras"], help="by default all but coverage"
    )
    parser.add_argument("--runs", type=int, default=300, help="samples for each row of coverage")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {', '.join(unknown)}")
    met = [parts[name](arguments.runs) for name in arguments.parts]
    sys.exit(not all(met))
