"""Records with known distributions, and SciPy's view of their likelihood."""

import math
from datetime import date, timedelta

import numpy as np
from scipy import stats

from maintopt.fitting import FitRequest, fit

START = date(2000, 1, 1)
SCHEMES = ("complete", "running", "inspected", "tested_once", "late_entry")
TRUTHS = [
    {"family": "weibull", "shape": 2.5, "scale": 800},
    {"family": "lognormal", "mu": 6, "sigma": 0.7},
    {"family": "gamma", "shape": 3, "scale": 200},
    {"family": "exponential", "mean": 500},
]
ONSET = {"family": "weibull", "shape": 1.4, "scale": 340}
DELAY = {"family": "weibull", "shape": 2.3, "scale": 50}


def frozen(distribution):
    d = distribution if isinstance(distribution, dict) else distribution.model_dump()
    match d["family"]:
        case "weibull":
            return stats.weibull_min(d["shape"], scale=d["scale"])
        case "gamma":
            return stats.gamma(d["shape"], scale=d["scale"])
        case "lognormal":
            return stats.lognorm(d["sigma"], scale=math.exp(d["mu"]))
    return stats.expon(scale=d["mean"])


def is_near(distribution, truth, share):
    found = distribution.model_dump()
    return found.pop("family") == truth["family"] and all(
        math.isclose(value, truth[name], rel_tol=share) for name, value in found.items()
    )


def fit_group(families=None, time_unit="day", **records):
    chosen = {"families": families} if families else {}
    (group,) = fit(FitRequest(time_unit=time_unit, **chosen, **records)).groups
    return group


def codes(holder):
    return {warning.code for warning in holder.warnings}


def day(number):
    return START + timedelta(number)


def diary(text, asset_id="A", **more):
    """Events from text such as '0 renewal, 30 failure'."""
    pairs = (entry.split() for entry in text.split(","))
    return [{"asset_id": asset_id, "date": day(int(n)), "event": event, **more} for n, event in pairs]


def life_table(rng, distribution, units, scheme):
    law = frozen(distribution)
    entry_share = rng.uniform(0, 0.6, units) * (scheme == "late_entry")
    entries = law.ppf(entry_share)
    lives, looks = (law.ppf(rng.uniform(entry_share, 1)) for _ in range(2))
    step = law.median() / 2
    rows = []
    for life, look, entry in zip(lives.tolist(), looks.tolist(), entries.tolist(), strict=True):
        if scheme == "inspected":
            passed = life // step * step
            row = {"time": passed, "upper": passed + step, "status": "failed_between"}
        elif scheme != "complete" and life > look:
            row = {"time": look, "status": "running"}
        elif scheme == "tested_once":
            row = {"time": look, "status": "failed_before"}
        else:
            row = {"time": life, "status": "failed"}
        rows.append(row | {"entry": entry})
    return rows


def log_likelihood(rows, law):
    time, upper, entry, count = (
        np.array([row.get(name, default) for row in rows], dtype=float)
        for name, default in (("time", 0), ("upper", 0), ("entry", 0), ("count", 1))
    )
    status = np.array([row["status"] for row in rows])
    with np.errstate(all="ignore"):
        terms = np.select(
            [status == "failed", status == "running", status == "failed_before"],
            [law.logpdf(time), law.logsf(time), np.log(law.sf(entry) - law.sf(time))],
            np.log(law.sf(time) - law.sf(upper)),
        )
        return count @ (terms - law.logsf(entry))


def history(rng, onset, delay, assets, days, interval=90):
    """Assets that are inspected about every `interval` days. Events are dated to the nearest day."""
    draws = _pairs(rng, frozen(onset), frozen(delay))
    events = []
    for asset in range(assets):
        day, kind = 0, "renewal"
        while day <= days:
            events.append({"asset_id": f"A{asset}", "date": START + timedelta(day), "event": kind})
            if kind != "inspection_ok":
                to_defect, to_failure = next(draws)
                defect, failure = day + to_defect, day + to_defect + to_failure
            look = day + round(interval * rng.uniform(0.7, 1.3))
            if failure < look:
                day, kind = max(round(failure), day + 1), "failure"
            else:
                day, kind = look, "defect_found" if defect < look else "inspection_ok"
    return {"events": events, "observed_until": START + timedelta(days)}


def _pairs(rng, *laws):
    while True:
        yield from zip(*(law.rvs(500, random_state=rng).tolist() for law in laws), strict=True)


def covered(estimate, truth):
    """For each parameter, whether its interval holds the true value."""
    return [
        (low is None or low <= truth[name]) and (high is None or truth[name] <= high)
        for name, (low, high) in estimate.confidence.items()
    ]


def life_coverage(rng, truth, units, scheme, runs):
    """A row of `covered` for each simulated life table that has a finite estimate."""
    tables = (life_table(rng, truth, units, scheme) for _ in range(runs))
    groups = (fit_group([truth["family"]], lifetimes=table) for table in tables)
    return np.array([covered(group.lifetime, truth) for group in groups if not group.error])


def delay_coverage(rng, onset, delay, assets, runs):
    """The same for histories of 2,000 days, with both distributions from one family."""
    groups = (fit_group([onset["family"]], **history(rng, onset, delay, assets, 2000)) for _ in range(runs))
    return np.array(
        [covered(g.time_to_defect, onset) + covered(g.delay, delay) for g in groups if not g.error]
    )
