"""A curve that misses the records may still give good advice. The records themselves can tell."""

import numpy as np

from maintopt.advice import Result, Scenario
from maintopt.fitting.result import GroupFit
from maintopt.models import NEVER, AgeReplacement
from maintopt.notices import notice
from maintopt.schema import Notice

_NEAR_THE_BEST = 1.15
"""The records' own best age is chosen with hindsight, so it looks some percent cheaper than it is."""
_WELL_UNDER_TODAY = 0.8
_ALL_BUT_FAILED = 0.1
"""The records can price running to failure only if at most this share of units outlast them."""


def borne_out(scenario: Scenario, result: Result, fit: GroupFit) -> Notice | None:
    """Prices a replacement age by the Kaplan-Meier curve, which assumes no family."""
    model, points = scenario.model, fit.survival.observed if fit.survival else []
    if not (isinstance(model, AgeReplacement) and result.policy and points) or points[0].time:
        return None
    if scenario.constraints or model.discounts:
        return None
    ages, shares = np.array([(point.time, point.survival) for point in points]).T

    def cost(age: float) -> float:
        if age > ages[-1] and shares[-1] > _ALL_BUT_FAILED:
            return np.nan
        working = float(np.diff(np.minimum(ages, age)) @ shares[:-1])
        lasting = shares[ages.searchsorted(age) - 1] * (age <= ages[-1])
        spent = model.costs.planned_replacement * lasting + model.costs.failure_replacement * (1 - lasting)
        return float(spent / working)

    advised, least = cost(result.policy.replacement_age or NEVER), min(map(cost, ages[ages > 0].tolist()))
    today = cost(scenario.current_policy.replacement_age or NEVER) if scenario.current_policy else np.nan
    if advised <= _NEAR_THE_BEST * least:
        comparison = f"at most {max(advised / least - 1, 0.01):.0%} more than the best age"
    elif advised <= _WELL_UNDER_TODAY * today:
        comparison = f"{1 - advised / today:.0%} less than today's plan"
    else:
        return None
    return notice(
        "advice_borne_out",
        "The fitted curve misses the records, "
        f"but by the records alone this advice costs {comparison}. So it is "
        "not held back. Trust the age more than the figures and their ranges.",
    )
