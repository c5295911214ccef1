"""Histories of simulated plants, for studies."""

import random
import re
from datetime import date, timedelta

START, UNTIL = date(2018, 1, 1), date(2025, 12, 31)
COSTS = {"inspection": 60, "planned": 1000, "failure": 8000, "downtime": 200}
UNIQUE_PART = re.compile("-[0-9a-f]{10}")
"""What `unique` adds to a name. It differs on every run, so it must not seed the lives."""


def history(group, assets=8, *, scale=700, shape=2.5, event="failure", first=0, seed=1, **more):
    """Assets with Weibull lives, named after their group. Each is the same whatever the others are."""
    events, stem = [], UNIQUE_PART.sub("", group)
    for number in range(first, first + assets):
        rng, asset_id = random.Random(f"{seed} {stem} {number}"), f"{group}-{number}"
        day, kind = START + timedelta(rng.randrange(300)), "renewal"
        while day <= UNTIL:
            events.append({"asset_id": asset_id, "date": str(day), "event": kind, "group": group, **more})
            day, kind = day + timedelta(1 + round(rng.weibullvariate(scale, shape))), event
    return events


def valves(group, assets=3):
    """Each hidden failure is found 100 days after a test that was passed."""
    found = history(group, assets, event="found_failed")
    return found + [
        event | {"event": "inspection_ok", "date": str(date.fromisoformat(event["date"]) - timedelta(100))}
        for event in found
        if event["event"] == "found_failed"
    ]


def unseen(group, assets=3):
    """Assets whose only event is on the last day, so that nothing is known of their life."""
    last = {"date": str(UNTIL), "event": "renewal", "group": group}
    return [{"asset_id": f"{group}-{number}", **last} for number in range(assets)]


def request(events, register=None, **fields):
    records = {"time_unit": "day", "observed_until": str(UNTIL), "events": events}
    return {"records": records | ({"assets": register} if register else {}), "costs": COSTS, **fields}
