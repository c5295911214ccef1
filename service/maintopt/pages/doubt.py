"""How sure the advice is, and what it rests on, in words."""

from collections.abc import Iterator

from maintopt.advice import Result, Scenario, wording
from maintopt.advice.result import Doubt
from maintopt.advice.variants import is_probability
from maintopt.pages.cells import TableCells, share
from maintopt.pages.distributions import exact
from maintopt.pages.glossary import input_name


def doubt_facts(cells: TableCells, result: Result, doubt: Doubt) -> Iterator[tuple[str, str]]:
    scenario = cells.scenario
    if doubt.cost_rate:
        yield f"Cost {cells.period}", wording.cost_range(doubt.cost_rate, scenario)
    if cells.is_protective and (ends := doubt.unavailability):
        yield cells.risk_title, _span(*(wording.unavailability(end or 0) for end in (ends.low, ends.high)))
    elif scenario.model.stands_still and (ends := doubt.availability):
        yield "Availability", _span(cells.availability(ends.low or 0), cells.availability(ends.high or 0))
    elif ends := doubt.failure_rate:
        yield cells.risk_title, _span(cells.failures(ends.low), cells.failures(ends.high))
    if ends := doubt.saving_per_year:
        yield "Saving a year against today", wording.money_range(ends.low, ends.high, scenario.currency)
    if doubt.chance_of_saving is not None:
        yield "Chance of a saving", wording.chance(doubt.chance_of_saving)
    if scenario.constraints:
        chance = wording.chance(doubt.chance_of_meeting_constraints, doubt.confidence)
        asked = f"{wording.as_given(100 * doubt.confidence)}% was asked for"
        yield "Chance of meeting the target", f"{chance}{'' if result.policy else ' at best'} ({asked})"
    if (value := doubt.value_of_knowing) is not None and result.cost_rate:
        worth = f"At most {cells.cost_rate(value)}, or {share(value / result.cost_rate)} of the cost"
        yield "What better data could save", worth if value > 0 else "Nothing"


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def uncertain_inputs(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if not (uncertainty := scenario.uncertainty):
        return
    if cases := uncertainty.cases:
        paths = dict.fromkeys(path for case in cases for path in case.values or ())
        names = "; ".join(input_name(scenario.model, path) for path in paths)
        yield "Weighted cases", f"{len(cases):,}" + f", which differ in: {names}" * bool(paths)
    for path, ends in (uncertainty.ranges or {}).items():
        scale, sign = (100, "%") if is_probability(path) else (1, "")
        between = f"{exact(scale * ends.low)}{sign} and {exact(scale * ends.high)}{sign}"
        yield input_name(scenario.model, path), f"90% sure to lie between {between}"


def evidence_facts(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if not (evidence := scenario.evidence):
        return
    yield "Lives observed", f"{evidence.observations:,}"
    yield "Failures seen", f"{evidence.failures:,}"
    if evidence.seen_up_to:
        yield "Ages seen up to", wording.duration(evidence.seen_up_to, scenario.time_unit)
    if evidence.reading_error:
        yield "Error of a reading", wording.number(evidence.reading_error)
    if evidence.group:
        yield "Group", evidence.group
    if evidence.fit_id:
        yield "Fit", evidence.fit_id
