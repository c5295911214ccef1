"""Made-up fleets of light scenarios, no two alike, for the crash test and the benchmark."""

import random

MIX = {
    "age_replacement": 35,
    "hidden_failure": 35,
    "periodic_replacement": 15,
    "block_replacement": 10,
    "delay_time": 5,
}
"""In percent. The models with spares take a hundred times as long, and would hide the service's own cost."""


def light_fleet(rng: random.Random, size, prefix="A"):
    types = rng.choices(list(MIX), MIX.values(), k=size)
    return [light_scenario(rng, f"{prefix}-{row}", type_) for row, type_ in enumerate(types, 1)]


def light_scenario(rng, asset_id, type_="hidden_failure"):
    life, price = rng.uniform(500, 5000), rng.uniform(100, 5000)
    lifetime = {"family": "weibull", "shape": rng.uniform(1.8, 4), "scale": life}
    failure, inspection = price * rng.uniform(4, 20), price * rng.uniform(0.02, 0.1)
    match type_:
        case "hidden_failure":
            costs = {"inspection": inspection, "replacement": price, "downtime": 10 * failure / life}
            model = {"lifetime": lifetime, "costs": costs}
        case "delay_time":
            model = {
                "time_to_defect": {"family": "exponential", "mean": life},
                "defect_stages": [{"duration": lifetime | {"scale": life / 8}, "repair_cost": price}],
                "costs": {"inspection": inspection, "failure": failure},
            }
        case _:
            repair = "minimal_repair" if type_ == "periodic_replacement" else "failure_replacement"
            model = {"lifetime": lifetime, "costs": {"planned_replacement": price, repair: failure}}
    return {"asset_id": asset_id, "time_unit": "day", "model": {"type": type_, **model}}
