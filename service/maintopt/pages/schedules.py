"""A schedule in words."""

from collections.abc import Iterator
from datetime import date

from maintopt.advice.result import Schedule
from maintopt.advice.wording import follow_up, in_days, inspection_phrase, replacement_phrase
from maintopt.pages.cells import TableCells, change
from maintopt.pages.rendering import day, sentence_case


def schedule_facts(cells: TableCells, schedule: Schedule) -> Iterator[tuple[str, str]]:
    model = cells.scenario.model
    if schedule.interval_days:
        parts = [in_days(inspection_phrase(model), schedule.interval_days), *follow_up(schedule, model)]
        yield "Inspection", sentence_case("; ".join(parts))
    if schedule.next_inspection_on and schedule.counted_from:
        yield (
            "Next inspection",
            f"{day(schedule.next_inspection_on)}, counted from {day(schedule.counted_from)}",
        )
    if schedule.replacement_days:
        yield "Replacement", sentence_case(in_days(replacement_phrase(model), schedule.replacement_days))
    if schedule.next_replacement_on:
        yield "Next replacement", day(schedule.next_replacement_on)
    if schedule.cost_rate is not None:
        yield "Cost with these whole days", cells.cost_rate(schedule.cost_rate)
    if period := schedule.period:
        parts = [sentence_case(period.name.replace("_", "-")), *follow_up(period, model)]
        if period.replacement_days and schedule.interval_days:
            parts.append(in_days(replacement_phrase(model), period.replacement_days))
        cost = cells.cost_rate(period.cost_rate)
        if schedule.cost_rate:
            cost += f" ({change(period.cost_rate, schedule.cost_rate)})"
        yield "If the system has only named periods", f"{'; '.join(parts)}: {cost}"


def overdue(schedule: Schedule, today: date) -> Iterator[str]:
    for work, due in (
        ("inspection", schedule.next_inspection_on),
        ("replacement", schedule.next_replacement_on),
    ):
        if due and due < today:
            yield f"The {work} is overdue: it was due on {day(due)}."
