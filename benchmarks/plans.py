"""Plans: their speed, what choosing packages by cost saves, and how still they stay from month to month.

    python -m benchmarks.plans [speed] [rounding] [months] [inspections]

Run it on a quiet machine. The exit code is 1 if a target is missed.
"""

import io
import random
import sys
from contextlib import redirect_stderr
from datetime import date
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy

import maintopt
from benchmarks.service import CORES, as_csv, misses, peak_megabytes, report, timed, wait_for_workers
from benchmarks.studies import GROUPS, plant, run_study
from maintopt import periods
from maintopt.notices import ACCEPTABLE
from maintopt.plans.local import add_study
from maintopt.plans.planning import make_plan
from maintopt.plans.subjects import Gathering, InForce
from maintopt.studies import LocalStudy, lay_out
from maintopt.validation import parse
from tests.support.http import ok
from tests.support.plans import START, mixed, replaced, valve
from tests.support.processes import Server
from tests.support.records import history, request

HOURS = {"inspection": 0.5, "planned": 4, "failure": 6}


def on_a_server(assets):
    """The seconds of a study and of its plan under three limits that bind, its gap, and a worker's memory."""
    events = plant(random.Random(0), assets, "G")
    ids = sorted({event["asset_id"] for event in events})
    random.Random(0).shuffle(ids)
    tasks = [{"group": f"G{n}", "trade": f"T{n % 3}", "hours": HOURS} for n in range(GROUPS)]
    tasks += ({"asset_id": name, "package": f"P{n // 50}"} for n, name in enumerate(ids))
    given = {"unit": "week", "starts_on": "2026-01-05", "tasks": tasks, "packages": [{"visit_cost": 400}]}

    def plan(body):
        run = server.http.post("/v1/plans?wait=0", json=body, timeout=600).json()
        while not run["finished_at"]:
            run = ok(server.http.get(f"/v1/plans/{run['id']}?wait=60"))
        if not (run["result"] and run["result"]["feasible"]):
            sys.exit(f"There is no plan: {run['error'] or run['result']['summary']}")
        return run["result"]

    with TemporaryDirectory() as folder, Server(f"sqlite:///{folder}/maintopt.db", workers=CORES) as server:
        wait_for_workers(server)
        study = run_study(server, "plant", as_csv(events), assets)
        limits = [
            {"name": each["name"], "hours_per_week": 0.95 * each["hours_per_week"]}
            for each in plan(given)["trades"]
        ]
        seconds, result = timed(plan, given | {"trades": limits})
        memory = max(peak_megabytes(psutil.Process(pid)) for pid in server.pids())
    return study, seconds, result["totals"]["gap"], memory


def speed():
    with redirect_stderr(io.StringIO()):  # Servers show their logs.
        (_, tenth, *_), (study, seconds, gap, memory) = map(on_a_server, (1000, 10_000))
    report("10,000 tasks: against their study", seconds / study, "times", most=5, detail=f"{seconds:.0f} s")
    report("10,000 tasks: against a tenth of them", seconds / tenth, "times", most=15)
    report("10,000 tasks: the gap", 100 * gap, "%", most=0.1)
    report("10,000 tasks: memory", memory, "MB", most=1000)
    rng = np.random.default_rng(0)
    scenarios = [
        replaced(f"A{n}", rng.uniform(300, 3000), rng.uniform(1.5, 4), rng.uniform(2000, 9000))
        for n in range(1000)
    ]
    maintopt.plan({"scenarios": scenarios[:2]})
    alone, _ = timed(lambda: list(map(maintopt.optimize, scenarios)))
    together, _ = timed(maintopt.plan, {"scenarios": scenarios})
    report(
        "1,000 unlike tasks: as fast as optimize",
        alone / together,
        "times",
        least=3,
        detail=f"{together:.1f} s",
    )
    costs = np.array([each["model"]["costs"]["failure_replacement"] for each in scenarios])
    seconds, _ = timed(
        lambda: AgeReplacementPolicy(Weibull(2.8, 1 / 700)).compute_optimal_ar(cf=costs, cp=500)
    )
    print(f"  relife's array call, for 1,000 costs on one life: {alone / seconds:.0f} times as fast")


def rounding():
    """Against rounding each task's own best to the nearest multiple of the shortest in its package."""
    kinds = {
        "tests": lambda rng: [
            valve(f"A{n}", rng.uniform(1500, 30_000), 30.0, rng.uniform(5, 150)) for n in range(20)
        ],
        "replacements": lambda rng: [
            replaced(f"A{n}", rng.uniform(300, 3000), rng.uniform(2, 4)) for n in range(20)
        ],
        "mixed": lambda rng: mixed(rng, 20),
    }
    for name, make in kinds.items():
        for visit_cost in (100, 2000):
            ratios = []
            for seed in range(10):
                given = {"scenarios": make(np.random.default_rng(seed)), "unit": "week"}
                own = maintopt.plan(given).tasks
                least = min(task.every for task in own if task.every)
                pins = [
                    {"asset_id": t.asset_id, "every": least * round(t.every / least)} for t in own if t.every
                ]
                best, rounded = (
                    maintopt.plan(
                        given | {"tasks": [{"package": "R"}, *more], "packages": [{"visit_cost": visit_cost}]}
                    )
                    for more in ([], pins)
                )
                ratios.append(1 - best.totals.cost_per_year / rounded.totals.cost_per_year)
            report(f"{name}, visits at {visit_cost}: the saving", 100 * np.mean(ratios), "%", least=0)


def months():
    """Each month's plan is approved. Twice a year it is set beside one that starts afresh."""
    rng = random.Random(0)
    events = [
        e
        for group in "ABC"
        for e in history(group, 16, scale=rng.uniform(400, 1200), shape=rng.uniform(2, 3.5))
    ]
    ids = sorted({event["asset_id"] for event in events})
    options = {"name": "Plant", "unit": "week", "packages": [{"visit_cost": 300}]}
    options["tasks"] = [{"asset_id": name, "package": f"P{n % 4}"} for n, name in enumerate(ids)]
    # Advice under review keeps its interval anyway, which would flatter the figures.
    in_force, shares, costs, accepted = None, [], [], list(ACCEPTABLE)
    for month in range(60):
        until = periods.after(date(2020, 12, 31), month, "month")
        given = request([event for event in events if event["date"] <= str(until)], accept=accepted)
        given["records"]["observed_until"] = str(until)
        add_study(gathering := Gathering(), LocalStudy(lay_out(parse(maintopt.StudyRequest, given))))
        asked = parse(maintopt.PlanRequest, options)
        kept = make_plan(gathering.input_for(asked, until, in_force=in_force))
        if month % 6 == 5:
            fresh = make_plan(gathering.input_for(asked, until, in_force=None))
            costs.append(kept.totals.cost_per_year / fresh.totals.cost_per_year - 1)
        tasks = [
            ((t.asset_id, "", ""), t.status, t.every, t.package, t.due_on, t.next_on) for t in kept.tasks
        ]
        in_force = InForce(unit="week", tasks=tasks, packages=kept.packages)
        if month >= 12 and "tasks_under_review" in [warning.code for warning in kept.warnings]:
            print(f"  Some advice needs review on {until}.")
        shares.append(kept.changes.changed / len(ids))
    report(
        "tasks that change in a month, after a year",
        100 * np.mean(shares[12:]),
        "%",
        most=10,
        detail=f"at most {max(shares[12:]):.0%}",
    )
    report(
        "what keeping them costs",
        100 * np.mean(costs[2:]),
        "%",
        most=2,
        detail=f"at most {max(costs[2:]):.1%}",
    )


def inspections():
    """A plan prices inspections as if they started again after a failure. On a route they do not."""
    rng, worst = np.random.default_rng(0), 0
    for onset, delay in ((400, 30), (400, 120), (1500, 60), (150, 60)):
        stage = {"duration": {"family": "weibull", "shape": 1.8, "scale": delay}, "repair_cost": 900}
        model = {"type": "delay_time", "time_to_defect": {"family": "weibull", "shape": 2, "scale": onset}}
        model |= {"defect_stages": [stage], "costs": {"inspection": 60, "failure": 12_000}}
        given = {
            "scenarios": [{"asset_id": "A", "time_unit": "day", "model": model}],
            "starts_on": str(START),
        }
        (task,) = maintopt.plan(
            given | {"tasks": [{"package": "R"}], "packages": [{"visit_cost": 200}]}
        ).tasks
        now, spent = np.zeros(20_000), 0
        for _ in range(100):
            arises = now + onset * rng.weibull(2, len(now))
            fails, found = (
                arises + delay * rng.weibull(1.8, len(now)),
                np.ceil(arises / task.every) * task.every,
            )
            now, spent = np.minimum(fails, found), spent + np.where(fails < found, 12_000, 900).sum()
        error = task.cost_per_year / (365.25 * (spent / now.sum() + 60 / task.every)) - 1
        worst = max(worst, abs(error))
        print(f"  a defect after {onset} days, and a delay of {delay}: the plan is off by {error:+.2%}")
    report("the largest error", 100 * worst, "%", most=2)


if __name__ == "__main__":
    for part in (speed, rounding, months, inspections):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part.__name__.capitalize())
            part()
    sys.exit(1 if misses else 0)
