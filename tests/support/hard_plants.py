"""Plants whose truth lies outside the families that we fit. Their true costs come from no code of ours."""

import math
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from scipy import stats

START, YEAR, NEVER = date(2000, 1, 1), 365, math.inf
AGES = np.arange(0.5, 30_000)
_DRAWS = 40_000


def plan_of(schedule):
    """As a study's `current_policy`."""
    plan = {"interval": schedule.interval_days, "replacement_age": schedule.replacement_days}
    plan |= schedule.model_dump(include={"threshold", "max_inspections"})
    return {name: value for name, value in plan.items() if value}


class Plant:
    """`plan` is what it does today, as a study's `current_policy`. `run` adds to its history."""

    def __init__(self, rng, assets, plan, terms):
        self.rng, self.plan, self.terms, self.day, self.events = rng, plan, terms, 0, []
        self.units = [self._renewed(asset, rng.uniform(0, YEAR), "renewal") for asset in range(assets)]

    def note(self, asset, day, event, **more):
        self.events.append(
            {"asset_id": f"A{asset}", "date": START + timedelta(int(day)), "event": event, **more}
        )

    def run(self, days):
        since, self.day = self.day, self.day + days
        for asset, unit in enumerate(self.units):
            while later := self._next(asset, unit, since):
                unit = self.units[asset] = later
        return self

    def study(self):
        records = {"time_unit": "day", "events": self.events, "observed_until": START + timedelta(self.day)}
        return {"records": records, "current_policy": self.plan, **self.terms}


class Parts(Plant):
    """Replaced at failure or at an age. `survival` is on `AGES`."""

    decision = "replacement_age"

    def __init__(self, rng, assets, survival, age):
        self.survival, costs = survival, {"planned": 1000, "failure": int(rng.choice([4000, 8000, 15_000]))}
        super().__init__(rng, assets, {self.decision: round(age)} if age else {}, {"costs": costs})

    @cached_property
    def _costs(self):
        costs = self.terms["costs"]
        return (
            costs["planned"] * self.survival + costs["failure"] * (1 - self.survival)
        ) / self.survival.cumsum()

    def cost(self, plan):
        return np.interp(plan.get(self.decision, NEVER), AGES + 0.5, self._costs)

    def best(self):
        return float(AGES[self._costs.argmin()])

    def _renewed(self, asset, day, event):
        self.note(asset, day, event)
        return day, np.interp(-self.rng.uniform(), -self.survival, AGES), self.rng.uniform(0.97, 1.03)

    def _next(self, asset, unit, since):
        born, life, punctuality = unit
        due = max(born + punctuality * self.plan.get(self.decision, NEVER), since)
        if (day := min(born + life, due)) <= self.day:
            return self._renewed(asset, day, "renewal" if day == due else "failure")
        return None


class Defects(Plant):
    """Inspected for defects. `delay` is a SciPy distribution."""

    decision = "interval"

    def __init__(self, rng, assets, delay, interval):
        self.onset, self.delay = stats.weibull_min(rng.uniform(1, 2), scale=rng.uniform(600, 1200)), delay
        self._draws = [law.rvs(_DRAWS, random_state=rng) for law in (self.onset, delay)]
        costs = {"inspection": int(rng.choice([100, 250])), "planned": 900, "failure": 12_000}
        super().__init__(rng, assets, {"interval": round(interval)}, {"costs": costs})

    def cost(self, plan):
        (onsets, delays), costs, gap = self._draws, self.terms["costs"], plan.get("interval", 1e9)
        looks = np.ceil(onsets / gap)
        fails = onsets + delays < looks * gap
        spent = (looks - fails) * costs["inspection"] + np.where(fails, costs["failure"], costs["planned"])
        return spent.sum() / np.minimum(looks * gap, onsets + delays).sum()

    def best(self):
        return min(np.geomspace(10, 2000, 150), key=lambda gap: self.cost({"interval": gap}))

    def _renewed(self, asset, day, event):
        self.note(asset, day, event)
        onset, delay = (self.rng.choice(each) for each in self._draws)
        return day, day + onset, day + onset + delay

    def _next(self, asset, unit, since):
        seen, onset, failure = unit
        look = max(seen + self.plan.get("interval", NEVER), since)
        if min(look, failure) > self.day:
            return None
        if failure < look or onset < look:
            return self._renewed(asset, min(look, failure), "failure" if failure < look else "defect_found")
        self.note(asset, look, "inspection_ok")
        return look, onset, failure


class Cracks(Plant):
    """A crack grows from 10 to 30 mm as a power of the age, at each unit's own pace, and is read with an
    error."""

    def __init__(self, rng, assets, power):
        self.power, self.life = power, rng.uniform(1500, 3000)
        self._lives = self.life * rng.lognormal(0, 0.25, _DRAWS)
        plan = {"interval": round(self.life / rng.uniform(6, 12)), "threshold": round(rng.uniform(16, 21))}
        costs = {"inspection": 150, "planned": 4000, "failure": 40_000}
        super().__init__(rng, assets, plan, {"costs": costs, "model": {"new_level": 10, "failure_level": 30}})

    def cost(self, plan):
        lives, costs, gap = self._lives, self.terms["costs"], plan.get("interval", 1e9)
        looks = np.ceil(lives * max((plan.get("threshold", 30) - 10) / 20, 1e-9) ** (1 / self.power) / gap)
        fails = lives < looks * gap
        spent = (looks - fails) * costs["inspection"] + np.where(fails, costs["failure"], costs["planned"])
        return spent.sum() / np.minimum(looks * gap, lives).sum()

    def _renewed(self, asset, day, event):
        self.note(asset, day, event)
        return day, day, self.rng.choice(self._lives)

    def _next(self, asset, unit, _):
        born, seen, life = unit
        look = seen + self.plan["interval"]
        if min(look + 1, born + life) > self.day:
            return None
        if born + life < look:
            return self._renewed(asset, born + life, "failure")
        level = 10 + 20 * ((look - born) / life) ** self.power + self.rng.normal(0, 0.15)
        self.note(asset, look, "reading", level=round(level, 2))
        return (
            self._renewed(asset, look + 1, "renewal")
            if level >= self.plan["threshold"]
            else (born, look, life)
        )


def _assets(rng):
    return round(math.exp(rng.uniform(math.log(10), math.log(80))))


def _wear_out(rng, law, life):
    """A survival that falls steeply around `life`."""
    width = rng.uniform(0.08, 0.2)
    laws = {
        "normal": stats.norm(life, width * life),
        "logistic": stats.logistic(life, 0.55 * width * life),
        "lognormal": stats.lognorm(width, scale=life),
    }
    return laws[law].sf(AGES)


def _early(rng, shape, life):
    """A survival by which 5% to 20% fail within `life`."""
    return np.exp(-rng.uniform(0.05, 0.2) * (AGES / life) ** shape)


def early_failures_before_a_cliff(law, shapes, planned=True):
    def make(rng, assets=None):
        life = rng.uniform(400, 900)
        survival = _early(rng, rng.uniform(*shapes), life) * _wear_out(rng, law, life)
        return Parts(rng, assets or _assets(rng), survival, planned and life * rng.uniform(0.45, 0.65))

    return make


def no_failures_at_first(shapes, planned=True):
    def make(rng, assets=None):
        safe = rng.uniform(300, 700)
        survival = stats.weibull_min(rng.uniform(*shapes), safe, safe * rng.uniform(0.4, 1)).sf(AGES)
        return Parts(rng, assets or _assets(rng), survival, planned and safe * rng.uniform(0.6, 1.3))

    return make


def weak_batch(law, planned):
    def make(rng, assets=None):
        life, share = rng.uniform(500, 1000), rng.uniform(0.05, 0.2)
        weak = stats.weibull_min(rng.uniform(1, 2), scale=life * rng.uniform(0.1, 0.25)).sf(AGES)
        survival = share * weak + (1 - share) * _wear_out(rng, law, life)
        return Parts(rng, assets or _assets(rng), survival, planned and life * rng.uniform(0.5, 0.75))

    return make


def far_too_much(law):
    def make(rng, assets=None):
        life = rng.uniform(700, 1300)
        survival = _early(rng, 1, life) * _wear_out(rng, law, life)
        return Parts(rng, assets or _assets(rng), survival, life * rng.uniform(0.27, 0.37))

    return make


def sharp_warning(law, shares):
    def make(rng, assets=None):
        warning = rng.uniform(90, 200)
        delay = (
            stats.uniform(0.85 * warning, 0.3 * warning)
            if law == "uniform"
            else stats.norm(warning, warning / 10)
        )
        return Defects(rng, assets or _assets(rng), delay, warning * rng.uniform(*shares))

    return make


def cracks(powers):
    return lambda rng: Cracks(rng, _assets(rng), rng.uniform(*powers))


DESIGN = {
    "early failures before a cliff": early_failures_before_a_cliff("normal", (0.6, 0.8)),
    "a bathtub, no plan": early_failures_before_a_cliff("normal", (0.6, 0.8), planned=False),
    "no failures at first": no_failures_at_first((2, 3)),
    "a weak batch, no plan": weak_batch("normal", planned=False),
    "far too much replacing": far_too_much("normal"),
    "a sharp P-F interval": sharp_warning("normal", (0.6, 0.8)),
    "wear that speeds up": cracks((1.5, 1.7)),
}
REPORTED = {
    "early failures before a cliff": early_failures_before_a_cliff("logistic", (0.5, 0.9)),
    "random failures before a cliff": early_failures_before_a_cliff("lognormal", (1, 1)),
    "a bathtub, no plan": early_failures_before_a_cliff("lognormal", (0.5, 1), planned=False),
    "no failures at first": no_failures_at_first((1, 2)),
    "no failures at first, no plan": no_failures_at_first((1, 2), planned=False),
    "a weak batch": weak_batch("logistic", planned=True),
    "a weak batch, no plan": weak_batch("lognormal", planned=False),
    "far too much replacing": far_too_much("logistic"),
    "a sharp P-F interval": sharp_warning("uniform", (0.55, 0.85)),
    "far too much inspecting": sharp_warning("uniform", (0.3, 0.4)),
    "wear that speeds up": cracks((1.2, 2.5)),
}
