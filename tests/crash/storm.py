"""Kills the API, the workers and PostgreSQL and fills its disk, under load, and checks that nothing was lost.

    python -m tests.crash.storm [--kills 50] [--rows 10000] [--seconds-full 10] [--seed N]

Commands get SIGKILL, and PostgreSQL an immediate stop, from which it must recover by its log. Before each
kill come a batch of the rows and a study, so that work is under way however fast the machine is. The seed
settles the scenarios and the order of the kills, but not the instant that each one hits.

One "kill" in four fills PostgreSQL's disk and frees it again. That is a tmpfs, so this takes root or sudo.
"""

import argparse
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import psycopg

from maintopt.cli.fleets import run_fleet
from maintopt.fleet import check_scenarios
from tests.crash.approvals import Approver
from tests.crash.clients import PATIENCE_SECONDS, Patient, Planner, Poller
from tests.crash.nights import Nights, Reader, export_of
from tests.crash.plant import Disk, Plant
from tests.support.disks import CannotMountError, SmallDisk
from tests.support.fleets import light_fleet
from tests.support.http import items, ok
from tests.support.postgres import Postgres, find_binaries
from tests.support.processes import run_command
from tests.support.waiting import wait_until

# The database itself notes every write that leaves a run ended, so this count owes nothing to our code.
WITNESS = """
CREATE TABLE endings (id text);
CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER witness AFTER UPDATE ON runs FOR EACH ROW
    WHEN (NEW.kind IN ('optimization', 'study', 'plan') AND NEW.status NOT IN ('queued', 'running'))
    EXECUTE FUNCTION note_ending();
"""


def megabytes_for(rows):
    """PostgreSQL's own files, and the rows with their log, with room to spare."""
    return 200 + rows // 20


def storm(postgres, disk, kills, rows, seconds_full, seed):
    """What happened, and what went wrong. Each of the latter is a list, which must be empty."""
    rng, database_url = random.Random(seed), postgres.new_database()
    fleet = light_fleet(rng, rows)
    run_command(database_url, "migrate").check_returncode()
    with psycopg.connect(database_url) as connection:
        connection.execute(WITNESS)

    plant = Plant(postgres, database_url, Disk(disk, seconds_full))
    with plant, Patient(plant.url) as http, repeating(plant.revive):
        planner, poller, approver = Planner(http, random.Random(rng.random())), Poller(http), Approver(http)
        reader, portions = Reader(http), [fleet[n::kills] for n in range(kills)]
        wait_until(lambda: all(part.is_ready() for part in plant.parts))
        with repeating(poller.act), repeating(reader.act):
            with repeating(planner.act), repeating(approver.act):
                killed, batches, studies = kill_under_load(plant, http, rng, portions)
            last_kill = time.monotonic()
            wait_until(lambda: is_quiet(http), PATIENCE_SECONDS + rows / 10)
            seconds_to_end = time.monotonic() - last_kill
        poller.act()
        reader.act()
        approver.act()
        wait_until(lambda: is_quiet(http), PATIENCE_SECONDS)
        of_plans = approver.faults(differences)
        everything = items(http, "/v1/optimizations", limit=1000)
        history = [run for run in everything if "evidence" not in run["scenario"]]
        nights = Nights(http, studies, everything)
        listed = {item["asset_id"]: item for item in items(http, "/v1/recommendations", limit=1000)}
        closed = {id_: ok(http.get(f"/v1/batches/{id_}"))["status"] for id_ in batches}
        tracebacks, disk_errors = plant.tracebacks(), plant.times_logged("No space left on device")
    with psycopg.connect(database_url) as connection:
        endings = dict(connection.execute("SELECT id, count(*) FROM endings GROUP BY id"))
        (interrupted,) = connection.execute("SELECT count(*) FROM runs WHERE attempts > 1").fetchone()
        (groups,) = connection.execute("SELECT count(*) FROM study_groups WHERE attempts > 1").fetchone()

    # A single request is known by its id, and a row by its batch and its place there.
    accepted = planner.accepted | {
        (batch_id, row): scenario
        for batch_id, some in batches.items()
        for row, scenario in enumerate(some, 1)
    }
    places = [(run["batch_id"], run["row"]) if run["batch_id"] else run["id"] for run in history]
    stored = dict(zip(places, history, strict=True))
    in_force = planner.in_force | {r["scenario"]["asset_id"]: r["id"] for r in history if r["batch_id"]}
    in_force |= nights.in_force()
    happened = {
        "kills": dict(killed),
        "rows accepted": sum(map(len, batches.values())),
        "single requests accepted": len(planner.accepted),
        "studies accepted": len(studies),
        "plans accepted": len(approver.accepted),
        "studies seen in force": len(reader.seen - {frozenset()}),
        "requests repeated": dict(http.repeats),
        "runs taken up again after a crash": interrupted,
        "groups of studies taken up again": groups,
        "writes that met a full disk": disk_errors,
        "changes polled": poller.changes,
        "seconds from the last request to the last result": round(seconds_to_end),
    }
    faults = {
        "accepted, but not stored exactly once": differences(
            dict.fromkeys([*accepted, *studies], 1), Counter(places) + nights.times_stored
        ),
        "not ended exactly once": differences(
            dict.fromkeys([*(run["id"] for run in history), *studies, *approver.accepted], 1), endings
        ),
        "not the answer of a quiet run": differences(
            dict(zip(accepted, quiet_results(accepted.values()), strict=True)),
            {place: run["result"] or run["error"] for place, run in stored.items()},
        ),
        "not the answer of a quiet study": differences(nights.quiet, nights.answers()),
        "studies seen in part": nights.partly_seen(reader),
        "batches not closed": differences(dict.fromkeys(batches, "succeeded"), closed),
        "wrong run recommended": differences(in_force, {a: i["optimization_id"] for a, i in listed.items()}),
        "missed by the poller": differences(listed, poller.copy),
        "processes that ended in a traceback": tracebacks,
    }
    return happened, faults | of_plans


def kill_under_load(plant, http, rng, batches):
    """Each kind of part has its turn as often as the others. Outages overlap as chance has it."""
    kinds = sorted({part.kind for part in plant.parts})
    turns = [kinds[number % len(kinds)] for number in range(len(batches))]
    rng.shuffle(turns)
    sent, studies = [], []
    with ThreadPoolExecutor(2 * len(batches)) as senders:
        for kind, scenarios in zip(turns, batches, strict=True):
            victim = rng.choice([part for part in plant.parts if part.kind == kind])
            wait_until(victim.is_ready, PATIENCE_SECONDS)
            if rng.random() < 0.7:
                wait_until(lambda: all(part.is_ready() for part in plant.parts), PATIENCE_SECONDS)
            studies.append(senders.submit(http.submit, "/v1/studies", export_of(len(studies))))
            sent.append(senders.submit(http.submit, "/v1/batches", {"scenarios": scenarios}))
            if kind == "disk":  # With rows that are accepted, and have yet to be stored with their results.
                sent[-1].result()
            else:
                time.sleep(rng.uniform(0, 1.2))
            victim.kill(rng)
    accepted = {batch.result(): scenarios for batch, scenarios in zip(sent, batches, strict=True)}
    return Counter(turns), accepted, [study.result() for study in studies]


@contextmanager
def repeating(action):
    stop = Event()

    def repeat():
        while not stop.wait(0.15):
            action()

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(repeat)
        try:
            yield
        finally:
            stop.set()
            running.result()


def is_quiet(http):
    time.sleep(0.5)
    lines = http.get("/metrics").text.splitlines()
    return {float(line.split()[-1]) for line in lines if line.startswith("maintopt_queue_depth")} == {0}


def quiet_results(scenarios):
    # One list for each, since a fleet may name an asset only once.
    rows = [row for scenario in scenarios for row in check_scenarios([scenario])]
    return [outcome.result for outcome in run_fleet(rows, total=len(rows))]


def differences(expected, found):
    pairs = ((key, expected.get(key), found.get(key)) for key in expected.keys() | found.keys())
    return [f"{key}: expected {wanted}, found {got}" for key, wanted, got in pairs if wanted != got]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--rows", type=int, default=10_000)
    parser.add_argument("--seconds-full", type=float, default=10)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    options = parser.parse_args()
    if not 0 < options.kills <= options.rows:
        parser.error("there must be at least one kill, and a row for each")
    if not find_binaries():
        parser.error("PostgreSQL's server (initdb) is not installed")
    print(f"Seed {options.seed}. This takes some minutes.", flush=True)
    try:
        with SmallDisk(megabytes_for(options.rows)) as small, Postgres(inside=small.path) as own:
            happened, faults = storm(own, small, **vars(options))
    except CannotMountError as error:
        parser.error(str(error))
    for name, count in happened.items():
        print(f"{name}: {count}")
    for name, found in faults.items():
        print(f"{name}: {len(found)}", *found[:3], sep="\n    ")
    raise SystemExit(any(faults.values()))
