"""Ordinary plants, each of which breaks one assumption about its assets, its practice or its records.

Every plant keeps a history, and prices a plan for each asset by its truth, with no code of ours.
"""

import math
from datetime import timedelta

import numpy as np

from tests.support.hard_plants import NEVER, START, YEAR, plan_of

_DRAWS = 20_000


class Plant:
    types_its_plan = True

    def __init__(self, rng, assets=None):
        self.rng, self.events, self.days = rng, [], YEAR * rng.integers(5, 10).item()
        self.assets = range(assets or round(math.exp(rng.uniform(math.log(12), math.log(80)))))
        self.life, self.shape, self.share = rng.uniform(500, 1000), rng.uniform(2, 4), rng.uniform(0.35, 0.8)
        self.costs = {"planned": 1000, "failure": rng.choice([4000, 8000, 15_000]).item()}
        for asset in self.assets:
            day = self.installed(asset)
            self.note(asset, day, "renewal")
            while day < self.days:
                day = self.cycle(asset, day)

    def installed(self, asset):
        return self.rng.uniform(0, YEAR)

    def note(self, asset, day, event):
        if day < self.days:
            self.events.append({"asset_id": f"A{asset}", "date": START + timedelta(int(day)), "event": event})

    def study(self):
        records = {"time_unit": "day", "events": self.events, "observed_until": START + timedelta(self.days)}
        typed = {"current_policy": self.plan(0)} if self.types_its_plan else {}
        return {"records": records, "costs": self.costs, **typed}

    def cost(self, plans):
        """Of all assets from now on. Every call has the same draws."""
        return sum(self.cost_of(np.random.default_rng(0), *each) for each in enumerate(plans))

    def cost_against_today(self, result):
        """If it follows a study's result. An asset whose advice is held back keeps its plan."""
        plans = [self.plan(asset) for asset in self.assets]
        today = self.cost(plans)
        for each in result.assets:
            if (schedule := each.result.schedule).status != "needs_review":
                plans[int(each.asset_id[1:])] = plan_of(schedule)
        return self.cost(plans) / today


class Replaced(Plant):
    """Parts that wear out, and are replaced at an age. It breaks nothing."""

    def plan(self, asset):
        return {"replacement_age": round(self.share * self.life)}

    def lives(self, rng, asset, day, size=None):
        return self.life * rng.weibull(self.shape, size)

    def due(self, asset, day, life):
        return self.plan(asset).get("replacement_age", NEVER) * self.rng.uniform(0.97, 1.03)

    def cycle(self, asset, day):
        life = self.lives(self.rng, asset, day)
        due = self.due(asset, day, life)
        self.note(asset, day + min(life, due), "failure" if life < due else "renewal")
        return day + min(life, due)

    def cost_of(self, rng, asset, plan):
        lives, age = self.lives(rng, asset, self.days, _DRAWS), plan.get("replacement_age", NEVER)
        spent = np.where(lives < age, self.costs["failure"], self.costs["planned"])
        return spent.sum() / np.minimum(lives, age).sum()


class HarshDutyOnItsOwnPlan(Replaced):
    """A third of the assets wear three times as fast, and the planner replaces those sooner."""

    types_its_plan = False

    def plan(self, asset):
        return {"replacement_age": round(self.share * self.life / (1 if asset % 3 else 3))}

    def lives(self, rng, asset, day, size=None):
        return super().lives(rng, asset, day, size) / (1 if asset % 3 else 3)


class OnlyTheHarshOnAPlan(HarshDutyOnItsOwnPlan):
    def plan(self, asset):
        return {} if asset % 3 else super().plan(asset)


class TwoPlansForNoReason(HarshDutyOnItsOwnPlan):
    lives = Replaced.lives


class DutyAndStandby(Replaced):
    def lives(self, rng, asset, day, size=None):
        return super().lives(rng, asset, day, size) * (4 if asset % 2 else 1)


class WorsePartsLately(Replaced):
    """For the last two years it has fitted a cheaper part, which lasts half as long."""

    def lives(self, rng, asset, day, size=None):
        return super().lives(rng, asset, day, size) * (0.75 if day > self.days - 2 * YEAR else 1.5)


class WorsePartsAndAShorterPlan(WorsePartsLately):
    """The planner has already halved the plan."""

    def plan(self, asset):
        return {"replacement_age": round(0.6 * self.share * self.life)}

    def due(self, asset, day, life):
        return super().due(asset, day, life) * (1 if day > self.days - 2 * YEAR else 2)


class BetterPartsLately(Replaced):
    def lives(self, rng, asset, day, size=None):
        return super().lives(rng, asset, day, size) * (1.3 if day > self.days - 3 * YEAR else 0.5)


class SomeFailuresBookedAsPlanned(Replaced):
    """Half of the breakdowns are closed on the planned order that was open."""

    def note(self, asset, day, event):
        super().note(asset, day, "renewal" if self.rng.uniform() < 0.5 else event)


class SomeFailuresNotRecorded(Replaced):
    def note(self, asset, day, event):
        if event != "failure" or self.rng.uniform() < 0.6:
            super().note(asset, day, event)


class FittersCatchMostFailures(Replaced):
    """There is no plan by age. Seven times in ten a fitter hears it coming, and replaces it in time."""

    types_its_plan = False

    def plan(self, asset):
        return {}

    def due(self, asset, day, life):
        return 0.95 * life if self.rng.uniform() < 0.7 else NEVER

    def cost_of(self, rng, asset, plan):
        lives, age = self.lives(rng, asset, self.days, _DRAWS), plan.get("replacement_age", NEVER)
        is_heard = rng.uniform(size=_DRAWS) < 0.7
        ends = lives * np.where(is_heard, 0.95, 1)
        spent = np.where((ends < age) & ~is_heard, self.costs["failure"], self.costs["planned"])
        return spent.sum() / np.minimum(ends, age).sum()


class Backlog(Replaced):
    """Planned work is done up to 40% late, and will be under any plan."""

    def due(self, asset, day, life):
        return self.plan(asset)["replacement_age"] * self.rng.uniform(1, 1.4)

    def cost_of(self, rng, asset, plan):
        late = plan.get("replacement_age", NEVER) * np.random.default_rng(1).uniform(1, 1.4, _DRAWS)
        return super().cost_of(rng, asset, {"replacement_age": late})


class OneFlood(Replaced):
    """On one day, half of the assets are destroyed."""

    def cycle(self, asset, day):
        flood = 0.6 * self.days
        if asset % 2 and day < flood < day + 0.97 * self.plan(asset)["replacement_age"]:
            self.note(asset, flood, "failure")
            return flood
        return super().cycle(asset, day)


class IdleForAYear(Replaced):
    """The plant stood still for a year, in which nothing wore and nothing was done."""

    def note(self, asset, day, event):
        super().note(asset, day + YEAR * (day > 0.5 * self.days), event)


class DatesAtMonthsEnd(Replaced):
    def note(self, asset, day, event):
        super().note(asset, 30 * math.ceil(day / 30), event)


class YoungFleet(Replaced):
    """All were installed together, and are younger than the maker's replacement age."""

    def installed(self, asset):
        return self.days - 0.8 * self.plan(asset)["replacement_age"]


class PlanNotTypedAndFewRenewals(Replaced):
    """Under ten units have reached the replacement age, and the user does not give it."""

    types_its_plan = False

    def __init__(self, rng, assets=8):
        super().__init__(rng, assets)

    def installed(self, asset):
        return self.days - self.rng.uniform(1.1, 1.9) * self.plan(asset)["replacement_age"]


class Inspected(Plant):
    """A defect comes before each failure, and an inspection finds it. It breaks nothing."""

    found = 1

    def __init__(self, rng, assets=None):
        super().__init__(rng, assets)
        self.costs = {"inspection": rng.choice([100, 250]).item(), "planned": 900, "failure": 12_000}

    def plan(self, asset):
        return {"interval": round(self.share * self.life / 7)}

    def stages(self, rng, asset, size=None):
        """The time to a defect, and its delay."""
        return self.life * rng.weibull(1.5, size), self.life / 5 * rng.weibull(self.shape - 0.5, size)

    def cycle(self, asset, day):
        (onset, delay), gap = self.stages(self.rng, asset), self.plan(asset)["interval"]
        for age in np.arange(gap, onset + delay, gap):
            if age > onset and self.rng.uniform() < self.found:
                self.note(asset, day + age, "defect_found")
                return day + age
            self.note(asset, day + age, "inspection_ok")
        self.note(asset, day + onset + delay, "failure")
        return day + onset + delay

    def cost_of(self, rng, asset, plan):
        (onsets, delays), gap, costs = self.stages(rng, asset, _DRAWS), plan.get("interval", 1e9), self.costs
        finding = gap * (np.ceil(onsets / gap) + rng.geometric(self.found, _DRAWS) - 1)
        ends = np.minimum(finding, onsets + delays)
        spent = np.floor(ends / gap + 1e-9) * costs["inspection"]
        return (spent + np.where(ends < finding, costs["failure"], costs["planned"])).sum() / ends.sum()


class InspectorsMiss(Inspected):
    found = 0.6


class SomeFailWithoutWarning(Inspected):
    def stages(self, rng, asset, size=None):
        onsets, delays = super().stages(rng, asset, size)
        return onsets, delays * (rng.uniform(size=size) > 0.3)


class SomeDefectsAreHarmless(Inspected):
    def stages(self, rng, asset, size=None):
        onsets, delays = super().stages(rng, asset, size)
        return onsets, delays * np.where(rng.uniform(size=size) < 0.5, 10, 1)


class BadActorsWatchedCloser(Inspected):
    types_its_plan = False

    def plan(self, asset):
        return {"interval": round(self.share * self.life / (7 if asset % 3 else 21))}

    def stages(self, rng, asset, size=None):
        return np.divide(super().stages(rng, asset, size), 1 if asset % 3 else 3)


class PassesNotRecorded(Inspected):
    """An order is raised only for a finding or a failure."""

    def note(self, asset, day, event):
        if event != "inspection_ok":
            super().note(asset, day, event)


class HalfOfThePassesRecorded(Inspected):
    def note(self, asset, day, event):
        if event != "inspection_ok" or self.rng.uniform() < 0.5:
            super().note(asset, day, event)


def _overhauled_at(plan):
    return plan.get("interval", NEVER) * plan.get("max_inspections", NEVER)


class Tested(Plant):
    """Its failures are hidden until a test. It breaks nothing."""

    def __init__(self, rng, assets=None):
        super().__init__(rng, assets)
        self.costs = {"inspection": 200, "planned": 900, "failure": 1500, "downtime": 60}

    def plan(self, asset):
        return {"interval": round(self.share * 300)}

    def lives(self, rng, size=None):
        return 4 * self.life * rng.exponential(size=size)

    def cycle(self, asset, day):
        life, plan = self.lives(self.rng), self.plan(asset)
        gap, most = plan["interval"], _overhauled_at(plan)
        end = min(gap * math.ceil(life / gap), most)
        for age in np.arange(gap, min(life, end + 1), gap):
            self.note(asset, day + age, "inspection_ok")
        self.note(asset, day + end, "found_failed" if life < end else "renewal")
        return day + end

    def cost_of(self, rng, asset, plan):
        lives, gap, costs = self.lives(rng, _DRAWS), plan.get("interval", 1e6), self.costs
        ends = np.minimum(gap * np.ceil(lives / gap), _overhauled_at(plan))
        spent = np.floor(ends / gap + 1e-9) * costs["inspection"]
        down = costs["failure"] + (ends - lives) * costs["downtime"]
        return (spent + np.where(lives < ends, down, costs["planned"])).sum() / ends.sum()


class OverhauledBeforeItSeizes(Tested):
    def plan(self, asset):
        gap = super().plan(asset)["interval"]
        return {"interval": gap, "max_inspections": max(round(self.life / gap), 2)}

    def lives(self, rng, size=None):
        seizes = 1.4 * _overhauled_at(self.plan(0)) * rng.normal(1, 0.1, size)
        return np.minimum(3 * super().lives(rng, size), seizes)


class PassedTestsNotRecorded(Tested):
    def note(self, asset, day, event):
        if event != "inspection_ok":
            super().note(asset, day, event)


class HalfOfThePassedTestsRecorded(Tested):
    def note(self, asset, day, event):
        if event != "inspection_ok" or self.rng.uniform() < 0.5:
            super().note(asset, day, event)


def _with_subclasses(kind):
    return [kind, *(each for child in kind.__subclasses__() for each in _with_subclasses(child))]


ORDINARY = _with_subclasses(Plant)[1:]
