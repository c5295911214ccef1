"""What a plan is made from: the advice as it stood. It is stored with the plan, and so outlasts pruning."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from pydantic import BaseModel

from maintopt.periods import Unit
from maintopt.plans.request import MOST_TASKS, PlanOptions, PlanRequest
from maintopt.plans.result import Package, TaskStatus
from maintopt.standing import Key, shared_part
from maintopt.validation import InvalidInputError

_USUAL = 0.97
"""Rounded to whole days, the usual interval is still at least this share of the exact one."""


class OwnAdvice(NamedTuple):
    """What a plan needs of an asset's own optimization."""

    status: TaskStatus
    days: int | None
    cost_per_year: float | None
    failures_next_year: float | None = None
    """It is given only for a unit that is patched up with nothing planned, and so has no long run."""
    read_within: float | None = None
    """For measured wear: its next reading must come so soon after the last, in the scenario's unit."""

    @classmethod
    def of(cls, result: Mapping[str, Any]) -> "OwnAdvice":
        """From a result's JSON, which an earlier version may have stored."""
        schedule, outlook, policy = result["schedule"], result.get("outlook"), result["policy"] or {}
        days = schedule["interval_days"] if policy.get("interval") else schedule["replacement_days"]
        cost = schedule.get("cost_per_year")
        next_year = result.get("next_year") if schedule["status"] == "none_needed" else None
        within = None
        if outlook and not any(each["code"] == "reading_before_renewal" for each in result["warnings"]):
            within = outlook.get("inspect_within") or 0
            # If only the usual interval set that limit, a plan may wait until the unit is 5% likely to fail.
            if within >= _USUAL * (policy.get("interval") or 0):
                within = max(within, outlook["remaining_life"]["low"])
        return cls(
            schedule["status"],
            days,
            result["cost_per_year"] if cost is None else cost,
            next_year and next_year["failures"],
            within,
        )


class Subject(NamedTuple):
    """An asset and failure mode that gets a task."""

    asset_id: str
    site: str | None
    failure_mode: str | None
    question: int
    """The place of its scenario among the plan's `questions`."""
    calendar: dict[str, Any]
    condition: dict[str, Any] | None
    advice: OwnAdvice | None
    """None if it has not been optimised yet."""
    optimization_id: str | None = None
    study: str | None = None

    @property
    def key(self) -> Key:
        return self.asset_id, self.site or "", self.failure_mode or ""

    @property
    def name(self) -> str:
        where = ", ".join(filter(None, (self.site, self.failure_mode)))
        return f"{self.asset_id!r} ({where})" if where else repr(self.asset_id)


class Approved(NamedTuple):
    """A task as it is in force."""

    key: Key
    status: TaskStatus
    every: int | None
    package: str | None
    due_on: date | None
    next_on: date | None


class InForce(BaseModel):
    """The plan that was approved last under a name."""

    unit: Unit
    tasks: list[Approved]
    packages: list[Package]


class PlanInput(BaseModel):
    options: PlanOptions
    """The options as they were given, with `starts_on` filled in."""
    questions: list[dict[str, Any]]
    """Scenarios without what belongs to one asset, so that assets that are alike share one."""
    subjects: list[Subject]
    in_force: InForce | None = None
    seconds: float = 300
    """The time limit for making the plan."""


class Gathering:
    """Takes scenarios one at a time, and keeps what they share once."""

    def __init__(self) -> None:
        self.questions: list[dict[str, Any]] = []
        self.subjects: list[Subject] = []
        self._places: dict[str, int] = {}

    def add(
        self, scenario: Mapping[str, Any], result: Mapping[str, Any] | None = None, **origin: str | None
    ) -> None:
        if len(self.subjects) == MOST_TASKS:
            raise InvalidInputError.about(
                "select", f"A plan takes at most {MOST_TASKS:,} tasks. Choose a site or a study."
            )
        question = {name: value for name, value in shared_part(scenario).items() if name != "analyses"}
        if not question["model"].get("annual_discount_rate"):
            del question["calendar"]
        place = self._places.setdefault(json.dumps(question), len(self.questions))
        if place == len(self.questions):
            self.questions.append(question)
        self.subjects.append(
            Subject(
                scenario["asset_id"],
                scenario.get("site"),
                scenario.get("failure_mode"),
                place,
                scenario.get("calendar") or {},
                scenario.get("condition"),
                OwnAdvice.of(result) if result else None,
                **origin,
            )
        )

    def add_scenarios(self, request: PlanRequest) -> None:
        seen: dict[Key, int] = {}
        for place, scenario in enumerate(request.scenarios or ()):
            if scenario.asset_id is None:
                raise InvalidInputError.about(f"scenarios.{place}.asset_id", "A task needs an asset_id.")
            self.add(scenario.model_dump(mode="json", exclude_unset=True))
            if (first := seen.setdefault(self.subjects[-1].key, place)) != place:
                message = f"scenarios.{first} has the same asset_id, site and failure_mode."
                raise InvalidInputError.about(f"scenarios.{place}", message)

    def input_for(self, request: PlanOptions, today: date, **more: Any) -> PlanInput:
        names = request.model_fields_set & PlanOptions.model_fields.keys()
        said = {name: getattr(request, name) for name in names}
        said["starts_on"] = request.starts_on or today
        options = PlanOptions.model_construct(**said)
        return PlanInput.model_construct(
            options=options, questions=self.questions, subjects=self.subjects, **more
        )
