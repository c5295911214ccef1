"""Numbers, times, money and policies as a planner would write them."""

import math

from maintopt.advice.result import Policy
from maintopt.advice.scenario import Scenario
from maintopt.units import DAYS_PER_YEAR, TimeUnit, unit_name

COST_NAMES = {
    "inspection": "inspections",
    "failure": "failures",
    "repair_cost": "repairs of defects",
    "replacement": "replacements",
    "planned_replacement": "planned replacements",
    "failure_replacement": "replacements after failure",
    "emergency_replacement": "emergency replacements",
    "minimal_repair": "minimal repairs",
    "downtime": "unnoticed downtime",
    "job_check": "checks after jobs",
    "spoiled_job": "spoiled jobs",
    "holding": "keeping the spare in stock",
    "waiting": "waiting for the spare",
    "waiting_working": "running while the spare is awaited",
    "waiting_failed": "standing failed while the spare is awaited",
}


def number(value: float, digits: int = 3) -> str:
    """To some significant digits, but never rounding whole units: 0.0412, 18.9, 12,345."""
    if not value:
        return "0"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """With enough digits to tell 99.95% from 100%."""
    nines = -math.floor(math.log10(1 - share)) if 0 < 1 - share < 0.1 else 1
    return f"{number(100 * share, min(nines, 9) + 2)}%"


def duration(value: float, unit: TimeUnit) -> str:
    text = number(value)
    return f"{text} {unit_name(unit, plural=text != '1')}"


def money(amount: float, currency: str | None) -> str:
    return f"{number(amount)} {currency}" if currency else number(amount)


def per_year(rate: float, scenario: Scenario) -> float | None:
    """A rate per time unit as one per year, if the unit is tied to the calendar."""
    yearly = rate * DAYS_PER_YEAR / scenario.days_per_unit if scenario.days_per_unit else math.inf
    return yearly if math.isfinite(yearly) else None


def cost_rate(rate: float, scenario: Scenario) -> str:
    yearly = per_year(rate, scenario)
    if yearly is None:
        return f"{money(rate, scenario.currency)} per {unit_name(scenario.time_unit)}"
    return f"{money(yearly, scenario.currency)} a year"


def ordinal(count: int) -> str:
    suffix = "th" if 10 < count % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{count:,}{suffix}"


def policy_in_words(policy: Policy, scenario: Scenario) -> str:
    """An order without a capital or a full stop, such as "inspect every 19 days"."""
    unit, model, parts = scenario.time_unit, scenario.model, []
    if policy.interval and policy.max_inspections == 1:
        return f"inspect and replace every {duration(policy.interval, unit)}"
    if policy.interval:
        parts.append(model.inspection_phrase.format(duration(policy.interval, unit)))
    if policy.interval and (policy.shortening or 1) > 1:
        closer = duration(policy.interval / (policy.shortening or 1), unit)
        parts.append(f"every {closer} once a minor defect is found")
    if policy.max_inspections:
        parts.append(f"replace at the {ordinal(policy.max_inspections)} inspection at the latest")
    if policy.replacement_age:
        parts.append(model.replacement_phrase.format(duration(policy.replacement_age, unit)))
    return ", and ".join(parts) or "do no scheduled maintenance"
