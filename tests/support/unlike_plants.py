"""Simulated plants whose assets differ, with the truth about each asset."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

START, UNTIL = date(2016, 1, 1), date(2025, 12, 31)
DUTIES = {"water": 1.0, "slurry": 2.5, "oil": 0.4}
OPTIONS = {"factors": ["duty", "speed"], "assets_differ": True}


class Plant(NamedTuple):
    records: dict
    shape: float
    scale: float
    known: np.ndarray
    """Each asset's hazard by its factors, as a multiple of the baseline."""
    own: np.ndarray
    """Its z."""
    failures: np.ndarray
    hazards: np.ndarray
    """Its cumulative hazard over the records, before z."""


def plant(rng, assets=60, *, event="failure", shape=2.5, scale=1100.0, variance=0.4, factors=True, own=None):
    """Weibull lives, with a gamma z unless `own` gives it. A hidden failure is found by a yearly test."""
    duties, speeds = (
        rng.choice(list(DUTIES), assets, p=[0.5, 0.25, 0.25]),
        rng.normal(1500, 300, assets).round(-1),
    )
    known = (
        np.array([DUTIES[duty] for duty in duties]) * np.exp((speeds - 1500) / 1000)
        if factors
        else np.ones(assets)
    )
    if own is None:
        own = rng.gamma(1 / variance, variance, assets) if variance else np.ones(assets)
    events, register, failures, hazards = [], [], np.zeros(assets), np.zeros(assets)
    for number in range(assets):
        installed = START + timedelta(int(rng.integers(700)))
        values = {"duty": str(duties[number]), "speed": float(speeds[number])}
        register.append({"asset_id": f"A{number}", "installed_on": str(installed), "factors": values})
        days, risk = (UNTIL - installed).days, known[number] * own[number]
        walk = _tested if event == "found_failed" else _seen
        for day, kind, hazard in walk(rng, days, event, shape, scale, risk):
            hazards[number] += known[number] * hazard
            failures[number] += kind == event
            if kind:
                events.append(
                    {"asset_id": f"A{number}", "date": str(installed + timedelta(day)), "event": kind}
                )
    records = {"time_unit": "day", "observed_until": str(UNTIL), "events": events, "assets": register}
    return Plant(records, shape, scale, known, own, failures, hazards)


def _seen(rng, days, event, shape, scale, risk):
    day = born = 0
    while True:
        before = ((day - born) / scale) ** shape
        day = max(born + round(scale * (before + rng.exponential() / risk) ** (1 / shape)), day + 1)
        yield day, event * (day <= days), ((min(day, days) - born) / scale) ** shape - before
        if day >= days:
            return
        born = day if event == "failure" else born


def _tested(rng, days, event, shape, scale, risk):
    fails = scale * (rng.exponential() / risk) ** (1 / shape)
    for day in range(365, days, 365):
        yield day, event if fails < day else "inspection_ok", 0
        if fails < day:
            fails = day + scale * (rng.exponential() / risk) ** (1 / shape)


def life_table(rng, units):
    """Five numeric factors, and half of the units still running."""
    values = rng.normal(size=(units, 5)).round(3)
    lives = 1000 * (rng.exponential(size=units) / np.exp(values @ [0.5, -0.3, 0.2, 0, 0.1])) ** (1 / 1.8)
    ends = rng.uniform(200, 1500, units)
    return [
        {
            "time": min(life, end),
            "status": "failed" if life < end else "running",
            "factors": dict(zip("abcde", own, strict=True)),
        }
        for life, end, own in zip(lives.tolist(), ends.tolist(), values.tolist(), strict=True)
    ]
