"""A scenario's inputs, in words."""

from collections.abc import Iterator

from pydantic import BaseModel

from maintopt.advice import Scenario, wording
from maintopt.advice.result import Policy
from maintopt.advice.scenario import Allowed, Calendar, Constraints
from maintopt.advice.variants import is_probability
from maintopt.lifetimes import AgePoint, Competing, CumulativeDamage, ShockWear
from maintopt.lifetimes.distributions import AnyFamily
from maintopt.models import DECISIONS, TIMES, Decision
from maintopt.pages.cells import TableCells
from maintopt.pages.distributions import described, exact
from maintopt.pages.doubt import evidence_facts, uncertain_inputs
from maintopt.pages.glossary import input_name
from maintopt.pages.rendering import Facts, day, sentence_case

_OPTIONS = {
    "on_minor_defect": "once a minor defect is found",
    "at_start": "when the unit is new",
    "periodic": "at a steady interval",
    "random": "at random",
    "revealed": "at once",
    "hidden": "only at an inspection",
}


def inputs_in_words(scenario: Scenario) -> list[tuple[str, Facts]]:
    behaviour: Facts = []
    costs: Facts = []
    for path, value in _fields(scenario.model):
        text = sentence_case(_value(scenario, path, value))
        (costs if "cost" in path else behaviour).append((input_name(scenario.model, path), text))
    return [
        ("The unit", behaviour),
        ("Costs", costs),
        ("What is uncertain", list(uncertain_inputs(scenario))),
        ("What the distributions rest on", list(evidence_facts(scenario))),
        ("The plan", list(_plan(scenario))),
    ]


def _fields(holder: BaseModel, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Each input by its dotted path. A distribution or an age curve counts as one."""
    for name in type(holder).model_fields:
        path, value = prefix + name, getattr(holder, name)
        if value is None or name in ("type", "family"):
            continue
        if isinstance(value, CumulativeDamage | ShockWear):
            yield path, value
        if isinstance(value, BaseModel) and not isinstance(value, AnyFamily | Competing):
            yield from _fields(value, f"{path}.")
        elif isinstance(value, list) and not isinstance(value[0], AgePoint):
            for index, item in enumerate(value):
                yield from _fields(item, f"{path}.{index}.")
        else:
            yield path, value


def _value(scenario: Scenario, path: str, value: object) -> str:
    name = path.rpartition(".")[2]
    unit = None if name.startswith("damage") else scenario.time_unit
    match value:
        case CumulativeDamage() | ShockWear():
            return f"{wording.duration(value.law.expectation, scenario.time_unit)} on average, through shocks"
        case _ if isinstance(value, AnyFamily | Competing):
            return described(value, unit)
        case list():
            return ", ".join(f"{_percent(point.value)} at {exact(point.age, unit)}" for point in value)
        case bool():
            return "yes" if value else "no"
        case int() | float() if "cost" in path:
            per = TableCells(scenario).per_unit if wording.cost_words(name).is_running else None
            return " ".join(filter(None, [exact(value), scenario.currency, per]))
        case int() | float() if is_probability(path) or name in ("annual_discount_rate", "unit_spread"):
            return _percent(value)
        case int() | float() if name == "speed_up":
            return f"{exact(value)} for each unit of wear"
        case int() | float() if path in ("wear.rate", "wear.variance"):
            return f"{exact(value)} {TableCells(scenario).per_unit}"
        case int() | float():
            return exact(value, None if name.endswith(("level", "channels", "required")) else unit)
    return _OPTIONS.get(str(value), str(value))


def _percent(share: float) -> str:
    return f"{exact(100 * share, digits=10)}%"


def _plan(scenario: Scenario) -> Iterator[tuple[str, str]]:
    cells, calendar = TableCells(scenario), scenario.calendar or Calendar()
    if targets := targets_in_words(scenario):
        yield "Target", sentence_case(targets)
    for decision in scenario.model.decisions:
        if allowed := allowed_in_words(scenario, decision):
            yield DECISIONS[decision].title, sentence_case(allowed)
    if scenario.current_policy:
        yield "Today’s policy", cells.policy(Policy(**scenario.current_policy.model_dump()))
    if calendar.usage_per_day:
        yield "Use", f"{exact(calendar.usage_per_day, scenario.time_unit)} a day"
    if calendar.last_inspected_on:
        yield "Last inspected", day(calendar.last_inspected_on)
    if calendar.last_renewed_on:
        yield "Last renewed", day(calendar.last_renewed_on)


def targets_in_words(scenario: Scenario) -> str:
    constraints, parts = scenario.constraints or Constraints(), []
    if constraints.min_availability is not None:
        parts.append(f"at least {_percent(constraints.min_availability)} availability")
    if constraints.max_failure_rate is not None:
        parts.append(
            f"at most {wording.as_given(constraints.max_failure_rate)} failures "
            + TableCells(scenario).per_unit
        )
    return " and ".join(parts) + (wording.confidence(scenario) if parts else "")


def allowed_in_words(scenario: Scenario, decision: Decision) -> str:
    """What `search` says of the decision, if anything."""
    allowed = getattr(scenario.search, decision, None) or Allowed()
    unit = scenario.time_unit if decision in TIMES else None
    if allowed.never:
        return "never"
    if allowed.listed:
        *others, last = sorted(set(allowed.listed))
        if not others:
            return f"fixed at {exact(last, unit)}"
        listed = [*map(exact, others[:11]), *["…"] * (len(others) > 11)]
        return f"one of {'; '.join(listed)} or {exact(last, unit)}"
    limits = {"at least": allowed.min, "at most": allowed.max, "in steps of": allowed.step}
    return ", ".join(f"{limit} {exact(value, unit)}" for limit, value in limits.items() if value is not None)
