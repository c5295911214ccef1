"""Short ways to write distributions and models."""

from maintopt import optimize


def exponential(mean):
    return {"family": "exponential", "mean": mean}


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def gamma(shape, scale):
    return {"family": "gamma", "shape": shape, "scale": scale}


def lognormal(mu, sigma):
    return {"family": "lognormal", "mu": mu, "sigma": sigma}


def normal(mean, sd):
    return {"family": "normal", "mean": mean, "sd": sd}


def uniform(low, high):
    return {"family": "uniform", "min": low, "max": high}


def fixed(value):
    return {"family": "fixed", "value": value}


def competing(*causes):
    return {"family": "competing", "causes": list(causes)}


def advise(model, time_unit="day", **fields):
    return optimize({"time_unit": time_unit, "model": model, **fields})


def evaluate(model, **policy):
    """The result with every decision fixed. None is "never"."""
    search = {name: {"value": value} if value else {"never": True} for name, value in policy.items()}
    return advise(model, search=search)


def codes(result):
    return [warning.code for warning in result.warnings]


def valve(inspection=400, replacement=1500, downtime=5, lifetime=None):
    costs = {"inspection": inspection, "replacement": replacement, "downtime": downtime}
    return {"type": "hidden_failure", "lifetime": lifetime or exponential(3650), "costs": costs}


def wall(rate=0.25, variance=0.04, unit_spread=0.35, *, hidden=False, **fields):
    """It may lose 6.3 of its 12.7."""
    costs = {"inspection": 400, "planned_replacement": 9000, "failure_replacement": 250_000}
    model = {
        "type": "measured_wear",
        "wear": {"rate": rate, "variance": variance, "unit_spread": unit_spread},
    }
    model |= {"failure": "hidden", "costs": costs | {"downtime": 90_000}} if hidden else {"costs": costs}
    return model | {"new_level": 12.7, "failure_level": 6.4} | fields


def channels(required, count, mean=1000, **fields):
    costs = {"inspection": 2, "replacement": 15, "downtime": 40}
    costs |= {"overhaul": 90} if "overhaul_interval" in fields else {}
    model = {"type": "redundant_channels", "channels": count, "required": required, "costs": costs}
    return model | {"lifetime": exponential(mean)} | fields
