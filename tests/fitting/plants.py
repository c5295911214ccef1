"""Simulated plants of many kinds, with clean records, and the faults that can be planted in them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from tests.fitting.simulated import SCHEMES, START, frozen, history, life_table

SUSPECT = (
    *("trend", "repeat_orders", "silent_assets", "records_start_late"),
    *("outlying_dates", "no_survivors", "poor_fit"),
)
DAYS = 3650


def law(rng, mean, wearing=False):
    """A distribution with this mean: early failures, random ones, or wear-out."""
    family = rng.choice(["weibull", "weibull", "lognormal", "gamma", "weibull" if wearing else "exponential"])
    if family == "weibull":
        shape = float(rng.uniform(1.8, 4) if wearing else np.exp(rng.uniform(np.log(0.6), np.log(5))))
        return {"family": "weibull", "shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}
    if family == "lognormal":
        sigma = rng.uniform(0.25, 0.5 if wearing else 1.3)
        return {"family": "lognormal", "mu": math.log(mean) - sigma**2 / 2, "sigma": sigma}
    if family == "gamma":
        shape = rng.uniform(3 if wearing else 0.7, 8)
        return {"family": "gamma", "shape": shape, "scale": mean / shape}
    return {"family": "exponential", "mean": mean}


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def event(asset, day, kind, **more):
    return {"asset_id": f"A{asset}", "date": START + timedelta(int(day)), "event": kind, **more}


def day_of(record):
    return (record["date"] - START).days


def request(events, **more):
    return {"time_unit": "day", "events": events, "observed_until": START + timedelta(DAYS), **more}


def draws(rng, distribution):
    frozen_law = frozen(distribution)
    while True:
        yield from frozen_law.rvs(200, random_state=rng).tolist()


def renewed(rng, truth, assets, planned=math.inf, spread=365):
    """Units are replaced when they fail, or at about the age `planned`."""
    lives, events = draws(rng, truth), []
    for asset in range(assets):
        day, kind = rng.uniform(0, spread), "renewal"
        while day <= DAYS:
            events.append(event(asset, day, kind))
            life, due = next(lives), planned * rng.uniform(0.9, 1.1)
            day, kind = day + min(life, due), "failure" if life < due else "renewal"
    return events


def patched(rng, shape, each, assets, overhaul=math.inf, kind="repair"):
    """Units are patched up, and have about `each` failures between overhauls."""
    span, events = min(overhaul, DAYS), []
    for asset in range(assets):
        for born in np.arange(rng.uniform(0, 365), DAYS, span):
            ages = span * rng.uniform(size=rng.poisson(each)) ** (1 / shape)
            events += [event(asset, born, "renewal"), *(event(asset, born + age, kind) for age in ages)]
    return [each for each in events if day_of(each) <= DAYS]


def tested(rng, truth, assets, interval):
    """Failures lie hidden until the next test."""
    lives, events = draws(rng, truth), []
    for asset in range(assets):
        day, kind, fails = rng.uniform(0, 365), "renewal", 0
        while day <= DAYS:
            events.append(event(asset, day, kind))
            fails = fails if kind == "inspection_ok" else day + next(lives)
            day += interval * rng.uniform(0.8, 1.2)
            kind = "found_failed" if fails < day else "inspection_ok"
    return events


def _size(rng):
    """Assets, and a mean life from a fifteenth of the records' time to five times it."""
    mean = log_uniform(rng, DAYS / 15, DAYS * 5)
    return round(log_uniform(rng, 3, 60) * max(mean / 1000, 1)), mean


def _plain(rng):
    assets, mean = _size(rng)
    return request(renewed(rng, law(rng, mean), assets, spread=rng.choice([0, 365, DAYS])))


def _planned(rng):
    assets, mean = round(log_uniform(rng, 5, 80)), log_uniform(rng, 300, 2000)
    return request(renewed(rng, law(rng, mean), assets, mean * rng.uniform(0.3, 1.2)))


def _scrapped(rng):
    events = _plain(rng)["events"]
    born = {each["asset_id"]: day_of(each) for each in reversed(events)}
    gone = {asset: rng.uniform(day + 1, 2 * DAYS) for asset, day in born.items()}
    register = [
        {"asset_id": a, "removed_on": START + timedelta(int(day))} for a, day in gone.items() if day < DAYS
    ]
    return request([each for each in events if day_of(each) <= gone[each["asset_id"]]], assets=register)


def _watched_late(rng):
    return _plain(rng) | {"observed_from": START + timedelta(int(rng.uniform(0.2, 0.7) * DAYS))}


def _repairs(rng):
    shape, overhaul = log_uniform(rng, 0.7, 3.5), rng.choice([math.inf, 900])
    return request(patched(rng, shape, log_uniform(rng, 1, 25), round(log_uniform(rng, 1, 30)), overhaul))


def _hidden(rng):
    assets, mean = round(log_uniform(rng, 5, 120)), log_uniform(rng, 700, 15_000)
    return request(tested(rng, law(rng, mean), assets, rng.choice([90, 365])))


def _defects(rng):
    onset, delay = law(rng, log_uniform(rng, 300, 2000)), law(rng, log_uniform(rng, 25, 150))
    return {"time_unit": "day", **history(rng, onset, delay, round(log_uniform(rng, 4, 30)), DAYS)}


def _metered(rng):
    """Each asset runs its own hours a day, and its meter is read when the records end."""
    events = _plain(rng)["events"]
    use = {each["asset_id"]: rng.uniform(8, 12) for each in events}
    events += ({"asset_id": asset, "date": START + timedelta(DAYS), "event": "reading"} for asset in use)
    for each in events:
        each["meter"] = 500 + use[each["asset_id"]] * day_of(each)
    return {"time_unit": "operating_hour", "events": events}


def _modes(rng):
    assets = round(log_uniform(rng, 4, 40))
    events = [event(asset, 0, "renewal") for asset in range(assets)]
    for mode in range(rng.integers(2, 5)):
        own = renewed(rng, law(rng, log_uniform(rng, 400, 8000)), assets, spread=0)
        events += (each | {"failure_mode": f"M{mode}"} for each in own if each["event"] == "failure")
    return request(events)


def _table(rng):
    rows = life_table(rng, law(rng, 1000), round(log_uniform(rng, 8, 3000)), rng.choice(SCHEMES))
    return {"time_unit": "day", "lifetimes": rows}


CLEAN = {
    "failures and renewals": _plain,
    "planned replacements": _planned,
    "scrapped assets": _scrapped,
    "observed_from": _watched_late,
    "repairs": _repairs,
    "hidden failures": _hidden,
    "delay times": _defects,
    "meters": _metered,
    "2 to 4 modes": _modes,
    "life tables": _table,
}


@dataclass
class Planted:
    """The same plant's records, with a fault and without."""

    faulty: dict
    clean: dict
    model: str = "age_replacement"
    """The one that suits the clean records."""
    survival: Callable | None = None
    """The truth, where no fit could give it."""


def _worn(rng):
    """From 5 to 60 assets that wear out, each from 2 to 12 times."""
    assets = round(log_uniform(rng, 5, 60))
    truth = law(rng, DAYS / log_uniform(rng, 2, 12), wearing=True)
    return assets, renewed(rng, truth, assets)


def _trend(rng):
    events = patched(rng, rng.uniform(1.5, 3.5), log_uniform(rng, 4, 25), round(log_uniform(rng, 3, 30)))
    misnamed = [each | {"event": each["event"].replace("repair", "failure")} for each in events]
    return Planted(request(misnamed), request(events), "periodic_replacement")


def _repeat_orders(rng):
    _, events = _worn(rng)
    share, within = rng.uniform(0.02, 0.4), rng.choice([1, 3, 14])
    twice = [each for each in events if each["event"] == "failure" and rng.uniform() < share]
    again = [each | {"date": each["date"] + timedelta(int(rng.integers(1, within + 1)))} for each in twice]
    return Planted(request(events + again), request(events))


def _silent_assets(rng):
    assets, events = _worn(rng)
    gone = {f"A{a}": rng.uniform(400, DAYS) for a in range(math.ceil(assets * rng.uniform(0.02, 0.35)))}
    events = [each for each in events if day_of(each) <= gone.get(each["asset_id"], DAYS)]
    register = [{"asset_id": asset, "removed_on": START + timedelta(int(day))} for asset, day in gone.items()]
    return Planted(request(events), request(events, assets=register))


def _records_start_late(rng):
    _, events = _worn(rng)
    first = int(rng.uniform(0.15, 0.7) * DAYS)
    recorded = [each for each in events if each["event"] == "renewal" or day_of(each) >= first]
    return Planted(request(recorded), request(events))


def _outlying_dates(rng):
    _, events = _worn(rng)
    faulty, place = list(events), rng.integers(len(events))
    years = int(rng.choice([-100, -60, -30, -20, 30, 90]))
    faulty[place] = events[place] | {"date": events[place]["date"] + timedelta(365 * years)}
    return Planted({"time_unit": "day", "events": faulty}, {"time_unit": "day", "events": events})


def _no_survivors(rng):
    units = round(log_uniform(rng, 20, 500))
    ends = [frozen(law(rng, mean, wearing=True)).rvs(units, random_state=rng) for mean in (1000, 1300)]
    ends.append(rng.uniform(0, 1500, units))
    names = np.array(["seal", "bearing", "none"])[np.argmin(ends, axis=0)].tolist()
    rows = [
        ({"time": time, "status": "running" if name == "none" else "failed"}, name)
        for time, name in zip(np.min(ends, axis=0).tolist(), names, strict=True)
    ]
    rows.sort(key=lambda row: row[1] != "seal")
    return Planted(
        *(
            {"time_unit": "day", "lifetimes": [row | {f: n} for row, n in rows]}
            for f in ("group", "failure_mode")
        )
    )


def _poor_fit(rng):
    """Weak units, from a bad batch, are mixed with sound ones. No one curve is right."""
    units, share = round(log_uniform(rng, 40, 600)), rng.uniform(0.1, 0.5)
    weak, sound = (frozen(law(rng, mean, wearing=True)) for mean in (1000 / rng.uniform(3, 15), 1000))
    lives = np.where(
        rng.uniform(size=units) < share, *(each.rvs(units, random_state=rng) for each in (weak, sound))
    )
    end = rng.uniform(900, 2000)
    rows = [
        {"time": min(life, end), "status": "failed" if life < end else "running"} for life in lives.tolist()
    ]
    table = {"time_unit": "day", "lifetimes": rows}
    return Planted(table, table, survival=lambda ages: share * weak.sf(ages) + (1 - share) * sound.sf(ages))


FAULTS = dict(
    zip(
        SUSPECT,
        (
            _trend,
            _repeat_orders,
            _silent_assets,
            _records_start_late,
            _outlying_dates,
            _no_survivors,
            _poor_fit,
        ),
        strict=True,
    )
)
