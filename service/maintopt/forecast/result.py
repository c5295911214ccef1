"""What a forecast gives."""

from datetime import date

from maintopt.advice.result import Range
from maintopt.schema import Output


class ForecastRanges(Output):
    """The 5% and 95% points of what will really happen. They count both chance and doubt."""

    failures: Range
    cost: Range


class ForecastPeriod(Output):
    """What to expect in a stretch of time, from each unit's present age."""

    starts_on: date
    """Its first day."""
    inspections: float
    """Those on the calendar."""
    planned: float
    """Planned replacements, overhauls, and repairs of defects that were found."""
    failures: float
    """A hidden one counts when it is found."""
    cost: float
    """Of all that, with visits and downtime."""
    hours: float
    """Likewise."""
    range: ForecastRanges | None = None
    """Null for a month."""


class Forecast(Output):
    """It covers a plan's `months`."""

    total: ForecastPeriod
    years: list[ForecastPeriod]
    """Of twelve months each. The last may be shorter."""
    months: list[ForecastPeriod]
