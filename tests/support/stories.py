"""One future of an asset at a time, inspection by inspection. It is slow and plain, and shares no code with
the forecast. Times are days from the start, and every law is a Weibull."""

import math
from bisect import bisect_left, bisect_right

import numpy as np


class Stories:
    def __init__(self, rng, scenario, task, start, days):
        self.rng, self.model, self.costs, self.days = rng, scenario["model"], scenario["model"]["costs"], days
        self.born, self.passed = (
            (start.fromisoformat(scenario["calendar"][name]) - start).days
            for name in ("last_renewed_on", "last_inspected_on")
        )
        self.policy = task.policy
        self.dates = [(task.next_on - start).days + task.every * number for number in range(5 * days)]

    def told(self, count):
        """For each of so many: its planned work, its failures and its cost."""
        tell = self.of_channels if self.model["type"] == "redundant_channels" else self.of_cycles
        stories = np.transpose([tell() for _ in range(count)])
        stories[2] += (
            bisect_left(self.dates, self.days) * self.costs["inspection"] * self.model.get("channels", 1)
        )
        return stories

    def draw(self, law):
        return law["scale"] * self.rng.weibullvariate(1, law["shape"])

    def next_date(self, day):
        return self.dates[bisect_right(self.dates, day)]

    def of_cycles(self):
        cycle, total = getattr(self, self.model["type"]), np.zeros(3)
        while (ended := cycle(self.born))[0] <= self.passed or ended[1] < 0:
            pass
        while ended[1] < self.days:
            _, now, failed, cost = ended
            total += 1 - failed, failed, cost
            ended = cycle(now)
        return total

    def hidden_failure(self, born):
        """Like the next two, it gives the onset, the end, whether it failed, and the cost."""
        model, costs, minor = self.model, self.costs, self.model.get("minor_failure_probability", 0)
        life = model["lifetime"]
        fails = born + self.draw(life) / (1 - minor) ** (1 / life["shape"])
        end = self.next_date(fails)
        if model.get("schedule") == "random":
            end = max(fails, 0) + self.rng.expovariate(1 / self.policy.interval)
        cost, job_ends = costs["replacement"], born
        while (jobs := model.get("jobs")) and (job_ends := job_ends + self.draw(jobs["duration"])) < end:
            cost += costs.get("job_check", 0) + costs["spoiled_job"] * (job_ends > fails)
            if jobs["checked"] and job_ends > fails:
                end = job_ends
        cost += costs.get("minimal_repair", 0) * minor * ((end - born) / life["scale"]) ** life["shape"]
        return fails, end, 1, cost + costs["downtime"] * (end - fails)

    def hidden_failure_spare(self, born):
        costs, fails = self.costs, born + self.draw(self.model["lifetime"])
        needed = min(self.next_date(fails), max(born + (self.policy.replacement_age or math.inf), 0))
        arrives, failed = born + self.draw(self.model["lead_time"]), fails < needed
        cost = costs["failure_replacement"] + costs["downtime"] * (needed - fails)
        cost = cost if failed else costs["planned_replacement"]
        cost += costs["holding"] * max(needed - arrives, 0) + costs["waiting"] * max(arrives - needed, 0)
        return fails, max(needed, arrives), failed, cost

    def delay_time_spare(self, born):
        model, costs = self.model, self.costs
        minor = born + self.draw(model["time_to_defect"])
        severe = minor + self.draw(model["defect_stages"][0]["duration"])
        fails = severe + self.draw(model["defect_stages"][1]["duration"])
        look, cost, looks = self.next_date(minor), 0, 0
        ordered = born if model["order"] == "at_start" else look if look < severe else None
        while look < severe:
            look, looks = look + self.policy.interval / self.policy.shortening, looks + 1
            cost += costs["inspection"] * (look < fails and looks % self.policy.shortening > 0)
        needed = min(look, fails)
        if ordered is None:
            arrives, cost = (
                needed + self.draw(model["emergency_lead_time"]),
                cost + costs["emergency_replacement"],
            )
        else:
            arrives, cost = ordered + self.draw(model["lead_time"]), cost + costs["replacement"]
        end = max(needed, arrives)
        failed, stops = fails <= end, min(fails, end)
        cost += costs["failure"] * failed + costs["holding"] * (end - arrives)
        cost += costs["waiting_working"] * (stops - needed) + costs["waiting_failed"] * (end - stops)
        return minor, end, failed, cost

    def of_channels(self):
        """They are tested together, and overhauled."""
        model, costs, total = self.model, self.costs, np.zeros(3)
        count, every, shared = model["channels"], model["overhaul_interval"], model["common_cause"]

        def failing(since, share):
            rate = share / model["lifetime"]["mean"]
            shock = self.rng.expovariate(rate * shared)
            return [since + min(shock, self.rng.expovariate(rate * (1 - shared))) for _ in range(count)]

        overhauls = range(max(self.born + every, 0), self.days, every)
        since, unseen = self.passed, failing(self.born, 1 - model["coverage"])
        for day in sorted({*overhauls, *(day for day in self.dates[:100] if day < self.days)}):
            seen = failing(since, model["coverage"])
            down_from = sorted(map(min, seen, unseen))[count - model["required"]]
            total[2] += costs["downtime"] * max(day - max(down_from, since), 0)
            if day in overhauls:
                total += 1, 0, costs["overhaul"]
                unseen = failing(day, 1 - model["coverage"])
            else:
                total += sum(each < day for each in seen) * np.array([0, 1, costs["replacement"]])
            since = day
        return total
