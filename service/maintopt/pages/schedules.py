"""A schedule in words."""

from collections.abc import Iterator

from maintopt.advice import wording
from maintopt.advice.result import Period, Schedule
from maintopt.pages.rendering import day, sentence_case
from maintopt.pages.words import Words, change


def every(days: int) -> str:
    return "every day" if days == 1 else f"every {days:,} days"


def follow_up(plan: Schedule | Period) -> list[str]:
    """What goes with the inspections."""
    parts = []
    if (plan.shortening or 1) > 1:
        parts.append(f"{plan.shortening} times as often once a minor defect is found")
    if plan.max_inspections:
        parts.append(f"replace at the {wording.ordinal(plan.max_inspections)} inspection at the latest")
    return parts


def replace_after(days: int) -> str:
    return f"after {wording.duration(days, 'day')}"


def schedule_facts(words: Words, schedule: Schedule) -> Iterator[tuple[str, str]]:
    if schedule.interval_days:
        yield "Inspect", sentence_case("; ".join([every(schedule.interval_days), *follow_up(schedule)]))
    if schedule.next_inspection_on and schedule.counted_from:
        yield (
            "Next inspection",
            f"{day(schedule.next_inspection_on)}, counted from {day(schedule.counted_from)}",
        )
    if schedule.replacement_days:
        yield "Replace", sentence_case(replace_after(schedule.replacement_days))
    if schedule.next_replacement_on:
        yield "Next replacement", day(schedule.next_replacement_on)
    if schedule.cost_rate is not None:
        yield "Cost with these whole days", words.cost_rate(schedule.cost_rate)
    if period := schedule.period:
        parts = [sentence_case(period.name.replace("_", "-")), *follow_up(period)]
        if period.replacement_days and schedule.interval_days:
            parts.append(f"replace {replace_after(period.replacement_days)}")
        cost = f"{words.cost_rate(period.cost_rate)} ({change(period.cost_rate, schedule.cost_rate)})"
        yield "If the system has only named periods", f"{'; '.join(parts)}: {cost}"
