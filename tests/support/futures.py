"""Plays one asset's coming days many times, straight from the rules and with none of the forecast's code."""

import numpy as np


def life(rng, law, count, beyond=0.0):
    """Of a Weibull law, given that it has lasted `beyond`."""
    shape, scale = law["shape"], law["scale"]
    return scale * ((beyond / scale) ** shape + rng.exponential(size=count)) ** (1 / shape)


def future(rng, scenario, task, start, days, count):
    """For each of so many paths: its planned work, its failures and its cost. `task` is a plan's, in days."""
    model, calendar = scenario["model"], scenario["calendar"]
    age, passed = (
        (start - start.fromisoformat(calendar.get(name, calendar["last_renewed_on"]))).days
        for name in ("last_renewed_on", "last_inspected_on")
    )
    dates = (
        (task.next_on - start).days + task.every * np.arange(days + 2) if task.every else np.array([np.inf])
    )
    costs, on_calendar = model["costs"], (dates < days).sum()
    if model["type"] == "periodic_replacement":
        ends = np.append(dates[dates < days], days)
        ages = np.append(age + ends[0], np.diff(ends)) / model["lifetime"]["scale"]
        hazard = (ages ** model["lifetime"]["shape"]).sum()
        failures = rng.poisson(
            hazard - (age / model["lifetime"]["scale"]) ** model["lifetime"]["shape"], count
        )
        planned = np.full(count, on_calendar)
        return np.array(
            [planned, failures, planned * costs["planned_replacement"] + failures * costs["minimal_repair"]]
        )

    def next_date(moments):
        return dates[np.minimum(dates.searchsorted(moments, "right"), len(dates) - 1)]

    def cycle(born, is_first):
        """When it ends, whether it failed, and what that costs."""
        if model["type"] == "hidden_failure":
            fails = born + life(rng, model["lifetime"], count, is_first * (age - passed))
            found = next_date(fails)
            return found, np.ones(count), costs["replacement"] + costs["downtime"] * (found - fails)
        if model["type"] == "delay_time":
            (stage,) = model["defect_stages"]
            arises = born + life(rng, model["time_to_defect"], count, is_first * (age - passed))
            fails, found = arises + life(rng, stage["duration"], count), next_date(arises)
            return (
                np.minimum(fails, found),
                fails < found,
                np.where(fails < found, costs["failure"], stage["repair_cost"]),
            )
        fails = born + life(rng, model["lifetime"], count, is_first * age)
        due = next_date(born) if model["type"] == "block_replacement" else born + (task.every or np.inf)
        failed = fails < (due := dates[0] if is_first else due)
        return (
            np.minimum(fails, due),
            failed,
            np.where(failed, costs["failure_replacement"], costs["planned_replacement"]),
        )

    now, failed, cost = cycle(np.full(count, -float(age)), True)
    while (over := now < 0).any():  # It has not been seen to fail.
        now, failed, cost = np.where(over, cycle(np.full(count, -float(age)), True), [now, failed, cost])
    total = np.zeros((3, count))
    total[2] = on_calendar * costs.get("inspection", 0)
    while (inside := now < days).any():
        total += inside * np.array([1 - failed, failed, cost])
        now, failed, cost = cycle(np.minimum(now, days), False)
    return total
