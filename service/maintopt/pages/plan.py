"""A plan's report for a manager."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from maintopt import periods
from maintopt.advice.wording import as_given, duration, money, number
from maintopt.pages.charts import Chart, ChartAxis, bars, path
from maintopt.pages.forecast import budget_sentence, years_chart
from maintopt.pages.rendering import RunInfo, day, render
from maintopt.plans import PlanResult, Task
from maintopt.plans.result import TradeLoad
from maintopt.units import counted

_MOST_ROWS, _MOST_DRAWN = 200, 12
_FAR = 0.25
"""A task is listed as far from its advice if its interval differs by this share."""
WORK = {"inspect": "Inspect", "replace": "Replace", "inspect_and_replace": "Inspect"}


def plan_report(run: RunInfo, plan: Mapping[str, Any], tasks: Sequence[Task]) -> str:
    return render("plan.html", run=run, result=plan["result"], **plan_context(plan, tasks, "../../../"))


def plan_context(plan: Mapping[str, Any], tasks: Sequence[Task], root: str) -> dict[str, Any]:
    """For the template `plan_body.html`. `root` leads to the fleet page."""
    result: PlanResult | None = plan["result"]
    if not (result and result.feasible):
        return {"plan": plan, "root": root}
    currency = result.totals.currency
    far = sorted(filter(_is_far, tasks), key=lambda task: -(task.extra_per_year or 0))
    changed = [task for task in tasks if task.change == "changed"]

    def row(task: Task, days: float | None) -> tuple[Task, str, str, str]:
        other = counted(round(days), "day") if days else "No scheduled work"
        return (
            task,
            other,
            _interval(task),
            "–" if task.extra_per_year is None else money(max(task.extra_per_year, 0), currency),
        )

    packages = sorted(result.packages, key=lambda package: -package.cost_per_year)
    return {
        "plan": plan,
        "root": root,
        "figures": list(_figures(result, tasks)),
        "budget": _budget(result),
        "years": result.forecast and years_chart(result.forecast, result.current_forecast, currency),
        "charts": [_chart(trade, result.starts_on) for trade in result.trades if trade.peak_hours][
            :_MOST_DRAWN
        ],
        "packages": [(each, money(each.cost_per_year, currency)) for each in packages[:_MOST_ROWS]],
        "far": [row(task, task.advised_days) for task in far[:_MOST_ROWS]],
        "far_in_all": len(far),
        "changed": [row(task, task.days_before) for task in changed[:_MOST_ROWS]],
        "saving": result.changes
        and result.changes.saving_per_year is not None
        and money(result.changes.saving_per_year, currency),
    }


def _budget(result: PlanResult) -> str:
    if not (forecast := result.forecast):
        return ""
    currency, today = result.totals.currency, result.current_forecast
    sentence = budget_sentence(forecast.years[0], currency, "Budget", min(len(forecast.months), 12))
    return sentence + (f" Today’s policy would cost {money(today.years[0].cost, currency)}." if today else "")


def _is_far(task: Task) -> bool:
    days, advised = (task.every or 0) * periods.DAYS[task.unit], task.advised_days or 0
    return task.pinned or task.is_under_review or abs(days - advised) > _FAR * advised


def _interval(task: Task) -> str:
    if not task.every:
        return "Needs review" if task.status == "needs_review" else "No scheduled work"
    level = "" if task.threshold is None else f", replace at a reading of {as_given(task.threshold)}"
    return f"{WORK[task.action]} every {counted(task.every, task.unit)}{level}"


def _figures(result: PlanResult, tasks: Sequence[Task]) -> Iterator[tuple[str, str, str]]:
    totals, currency = result.totals, result.totals.currency
    cost, free = totals.cost_per_year or 0, totals.unlimited_cost_per_year or 0
    yield (
        "Long-run cost a year",
        money(cost, currency),
        f"{money(totals.preventive_per_year or 0, currency)} of it planned",
    )
    if result.packages and totals.unpackaged_cost_per_year is not None:
        visits = f"with {number(totals.visits_per_year or 0)} visits a year"
        yield "Packaging saves", money(totals.unpackaged_cost_per_year - free, currency), visits
    if cost > free:
        yield (
            "The limits cost",
            money(cost - free, currency),
            f"within {max(totals.gap or 0, 1e-4):.2%} of the best",
        )
    yield "Tasks", f"{totals.tasks:,}", f"{sum(bool(task.every) for task in tasks):,} scheduled"


def _chart(trade: TradeLoad, start: date) -> Chart:
    x = ChartAxis(f"Weeks from {day(start)}", 0, len(trade.weeks))
    y = ChartAxis.rounded("Hours", 0, max(trade.peak_hours, trade.limit or 0))
    lines = [("observed", path(x, y, bars(trade.weeks)))]
    key = [("observed", "Scheduled hours")]
    if trade.limit is not None:
        lines.append(("never", path(x, y, [(0, trade.limit), (x.high, trade.limit)])))
        key.append(("never", f"The limit of {duration(trade.limit, 'hour')} a week"))
    note = f"With failures, the long-run mean is {duration(trade.hours_per_week, 'hour')} a week."
    return Chart(trade.name or "Work that has no crew", x, y, lines, key, note=note)
