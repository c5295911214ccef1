"""A planner who makes a plan and approves it again and again, and a CMMS that follows its tasks."""

from collections import Counter

import maintopt
from tests.support.http import items, ok
from tests.support.plans import START, valve

NAME = "Stormy"


def plan_of(turn):
    """Each has other assets and intervals than the one before."""
    scenarios = [valve(f"T{n}", mean=1000.0 * 4 ** (turn % 2)) for n in range(turn % 3, turn % 3 + 8)]
    return {"name": NAME, "starts_on": str(START), "unit": "week", "keep_within": 0, "scenarios": scenarios}


class Approver:
    def __init__(self, http):
        self._http, self._waiting, self._mark = http, None, "c0"
        self.accepted, self._approved, self._copy, self._mixed = [], [], {}, []

    def act(self):
        if not self._waiting:
            self._waiting = self._http.submit("/v1/plans", plan_of(len(self.accepted)))
            self.accepted.append(self._waiting)
        if ok(self._http.get(f"/v1/plans/{self._waiting}?wait=1"))["finished_at"]:
            ok(self._http.post(f"/v1/plans/{self._waiting}/approve"))
            self._approved.append(self._waiting)
            self._waiting = None
        self._sync()

    def _sync(self):
        page = ok(self._http.get("/v1/tasks", params={"changed_since": self._mark}))
        self._mark = page["as_of"]
        self._copy |= {
            task["asset_id"]: None if task["withdrawn"] else task["every"] for task in page["items"]
        }
        in_force = items(self._http, "/v1/tasks")
        self._mixed += [in_force] * (
            len(in_force) not in (0, 8) or len({task["plan_id"] for task in in_force}) > 1
        )

    def faults(self, differences):
        stored = items(self._http, "/v1/plans", name=NAME)
        quiet = {
            plan_id: {task.asset_id: task.every for task in maintopt.plan(plan_of(turn)).tasks}
            for turn, plan_id in enumerate(self.accepted)
        }
        given = {
            each["id"]: {
                task["asset_id"]: task["every"] for task in items(self._http, f"/v1/plans/{each['id']}/tasks")
            }
            for each in stored
        }
        followed = {name: every for name, every in self._copy.items() if every}
        return {
            "plans not stored exactly once": differences(
                Counter(self.accepted), Counter(each["id"] for each in stored)
            ),
            "not the tasks of a quiet plan": differences(quiet, given),
            "approvals lost": sorted(
                set(self._approved) ^ {each["id"] for each in stored if each["approved"]}
            ),
            "approvals seen in part": self._mixed,
            "tasks missed by the sync": differences(quiet[self._approved[-1]], followed),
        }
