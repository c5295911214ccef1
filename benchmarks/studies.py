"""A study of a large plant, from the upload to the published advice, on SQLite and on PostgreSQL.

    python -m benchmarks.studies [--assets 10000] [--seed N] [sqlite] [postgresql]

The plant has 20 groups and about ten events for each asset. Of every five groups, two wear out, one is
patched up, one has defects that inspections find, and one fails unseen. The study is set against one of a
tenth of the assets, and then sent again as on the next night, when all its recommendations exist already.
Run it on a quiet machine. The exit code is 1 if a target is missed or the advice is not all there.
"""

import argparse
import io
import json
import random
import sys
from contextlib import redirect_stderr
from datetime import timedelta
from tempfile import TemporaryDirectory

import psutil

from benchmarks.service import CORES, as_csv, misses, peak_megabytes, report, timed, wait_for_workers
from tests.support.http import ok, pages
from tests.support.postgres import Postgres, find_binaries
from tests.support.processes import Server
from tests.support.records import COSTS, START, UNTIL, history

GROUPS = 20
KINDS = ("failure", "failure", "repair", "defect_found", "found_failed")
DAYS = (UNTIL - START).days
SECONDS_FOR_10_000 = 60
"""On two cores."""


def plant(rng, assets, prefix):
    events = []
    for number in range(GROUPS):
        name, kind, size = f"{prefix}{number}", KINDS[number % len(KINDS)], assets // GROUPS
        if kind == "failure":
            life = {"scale": rng.uniform(300, 380), "shape": rng.uniform(1.8, 3.5)}
            events += history(name, size, seed=rng.random(), **life)
            continue
        events += [
            {"asset_id": f"{name}-{n}", "date": str(START + timedelta(day)), "event": event, "group": name}
            for n in range(size)
            for day, event in [
                (0, "renewal"),
                *(patched_up(rng) if kind == "repair" else inspected(rng, kind)),
            ]
        ]
    return events


def patched_up(rng):
    hazard = 0
    while (day := round(DAYS / 3 * (hazard := hazard + rng.expovariate(1)) ** 0.5)) <= DAYS:
        yield max(day, 1), "repair"


def inspected(rng, finding):
    """Every year. A defect ends in a failure unless it is found first, and a hidden failure waits."""

    def life(start):
        onset = start + rng.weibullvariate(1500, 2)
        return onset, onset + rng.weibullvariate(500, 1.5) if finding == "defect_found" else float("inf")

    onset, failure = life(0)
    for day in range(365, DAYS, 365):
        while failure < day - 1:
            yield round(failure), "failure"
            onset, failure = life(failure)
        yield day, finding if onset < day else "inspection_ok"
        if onset < day:
            onset, failure = life(day)


def run_study(server, name, sheet, assets):
    """The seconds until it is published."""
    options = {"name": name, "records": {"time_unit": "day"}, "costs": COSTS, "current_policy": {}}

    def run():
        form = {"files": {"file": sheet}, "data": {"options": json.dumps(options)}}
        study = ok(server.http.post("/v1/studies/upload?wait=0", **form, timeout=600), 202)
        while not study["finished_at"]:
            study = ok(server.http.get(f"/v1/studies/{study['id']}?wait=60"))
        return study["result"]

    seconds, result = timed(run)
    if not (result and result["published"] and result["totals"]["assets"] == assets):
        sys.exit(f"The study did not publish advice for all {assets:,} assets.")
    return seconds


def measure(database_url, small, large):
    (few, few_events), (many, events) = small, large
    sheet = as_csv(events)
    with Server(database_url, workers=CORES) as server:
        wait_for_workers(server)
        small_seconds = run_study(server, "small", as_csv(few_events), few)
        seconds, again = (run_study(server, "large", sheet, many) for _ in range(2))
        workers = [psutil.Process(pid) for pid in server.pids() if pid != server.process.pid]
        memory, api = max(map(peak_megabytes, workers)), peak_megabytes(psutil.Process(server.process.pid))
        if sum(len(p["items"]) for p in pages(server.http, "/v1/recommendations", limit=1000)) != few + many:
            sys.exit("Some assets have no recommendation.")
    what, most = f"{many:,} assets", round(SECONDS_FOR_10_000 * max(many / 10_000, 1) * max(2 / CORES, 1))
    report(f"{what}, {len(events):,} events", seconds, "s", most=most)
    report(f"{what}: the next night", again, "s", most=most)
    detail = f"{few:,} take {small_seconds:.1f} s"
    report(f"{what}: time against a tenth of them", seconds / small_seconds, "times", most=11, detail=detail)
    report(f"{what}: a worker's memory", memory, "MB", most=500, detail=f"the API's is {api:.0f} MB")


def main():
    both = ["sqlite", "postgresql"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("databases", nargs="*", default=both, help="by default both")
    parser.add_argument("--assets", type=int, default=10_000, help=f"a multiple of {10 * GROUPS}")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="by default a fresh one")
    options = parser.parse_args()
    if unknown := set(options.databases) - set(both):
        parser.error(f"there is no database called {', '.join(unknown)}")
    if options.assets <= 0 or options.assets % (10 * GROUPS):
        parser.error(f"--assets must be a multiple of {10 * GROUPS}")
    rng = random.Random(options.seed)
    sizes = [(n, plant(rng, n, name)) for n, name in ((options.assets // 10, "S"), (options.assets, "L"))]
    print(f"{CORES} cores, seed {options.seed}")
    with redirect_stderr(io.StringIO()), TemporaryDirectory() as folder:  # Servers show their logs.
        if "sqlite" in options.databases:
            print("SQLite")
            measure(f"sqlite:///{folder}/maintopt.db", *sizes)
        if "postgresql" in options.databases:
            if not find_binaries():
                return "PostgreSQL's server (initdb) is not installed, so it was not measured."
            print("PostgreSQL")
            with Postgres(fsync=True) as postgres:
                measure(postgres.new_database(), *sizes)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
