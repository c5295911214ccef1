"""What the coming months and years will bring, from each unit's present age."""

from maintopt.forecast.expecting import Expectation, expect
from maintopt.forecast.ranges import Sums, caveats_of, period_of, sums_by_truth
from maintopt.forecast.result import Forecast, ForecastPeriod
from maintopt.forecast.units import Horizon, Population, Unit, unit_of

__all__ = [
    "Expectation",
    "Forecast",
    "ForecastPeriod",
    "Horizon",
    "Population",
    "Sums",
    "Unit",
    "caveats_of",
    "expect",
    "period_of",
    "sums_by_truth",
    "unit_of",
]
