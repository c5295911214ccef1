"""Scenarios that nobody picked: every model, family and option, from a seed."""

import math

import numpy as np

FAMILIES = ["exponential", "weibull", "gamma", "lognormal", "normal", "uniform", "fixed"]
MODELS = {
    "hidden_failure": 0.2,
    "hidden_failure_spare": 0.07,
    "delay_time": 0.16,
    "delay_time_spare": 0.07,
    "age_replacement": 0.12,
    "block_replacement": 0.1,
    "periodic_replacement": 0.1,
    "measured_wear": 0.09,
    "redundant_channels": 0.09,
}
UNCERTAIN = 0.1
"""The share of scenarios that carry `uncertainty`."""
COMPETING = 0.15
"""The share of lives that have several causes."""
RATES = {"downtime", "holding", "waiting", "waiting_working", "waiting_failed"}
DESIGNED = {"overhaul_interval"}
"""No case doubts these."""


class Dice:
    """With other units of `time`, `money` and `level`, a seed gives the same scenario in those units."""

    def __init__(self, seed, time=1.0, money=1.0, level=1.0):
        self.rng = np.random.default_rng(seed)
        self.life = self.between(1e-1, 1e5) * time
        self.money = self.between(1e-1, 1e5) * money
        self.seed, self.units = seed, (time, money, level)

    def between(self, low, high):
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))

    def chance(self, probability):
        return bool(self.rng.random() < probability)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def distribution(self, size, families=FAMILIES):
        match family := self.pick(families):
            case "exponential":
                fields = {"mean": size}
            case "weibull":
                fields = {
                    "shape": self.between(0.4, 25) if self.chance(0.5) else self.between(1, 4),
                    "scale": size,
                }
            case "gamma":
                shape = self.between(0.3, 60)
                fields = {"shape": shape, "scale": size / shape}
            case "lognormal":
                fields = {"mu": math.log(size), "sigma": self.between(0.05, 2)}
            case "normal":
                fields = {"mean": size, "sd": size * self.between(0.02, 1.5)}
            case "uniform":
                fields = {"min": size * self.pick([0, self.rng.uniform(0, 0.95)]), "max": size}
            case _:
                fields = {"value": size}
        return {"family": family, **fields}

    def age_curve(self, most):
        if self.chance(0.6):
            return self.rng.uniform(0, most)
        ages = np.sort(self.rng.uniform(0, 2, self.pick([2, 3, 4]))) * self.life
        return [{"age": float(age), "value": self.rng.uniform(0, most)} for age in ages]

    def first_cause(self, families=FAMILIES):
        """A distribution, which other causes sometimes compete with. Those have dice of their own."""
        life, dice = self.distribution(self.life, families), Dice([self.seed, 1])
        if life["family"] == "fixed" or not dice.chance(COMPETING):
            return life
        others = [
            dice.distribution(self.life * dice.between(0.1, 30), [f for f in families if f != "fixed"])
            for _ in range(dice.pick([1, 1, 2, 3]))
        ]
        return {"family": "competing", "causes": [life, *others]}

    def lifetime(self, families=FAMILIES):
        if self.chance(0.8):
            return self.first_cause(families)
        shocks = self.between(1, 60)
        arrivals = self.distribution(self.life / shocks, FAMILIES[:3])
        if self.chance(0.5):
            fields = {"damage_per_shock": self.distribution(1.0), "damage_limit": shocks}
            return {"family": "cumulative_damage", "shock_arrivals": arrivals, **fields}
        return {
            "family": "shock_wear",
            "shock_arrivals": arrivals,
            "wear_per_shock": self.distribution(self.life / shocks),
            "mean_wear_limit": self.life * self.between(1, 20),
            "fatal_probability": self.age_curve(min(1, 2 / shocks)),
        }

    def costs(self, **ranges):
        """Each is drawn from its range of multiples of one sum; a cost per time, of that sum per life."""
        return {
            name: self.money * self.between(*span) / (self.life if name in RATES else 1)
            for name, span in ranges.items()
        }

    def sometimes_less_than_one(self, field):
        return {field: self.rng.uniform(0.15, 1)} if self.chance(0.3) else {}

    def lead_time(self, size):
        return {"family": "fixed", "value": 0} if self.chance(0.05) else self.distribution(size)

    def hidden_failure(self):
        minor = self.chance(0.3)
        model = {
            "lifetime": self.lifetime(FAMILIES[:5] if minor else FAMILIES),
            "costs": self.costs(inspection=(1e-3, 1), replacement=(0.1, 10), downtime=(1, 1e3)),
            **self.sometimes_less_than_one("detection_probability"),
        }
        if minor:
            model["minor_failure_probability"] = self.age_curve(0.9)
            model["costs"] |= self.costs(minimal_repair=(0.01, 1))
        if self.chance(0.12):
            model["schedule"] = "random"
        elif self.chance(0.12):
            checked = self.chance(0.5)
            model["jobs"] = {
                "duration": self.distribution(self.life * self.between(0.01, 1)),
                "checked": checked,
            }
            model["costs"] |= self.costs(
                spoiled_job=(0.01, 3), **({"job_check": (1e-3, 0.1)} if checked else {})
            )
        if self.chance(0.4):
            model["costs"] |= self.costs(planned_replacement=(0.03, 1))
        return model

    def hidden_failure_spare(self):
        return {
            "lifetime": self.lifetime(),
            "lead_time": self.lead_time(self.life * self.between(0.003, 1)),
            "costs": self.costs(
                inspection=(1e-3, 0.5),
                planned_replacement=(0.3, 1),
                failure_replacement=(1, 30),
                downtime=(3, 1e3),
                holding=(0.01, 3),
                waiting=(3, 1e3),
            ),
        }

    def delay_time(self):
        size = self.life * self.between(1e-3, 2)
        stages = [
            {
                "duration": self.distribution(size * self.between(0.2, 1)),
                **self.costs(repair_cost=(0.1, 1)),
                **self.sometimes_less_than_one("repair_success"),
                **self.sometimes_less_than_one("detection_probability"),
            }
            for _ in range(self.pick([1, 2]))
        ]
        costs = self.costs(inspection=(1e-3, 0.3), failure=(1, 1e3))
        return {"time_to_defect": self.first_cause(), "defect_stages": stages, "costs": costs}

    def delay_time_spare(self):
        size = self.life * self.between(0.01, 2)
        model = {
            "order": self.pick(["on_minor_defect", "at_start"]),
            "time_to_defect": self.first_cause(),
            "defect_stages": [{"duration": self.distribution(size * self.between(0.1, 1))} for _ in range(2)],
            "lead_time": self.lead_time(size * self.between(0.1, 2)),
            "costs": self.costs(
                inspection=(1e-3, 0.3),
                failure=(1, 1e3),
                replacement=(0.3, 1),
                holding=(0.01, 3),
                waiting_working=(0.1, 30),
                waiting_failed=(10, 1e3),
            ),
        }
        if model["order"] == "on_minor_defect":
            model["emergency_lead_time"] = self.lead_time(size * self.between(0.02, 0.5))
            model["costs"] |= self.costs(emergency_replacement=(1, 4))
        return model

    def age_replacement(self, failure="failure_replacement", families=FAMILIES):
        model = {
            "lifetime": self.lifetime(families),
            "costs": self.costs(planned_replacement=(1e-3, 1), **{failure: (0.3, 1e3)}),
        }
        if self.chance(0.3):
            model["annual_discount_rate"] = self.between(0.005, 0.3)
        return model

    block_replacement = age_replacement

    def periodic_replacement(self):
        return self.age_replacement("minimal_repair", FAMILIES[:5])

    def measured_wear(self):
        """From a life that one jump ends, to one that is known to a part in 3,000."""
        span = self.between(1e-3, 1e4) * self.units[2]
        jumps = self.between(0.05, 1e7) if self.chance(0.4) else self.between(2, 500)
        wear = {"rate": span / self.life, "variance": span**2 / self.life / jumps}
        if self.chance(0.6):
            wear["unit_spread"] = self.between(0.003, 3) if self.chance(0.4) else self.between(0.1, 0.6)
        if (own := Dice([self.seed, 2])).chance(0.3):
            e_folds = own.pick([-1, 1]) * own.between(0.05, 6)
            even = -math.expm1(-e_folds) / e_folds  # So the life and the number of jumps stay as they are.
            wear |= {"rate": wear["rate"] * even, "variance": wear["variance"] * even**2}
            wear["speed_up"] = e_folds / span
        new = span * self.pick([0, 1, self.rng.uniform(-3, 10)])
        model = {
            "wear": wear,
            "new_level": new,
            "failure_level": new + self.pick([-span, span]),
            "costs": self.costs(
                inspection=(1e-3, 0.5), planned_replacement=(0.3, 1), failure_replacement=(0.8, 1e3)
            ),
        }
        if self.chance(0.4):
            model["failure"] = "hidden"
            model["costs"] |= self.costs(downtime=(3, 1e4))
        return model

    def redundant_channels(self):
        channels = self.pick([1, 2, 2, 3, 3, 4, 6, 10])
        model = {
            "channels": channels,
            "required": self.pick(range(1, channels + 1)),
            "lifetime": {"family": "exponential", "mean": self.life},
            "common_cause": self.pick([0, 0, 1, *(self.between(1e-3, 0.5) for _ in range(7))]),
            "staggered": self.chance(0.4),
            "costs": self.costs(inspection=(1e-3, 1), replacement=(0.1, 10), downtime=(3, 1e6)),
        }
        if self.chance(0.5):
            model["overhaul_interval"] = self.life * self.between(0.01, 10)
            model["coverage"] = self.pick([0, 1, *(1 - self.between(1e-3, 0.7) for _ in range(8))])
            model["costs"] |= self.costs(overhaul=(0.1, 30))
        return model

    def level_search(self, model):
        new, span = model["new_level"], model["failure_level"] - model["new_level"]
        low, *middle, high = sorted((new + span * self.rng.uniform(0.02, 0.98, 4)).tolist())
        forms = [
            {"value": middle[0]},
            {"min": low},
            {"max": high},
            {"min": low, "max": high},
            {"min": low, "step": abs(span) * self.between(0.002, 0.2)},
            {"choices": [low, *middle, high]},
            {"never": True},
        ]
        form = self.pick(forms)
        return form if self.chance(0.25) else None

    def time_search(self):
        low = self.life * self.between(0.003, 0.5)
        forms = [
            {"value": low},
            {"min": low},
            {"max": low * 4},
            {"min": low, "max": low * self.between(1.5, 100)},
            {"min": low, "step": low * self.between(0.05, 1)},
            {"choices": [low * self.between(0.3, 10) for _ in range(4)]},
            {"never": True},
        ]
        form = self.pick(forms)
        return form if self.chance(0.25) else None

    def search(self, model):
        kind, search = model["type"], {}
        if not kind.endswith("replacement"):
            search["interval"] = self.time_search()
        if kind.endswith("replacement") or kind == "hidden_failure_spare":
            search["replacement_age"] = self.time_search()
        if kind == "hidden_failure" and "schedule" not in model and self.chance(0.25):
            search["max_inspections"] = self.pick([{"value": 1}, {"value": 5}, {"max": 12}, {"min": 1}])
        if kind == "delay_time_spare":
            search["shortening"] = self.pick([None, {"value": 1}, {"value": 3}, {"max": 4}])
        if kind == "measured_wear":
            search["threshold"] = self.level_search(model)
        return search

    def constraints(self, model):
        kind = model["type"]
        if kind == "redundant_channels":
            return {"min_availability": 1 - self.between(1e-7, 0.1)}
        hidden = kind.startswith("hidden") or model.get("failure") == "hidden"
        if hidden or (kind == "delay_time_spare" and self.chance(0.5)):
            return {"min_availability": 1 - self.between(1e-3, 0.2)}
        return {"max_failure_rate": self.between(0.003, 0.7) / self.life}

    def scenario(self, kind=None):
        """Of any model, or of one kind. Naming the kind that the seed would draw changes nothing."""
        drawn = str(self.rng.choice(list(MODELS), p=list(MODELS.values())))
        model = {"type": kind or drawn, **getattr(self, kind or drawn)()}
        days = self.between(30, 30_000)
        return {
            "time_unit": "cycle",
            "calendar": {"usage_per_day": self.life / days},
            "model": model,
            "search": self.search(model),
            "constraints": self.constraints(model) if self.chance(0.2) else None,
        }

    def uncertainty(self, model):
        """Each case is the same model with other times and prices. Slow models get few."""
        kind, (time, money, level) = model["type"], self.units
        confidence, slow = self.pick([0.5, 0.7, 0.9]), kind.endswith("spare") or "jobs" in model
        if kind == "redundant_channels" and self.chance(0.3):
            ends = {"low": self.life / self.between(1.2, 3), "high": self.life * self.between(1.2, 3)}
            return {"ranges": {"lifetime.mean": ends}, "confidence": confidence}
        cases = []
        for _ in range(2 if slow else self.pick([2, 3, 12])):
            dice = Dice(self.seed, time * self.between(0.6, 1.6), money * self.between(0.7, 1.4), level)
            own = dice.scenario(kind)["model"]
            values = {name: own[name] for name in own if own[name] != model[name] and name not in DESIGNED}
            cases.append({"weight": self.between(0.1, 1), "values": values})
        return {"cases": cases, "confidence": confidence}


def scenario(seed, kind=None, units=()):
    dice = Dice(seed, *units)
    given = dice.scenario(kind)
    return given | {"uncertainty": dice.uncertainty(given["model"])} if dice.chance(UNCERTAIN) else given


def plausible(shape, scale, spread, rng):
    """A law of any family that a fit tries, near a Weibull. `spread` is that of the scale's logarithm."""
    shape, scale = shape * math.exp(0.6 * spread * rng.normal()), scale * math.exp(spread * rng.normal())
    match rng.choice(FAMILIES[:4], p=[0.1, 0.5, 0.15, 0.25]):
        case "exponential":
            return {"family": "exponential", "mean": scale}
        case "weibull":
            return {"family": "weibull", "shape": max(shape, 0.2), "scale": scale}
        case "gamma":
            return {"family": "gamma", "shape": max(shape**2, 0.1), "scale": scale / max(shape**2, 0.1)}
    return {"family": "lognormal", "mu": math.log(scale), "sigma": min(1.28 / shape, 5)}
