"""What one asset's last reading of wear means, under advice that many assets may share."""

import math
from collections.abc import Iterator, Sequence
from datetime import date

from maintopt.advice import wording
from maintopt.advice.result import Outlook, RemainingLife, Result
from maintopt.advice.scenario import Calendar, Condition, Scenario
from maintopt.advice.schedule import due_on
from maintopt.models import NEVER, MeasuredWear, Model
from maintopt.models.measured_wear import LifeLeft, WearReading
from maintopt.notices import notice
from maintopt.numerics import TIE, Array
from maintopt.schema import Notice
from maintopt.units import counted

_SHARES = [0.05, 0.5, 0.95]
"""The chances of failure at the low, median and high remaining life."""
_LEAST_RISK = 0.01
"""The chance of a failure before the next reading that any unit may run."""


class Outlooks:
    """Keeps none of the models' tables, so a fleet can hold one for each kind of asset."""

    def __init__(
        self, scenario: Scenario, model: MeasuredWear, cases: Sequence[Model], weights: Array
    ) -> None:
        self._gauge, self._unit, self._days_per_unit = model.gauge, scenario.time_unit, scenario.days_per_unit
        self._error = (scenario.evidence and scenario.evidence.reading_error) or 0
        self._life = LifeLeft([case for case in cases if isinstance(case, MeasuredWear)], weights)
        # A smaller chance than this is not worth the price of an inspection.
        harm = model.costs.failure_replacement - model.costs.planned_replacement
        self._risk = max(_LEAST_RISK, model.costs.inspection / harm) if harm > 0 else 1

    def added_to(self, result: Result, condition: Condition, calendar: Calendar) -> Result:
        """`result` has the calendar's dates already."""
        gauge, advised = self._gauge, result.schedule if result.schedule.interval_days else result.policy
        threshold = NEVER if advised is None or advised.threshold is None else advised.threshold
        reading = WearReading(condition.level, condition.age or 0, condition.from_level, self._error)
        shares = [*_SHARES, self._risk] if self._risk < 1 else _SHARES
        low, median, high, *limits = self._life.times(reading, shares)
        if interval := self._interval(result):
            limits.append(interval)
        if condition.recent_rate:  # Half the life that is left at that rate, as in API 570.
            limits.append(max(gauge.margin(condition.level), 0) / condition.recent_rate / 2)
        outlook = Outlook(
            replace_now=gauge.has_reached(condition.level, threshold),
            remaining_life=RemainingLife(low=low, median=median, high=high),
            inspect_within=min(limits, default=None),
        )
        if _is_of_an_earlier_unit(calendar):
            warnings = [*result.warnings, notice("reading_before_renewal")]
            outlook = outlook.model_copy(update={"replace_now": False, "inspect_within": interval})
            return result.model_copy(update={"outlook": outlook, "warnings": warnings})
        summary, dates = self._orders(result, outlook, condition, calendar)
        return result.model_copy(
            update={
                "outlook": outlook,
                "summary": summary + result.summary,
                "schedule": result.schedule.model_copy(update=dates),
                "warnings": [*result.warnings, *self._warnings(outlook, condition, interval)],
            }
        )

    def _interval(self, result: Result) -> float | None:
        if result.schedule.interval_days and self._days_per_unit:
            return result.schedule.interval_days / self._days_per_unit
        return result.policy.interval if result.policy else None

    def _orders(
        self, result: Result, outlook: Outlook, condition: Condition, calendar: Calendar
    ) -> tuple[str, dict[str, date | None]]:
        """What this unit needs beyond the policy: a sentence to lead the summary, and the dates."""
        order, dates, usual = "", {}, result.schedule.interval_days
        days = math.floor((outlook.inspect_within or 0) * (self._days_per_unit or 0) * (1 + TIE))
        if usual and days < usual:
            order = f"Read this unit again within {counted(days, 'day')} of its last reading. "
            if calendar.last_inspected_on:
                dates["next_inspection_on"] = due_on(calendar.last_inspected_on, days)
        if outlook.replace_now:
            beyond = "failure level" if self._gauge.margin(condition.level) <= 0 else "threshold"
            order = (
                f"Replace now: the last reading, {wording.as_given(condition.level)}, "
                f"has reached the {beyond}. "
            )
            dates["next_replacement_on"] = calendar.last_inspected_on
        return order, dates

    def _warnings(self, outlook: Outlook, condition: Condition, interval: float | None) -> Iterator[Notice]:
        if condition.recent_rate:
            yield notice("wear_jumped")
        if interval and (soonest := outlook.remaining_life.low) < interval and not outlook.replace_now:
            yield notice(
                "may_fail_first",
                "The chance that this unit fails within the usual interval is over 5%: it may have only "
                f"{wording.duration(soonest, self._unit)} left from its reading.",
            )


def _is_of_an_earlier_unit(calendar: Calendar) -> bool:
    read, renewed = calendar.last_inspected_on, calendar.last_renewed_on
    return bool(read and renewed and read < renewed)
