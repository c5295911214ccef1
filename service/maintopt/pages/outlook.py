"""What an asset's last reading of wear means, in words."""

from collections.abc import Iterator

from maintopt.advice import Result, wording
from maintopt.advice.result import Outlook
from maintopt.pages.cells import TableCells
from maintopt.pages.distributions import exact


def outlook_facts(cells: TableCells, result: Result, outlook: Outlook) -> Iterator[tuple[str, str]]:
    scenario, life = cells.scenario, outlook.remaining_life
    if not (condition := scenario.condition):
        return
    unit, left = scenario.time_unit, scenario.model.gauge.margin(condition.level)
    age = f", at an age of {exact(condition.age, unit)}" if condition.age else ""
    if condition.age and condition.from_level is not None:
        age = f", {exact(condition.age, unit)} after a reading of {exact(condition.from_level)}"
    yield "Last reading", exact(condition.level) + age
    yield "Replace now?", "Yes" if outlook.replace_now else "No"
    if not life.high:
        yield "Remaining life", "None: the reading has reached the failure level"
        return
    yield (
        "Remaining life, from the reading",
        f"{wording.duration(life.median, unit)} (90% sure: {wording.number(life.low)} to "
        f"{wording.duration(life.high, unit)}), with {wording.number(left)} left to wear",
    )
    if outlook.inspect_within is not None:
        within = outlook.inspect_within
        yield "Read it again within", wording.duration(within, unit, wording.RoundingLimits(high=within))
    rule = f"Inspect again {wording.duration(life.median / 2, unit)} after the reading"
    if life.median / 2 > life.low:
        rule += ". The chance of a failure before then is over 5%"
    yield "The inspectors’ rule: half the remaining life", rule
