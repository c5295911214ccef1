"""Advice for assets that differ, and the back-test, on simulated plants whose truth is known.

    python -m benchmarks.risk [--plants 20] [--seed N]

Advice is priced by each asset's true hazard. The exit code is 1 if a target is missed.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import special

import maintopt
from tests.fitting.plants import CLEAN
from tests.support.unlike_plants import OPTIONS, plant

PLANNED, FAILURE = 1000, 6000
AGES = np.geomspace(20, 1e6, 600)[:, None]
KINDS = {
    "renewals": {},
    "repairs": {"event": "repair", "scale": 1800.0},
    "renewals, 20 assets": {"assets": 20},
    "a fifth are bad actors": {"factors": False, "own": np.tile([5.0, 1, 1, 1, 1], 12) / 1.8},
}
misses = []


def report(what, figure, is_met, target):
    print(f"  {what:58}{figure:8.1%}  {target:14}{'met' if is_met else 'MISSED'}", flush=True)
    misses.extend([what] * (not is_met))


def cost(truth, is_repaired, ages, risks):
    hazard = risks * (ages / truth.scale) ** truth.shape
    if is_repaired:
        return (PLANNED + FAILURE * hazard) / ages
    mean = truth.scale * risks ** (-1 / truth.shape) * special.gamma(1 + 1 / truth.shape)
    return (FAILURE - (FAILURE - PLANNED) * np.exp(-hazard)) / (
        mean * special.gammainc(1 / truth.shape, hazard)
    )


def priced(task):
    """The true cost with one interval for all, with the options on, and by the true model."""
    kind, seed, is_alike = task
    settings = KINDS[kind] | ({"variance": 0, "factors": False, "own": None} if is_alike else {})
    truth, is_repaired = plant(np.random.default_rng(seed), **settings), kind == "repairs"
    risks, costs = truth.known * truth.own, []
    for options in ({}, OPTIONS):
        done = maintopt.study(
            {"records": truth.records | options, "costs": {"planned": PLANNED, "failure": FAILURE}}
        )
        ages = {each.asset_id: each.result.policy.replacement_age or 1e6 for each in done.assets}
        costs.append(
            cost(truth, is_repaired, np.array([ages[f"A{n}"] for n in range(len(risks))]), risks).sum()
        )
    if settings.get("own") is None:
        variance = settings.get("variance", 0.4)
        own = (1 + variance * truth.failures) / (1 + variance * truth.hazards)
    else:
        values = settings["own"][:5, None]
        chances = special.softmax(truth.failures * np.log(values) - truth.hazards * values, axis=0)
        own = (chances * values).sum(axis=0)
    best = AGES[cost(truth, is_repaired, AGES, truth.known * own).argmin(axis=0), 0]
    return [*costs, cost(truth, is_repaired, best, risks).sum()]


def meeting_the_target(seed):
    """The share of valves that truly have 98% availability, without their factors and with them."""
    truth = plant(np.random.default_rng(seed), 100, event="found_failed", shape=1.0, scale=4000.0, variance=0)
    terms = {
        "costs": {"inspection": 300, "failure": 500, "downtime": 0},
        "constraints": {"min_availability": 0.98},
    }
    shares = []
    for options in ({}, {"factors": OPTIONS["factors"]}):
        days = {
            each.asset_id: each.result.policy.interval
            for each in maintopt.study({"records": truth.records | options} | terms).assets
        }
        hazards = truth.known * [days[f"A{n}"] for n in range(100)] / truth.scale
        shares.append(np.mean(-np.expm1(-hazards) / hazards >= 0.98))
    return shares


def of_clean_plant(seed):
    """For each group: its warnings, and whether its back-test's range held, if it has one."""
    rng = np.random.default_rng(seed)
    records = list(CLEAN.values())[seed % len(CLEAN)](rng)
    if "lifetimes" in records:
        return []
    return verdicts({"time_unit": "day"} | records)


def of_unlike_plant(seed):
    truth = plant(np.random.default_rng(seed), **KINDS["repairs" if seed % 2 else "renewals"])
    return verdicts(truth.records | OPTIONS)


def verdicts(records):
    return [
        (
            {each.code for each in group.warnings},
            (test := group.backtest) and test.low <= test.observed <= test.high,
        )
        for group in maintopt.fit(records | {"backtest": {}}).groups
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--plants", type=int, default=20, help="of each kind")
    parser.add_argument("--seed", type=int, default=1000)
    options = parser.parse_args()
    seeds, many = (range(options.seed, options.seed + options.plants * times) for times in (1, 20))
    with ProcessPoolExecutor() as pool:
        for kind in KINDS:
            print(kind.capitalize())
            one, ours, best = np.sum(list(pool.map(priced, [(kind, seed, False) for seed in seeds])), axis=0)
            way = (one - ours) / (one - best)
            report(
                f"Of the way to the best, which saves {1 - best / one:.1%}", way, way >= 2 / 3, "at least 67%"
            )
            if "own" not in KINDS[kind]:
                one, ours, _ = np.sum(list(pool.map(priced, [(kind, seed, True) for seed in seeds])), axis=0)
                report(
                    "If the assets are alike: dearer with the options on",
                    ours / one - 1,
                    ours <= 1.01 * one,
                    "at most 1%",
                )
        without, ours = np.mean(list(pool.map(meeting_the_target, seeds)), axis=0)
        print("Proof tests")
        report(
            f"Valves that meet their target, against {without:.0%} without factors",
            ours,
            ours >= 0.9,
            "at least 90%",
        )
        for title, verdicts_of in (("Clean plants", of_clean_plant), ("Unlike assets", of_unlike_plant)):
            print(title)
            groups = [group for found in pool.map(verdicts_of, many) for group in found]
            held = np.mean([holds for _, holds in groups if holds is not None])
            report("The back-test's range holds the count", held, 0.85 <= held <= 0.96, "85% to 96%")
            for codes in (
                {"assets_differ"},
                {"backtest_missed"},
                {"trend", "repeat_orders", "silent_assets", "poor_fit"},
            ):
                share, most = (
                    np.mean([bool(codes & found) for found, _ in groups]),
                    0.05 if len(codes) == 1 else 0.1,
                )
                report(", ".join(sorted(codes)), share, share <= most, f"at most {most:.0%}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
