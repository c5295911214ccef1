"""Scenarios and records that between them reach every part of the pages."""

import json
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from maintopt.advice import Scenario, optimize
from maintopt.fitting import FitRequest, fit
from maintopt.pages import RunInfo, fit_report, optimization_report
from maintopt.validation import parse
from tests.fitting.plants import CLEAN, FAULTS
from tests.fitting.test_wear import walls

EXAMPLES = Path(__file__).parents[2] / "examples"
RUN = RunInfo("0b0e7d3c-5f6a-4c1e-9a51-3d2f8e7c6b10", "succeeded", datetime(2026, 12, 1, 9, 30, tzinfo=UTC))
MARKUP = "<b>P&1</b>"
UNBROKEN = "W" * 200


def example(name, **changes):
    return json.loads((EXAMPLES / f"{name}.json").read_text(encoding="utf-8")) | changes


_VALVE = example("relief-valve")["model"]
_EVERY_OPTION = {
    "type": "hidden_failure",
    "lifetime": {"family": "gamma", "shape": 4, "scale": 9000},
    "minor_failure_probability": [{"age": 0, "value": 0.6}, {"age": 30000, "value": 0.2}],
    "detection_probability": 0.9,
    "jobs": {"duration": {"family": "exponential", "mean": 400}, "checked": False},
    "costs": {
        "inspection": 30,
        "replacement": 900,
        "planned_replacement": 700,
        "downtime": 0.2,
        "minimal_repair": 90,
        "spoiled_job": 40,
    },
}


def _labelled(text):
    alternatives = [{"name": text, "search": {"interval": {"value": 1000}}}]
    labels = dict.fromkeys(("asset_id", "site", "failure_mode", "currency"), text)
    return example("relief-valve", **labels, analyses={"alternatives": alternatives, "sensitivity": {}})


SCENARIOS = {
    **{name: example(name) for name in ("pump-bearing", "conveyor-belt", "filter-bag", "forklift")},
    "valve": example("relief-valve", analyses={"sensitivity": {}, "simulation": {"cycles": 5000}}),
    "battery": example("standby-battery", search={"replacement_age": {"choices": [24, 36, 48]}}),
    "liner": example("crusher-liner", search={"interval": {"value": 21}, "shortening": {"max": 3}}),
    "sawtooth": example("papers/ling-with-and-without-inspection"),
    "valleys": example("papers/lee-periodic-or-random"),
    "never-pays": example("papers/lee-inspection-never-pays"),
    "no-wear-out": example(
        "conveyor-belt",
        model=example("conveyor-belt")["model"] | {"lifetime": {"family": "exponential", "mean": 9000}},
        current_policy={"replacement_age": 8000},
    ),
    "infeasible": example("relief-valve", search={"interval": {"min": 540}}),
    "every-option": {"time_unit": "km", "model": _EVERY_OPTION, "search": {"max_inspections": {"max": 20}}},
    "free": example("relief-valve", model=_VALVE | {"costs": dict.fromkeys(_VALVE["costs"], 0)}),
    "what-if": example("relief-valve", search={"interval": {"value": 180}}),
    "unsure-valve": example(
        "relief-valve",
        uncertainty={"ranges": {"lifetime.mean": {"low": 6000, "high": 40000}}},
        evidence={"fit_id": MARKUP, "observations": 1040, "failures": 2, "warnings": ["few_failures"]},
        analyses={"sensitivity": {}, "simulation": {"cycles": 5000}},
    ),
    "unsure-bearing": example(
        "pump-bearing",
        uncertainty={"cases": [{"values": {"costs.failure": cost}} for cost in (6000, 14000, 40000)]},
        analyses=None,
    ),
    "wall": example("pipe-wall", analyses={"sensitivity": {}}),
    "trip": example("pressure-trip", uncertainty=None),
    "markup": _labelled(MARKUP),
    "long-names": _labelled(UNBROKEN),
}


@cache
def optimized(name):
    scenario = parse(Scenario, SCENARIOS[name])
    return scenario, optimize(scenario)


@cache
def report(name):
    return optimization_report(RUN, *optimized(name))


def recommendation(name):
    scenario, result = optimized(name)
    labels = scenario.model_dump(include={"asset_id", "site", "failure_mode", "time_unit", "currency"})
    stored = {"optimization_id": RUN.id, "updated_at": "2026-12-01T09:30:00Z"}
    labels["model"] = scenario.model.model_dump(mode="json", exclude_unset=True)
    return result.model_dump(mode="json") | labels | stored | {"asset_id": scenario.asset_id or name}


def _life_table():
    lives = 900 * np.random.default_rng(1).weibull(2.5, 60)
    rows = [{"time": min(t, 1100), "status": "failed" if t < 1100 else "running"} for t in lives.tolist()]
    unfit = [{"time": time, "status": "running", "group": UNBROKEN} for time in (100, 250)]
    return {"time_unit": "day", "lifetimes": [*(row | {"group": MARKUP} for row in rows), *unfit]}


def _history():
    """Twenty pumps over 2,000 days, inspected every 60 days from each renewal."""
    rng, events = np.random.default_rng(2), [("P-0", -30, "inspection_ok")]
    for number in range(20):
        start, days = 0, [(0, "renewal")]
        while start < 2000:
            defect = start + rng.exponential(300)
            days += [(day, "inspection_ok") for day in range(start + 60, int(defect) + 1, 60)]
            failure = int(defect + 45 * rng.weibull(2)) + 1
            days.append(min((failure, "failure"), (days[-1][0] + 60, "defect_found")))
            start = days[-1][0]
        events += [(f"P-{number}", day, event) for day, event in days if day <= 2000]
    rows = [
        {"asset_id": asset, "date": str(date(2020, 1, 1) + timedelta(day)), "event": event}
        for asset, day, event in events
    ]
    return {"time_unit": "day", "families": ["weibull", "exponential"], "events": rows}


def _meters():
    events = CLEAN["meters"](np.random.default_rng(1))["events"]
    undated = [
        {"asset_id": e["asset_id"] + UNBROKEN[:150], "event": e["event"], "meter": e["meter"]} for e in events
    ]
    return {"time_unit": "operating_hour", "events": undated}


RECORDS = {
    "life-table": _life_table(),
    "history": _history(),
    "repairs": CLEAN["repairs"](np.random.default_rng(1)),
    "silent-assets": FAULTS["silent_assets"](np.random.default_rng(1)).faulty,
    "meters": _meters(),
    "wear": {"time_unit": "day", "events": walls(np.random.default_rng(1))},
}


@cache
def fitted(name):
    return fit(parse(FitRequest, RECORDS[name]))


def fit_page(name):
    return fit_report(RUN, fitted(name))
