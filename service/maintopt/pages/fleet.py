"""The list of recommendations."""

import json
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from maintopt.advice import wording
from maintopt.fleet.overview import Listed
from maintopt.models import DelayTime
from maintopt.pages.rendering import render
from maintopt.units import unit_name


class _Row(NamedTuple):
    item: Mapping[str, Any]
    listed: Listed
    cost: str
    period: str
    likely: str
    saving: str
    updated: datetime


class Position(NamedTuple):
    page: int = 1
    size: int = 1
    rows: int = 0
    """On all pages."""


def fleet_page(
    recommendations: Iterable[Mapping[str, Any]],
    *,
    asked: Mapping[str, Any] | None = None,
    totals: Sequence[Mapping[str, Any]] = (),
    sites: Sequence[str] = (),
    today: date = date.min,
    studies: Sequence[Mapping[str, Any]] = (),
    position: Position = Position(),  # noqa: B008 (it is a tuple)
    address: str = "http://127.0.0.1:8000",
) -> str:
    """Each recommendation is the API's JSON, with its `model`. `address` goes into the commands that an empty
    page shows.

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
        studies=studies,
        position=position,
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
                notes.append(f"{wording.money(held, currency)} of it needs review")
            yield title, wording.money(total[name], currency), "; ".join(notes)


def _row(item: Mapping[str, Any]) -> _Row:
    listed, currency = Listed.of(item), item["currency"]
    rate, period, saving = listed.schedule.cost_per_year, "a year", listed.schedule.saving_per_year
    if rate is None:
        rate, period = item["cost_rate"], f"per {unit_name(item['time_unit'])}"
    return _Row(
        item=item,
        listed=listed,
        cost="" if rate is None else wording.money(rate, currency),
        period=period,
        likely=_likely(item, rate),
        saving="" if saving is None else wording.money(saving, currency),
        updated=datetime.fromisoformat(item["updated_at"]),
    )


def _likely(item: Mapping[str, Any], rate: float | None) -> str:
    """The cost's range, for the same period as `rate`."""
    ends = (item.get("uncertainty") or {}).get("cost_rate")
    if any(each["code"] == "no_long_run" for each in item["warnings"]):
        return ""
    if not (rate and item["cost_rate"] and ends and ends["high"] is not None and ends["low"] < ends["high"]):
        return ""
    low, high = (wording.number(ends[end] * rate / item["cost_rate"]) for end in ("low", "high"))
    return f"90% sure: {low} to {high}"
