"""The list of recommendations."""

import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from maintopt.advice import wording
from maintopt.advice.result import Schedule
from maintopt.advice.wording import follow_up, in_days
from maintopt.models import DelayTime
from maintopt.pages.rendering import render, sentence_case
from maintopt.units import unit_name


class _Row(NamedTuple):
    optimization_id: str
    asset_id: str
    labels: list[str]
    advice: str
    needs_review: bool
    replace_now: bool
    warnings: int
    due: date | None
    cost: str
    period: str
    likely: str
    saving: str
    updated: datetime


def fleet_page(
    recommendations: Sequence[Mapping[str, Any]],
    *,
    asked: Mapping[str, Any] | None = None,
    totals: Sequence[Mapping[str, Any]] = (),
    sites: Sequence[str] = (),
    today: date = date.min,
    next_cursor: str | None = None,
    first: bool = True,
    address: str = "http://127.0.0.1:8000",
) -> str:
    """Each recommendation is as the API's JSON. `address` goes into the commands that an empty page shows.

    `asked` is the page's query, and `totals` are by currency, over all that it selects.
    """
    scenario = {"asset_id": "P-101", "time_unit": "day", "currency": "EUR", "model": DelayTime.example()}
    post = f"curl {shlex.quote(f'{address}/v1/optimizations')} -H 'Content-Type: application/json'"
    return render(
        "fleet.html",
        rows=list(map(_row, recommendations)),
        asked=asked or {},
        figures=list(_figures(totals)),
        sites=sites,
        today=today,
        next_cursor=next_cursor,
        first=first,
        scenario_command=f"{post} -d {shlex.quote(json.dumps(scenario))}",
        upload_command=f"curl {shlex.quote(f'{address}/v1/batches/upload')} -F file=@fleet.xlsx",
    )


def _figures(totals: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, str, str]]:
    for name, title in (
        ("count", "Recommendations"),
        ("needs_review", "Need review"),
        ("overdue", "Overdue"),
    ):
        yield title, f"{sum(total[name] for total in totals):,}", ""
    for total in totals:
        currency = total["currency"]
        for name, title in (("cost", "Cost a year"), ("saving", "Saving a year")):
            if total[name] is None:
                continue
            notes = []
            if total[f"with_{name}"] < total["count"] or len(totals) > 1:
                notes.append(f"over {total[f'with_{name}']:,} of them")
            if name == "saving" and (held := total["saving_under_review"]):
                notes.append(f"{_signed(held, currency)} of it needs review")
            yield title, _signed(total[name], currency), "; ".join(notes)


def _signed(amount: float, currency: str | None) -> str:
    return wording.money(amount, currency).replace("-", "−", amount < 0)


def _row(item: Mapping[str, Any]) -> _Row:
    schedule, currency = Schedule.model_validate(item["schedule"]), item["currency"]
    rate, period = item["cost_per_year"], "a year"
    if rate is None:
        rate, period = item["cost_rate"], f"per {unit_name(item['time_unit'])}"
    saving = (item["current"] or {}).get("saving_per_year")
    return _Row(
        optimization_id=item["optimization_id"],
        asset_id=item["asset_id"],
        labels=[label for label in (item["site"], item["failure_mode"]) if label],
        advice=_advice(schedule) or item["summary"],
        needs_review=schedule.status == "needs_review",
        replace_now=bool((item.get("outlook") or {}).get("replace_now")),
        warnings=len(item["warnings"]),
        due=min(filter(None, (schedule.next_inspection_on, schedule.next_replacement_on)), default=None),
        cost="" if rate is None else wording.money(rate, currency),
        period=period,
        likely=_likely(item, rate),
        saving="" if saving is None else _signed(saving, currency),
        updated=datetime.fromisoformat(item["updated_at"]),
    )


def _likely(item: Mapping[str, Any], rate: float | None) -> str:
    """The cost's range, for the same period as `rate`."""
    ends = (item.get("uncertainty") or {}).get("cost_rate")
    if not (rate and ends and ends["high"] is not None and ends["low"] < ends["high"]):
        return ""
    low, high = (wording.number(ends[end] * rate / item["cost_rate"]) for end in ("low", "high"))
    return f"90% sure: {low} to {high}"


def _advice(schedule: Schedule) -> str:
    """Short, where the schedule says it all."""
    if schedule.status == "none_needed":
        return "No scheduled work"
    parts = (
        [in_days("inspect every {}", schedule.interval_days), *follow_up(schedule)]
        if schedule.interval_days
        else []
    )
    if schedule.replacement_days:
        parts.append(in_days("replace after {}", schedule.replacement_days))
    return sentence_case("; ".join(parts)) if schedule.status == "scheduled" else ""
