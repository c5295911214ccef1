"""What the service adds to the computing, on SQLite and on PostgreSQL, each figure beside its target.

    python -m benchmarks.service [--quick] [--seed N] [rest] [single] [batch] [alike] [reading]

Run it on a quiet machine. The fleet is mostly of light models (see MIX in tests/support/fleets.py), which is
the hard case for a service. `--quick` takes a tenth of the rows, so its batch figures are mostly fixed costs.
`alike` sets this version against b148d68, which it takes from Git's history.
The exit code is 1 if a target is missed or answers differ.
"""

import argparse
import compileall
import csv
import io
import json
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import ExitStack, redirect_stderr
from datetime import date, timedelta
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import psutil

import maintopt
from benchmarks.released import RELEASED, released_environment
from maintopt.cli.processes import cores
from maintopt.cli.serving import open_database
from maintopt.jobs.queue import Queue
from maintopt.settings import Settings
from maintopt.store import batches, work
from maintopt.store.runs import NewRun
from tests.support.fleets import MIX, light_fleet, light_scenario
from tests.support.http import items, ok, optimize
from tests.support.postgres import Postgres, find_binaries
from tests.support.processes import MAINTOPT, Server
from tests.support.waiting import wait_until

CORES = cores()
misses = []


def report(what, figure, unit, *, most=None, least=None, detail=""):
    met = (most is None or figure <= most) and (least is None or figure >= least)
    target = (
        f"at most {most}" if least is None else f"at least {least}" if most is None else f"{least} to {most}"
    )
    print(f"  {what:48}{figure:7.3g} {unit:6}{target:13}{'met' if met else 'MISSED':8}{detail}", flush=True)
    if not met:
        misses.append(what)


def timed(action, *arguments):
    start = time.perf_counter()
    value = action(*arguments)
    return time.perf_counter() - start, value


def answer_of(scenario):
    result = maintopt.optimize(scenario)
    return {"policy": result.policy.model_dump(), "cost_rate": result.cost_rate}


def check(answers, expected):
    if [{name: answer[name] for name in ("policy", "cost_rate")} for answer in answers] != expected:
        sys.exit("The service's answers differ from those computed in this process.")


def wait_for_workers(server):
    wait_until(lambda: server.stderr.count("is ready") == CORES)


def time_to_ready(database_url):
    started = time.perf_counter()
    with Server(database_url, workers=CORES) as server:
        wait_until(lambda: server.http.get("/readyz").is_success)
        seconds = time.perf_counter() - started
        # A worker that is killed would count as alive at the next start.
        wait_for_workers(server)
        server.process.terminate()
        server.process.wait()
    return seconds


def at_rest(server, seconds):
    processes = [psutil.Process(pid) for pid in server.pids()]
    time.sleep(1)
    for process in processes:
        process.cpu_percent()
    time.sleep(seconds)
    report("at rest: a core's share, busiest process", max(p.cpu_percent() for p in processes), "%", most=3)


def single_request(server, rng):
    """The seconds over HTTP, and in this process."""
    scenario = light_scenario(rng, "single")
    over_http, run = timed(optimize, server.http, scenario)
    computing, expected = timed(answer_of, scenario)
    check([run["result"]], [expected])
    return over_http, computing


def single(server, rng):
    pairs = []
    for _ in range(40):
        time.sleep(rng.uniform(0, 0.1))  # Out of step with whatever polls.
        pairs.append(single_request(server, rng))
    added, computing = median(a - b for a, b in pairs) * 1e3, median(b for _, b in pairs) * 1e3
    report("one scenario: added by the service", added, "ms", most=50, detail=f"computing {computing:.1f} ms")


def in_process(fleet):
    """A pool that is warm, gets the scenarios ready-made and stores nothing."""
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        list(pool.map(answer_of, fleet[: 50 * CORES]))
        return timed(lambda: list(pool.map(answer_of, fleet, chunksize=25)))


def as_csv(fleet):
    def cells(value, path=()):
        if not isinstance(value, dict | list):
            return {".".join(path): value}
        parts = value.items() if isinstance(value, dict) else enumerate(value)
        return {name: cell for key, part in parts for name, cell in cells(part, (*path, str(key))).items()}

    rows, text = [cells(scenario) for scenario in fleet], io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def run_batch(server, sheet):
    run = ok(server.http.post("/v1/batches/upload?wait=0", files={"file": sheet}, timeout=600), 202)
    while not run["finished_at"]:
        run = ok(server.http.get(f"/v1/batches/{run['id']}?wait=60"))


def batch(server, rng, fleet):
    """A machine's speed drifts, so the in-process time is the mean of one run before and one after."""
    small, (before, expected) = len(fleet) // 10, in_process(fleet)
    run_batch(server, as_csv(light_fleet(rng, 50 * CORES, "warming")))
    small_seconds, _ = timed(run_batch, server, as_csv(fleet[:small]))
    waits = []
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(timed, run_batch, server, as_csv(fleet))
        while not running.done():
            waits.append(single_request(server, rng)[0])
            wait([running], timeout=2)
    seconds, _ = running.result()
    baseline = (before + in_process(fleet)[0]) / 2
    workers = [psutil.Process(pid) for pid in server.pids() if pid != server.process.pid]
    stored = {item["asset_id"]: item for item in items(server.http, "/v1/recommendations", limit=1000)}
    check([stored[scenario["asset_id"]] for scenario in fleet], expected)

    what, detail = f"{len(fleet):,} rows", f"{seconds:.1f} s against {baseline:.1f} s"
    report(f"{what}: share of the speed in-process", 100 * baseline / seconds, "%", least=70, detail=detail)
    detail = f"{small:,} take {small_seconds:.1f} s"
    report(f"{what}: time against a tenth of them", seconds / small_seconds, "times", most=11, detail=detail)
    report(f"{what}: a worker's memory", max(map(peak_megabytes, workers)), "MB", most=300)
    detail = f"median {median(waits):.2f} s of {len(waits)}"
    report("one scenario meanwhile: the slowest", max(waits), "s", most=1, detail=detail)


def alike_fleet(rng, size):
    """Delay-time rows that differ only in names and dates."""
    model, first = light_scenario(rng, "P", "delay_time"), date(2025, 1, 1)
    days = (first + timedelta(rng.randrange(365)) for _ in range(size))
    return [
        model | {"asset_id": f"P-{n}", "calendar": {"last_inspected_on": str(day)}}
        for n, day in enumerate(days)
    ]


def alike_in_the_service(new_database, program, sheet):
    with Server(new_database(), workers=CORES, program=program) as server:
        wait_for_workers(server)
        seconds, _ = timed(run_batch, server, sheet)
        found = items(server.http, "/v1/recommendations", limit=1000)
    return seconds, {item["asset_id"]: item["schedule"]["next_inspection_on"] for item in found}


def alike_on_the_command_line(program, sheet):
    with TemporaryDirectory() as folder:
        Path(folder, "fleet.csv").write_bytes(sheet)
        seconds, _ = timed(lambda: subprocess.check_output([*program, "optimize", "fleet.csv"], cwd=folder))
        rows = csv.DictReader(Path(folder, "fleet-results.csv").read_text("utf-8-sig").splitlines())
    return seconds, {row["asset_id"]: row["result.schedule.next_inspection_on"] for row in rows}


def against_released(run, fleet):
    """`run` takes a program and a sheet, and gives the seconds and each asset's due date."""
    with TemporaryDirectory() as folder:
        before, expected = run([*released_environment(folder), *MAINTOPT], as_csv(fleet))
    seconds, due = run(MAINTOPT, as_csv(fleet))
    if due != expected or len(due) != len(fleet):
        sys.exit(f"The due dates differ from those of {RELEASED}.")
    what, detail = f"{len(fleet):,} rows that are alike", f"{seconds:.1f} s against {before:.1f} s"
    report(f"{what}: against {RELEASED}", before / seconds, "times", least=5, detail=detail)


def peak_megabytes(process):
    """Where the system keeps no peak, the size now."""
    status = Path(f"/proc/{process.pid}/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return process.memory_info().rss / 1e6


def fill(database_url, size, scenario):
    """Publish one result for `size` assets through the store, since computing so many takes too long."""
    database, result = open_database(database_url), maintopt.optimize(scenario).model_dump_json()
    runs = (NewRun("optimization", json.dumps(scenario), f"A-{n}", publishes=True) for n in range(size))
    rows = (batches.NewRow(row, "{}", run) for row, run in enumerate(runs))
    batch_id = Queue(database, Settings()).submit(NewRun("batch", "{}"), contents=rows)
    for first in range(0, size, 1000):
        job = work.Job(batch_id, first, first + 999)
        work.finish(
            database, job, [work.EndedRun(run, 0, result) for run in work.claim(database, job, 1000)], []
        )
    database.engine.dispose()
    return database_url


def reading(new_database, rng, most):
    scenario, times = light_scenario(rng, "any"), {1000: [], most: []}
    expected = answer_of(scenario)
    with ExitStack() as stack:
        servers = {
            n: stack.enter_context(Server(fill(new_database(), n, scenario), workers=0)) for n in times
        }
        for size in [*times] * 300:  # In turns, so that a busy spell hits both alike.
            path = f"/v1/recommendations?asset_id=A-{rng.randrange(size)}"
            seconds, answer = timed(servers[size].http.get, path)
            check(ok(answer)["items"], [expected])
            times[size].append(seconds)
    few, many = map(median, times.values())
    detail = f"{many * 1e3:.1f} ms against {few * 1e3:.1f} ms"
    report(f"reading one of {most:,} against one of 1,000", many / few, "times", most=1.5, detail=detail)


def measure(new_database, parts, rng, scale):
    database_url = new_database()
    for which in ("a new", "its") if "rest" in parts else ():
        seconds = time_to_ready(database_url)
        report(f"ready after a start on {which} database", seconds, "s", most=3)
    with Server(database_url, workers=CORES) as server:
        wait_for_workers(server)
        if "rest" in parts:
            at_rest(server, seconds=max(scale, 4))
        if "single" in parts:
            single(server, rng)
        if "batch" in parts:
            batch(server, rng, light_fleet(rng, 1000 * scale))
    if "alike" in parts:
        against_released(partial(alike_in_the_service, new_database), alike_fleet(rng, 300 * scale))
    if "reading" in parts:
        reading(new_database, rng, 10_000 * scale)


def main():
    every_part = ["rest", "single", "batch", "alike", "reading"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=every_part, help="by default all")
    parser.add_argument("--quick", action="store_true", help="a tenth of the rows")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="by default a fresh one")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(every_part):
        parser.error(f"there is no part called {', '.join(unknown)}")
    compileall.compile_dir(Path(maintopt.__file__).parent, quiet=1)  # as an installation has it
    rng, scale = random.Random(options.seed), 1 if options.quick else 10
    print(f"{CORES} cores, seed {options.seed}. Rows: {', '.join(f'{n}% {name}' for name, n in MIX.items())}")
    given = options.parts, rng, scale
    if "alike" in options.parts:
        print("The command line")
        against_released(alike_on_the_command_line, alike_fleet(rng, 300 * scale))
    with (
        redirect_stderr(io.StringIO()),
        TemporaryDirectory() as folder,
    ):  # Servers show their logs at the end.
        print("SQLite")
        measure(lambda: f"sqlite:///{folder}/{rng.getrandbits(64)}.db", *given)
        if not find_binaries():
            return "PostgreSQL's server (initdb) is not installed, so it was not measured."
        print("PostgreSQL")
        with Postgres(fsync=True) as postgres:
            measure(postgres.new_database, *given)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
