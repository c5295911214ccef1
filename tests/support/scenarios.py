"""Scenarios for tests of the service, and what is known about them."""

from uuid import uuid4

import numpy as np

# Exponential life (mean m), cheap inspections. The cost rate at the interval T has the closed form
# (inspection + replacement·p + downtime·(T - m·p)) / T, with p = 1 - exp(-T/m).
MEAN, INSPECTION, REPLACEMENT, DOWNTIME = 1000, 50, 400, 30


def valve(asset_id=None, *, downtime=DOWNTIME, **fields):
    model = {
        "type": "hidden_failure",
        "lifetime": {"family": "exponential", "mean": MEAN},
        "costs": {"inspection": INSPECTION, "replacement": REPLACEMENT, "downtime": downtime},
    }
    return {"time_unit": "day", "model": model, **({"asset_id": asset_id} if asset_id else {}), **fields}


def best_cost_rate(downtime=DOWNTIME):
    """Of `valve`, by a dense scan of the closed form."""
    intervals = np.linspace(1, 1000, 400_000)
    failed = -np.expm1(-intervals / MEAN)
    return np.min((INSPECTION + REPLACEMENT * failed + downtime * (intervals - MEAN * failed)) / intervals)


def slow():
    """Takes many seconds. The server needs `max_simulation_cycles=10**8`."""
    return valve(analyses={"simulation": {"cycles": 10**8}})


def unique(name="asset"):
    """For tests that share a server."""
    return f"{name}-{uuid4().hex[:10]}"
