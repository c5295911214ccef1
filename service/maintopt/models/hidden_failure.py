"""A failure that shows only when someone looks: Lee, Lee and Sohn; Wang, Dong and Fang."""

import math
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from maintopt.lifetimes import (
    AgeCurve,
    Distribution,
    Exponential,
    Law,
    Lifetime,
    expected_share,
    points_of,
    require_hazard,
    thinned,
    with_hazard,
)
from maintopt.models.base import Cycle, Model, Setting, with_example
from maintopt.models.decisions import NEVER, Choice, Decision, Policies
from maintopt.models.inspections import EventStream, InspectionFindings, at_random, periodically
from maintopt.models.job_stream import JobStream
from maintopt.models.terrain import Fractions, Terrain, across, corners_of, jumps_of, ripples
from maintopt.numerics import ROUGH, Array
from maintopt.schema import Flag, Input, NonNegative, refusal


class Jobs(Input):
    """The unit works jobs back to back, from new."""

    duration: Distribution
    """The length of a job."""
    checked: Flag
    """Whether every job ends with a check that is sure to find a failure."""


class HiddenFailureCosts(Input):
    inspection: NonNegative
    """The cost of one inspection."""
    replacement: NonNegative
    """The cost of replacing a unit that has failed."""
    downtime: NonNegative
    """The cost per unit of time while the unit is failed and nobody knows."""
    planned_replacement: NonNegative | None = None
    """The cost of replacing a working unit at `max_inspections`. By default the same as `replacement`."""
    minimal_repair: NonNegative | None = None
    """With `minor_failure_probability`: the cost of a minor failure. By default 0."""
    job_check: NonNegative | None = None
    """With checked `jobs`: the cost of one check. By default 0."""
    spoiled_job: NonNegative | None = None
    """With `jobs`: the cost of a job that ends while the unit is failed. By default 0."""


class HiddenFailure(Model):
    """A failure that shows only at an inspection: relief valves, standby pumps, a tool that has drifted."""

    model_config = with_example(
        {
            "type": "hidden_failure",
            "lifetime": {"family": "weibull", "shape": 1.4, "scale": 900},
            "costs": {"inspection": 80, "replacement": 1500, "downtime": 60},
        }
    )
    decisions: ClassVar[tuple[Decision, ...]] = ("interval", "max_inspections")

    type: Literal["hidden_failure"]
    """Names the kind of model."""
    lifetime: Lifetime
    """The time from new to the first failure."""
    minor_failure_probability: AgeCurve | None = None
    """The share of failures that are noticed at once and patched up: one number, or points by age."""
    schedule: Literal["periodic", "random"] = "periodic"
    """With `random`, inspections are a Poisson process, and the interval is their mean gap."""
    detection_probability: Annotated[float, Field(strict=True, ge=1e-4, le=1)] = 1
    """The chance that an inspection finds a failure that is there."""
    jobs: Jobs | None = None
    costs: HiddenFailureCosts

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        options = {
            "minimal_repair": (self.minor_failure_probability is not None, "minor_failure_probability"),
            "job_check": (self.jobs and self.jobs.checked, "jobs that are checked"),
            "spoiled_job": (self.jobs, "jobs"),
        }
        for cost, (chosen, option) in options.items():
            if getattr(self.costs, cost) is not None and not chosen:
                raise refusal(f"costs.{cost}", f"Applies only with {option}. Add that, or leave this out.")
        if self.schedule == "random" and self.jobs:
            raise refusal(
                "schedule", "Random inspection cannot go with jobs. Use periodic, or leave out jobs."
            )
        shares = points_of(self.minor_failure_probability or 0)[1]
        if shares.any():
            require_hazard(self.lifetime, "lifetime", "Minor failures come at the lifetime's hazard")
        if shares[-1] > 0.9999:
            raise refusal(
                "minor_failure_probability", "Must end at 0.9999 or less, or no hidden failure would come."
            )
        return self

    def rules_out(self, decision: Decision) -> str | None:
        if decision == "max_inspections" and self.schedule == "random":
            return "A limit on inspections needs model.schedule to be periodic."
        return None

    @cached_property
    def hidden_life(self) -> Law:
        """The time to the first failure that is not minor."""
        ages, minor = points_of(self.minor_failure_probability or 0)
        return thinned(with_hazard(self.lifetime.law), ages, 1 - minor) if minor.any() else self.lifetime.law

    @cached_property
    def _minor_failures(self) -> EventStream | None:
        ages, minor = points_of(self.minor_failure_probability or 0)
        if not (minor.any() and self.costs.minimal_repair):
            return None
        law = with_hazard(self.lifetime.law)
        final_rate = minor[-1] and minor[-1] * law.final_hazard
        steady = isinstance(law, Exponential) and len(ages) == 1
        return EventStream(expected_share(law, ages, minor), ages[ages > 0], final_rate, steady)

    @cached_property
    def _jobs(self) -> JobStream | None:
        return (
            JobStream(self.jobs.duration, self.hidden_life, self.detection_probability) if self.jobs else None
        )

    @cached_property
    def prices(self) -> dict[str, float]:
        planned = self.costs.planned_replacement
        return {
            **super().prices,
            "planned_replacement": self.costs.replacement if planned is None else planned,
        }

    @property
    def fails_unseen(self) -> bool:
        return True

    @property
    def mean_life(self) -> float:
        return self.hidden_life.expectation

    @property
    def is_rough(self) -> bool:
        """With checked jobs that are not exponential, costs are good to 1e-3 whatever the quadrature."""
        return bool(self.jobs and self.jobs.checked and self.jobs.duration.family != "exponential")

    def cycle(self, policies: Policies, setting: Setting) -> Cycle:
        interval, limit = policies["interval"], policies["max_inspections"]
        grade = ROUGH if self.is_rough else setting.grade
        failure, detection, minor = self.hidden_life, self.detection_probability, self._minor_failures
        if self.schedule == "random":
            return self._cycle_of(at_random(failure, interval, detection, minor, grade))
        if self.jobs and self.jobs.checked and self._jobs:
            return self._cycle_of(self._jobs.with_checks(interval, limit, minor, grade))
        findings = periodically(failure, interval, limit, detection, minor, grade)
        if self._jobs and self.costs.spoiled_job:
            spoiled = self._jobs.spoiled(interval, limit, findings.downtime, grade)
            findings = findings._replace(spoiled_jobs=spoiled)
        return self._cycle_of(findings)

    @staticmethod
    def _cycle_of(findings: InspectionFindings) -> Cycle:
        amounts = {
            "inspection": findings.inspections,
            "replacement": findings.failed,
            "planned_replacement": 1 - findings.failed,
            "downtime": findings.downtime,
            "minimal_repair": findings.minor_failures,
            "job_check": findings.job_checks,
            "spoiled_job": findings.spoiled_jobs,
        }
        return Cycle(findings.working + findings.downtime, findings.working, findings.failed, amounts)

    def idle_cycle(self, setting: Setting) -> Cycle:
        if self.jobs and self.jobs.checked:
            beyond = np.array([2 * (self.hidden_life.end + self.jobs.duration.end)])
            cycle = self.cycle({"interval": beyond, "max_inspections": np.array([NEVER])}, setting)
            return cycle._replace(amounts={**cycle.amounts, "inspection": 0.0})
        amounts = {
            "downtime": 1.0,
            "minimal_repair": self._minor_failures.final_rate if self._minor_failures else 0.0,
            "spoiled_job": 1 / self.jobs.duration.expectation if self.jobs else 0.0,
        }
        return Cycle(1.0, 0.0, 0.0, amounts, endless=True)

    def terrain(self, decision: Decision, others: Policies, *, sparse: bool = False) -> Terrain:
        law = self.hidden_life
        if self.schedule == "random":
            return Terrain(across([law], 0.3), far=1e10 * law.expectation)
        close = across([law], 0.25 if sparse else 0.12)
        likely = self._square_root_rule() * np.exp(0.12 * np.arange(-4, 5))
        rippled = ripples(law, most=100 if sparse else 2000)
        points = np.concatenate([likely[likely < close[0]], close, rippled])
        if not self.jobs:
            return Terrain(points, 1e10 * law.expectation, corners_of(law), jumps_of(law))
        job = self.jobs.duration
        points = np.concatenate([points, across([job], 0.5), ripples(job, most=10)])
        far = law.end + job.end if self.jobs.checked else 1e10 * law.expectation
        length = jumps_of(job)
        # With jobs of one length, every q-th inspection may fall on the end of a job, and save it.
        saved = (self.costs.spoiled_job or 0) + (self.costs.job_check or 0)
        most = float(np.max(others["max_inspections"]))
        fractions = tuple(Fractions(time, saved / law.expectation, most) for time in length)
        kinks = np.append(corners_of(law), job.kinks)
        return Terrain(points, far, kinks, np.append(jumps_of(law), length), length, fractions)

    def _square_root_rule(self) -> float:
        """A best interval that is short beside the life lies near this, which spares the search a round."""
        waits = self.costs.downtime * (1 / self.detection_probability - 0.5)
        return math.sqrt(self.costs.inspection * self.mean_life / waits) if waits else NEVER

    def lower_bound(self, policies: Policies) -> Array:
        unpaid = 1 / self.mean_life if self.jobs and self.jobs.checked else 0
        renewal = (
            min(self.costs.replacement, self.prices["planned_replacement"]) / policies["max_inspections"]
        )
        return (self.costs.inspection + renewal) / policies["interval"] - self.costs.inspection * unpaid

    def accuracy(self, policy: Choice) -> float:
        error = self.hidden_life.accuracy
        if self.jobs and self._jobs and (self.jobs.checked or self.costs.spoiled_job):
            error = max(error, self._jobs.accuracy(policy["interval"], checked=self.jobs.checked))
        return error

    def in_effect(self, policy: Choice) -> Choice:
        return {**policy, "max_inspections": NEVER} if math.isinf(policy["interval"]) else policy
