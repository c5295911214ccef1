"""What one asset's last reading of wear means, under advice that many assets may share."""

from collections.abc import Iterator, Sequence

from maintopt.advice import wording
from maintopt.advice.result import Outlook, RemainingLife, Result
from maintopt.advice.scenario import Calendar, Condition, Scenario
from maintopt.models import MeasuredWear, Model
from maintopt.models.measured_wear import LifeLeft, WearReading
from maintopt.notices import notice
from maintopt.numerics import TIE, Array
from maintopt.schema import Notice

_SHARES = {"low": 0.05, "median": 0.5, "high": 0.95}


class Outlooks:
    """Keeps none of the models' tables, so a fleet can hold one for each kind of asset."""

    def __init__(self, scenario: Scenario, cases: Sequence[Model], weights: Array) -> None:
        self._gauge, self._unit = scenario.model.gauge, scenario.time_unit
        self._error = (scenario.evidence and scenario.evidence.reading_error) or 0
        self._life = LifeLeft([case for case in cases if isinstance(case, MeasuredWear)], weights)

    def added_to(self, result: Result, condition: Condition, calendar: Calendar) -> Result:
        """`result` has the calendar's dates already."""
        gauge, advised = self._gauge, result.schedule if result.schedule.interval_days else result.policy
        margin = 0 if advised is None or advised.threshold is None else gauge.margin(advised.threshold)
        reading = WearReading(condition.level, condition.age or 0, condition.from_level, self._error)
        times = self._life.times(reading, [*_SHARES.values()])
        outlook = Outlook(
            replace_now=gauge.margin(condition.level) <= margin + TIE * gauge.span,
            remaining_life=RemainingLife(**dict(zip(_SHARES, times, strict=True))),
        )
        warnings = [*result.warnings, *self._cautions(result, outlook, calendar)]
        changes = {"outlook": outlook, "warnings": warnings}
        if outlook.replace_now and not _is_of_an_earlier_unit(calendar):
            level = wording.as_given(condition.level)
            beyond = "failure level" if gauge.margin(condition.level) <= 0 else "threshold"
            order = f"Replace now: the last reading, {level}, has reached the {beyond}."
            schedule = result.schedule.model_copy(update={"next_replacement_on": calendar.last_inspected_on})
            changes |= {"summary": f"{order} {result.summary}", "schedule": schedule}
        return result.model_copy(update=changes)

    def _cautions(self, result: Result, outlook: Outlook, calendar: Calendar) -> Iterator[Notice]:
        interval, soonest = result.policy and result.policy.interval, outlook.remaining_life.low
        if _is_of_an_earlier_unit(calendar):
            yield notice("reading_before_renewal")
        elif interval and soonest < interval and not outlook.replace_now:
            yield notice(
                "may_fail_first",
                "The chance that this unit fails before its next inspection is over 5%: it may have "
                f"only {wording.duration(soonest, self._unit)} left from its reading. The policy is the best "
                "for such units in general.",
            )


def _is_of_an_earlier_unit(calendar: Calendar) -> bool:
    read, renewed = calendar.last_inspected_on, calendar.last_renewed_on
    return bool(read and renewed and read < renewed)
