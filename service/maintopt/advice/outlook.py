"""What one asset's last reading of wear means, under advice that many assets may share."""

from collections.abc import Iterator

from maintopt.advice import wording
from maintopt.advice.problem import Solution
from maintopt.advice.result import Outlook, RemainingLife, Result
from maintopt.advice.scenario import Calendar, Condition, Scenario, has_levels
from maintopt.models import NEVER
from maintopt.models.measured_wear import CLEAR_OF_ERROR, LifeLeft, Reading
from maintopt.numerics import TIE
from maintopt.schema import Notice

_SHARES = {"low": 0.05, "median": 0.5, "high": 0.95}


def with_outlook(scenario: Scenario, condition: Condition, life: LifeLeft, result: Result) -> Result:
    """`result` is for the scenario without a `condition`."""
    gauge, plan = scenario.model.gauge, result.schedule if result.schedule.interval_days else result.policy
    margin = 0 if plan is None or plan.threshold is None else gauge.margin(plan.threshold)
    error = (scenario.evidence and scenario.evidence.reading_error) or 0
    reading = Reading(condition.level, condition.age or 0, condition.from_level, error)
    times = life.times(reading, [*_SHARES.values()])
    outlook = Outlook(
        replace_now=gauge.margin(condition.level) <= margin + TIE * gauge.span,
        remaining_life=RemainingLife(**dict(zip(_SHARES, times, strict=True))),
    )
    changes = {"outlook": outlook, "warnings": [*result.warnings, *_cautions(scenario, result, outlook)]}
    if outlook.replace_now and not _is_of_an_earlier_unit(calendar := scenario.calendar or Calendar()):
        beyond = "failure level" if gauge.margin(condition.level) <= 0 else "threshold"
        order = (
            f"Replace now: the last reading, {wording.as_given(condition.level)}, has reached the {beyond}."
        )
        schedule = result.schedule.model_copy(update={"next_replacement_on": calendar.last_inspected_on})
        changes |= {"summary": f"{order} {result.summary}", "schedule": schedule}
    return result.model_copy(update=changes)


def _is_of_an_earlier_unit(calendar: Calendar) -> bool:
    read, renewed = calendar.last_inspected_on, calendar.last_renewed_on
    return bool(read and renewed and read < renewed)


def _cautions(scenario: Scenario, result: Result, outlook: Outlook) -> Iterator[Notice]:
    if _is_of_an_earlier_unit(scenario.calendar or Calendar()):
        yield Notice(
            code="reading_before_renewal",
            message="The unit was renewed after its last inspection, so the reading in condition seems to be "
            "of the old one, and so does the outlook. Leave out condition, or correct the dates.",
        )
        return
    interval, soonest = result.policy and result.policy.interval, outlook.remaining_life.low
    if interval and soonest < interval and not outlook.replace_now:
        yield Notice(
            code="may_fail_first",
            message="The chance that this unit fails before its next inspection is over 5%: it may have only "
            f"{wording.duration(soonest, scenario.time_unit)} left from its reading. The policy is the best "
            "for such units in general. Consider looking at this one sooner.",
        )


def rough_readings(solution: Solution) -> Iterator[Notice]:
    scenario, threshold = solution.scenario, solution.best.policy.get("threshold", NEVER)
    error = scenario.evidence and scenario.evidence.reading_error
    if not (error and threshold < NEVER and solution.best.feasible):
        return
    if (margin := scenario.model.gauge.margin(threshold)) < CLEAR_OF_ERROR * error:
        yield Notice(
            code="reading_error_large",
            message=f"A reading is off by about {wording.number(error)}, and the threshold is only "
            f"{wording.number(margin)} from failure. The policy takes readings as exact, so failures will be "
            "more frequent than it says. Take the mean of several readings, or set the threshold at least "
            f"{wording.number(CLEAR_OF_ERROR * error)} from failure with search.threshold.",
        )


def half_a_policy(scenario: Scenario) -> Iterator[Notice]:
    """Either of today's interval and threshold is idle without the other, which inflates the saving."""
    today = scenario.current_policy
    if today and has_levels(scenario.model) and (today.interval is None) != (today.threshold is None):
        missing = "interval" if today.interval is None else "threshold"
        yield Notice(
            code="current_policy_incomplete",
            message=f"Today's policy has no {missing}, so it is priced as if every unit ran until it failed. "
            f"That makes the saving look larger. If worn units are replaced, give current_policy.{missing}.",
        )
