"""A schedule in words."""

from collections.abc import Iterator

from maintopt.advice import wording
from maintopt.advice.result import Period, Schedule
from maintopt.pages.rendering import day, sentence_case
from maintopt.pages.words import Words, change


def in_days(phrase: str, days: int) -> str:
    """Fills in a phrase such as "inspect every {}"."""
    return phrase.format(wording.duration(days, "day")).replace("every 1 day", "every day")


def follow_up(plan: Schedule | Period) -> list[str]:
    """What goes with the inspections."""
    parts = []
    if (plan.shortening or 1) > 1:
        times = "twice" if plan.shortening == 2 else f"{plan.shortening} times"
        parts.append(f"{times} as often once a minor defect is found")
    if plan.max_inspections:
        parts.append(f"replace at the {wording.ordinal(plan.max_inspections)} inspection at the latest")
    return parts


def schedule_facts(words: Words, schedule: Schedule) -> Iterator[tuple[str, str]]:
    model = words.scenario.model
    if schedule.interval_days:
        parts = [in_days(model.inspection_phrase, schedule.interval_days), *follow_up(schedule)]
        yield "Inspection", sentence_case("; ".join(parts))
    if schedule.next_inspection_on and schedule.counted_from:
        yield (
            "Next inspection",
            f"{day(schedule.next_inspection_on)}, counted from {day(schedule.counted_from)}",
        )
    if schedule.replacement_days:
        yield "Replacement", sentence_case(in_days(model.replacement_phrase, schedule.replacement_days))
    if schedule.next_replacement_on:
        yield "Next replacement", day(schedule.next_replacement_on)
    if schedule.cost_rate is not None:
        yield "Cost with these whole days", words.cost_rate(schedule.cost_rate)
    if period := schedule.period:
        parts = [sentence_case(period.name.replace("_", "-")), *follow_up(period)]
        if period.replacement_days and schedule.interval_days:
            parts.append(in_days(model.replacement_phrase, period.replacement_days))
        cost = words.cost_rate(period.cost_rate)
        if schedule.cost_rate:
            cost += f" ({change(period.cost_rate, schedule.cost_rate)})"
        yield "If the system has only named periods", f"{'; '.join(parts)}: {cost}"
