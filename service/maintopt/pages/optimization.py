"""The report of an optimization."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from maintopt.advice import Result, Scenario, wording
from maintopt.advice.result import BestEstimate, Compared, Outcome, Schedule, Simulated
from maintopt.advice.yearly import SAME_AS_TODAY
from maintopt.models import DECISIONS, LEVELS, TIMES, Decision
from maintopt.pages.cells import TableCells, change, share
from maintopt.pages.cost_chart import cost_charts
from maintopt.pages.doubt import doubt_facts
from maintopt.pages.glossary import title_and_story
from maintopt.pages.inputs import inputs_in_words
from maintopt.pages.outlook import outlook_facts
from maintopt.pages.rendering import Facts, RunInfo, render, sentence_case
from maintopt.pages.schedules import overdue, schedule_facts
from maintopt.pages.tornado import tornado


class _Option(NamedTuple):
    """A row of the table that compares policies."""

    name: str
    policy: str
    cautions: list[str]
    bar: float
    cost: str
    change: str
    risk: str


def optimization_report(
    run: RunInfo, scenario: Scenario, result: Result | None, today: date = date.min
) -> str:
    """Without a result, the page gives the state of the run and its inputs."""
    title, story = title_and_story(scenario.model)
    return render(
        "optimization.html",
        run=run,
        scenario=scenario,
        result=result,
        overdue=result
        and not (run.replaced_by or run.is_withdrawn)
        and list(overdue(result.schedule, today)),
        model_title=title,
        model_story=story,
        inputs=inputs_in_words(scenario),
        **(_findings(TableCells(scenario, result.near_optimal), result) if result else {}),
    )


def _findings(cells: TableCells, result: Result) -> dict[str, object]:
    scenario, rate = cells.scenario, result.cost_rate
    moved = scenario.analyses and scenario.analyses.sensitivity
    spending = sorted((result.cost_breakdown or {}).items(), key=lambda item: -item[1])
    doubt = result.uncertainty
    unmoved = doubt.as_given and doubt.as_given.least_cost_rate if doubt else rate
    findings: dict[str, object] = {
        "doubts": doubt and list(doubt_facts(cells, result, doubt)),
        "cost_title": f"Cost {cells.period}",
        "risk_title": cells.risk_title,
        "subject": cells.subject,
        "headlines": list(_headlines(cells, result)),
        "schedule": list(schedule_facts(cells, result.schedule)),
        "outlook": result.outlook and list(outlook_facts(cells, result, result.outlook)),
        "charts": list(cost_charts(cells, result)),
        "options": list(_options(cells, result)),
        "spending": [
            (sentence_case(wording.cost_words(name).total), part / rate, cells.cost(part), share(part / rate))
            for name, part in spending
            if rate and part > 0
        ],
        "tornado": moved
        and unmoved
        and result.sensitivity
        and tornado(cells, result.sensitivity, unmoved, moved.change),
        "simulation": result.simulation and _simulation(cells, result, result.simulation),
    }
    if any(each.code == "no_long_run" for each in result.warnings):  # These would show the long run.
        findings |= dict.fromkeys(("doubts", "charts", "options", "spending", "tornado"), ())
    return findings


def _headlines(cells: TableCells, result: Result) -> Iterator[tuple[str, str, str]]:
    """Each is a name, a figure and a note."""
    if not result.policy:
        return
    scenario, today, days = cells.scenario, result.current, wording.days_of(result.schedule)
    # As in the summary, whole days lead.
    plan = result.schedule if days else result
    for decision in scenario.model.decisions:
        if decision in (*TIMES, *LEVELS):
            now = (
                f"today {_as_advised(cells, decision, getattr(today.policy, decision), days)}"
                if today
                else ""
            )
            time = cells.decided(
                decision, getattr(result.schedule if days else result.policy, decision, None)
            )
            time = wording.duration(days[decision], "day") if decision in days else time
            yield DECISIONS[decision].title, time, now
    yield from _money(cells, result, plan)
    if result.next_year and result.next_year.cost == result.schedule.cost_per_year:
        yield "Failures next year", wording.number(result.next_year.failures), ""
    else:
        yield cells.risk_title, _risk(cells, plan), f"today {_risk(cells, today)}" if today else ""


def _as_advised(
    cells: TableCells, decision: Decision, value: float | None, days: Mapping[Decision, int]
) -> str:
    """In days, if the advice beside it is."""
    per_unit = cells.scenario.days_per_unit
    if value and per_unit and decision in days and cells.scenario.time_unit != "day":
        return f"{wording.duration(value * per_unit, 'day')} ({cells.decided(decision, value)})"
    return cells.decided(decision, value)


def _money(cells: TableCells, result: Result, plan: Result | Schedule) -> Iterator[tuple[str, str, str]]:
    scenario, today, per_unit = cells.scenario, result.current, ""
    cost, saving = result.schedule.cost_per_year, result.schedule.saving_per_year
    if cost is None and plan.cost_rate is not None:  # With no calendar, or as an earlier version stored it.
        cost = cells.over_period(plan.cost_rate)
        if today and today.cost_rate is not None:
            saving = cells.over_period(today.cost_rate) - cost
            saving *= abs(saving) > SAME_AS_TODAY * cost
    if cost is not None and scenario.days_per_unit and scenario.time_unit != "year":
        per_unit = f"{wording.money(cost / cells.over_period(1), scenario.currency)} {cells.per_unit}"
    amount = "unlimited" if cost is None else wording.money(cost, scenario.currency)
    yield f"{'Expected cost' if result.uncertainty else 'Cost'} {cells.period}", amount, per_unit
    if today and saving is not None:
        note = "unproven, as this is a trial" if result.is_trial else "against today"
        if not today.meets_constraints:
            note = f"today {'may miss' if result.uncertainty else 'misses'} the target"
        title = f"{'Extra cost' if saving < 0 else 'Saving'} {cells.period}"
        yield title, wording.money(abs(saving), scenario.currency), note


def _risk(cells: TableCells, outcome: Result | Schedule | Outcome | Compared) -> str:
    if not cells.scenario.model.stands_still:
        return cells.failures(outcome.failure_rate)
    if cells.is_protective and outcome.unavailability is not None:
        return wording.unavailability(outcome.unavailability)
    return "–" if outcome.availability is None else cells.availability(outcome.availability)


def _options(cells: TableCells, result: Result) -> Iterator[_Option]:
    named: list[tuple[str, Result | Outcome | Compared | None]] = [
        (f"The {cells.subject}", result) if result.policy else ("The nearest allowed", result.nearest),
        ("Today", result.current),
        ("If the best estimate is trusted", result.uncertainty.best_estimate if result.uncertainty else None),
        ("Half the P-F interval", result.half_pf_rule),
        *((alternative.name, alternative) for alternative in result.alternatives or []),
    ]
    outcomes = [(name, outcome) for name, outcome in named if outcome]
    dearest = max((outcome.cost_rate or 0 for _, outcome in outcomes), default=0) or 1
    for name, outcome in outcomes:
        if not outcome.policy:
            yield _Option(name, "", ["No allowed policy meets the target"], 0, "–", "–", "–")
            continue
        cautions = [notice.message for notice in outcome.warnings] if isinstance(outcome, Compared) else []
        if isinstance(outcome, Outcome) and not outcome.meets_constraints:
            cautions.append(_missed(cells, outcome))
        rate = outcome.cost_rate
        figures = cells.cost(rate), change(rate, result.cost_rate), _risk(cells, outcome)
        policy = (cells if outcome is result else TableCells(cells.scenario)).policy(outcome.policy)
        yield _Option(name, policy, cautions, 1 if rate is None else rate / dearest, *figures)


def _missed(cells: TableCells, outcome: Outcome) -> str:
    if not (uncertainty := cells.scenario.uncertainty):
        return "Misses the target"
    if isinstance(outcome, BestEstimate):
        chance = wording.chance(outcome.chance_of_meeting_constraints, uncertainty.confidence)
        return f"The chance that it meets the target is only {chance}"
    return "Not sure enough to meet the target"


def _simulation(cells: TableCells, result: Result, simulated: Simulated) -> Facts:
    margin = wording.number(cells.over_period(2 * simulated.standard_error), 2)
    as_given = result.uncertainty.as_given if result.uncertainty else None
    facts = [
        (
            "Computed cost" + ", for the model as given" * bool(as_given),
            cells.cost_rate((as_given or result).cost_rate),
        ),
        (
            "Simulated cost",
            f"{cells.cost_rate(simulated.cost_rate)}, give or take {margin} (two standard errors)",
        ),
    ]
    if cells.scenario.model.stands_still:
        facts.append(("Simulated availability", wording.percent(simulated.availability)))
    return facts
