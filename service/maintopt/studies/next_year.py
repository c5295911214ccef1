"""What a group's advice, as it stands, will bring in the twelve months after its records end."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from maintopt.advice.evidence import Hours
from maintopt.advice.problem import choice_of
from maintopt.advice.result import Policy, Schedule
from maintopt.forecast import Horizon, Population, Sums, Unit, expect, sums_by_truth, unit_of
from maintopt.studies.cohorts import Cohort
from maintopt.units import time_in_a_day

_PATHS = 200_000
"""The simulated paths that all units of a group share, where their forecast needs a simulation."""


def next_year_of(cohorts: Sequence[Cohort], start: date) -> list[Sums]:
    horizon, alike = Horizon(start, 12), defaultdict(list)
    for cohort in cohorts:
        alike[id(cohort.question)].append(cohort)
    populations = [
        Population(some[0].parsed, *some[0].truths, units, truth="the group's")
        for some in alike.values()
        if (units := [unit for cohort in some for unit in _units(cohort, start)])
    ]
    paths = _PATHS / max(sum(len(each.units) for each in populations), 1)
    expected = (expect(each, horizon, paths) for each in populations)
    return [each.as_one() for each in sums_by_truth(expected, horizon)]


def _units(cohort: Cohort, start: date) -> Iterator[Unit]:
    scenario, result = cohort.parsed, cohort.advice.result
    per_day, schedule = time_in_a_day(scenario.time_unit, cohort.usage_per_day), result.schedule
    if not (per_day and result.policy):
        return
    is_under_review = schedule.status == "needs_review"
    followed = result.policy if is_under_review else _as_policy(schedule, per_day)
    policy = choice_of(scenario.model.decisions, followed)
    hours = tuple(value or 0 for _, value in (scenario.evidence and scenario.evidence.hours) or Hours())
    for number, (row, asset) in enumerate(cohort.assets.items()):
        read = cohort.as_read.get(row)
        sooner = read and read.schedule.next_inspection_on
        yield unit_of(
            start,
            policy,
            per_day,
            dict(asset.calendar),
            max(sooner, start) if sooner else None,
            (number + 0.5) / len(cohort.assets),
            reading=asset.condition and dict(asset.condition),
            hours=hours,
            is_under_review=is_under_review,
        )


def _as_policy(schedule: Schedule, per_day: float) -> Policy:
    return Policy(
        interval=schedule.interval_days and schedule.interval_days * per_day,
        replacement_age=schedule.replacement_days and schedule.replacement_days * per_day,
        **schedule.model_dump(include={"max_inspections", "shortening", "threshold"}),
    )
