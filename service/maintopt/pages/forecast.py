"""A forecast for a manager: what to budget, and the years with their ranges."""

from maintopt.advice.wording import money, number, sure_of
from maintopt.forecast import Forecast, ForecastPeriod
from maintopt.pages.charts import Chart, ChartAxis, bars, path
from maintopt.pages.rendering import day
from maintopt.units import counted


def budget_sentence(year: ForecastPeriod, currency: str | None, lead: str, months: int = 12) -> str:
    sure = sure_of(year.range.cost if year.range else None, currency)
    period = f"the {counted(months, 'month')} from {day(year.starts_on)}"
    failures = counted(number(year.failures, 2), "failure")
    return f"{lead} {money(year.cost, currency)} for {period}{sure}, with about {failures}."


def years_chart(forecast: Forecast, today: Forecast | None, currency: str | None) -> Chart | None:
    """Only the whole years, if there are several."""
    years = forecast.years[: len(forecast.months) // 12]
    if len(years) < 2:
        return None
    lows, highs = (
        [getattr(year.range and year.range.cost, end, 0) or 0 for year in years] for end in ("low", "high")
    )
    current = [year.cost for year in today.years[: len(years)]] if today else []
    x = ChartAxis(f"Years from {day(years[0].starts_on)}", 0, len(years))
    y = ChartAxis.rounded(f"Cost a year{f', {currency}' if currency else ''}", 0, max([*highs, *current]))

    lines = [
        ("likely", path(x, y, [*bars(lows), *reversed(bars(highs))]) + "Z"),
        ("curve", path(x, y, bars([year.cost for year in years]))),
    ]
    key = [("curve", "Expected under the plan"), ("likely", "90% sure")]
    if current:
        lines.append(("never", path(x, y, bars(current))))
        key.append(("never", "Under today’s policy"))
    return Chart("The cost of each year", x, y, lines, key)
