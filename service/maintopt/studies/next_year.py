"""What a group's advice, as it stands, will bring in the twelve months after its records end."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from types import SimpleNamespace

from maintopt.advice.evidence import Hours
from maintopt.advice.problem import choice_of
from maintopt.forecast import Horizon, Population, Sums, Unit, expect, sums_by_truth, unit_of
from maintopt.studies.cohorts import Cohort
from maintopt.units import DAYS_PER_UNIT

_PATHS = 200_000
"""For a whole group, where its units are played."""


def next_year_of(cohorts: Sequence[Cohort], start: date) -> list[Sums]:
    horizon, alike = Horizon(start, 12), defaultdict(list)
    for cohort in cohorts:
        alike[id(cohort.question)].append(cohort)
    populations = [
        Population(*some[0].truths, units, truth="the group's")
        for some in alike.values()
        if (units := [unit for cohort in some for unit in _units(cohort, start)])
    ]
    paths = _PATHS / max(sum(len(each.units) for each in populations), 1)
    return [
        each.as_one()
        for each in sums_by_truth((expect(each, horizon, paths) for each in populations), horizon)
    ]


def _units(cohort: Cohort, start: date) -> Iterator[Unit]:
    scenario, result = cohort.truths[0], cohort.advice.result
    days, schedule = DAYS_PER_UNIT.get(scenario.time_unit), result.schedule
    if not (per_day := 1 / days if days else cohort.usage_per_day) or not result.policy:
        return
    whole = {"interval": schedule.interval_days, "replacement_age": schedule.replacement_days}
    scheduled = SimpleNamespace(
        **dict(schedule) | {name: count and count * per_day for name, count in whole.items()}
    )
    is_under_review = schedule.status == "needs_review"
    policy = choice_of(scenario.model.decisions, result.policy if is_under_review else scheduled)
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
