"""Numbers, times, money and policies as a planner would write them."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

from maintopt.advice.result import NearOptimal, Period, Policy, Range, Schedule
from maintopt.advice.scenario import Scenario, allowed_in
from maintopt.models import TIMES, Decision, Gauge, HiddenFailure, Model, RedundantChannels
from maintopt.numerics import TIE
from maintopt.units import DAYS_PER_YEAR, TimeUnit, unit_name


class CostWords(NamedTuple):
    total: str
    """What its share of the cost is spent on."""
    price: str
    """What its price is for."""
    is_running: bool = False
    """Whether it is paid by the unit of time."""


_COSTS = {
    "inspection": CostWords("inspections", "an inspection"),
    "failure": CostWords("failures", "a failure"),
    "repair_cost": CostWords("repairs of defects", "a repair"),
    "replacement": CostWords("replacements", "a replacement"),
    "planned_replacement": CostWords("planned replacements", "a planned replacement"),
    "failure_replacement": CostWords("replacements after failure", "a replacement after failure"),
    "emergency_replacement": CostWords("emergency replacements", "an emergency replacement"),
    "minimal_repair": CostWords("minimal repairs", "a minimal repair"),
    "overhaul": CostWords("overhauls", "an overhaul"),
    "job_check": CostWords("checks after jobs", "a check after a job"),
    "spoiled_job": CostWords("spoiled jobs", "a spoiled job"),
    "downtime": CostWords("unnoticed downtime", "lying failed unnoticed", True),
    "holding": CostWords("keeping the spare in stock", "keeping the spare in stock", True),
    "waiting": CostWords("waiting for the spare", "standing still for the spare", True),
    "waiting_working": CostWords("running without a spare", "running without a spare", True),
    "waiting_failed": CostWords("standing failed without a spare", "standing failed without a spare", True),
}


def cost_words(name: str) -> CostWords:
    return _COSTS.get(name, CostWords(name.replace("_", " "), name.replace("_", " ")))


class RoundingLimits(NamedTuple):
    """What a figure must stay within when it is rounded, since people type in what they read."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def beside(cls, value: float, limit: float | None) -> Self:
        """The side of a limit that a value is on. One that is on the limit, but for noise, may show as it."""
        if limit is None or math.isclose(value, limit, rel_tol=TIE):
            return cls()
        return cls(low=limit) if value > limit else cls(high=limit)


_ANY = RoundingLimits()
_MOST_DIGITS = 12


def number(value: float, digits: int = 3, within: RoundingLimits = _ANY) -> str:
    """To some significant digits, but never rounding whole units: 0.0412, 18.9, 12,345.

    To stay `within` its limits it is rounded the other way, or else given more digits.
    """
    if not value:
        return "0"
    ordinary, power = 1e-6 <= abs(value) < 1e15, math.floor(math.log10(abs(value)))
    decimals = max(digits - 1 - power, 0) if ordinary else digits - 1 - power
    nearest = round(value, decimals)
    other = round(nearest + math.copysign(10.0**-decimals, value - nearest), decimals)
    noise = abs(value) * 10.0**-_MOST_DIGITS
    shown = next((x for x in (nearest, other) if within.low - noise <= x <= within.high + noise), None)
    if shown is None:
        return number(value, digits + 1, within if digits + 1 < _MOST_DIGITS else _ANY)
    text = f"{shown:,.{decimals}f}" if ordinary else f"{shown:.{digits}g}"
    return text.rstrip("0").rstrip(".") if ordinary and "." in text else text


def against(value: float, limit: float | None, digits: int = 3, *, most: bool) -> str:
    """A figure, rounded so that it stays on its side of a limit: an upper one with `most`, else a lower one.
    If it misses the limit, it gets enough digits to differ from it."""
    within = RoundingLimits.beside(value, limit)
    if limit is not None and math.isfinite(within.low if most else within.high):
        while digits < _MOST_DIGITS and number(value, digits, within) == number(limit, _MOST_DIGITS):
            digits += 1
    return number(value, digits, within)


def percent(share: float, target: float | None = None) -> str:
    """With enough digits to tell 99.95% from 100%, and a share that falls short from its target."""
    nines = -math.floor(math.log10(1 - share)) if 0 < 1 - share < 0.1 else 1
    return f"{against(100 * share, target and 100 * target, min(nines, 9) + 2, most=False)}%"


def unavailability(share: float) -> str:
    """It is not rounded into another band of safety integrity."""
    power = math.floor(math.log10(share)) if share else 0
    return number(share, within=RoundingLimits(10.0**power, 0.9999 * 10.0 ** (power + 1)))


def integrity_band(share: float) -> str:
    """The band of IEC 61508 for a low demand: SIL n runs from 10^-(n+1) to just under 10^-n."""
    bands = sum(share < 10.0**-level for level in range(1, 6))
    if not bands:
        return "which is too high for SIL 1"
    where = "below the band of SIL 4" if bands > 4 else f"in the band of SIL {bands}"
    return f"{where} (which is no certificate)"


def chance(share: float, limit: float | None = None) -> str:
    """In whole percent, unless that would put it past a limit. A few cases never make it certain."""
    if share >= 0.995 and (limit or 0) <= 0.99:
        return "over 99%"
    if 0 < share < 0.005:
        return "under 1%"
    return f"{against(100 * share, limit and 100 * limit, 1 if share < 0.1 else 2, most=False)}%"


def confidence(scenario: Scenario) -> str:
    """The words that follow a target under uncertainty, such as ", with 90% confidence"."""
    uncertainty = scenario.uncertainty
    return f", with {as_given(100 * uncertainty.confidence)}% confidence" if uncertainty else ""


def cost_range(ends: Range, scenario: Scenario) -> str:
    """As `cost_rate` gives a cost, but for the words "a year"."""
    low, high = (None if end is None else per_year(end, scenario) or end for end in (ends.low, ends.high))
    return money_range(low, high, scenario.currency)


def money_range(low: float | None, high: float | None, currency: str | None) -> str:
    """An end that is None is infinite."""
    if low is None:
        return "unlimited"
    return (
        f"{money(low, currency)} or more"
        if high is None
        else f"{money(low, None)} to {money(high, currency)}"
    )


def as_given(value: float) -> str:
    """A limit itself is not rounded."""
    return number(value, _MOST_DIGITS)


def duration(value: float, unit: TimeUnit, within: RoundingLimits = _ANY) -> str:
    text = number(value, within=within)
    return f"{text} {unit_name(unit, plural=text != '1')}"


def from_to(low: float, high: float | None, unit: TimeUnit) -> str:
    """A stretch, rounded inwards."""
    within = RoundingLimits(low, high or math.inf)
    if high is None:
        return f"{duration(low, unit, within)} or more"
    return f"{number(low, within=within)} to {duration(high, unit, within)}"


def level(value: float, gauge: Gauge) -> str:
    """To three digits of its margin. It is rounded away from failure, unless it seems typed."""
    scale = max(abs(gauge.margin(value)), TIE * gauge.span)
    digits = max(math.floor(math.log10(abs(value) or scale)) - math.floor(math.log10(scale)), 0) + 3
    if value == float(f"{value:.{digits + 2}g}"):
        return as_given(value)
    return number(
        value, digits, RoundingLimits(high=value) if gauge.direction > 0 else RoundingLimits(low=value)
    )


def limits_of(
    scenario: Scenario, decision: Decision, value: float, near: NearOptimal | None
) -> RoundingLimits:
    """How far a time may be rounded. Where no stretch is known to keep the constraints, it is not raised."""
    if (stretch := getattr(near, decision, None)) and stretch.min <= value <= (stretch.max or value):
        return RoundingLimits(stretch.min, stretch.max or math.inf)
    allowed = allowed_in(scenario, decision)
    if value in (*allowed.listed, getattr(scenario.current_policy, decision, None)):
        return RoundingLimits(value, value)
    low, high = allowed.min or 0, allowed.max or math.inf
    return RoundingLimits(low if low <= value else 0, value if scenario.constraints else max(high, value))


def money(amount: float, currency: str | None) -> str:
    return "−" * (amount < 0) + number(abs(amount)) + (f" {currency}" if currency else "")


def sure_of(ends: Range | None, currency: str | None, form: str = " (90% sure: {})") -> str:
    """A range of money, put into that form. Empty if it has no two ends that read differently."""
    if not ends or ends.low is None or ends.high is None or number(ends.low) == number(ends.high):
        return ""
    return form.format(money_range(ends.low, ends.high, currency))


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


def in_days(phrase: str, days: int) -> str:
    """Fills in a phrase such as "inspect every {}"."""
    return phrase.format(duration(days, "day")).replace("every 1 day", "every day")


def policy_in_words(policy: Policy, scenario: Scenario, near: NearOptimal | None) -> str:
    """An order without a capital or a full stop, such as "inspect every 19.4 days"."""
    times = {
        name: duration(value, scenario.time_unit, limits_of(scenario, name, value, near))
        for name in TIMES
        if (value := getattr(policy, name))
    }
    return _order(scenario, times, policy)


def schedule_in_words(schedule: Schedule, scenario: Scenario) -> str:
    """An order like that of `policy_in_words`, in whole days."""
    times = {name: whole_days(days, scenario) for name, days in days_of(schedule).items()}
    return _order(scenario, times, schedule).replace("every 1 day", "every day")


def days_of(schedule: Schedule) -> dict[Decision, int]:
    both = zip(TIMES, (schedule.interval_days, schedule.replacement_days), strict=True)
    return {name: days for name, days in both if days}


def whole_days(days: int, scenario: Scenario) -> str:
    """The days and the use that they stand for, since a plant may go by the meter."""
    text = duration(days, "day")
    if not (scenario.calendar and (usage := scenario.calendar.usage_per_day)):
        return text
    return f"{text} ({duration(days * usage, scenario.time_unit, RoundingLimits(high=days * usage))})"


def _order(scenario: Scenario, times: Mapping[Decision, str], advised: Policy | Schedule) -> str:
    model, phrases = scenario.model, []
    if "interval" in times and advised.max_inspections == 1:
        return f"inspect and replace every {times['interval']}"
    if "interval" in times:
        phrases += [inspection_phrase(model).format(times["interval"]), *follow_up(advised, model)]
    if "replacement_age" in times:
        phrases.append(replacement_phrase(model).format(times["replacement_age"]))
    return ", and ".join(phrases) or "do no scheduled maintenance"


def inspection_phrase(model: Model) -> str:
    """The order to inspect, with `{}` in place of the interval."""
    match model:
        case HiddenFailure(schedule="random"):
            return "inspect at random, every {} on average"
        case RedundantChannels(channels=1):
            return "test every {}"
        case RedundantChannels():
            return "test each channel every {}, in turn" if model.staggered else "test all channels every {}"
    return "inspect every {}"


def replacement_phrase(model: Model) -> str:
    is_block = model.type == "block_replacement"
    return "replace every {}, whatever the age" if is_block else "replace at an age of {}"


def follow_up(advised: Policy | Schedule | Period, model: Model | None = None) -> list[str]:
    """What goes with the inspections. Only the model knows which way a level moves."""
    phrases = []
    if (advised.shortening or 1) > 1:
        times = "twice" if advised.shortening == 2 else f"{advised.shortening} times"
        phrases.append(f"{times} as often once a minor defect is found")
    if advised.max_inspections:
        phrases.append(f"replace at the {ordinal(advised.max_inspections)} inspection at the latest")
    if advised.threshold is not None and model:
        beyond = "more" if model.gauge.direction > 0 else "less"
        phrases.append(f"replace at a reading of {level(advised.threshold, model.gauge)} or {beyond}")
    elif advised.threshold is not None:
        phrases.append(f"replace once a reading reaches {as_given(advised.threshold)}")
    return phrases


def in_short(schedule: Schedule, model: Model) -> str:
    """A schedule for a list. Empty if it needs review."""
    if schedule.status != "scheduled":
        return "No scheduled work" if schedule.status == "none_needed" else ""
    parts = []
    if schedule.interval_days:
        parts += [in_days(inspection_phrase(model), schedule.interval_days), *follow_up(schedule, model)]
    if schedule.replacement_days:
        parts.append(in_days(replacement_phrase(model), schedule.replacement_days))
    if model.type.endswith("_spare"):
        on_defect = getattr(model, "order", None) == "on_minor_defect"
        parts.append(
            f"order the spare {'once a minor defect is found' if on_defect else 'when the unit is new'}"
        )
    text = "; ".join(parts)
    return text[0].upper() + text[1:]
