"""Forecasts: how often their ranges hold, what a stock really gives, and how long they take.

    python -m benchmarks.forecast [plants] [speed] [beside_relife]

The exit code is 1 if a target is missed.
"""

import sys
from datetime import date
from multiprocessing import Pool
from unittest.mock import patch

import numpy as np
from relife.lifetime_models import Weibull
from relife.stochastic_processes import RenewalProcess
from scipy import stats

import maintopt
from benchmarks.risk_speed import records
from benchmarks.service import CORES, misses, report, timed
from maintopt.advice import Scenario
from maintopt.forecast import Horizon, Population, expect, period_of, sums_by_truth, unit_of
from maintopt.plans.local import add_study
from maintopt.plans.planning import make_plan
from maintopt.plans.subjects import Gathering
from maintopt.studies import LocalStudy, lay_out
from maintopt.validation import parse
from tests.support.futures import future
from tests.support.plans import START, days_ago, replaced
from tests.support.records import COSTS
from tests.support.unlike_plants import UNTIL, plant

PLANTS, PATHS, LEAD_DAYS = 80, 2000, 60
TRUTHS = {
    "10 failures": {"assets": 40, "scale": 5400.0, "variance": 0},
    "100 failures": {"assets": 60, "scale": 1750.0, "variance": 0},
    "100 failures, unlike assets": {"assets": 60, "scale": 1750.0, "variance": 0.5},
}
"""The fit is not told that the last one's assets differ."""


def one_plant(name, seed):
    """Its failures on record, the chances that our ranges and the truth's hold, and the true fill rate."""
    rng = np.random.default_rng([seed, 7])
    one = plant(rng, factors=False, **TRUTHS[name])
    accepted = ["few_failures", "poor_fit", "trend"]
    study = {"records": one.records, "costs": COSTS, "current_policy": {}, "accept": accepted}
    parts = [{"name": "Seal", "lead_days": LEAD_DAYS, "min_fill_rate": 0.95}]
    plan = maintopt.plan(
        {"study": study, "starts_on": str(UNTIL), "tasks": [{"part": "Seal"}], "parts": parts}
    )
    renewed = {each["asset_id"]: each["installed_on"] for each in one.records["assets"]}
    renewed |= {each["asset_id"]: each["date"] for each in one.records["events"]}
    played = 0
    for task in plan.tasks:
        scale = one.scale * one.own[int(task.asset_id[1:])] ** (-1 / one.shape)
        truth = replaced(
            "", scale, one.shape, COSTS["failure"], calendar={"last_renewed_on": renewed[task.asset_id]}
        )
        truth["model"]["costs"]["planned_replacement"] = COSTS["planned"]
        played += future(rng, truth, task, UNTIL, 365, PATHS)
    ranges, true_ends = plan.forecast.total.range, np.quantile(played[1], [0.05, 0.95], method="inverted_cdf")
    holds = [
        np.mean((low <= paths) & (paths <= high))
        for low, high, paths in (
            (ranges.failures.low, ranges.failures.high, played[1]),
            (ranges.cost.low, ranges.cost.high, played[2]),
            (*true_ends, played[1]),
        )
    ]
    fill_rate = stats.poisson.cdf(plan.parts[0].stock - 1, played[1].mean() * LEAD_DAYS / 365)
    return one.failures.sum(), *holds, fill_rate


def plants():
    with Pool(CORES) as pool:
        for name in TRUTHS:
            failures, *shares = np.mean(pool.starmap(one_plant, [(name, n) for n in range(PLANTS)]), axis=0)
            print(f"  {name} ({failures:.0f} on average)")
            exact = f"the truth's own 5% and 95% points: {shares[2]:.1%}"
            report("the range of failures holds", 100 * shares[0], "%", least=85, most=96, detail=exact)
            report("the range of cost holds", 100 * shares[1], "%", least=85, most=96)
            report("the true fill rate", 100 * shares[3], "%", least=93)


def speed():
    study = {"records": records(10_000, 20, "plain"), "costs": COSTS, "current_policy": {}}
    maintopt.study(study | {"records": records(100, 4, "plain")})
    with patch("maintopt.studies.group.next_year_of", return_value=[]):
        without, _ = timed(maintopt.study, study)
    seconds, _ = timed(maintopt.study, study)
    report("a study with its next year", seconds / without, "times", most=1.5, detail=f"{seconds:.0f} s")
    _counts([0], 12)
    one, thirty = (timed(_counts, np.arange(1000) % 400, months)[0] for months in (12, 360))
    report("1,000 replacements: thirty years against one", thirty / one, "times", most=30)
    add_study(gathering := Gathering(), LocalStudy(lay_out(parse(maintopt.StudyRequest, study))))
    one, thirty = (
        timed(make_plan, gathering.input_for(maintopt.PlanRequest(months=months), START))[0]
        for months in (12, 360)
    )
    report(
        "the study's plan: thirty years against one", thirty / one, "times", most=30, detail=f"{thirty:.0f} s"
    )


def _counts(ages, months):
    """Of units that are replaced at 500 days: the planned replacements and the failures."""
    scenario, horizon = Scenario.model_validate(replaced("A")), Horizon(START, months)
    dates = ({"last_renewed_on": date.fromisoformat(days_ago(age))} for age in ages)
    units = [unit_of(START, {"replacement_age": 500.0}, 1, each, None) for each in dates]
    found = expect(Population(scenario, [scenario.model], np.ones(1), units), horizon, 0)
    total = period_of(sums_by_truth([found], horizon), 0, months)
    return total.planned, total.failures


def beside_relife():
    ages = np.arange(1000) % 400
    _counts(ages[:2], 36)
    ours, (_, failures) = timed(_counts, ages, 36)
    # Its policies count on a grid of years, which is 10% off here. So it gets our grid of days.
    count = RenewalProcess(Weibull(2.8, 1 / 700)).expected_number_of_events
    theirs, (_, found) = timed(lambda: count(1096, 1097, ar=500.0, a0=ages.astype(float)))
    report("the difference in failures", 100 * abs(failures / np.sum(found[-1]) - 1), "%", most=0.1)
    report("as fast as relife", theirs / ours, "times", least=1)


if __name__ == "__main__":
    for part in (plants, speed, beside_relife):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part.__name__.capitalize())
            part()
    sys.exit(1 if misses else 0)
