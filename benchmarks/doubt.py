"""Advice from a fit's plausible cases against advice from its best estimate, on plants whose truth is known.

    python -m benchmarks.doubt [targets] [costs] [--plants N] [--tuning]

The prior was chosen on the truths of --tuning. The others are for the report. True costs and availabilities
come from the optimiser, given the truth. The exit code is 1 if a target is missed.
"""

import argparse
import math
import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as in a worker

import numpy as np

import maintopt
from maintopt.fitting import FitRequest, fit
from tests.fitting.simulated import frozen, history

AVAILABILITY = 0.99
YEAR = 365


def weibull(shape):
    return f"Weibull {shape}", lambda mean: {
        "family": "weibull",
        "shape": shape,
        "scale": mean / math.gamma(1 + 1 / shape),
    }


def lognormal(sigma):
    return f"lognormal {sigma}", lambda mean: {
        "family": "lognormal",
        "mu": math.log(mean) - sigma**2 / 2,
        "sigma": sigma,
    }


def gamma(shape):
    return f"gamma {shape}", lambda mean: {"family": "gamma", "shape": shape, "scale": mean / shape}


RANDOM = "exponential", lambda mean: {"family": "exponential", "mean": mean}
TUNING = dict([RANDOM, weibull(1.5), weibull(3), lognormal(0.7)])
REPORTED = dict(
    [weibull(0.8), RANDOM, weibull(1.3), weibull(2), weibull(3.5), lognormal(0.5), lognormal(1), gamma(3)]
)


def advice(model, **more):
    return maintopt.optimize({"time_unit": "day", "model": model, **more})


def priced(model, policy):
    """What a policy gives if the model is the truth."""
    search = {
        name: {"value": v} if v else {"never": True}
        for name, v in policy.model_dump(exclude_unset=True).items()
    }
    return advice(model, search=search)


def both(records, model_of, **more):
    """The advice from the plausible cases, and from the best estimate if there is one."""
    (group,) = fit(FitRequest(time_unit="day", **records)).groups
    cases = [case.model_dump() for case in (group.competing or group).plausible]
    doubting = advice(model_of(*cases[0]["values"].values()), uncertainty={"cases": cases}, **more)
    estimates = [each.distribution for each in (group.lifetime, group.time_to_defect, group.delay) if each]
    return group, doubting, advice(model_of(*estimates), **more) if estimates else None


def valve(lifetime):
    costs = {"inspection": 300, "replacement": 1500, "downtime": 0}
    return {"type": "hidden_failure", "lifetime": lifetime, "costs": costs}


def tested_valves(rng, truth, years):
    """Each place has been tested yearly for so many `years`, since its first valve was new."""
    rows, law = [], frozen(truth)
    for left in years:
        while left:
            found = math.ceil(law.rvs(random_state=rng) / YEAR)
            if found > left:
                rows.append({"time": left * YEAR, "status": "running"})
            else:
                rows.append({"time": (found - 1) * YEAR, "upper": found * YEAR, "status": "failed_between"})
            left = max(left - found, 0)
    return {"lifetimes": rows}


def targets_part(truths, plants):
    print(f"Hidden failures, {AVAILABILITY:.0%} asked for. With doubt, then (by the best estimate):")
    print("truth             failures  none      target met  of the true interval  range holds")
    asked, table = {"constraints": {"min_availability": AVAILABILITY}}, []
    for kind, (name, law) in enumerate(truths.items()):
        rows = []
        for plant in range(plants):
            rng = np.random.default_rng([1, kind, plant])
            truth, valves = law(YEAR * rng.choice([15, 40, 100])), rng.choice([20, 40, 80])
            years = np.full(valves, 5) if plant % 2 else rng.integers(1, 16, valves)
            group, *results = both(tested_valves(rng, truth, years.tolist()), valve, **asked)
            allowed = advice(valve(truth), **asked).policy.interval
            shares = [each.policy.interval / allowed if each else math.nan for each in results]
            holds = _holds(results[0], priced(valve(truth), results[0].policy))
            rows.append((group.failures, *shares, holds))
        table.append(np.array(rows))
        _print_targets(name, table[-1])
    _print_targets("all", everything := np.vstack(table))
    met = [np.mean(rows[:, 1] <= 1) for rows in table]
    return np.mean(met) >= 0.85 and min(met) >= 0.65 and np.median(everything[:, 1]) >= 1 / 3


def _print_targets(name, rows):
    failures, ours, theirs, holds = rows.T
    theirs = theirs[~np.isnan(theirs)]
    print(
        f"{name:16}{failures.min():5.0f} to{failures.max():3.0f}{np.mean(failures == 0):5.0%}"
        f"{np.mean(ours <= 1):10.0%} ({np.mean(theirs <= 1):.0%})"
        f"{np.median(ours):15.2f} ({np.median(theirs):.2f}){holds.mean():13.0%}",
        flush=True,
    )


def _holds(result, true):
    return result.uncertainty.cost_rate.low <= true.cost_rate <= result.uncertainty.cost_rate.high


def worn_parts(rng, law, failures):
    """Units are watched to ages at which about a third of them have failed."""
    truth, costs = law(1000), {"planned_replacement": 1, "failure_replacement": rng.choice([4, 10, 25])}
    lives, ends = frozen(truth).ppf(rng.uniform(0, [[1], [2 / 3]], (2, 3 * failures)))
    rows = [
        {"time": min(life, end), "status": "failed" if life < end else "running"}
        for life, end in zip(lives.tolist(), ends.tolist(), strict=True)
    ]
    return (
        {"lifetimes": rows},
        lambda life: {"type": "age_replacement", "lifetime": life, "costs": costs},
        [truth],
    )


def defects(rng, law, failures):
    """The truth is that of the delay. About half the defects are found by inspections 90 days apart."""
    truths, costs = (
        [weibull(1.2)[1](1000), law(50)],
        {"inspection": 60, "failure": rng.choice([5000, 15_000])},
    )

    def model(onset, delay):
        stages = [{"duration": delay, "repair_cost": 900}]
        return {"type": "delay_time", "time_to_defect": onset, "defect_stages": stages, "costs": costs}

    while True:  # Records with no defect found are those of a plain life.
        records = history(rng, *truths, assets=failures, days=2200)
        if any(event["event"] == "defect_found" for event in records["events"]):
            return records, model, truths


def costs_part(truths, plants):
    print("Mean cost above the true optimum, with doubt and (by the best estimate), where there is one:")
    met, holds = True, []
    for title, make, each in (("Age replacement", worn_parts, plants), ("Delay times", defects, plants // 4)):
        for failures, most in ((4, 0.7), (10, 1), (30, 1)):
            rows = np.array(
                [
                    _extra_costs(*make(np.random.default_rng([2, kind, failures, plant]), law, failures))
                    for kind, law in enumerate(truths.values())
                    for plant in range(each)
                ]
            )
            compared = rows[~np.isnan(rows[:, 2])]
            ours, theirs = compared[:, 1:3].mean(axis=0)
            error = np.std(compared[:, 1] - ours / theirs * compared[:, 2]) / theirs / len(compared) ** 0.5
            print(
                f"{title:16}{rows[:, 0].mean():5.1f} failures, {len(compared):4} of {len(rows):4} plants: "
                f"{ours:6.1%} ({theirs:6.1%}), ratio {ours / theirs:.2f} ± {error:.2f}; "
                f"range holds {rows[:, 3].mean():.0%}",
                flush=True,
            )
            met, holds = met and ours <= most * theirs, [*holds, *rows[:, 3]]
    print(f"The 90% range holds the true cost in {np.mean(holds):.1%}")
    return met and 0.85 <= np.mean(holds) <= 0.96


def _extra_costs(records, model_of, truths):
    group, *results = both(records, model_of)
    truth = model_of(*truths)
    true, least = [each and priced(truth, each.policy) for each in results], advice(truth).cost_rate
    extra = [each.cost_rate / least - 1 if each else math.nan for each in true]
    return group.failures, *extra, _holds(results[0], true[0])


if __name__ == "__main__":
    parts = {"targets": targets_part, "costs": costs_part}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=list(parts), help="by default both")
    parser.add_argument(
        "--plants", type=int, default=60, help="for each truth and size; a quarter for delay times"
    )
    parser.add_argument("--tuning", action="store_true", help="use the truths on which the prior was chosen")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {', '.join(unknown)}")
    truths = TUNING if arguments.tuning else REPORTED
    sys.exit(not all([parts[name](truths, arguments.plants) for name in arguments.parts]))  # noqa: C419
