"""What it costs to tell assets apart: studies with meters or factors against the same without, and a fit.

    python -m benchmarks.risk_speed [--assets 10000] [--groups 20]

Run it on a quiet machine. The exit code is 1 if a target is missed.
"""

import argparse
import io
import json
import sys
import time
from contextlib import redirect_stderr
from datetime import date
from tempfile import TemporaryDirectory

import numpy as np
import psutil

import maintopt
from benchmarks.service import CORES, misses, peak_megabytes, report, timed, wait_for_workers
from tests.support.http import ok
from tests.support.processes import Server
from tests.support.records import COSTS
from tests.support.scenarios import valve
from tests.support.unlike_plants import OPTIONS, START, UNTIL, life_table, plant


def records(assets, groups, kind):
    """`kind` is plain, factors, one use or own use."""
    rng, events, register = np.random.default_rng(0), [], []
    for group in map(str, range(groups)):
        one = plant(rng, assets // groups, event="repair" if int(group) % 4 == 3 else "failure", scale=1500.0)
        for whole, name in (events, "events"), (register, "assets"):
            whole += (
                each | {"asset_id": f"{group}-{each['asset_id']}", "group": group}
                for each in one.records[name]
            )
    if "use" not in kind:
        given = {"time_unit": "day", "observed_until": str(UNTIL), "events": events, "assets": register}
        return given | (OPTIONS if kind == "factors" else {})
    uses = {each["asset_id"]: 100 * (1 + 2 * rng.random() * (kind == "own use")) for each in register}
    for each in register:
        ends = ("renewal", each["installed_on"]), ("reading", str(UNTIL))
        events += (
            {"asset_id": each["asset_id"], "group": each["group"], "event": e, "date": d} for e, d in ends
        )
    for event in events:
        event["meter"] = uses[event["asset_id"]] * (date.fromisoformat(event["date"]) - START).days
    return {"time_unit": "km", "events": events}


def run_study(server, given, *, with_batch=False):
    """Its seconds, those of a small batch that is sent meanwhile, and how often its progress moved."""
    body = json.dumps({"name": "plant", "records": given, "costs": COSTS, "current_policy": {}})
    headers, started, waited, seen = {"Content-Type": "application/json"}, time.perf_counter(), 0, set()
    study = ok(server.http.post("/v1/studies?wait=0", content=body, headers=headers, timeout=600), 202)
    while not study["finished_at"]:
        study = ok(server.http.get(f"/v1/studies/{study['id']}?wait=1"))
        seen.add(study["progress"]["assets_advised"])
        if with_batch and not study["finished_at"]:
            seconds, _ = timed(
                lambda: ok(server.http.post("/v1/batches?wait=60", json={"scenarios": [valve()]}), 201)
            )
            waited = max(waited, seconds)
    if study["result"]["totals"]["without_advice"]:
        sys.exit("Some assets have no advice.")
    return time.perf_counter() - started, waited, len(seen)


def on_a_new_server(given, workers=CORES, **more):
    with TemporaryDirectory() as folder, Server(f"sqlite:///{folder}/maintopt.db", workers=workers) as server:
        if workers == CORES:
            wait_for_workers(server)
        figures = run_study(server, given, **more)
        return *figures, max(
            peak_megabytes(psutil.Process(pid)) for pid in server.pids() if pid != server.process.pid
        )


def studies(assets, groups):
    for kind, without in ("own use", "one use"), ("factors", "plain"):
        plain, *_ = on_a_new_server(records(assets, groups, without))
        seconds, _, _, memory = on_a_new_server(records(assets, groups, kind))
        tenth, *_ = on_a_new_server(records(assets // 10, groups, kind))
        report(f"{kind}: against {without}", seconds / plain, "times", most=3, detail=f"{seconds:.1f} s")
        report(f"{kind}: against a tenth of the assets", seconds / tenth, "times", most=11)
        report(f"{kind}: a worker's memory", memory, "MB", most=400)
    seconds, waited, states, _ = on_a_new_server(records(assets, 1, "own use"), workers=1, with_batch=True)
    report(
        "one group, one worker: a batch's longest wait",
        waited / seconds,
        "of it",
        most=0.25,
        detail=f"{waited:.1f} s",
    )
    report("one group, one worker: states of progress", states, "", least=3)


def fits():
    import pandas as pd
    from lifelines import WeibullAFTFitter
    from relife.lifetime_models import ParametricProportionalHazard, Weibull

    rows = life_table(np.random.default_rng(0), 10_000)
    table = pd.DataFrame(
        [row["factors"] | {"time": row["time"], "failed": row["status"] == "failed"} for row in rows]
    )
    times, values, failed = (table[names].to_numpy() for names in ("time", list("abcde"), "failed"))

    def ours():
        (group,) = maintopt.fit({"time_unit": "day", "lifetimes": rows, "factors": list("abcde")}).groups
        return np.array([each.hazard_ratio for each in group.risk.factors]), group.log_likelihood

    def lifelines():
        found = (model := WeibullAFTFitter().fit(table, "time", "failed")).params_
        logs = -found["lambda_"][list("abcde")].to_numpy() * np.exp(found["rho_"].iloc[0])
        return np.exp(logs), model.log_likelihood_

    def relife():
        model = ParametricProportionalHazard(Weibull()).fit(times, list(values.T), event=failed)
        return np.exp(np.ravel(model.get_params())[:5]), -model.fitting_results.neg_log_likelihood

    own_seconds, (own, height) = min((timed(ours) for _ in range(5)), key=lambda each: each[0])
    for other in (lifelines, relife):
        seconds, (ratios, theirs) = min((timed(other) for _ in range(5)), key=lambda each: each[0])
        report(
            f"a fit against {other.__name__}",
            own_seconds / seconds,
            "times",
            most=1,
            detail=f"{own_seconds:.2f} s",
        )
        # A search that stops short of the peak has other ratios, and a lower likelihood.
        detail = f"the ratios differ by up to {np.abs(own / ratios - 1).max():.1e}"
        report("its log-likelihood less ours", theirs - height, "", most=1e-6, detail=detail)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--assets", type=int, default=10_000)
    parser.add_argument("--groups", type=int, default=20)
    options = parser.parse_args()
    with redirect_stderr(io.StringIO()):  # Servers show their logs.
        studies(options.assets, options.groups)
    fits()
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
