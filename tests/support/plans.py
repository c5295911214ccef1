"""Scenarios to plan."""

from datetime import date, timedelta

START = date(2027, 1, 4)


def days_ago(days):
    return str(START - timedelta(int(days)))


def valve(name, mean=3000.0, inspection=80.0, downtime=40.0, **more):
    costs = {"inspection": inspection, "replacement": 600, "downtime": downtime}
    model = {"type": "hidden_failure", "lifetime": {"family": "exponential", "mean": mean}, "costs": costs}
    return {"asset_id": name, "time_unit": "day", "model": model, **more}


def replaced(name, scale=700.0, shape=2.8, failure=4000.0, kind="age_replacement", **more):
    failure_cost = "minimal_repair" if kind == "periodic_replacement" else "failure_replacement"
    life = {"family": "weibull", "shape": shape, "scale": scale}
    model = {"type": kind, "lifetime": life, "costs": {"planned_replacement": 500, failure_cost: failure}}
    return {"asset_id": name, "time_unit": "day", "model": model, **more}


def mixed(rng, count):
    """Tests, replacements and overhauls in turn."""
    makers = (
        lambda name: valve(name, rng.uniform(1500, 9000), rng.uniform(30, 150), rng.uniform(10, 150)),
        lambda name: replaced(name, rng.uniform(300, 1500), rng.uniform(1.5, 4), rng.uniform(2000, 9000)),
        lambda name: replaced(
            name, rng.uniform(300, 900), rng.uniform(1.5, 3), rng.uniform(200, 900), "periodic_replacement"
        ),
    )
    return [makers[number % 3](f"A{number}") for number in range(count)]
