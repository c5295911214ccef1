"""A recommendation as people read it in a list: on the fleet page, and on a workbook's first sheet."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from maintopt.advice.result import Schedule
from maintopt.advice.wording import in_short
from maintopt.models import MODELS
from maintopt.notices import type_of
from maintopt.sheets import Written
from maintopt.validation import parse

HEADERS = (
    *("Asset", "Site", "Failure mode", "Group", "Status", "What to do", "Next due", "What is due"),
    *("Cost a year", "Saving a year", "Currency", "Failures next year", "Warnings"),
)
_STATUSES = {"scheduled": "Scheduled", "none_needed": "No work pays", "needs_review": "Needs review"}


class Listed(NamedTuple):
    schedule: Schedule
    advice: str
    replace_now: bool
    due_on: date | None
    what_is_due: str

    @classmethod
    def of(cls, item: Mapping[str, Any]) -> "Listed":
        """From a recommendation's JSON, with its scenario's `model`."""
        schedule, model = Schedule.model_validate(item["schedule"]), item["model"]
        advice = in_short(schedule, parse(MODELS[model["type"]], model))
        advice = advice + ", as a trial" * bool(item.get("is_trial")) if advice else item["summary"]
        dates = {"Replacement": schedule.next_replacement_on, "Inspection": schedule.next_inspection_on}
        what = min(
            (name for name in dates if dates[name]), key=lambda name: dates[name] or date.max, default=""
        )
        return cls(
            schedule, advice, bool((item.get("outlook") or {}).get("replace_now")), dates.get(what), what
        )


def overview_row(item: Mapping[str, Any]) -> list[Written]:
    schedule, advice, replace_now, due_on, what_is_due = Listed.of(item)
    money = (
        each if each is None else round(each, 2)
        for each in (schedule.cost_per_year, schedule.saving_per_year)
    )
    return [
        *(item.get(name) for name in ("asset_id", "site", "failure_mode", "group")),
        "Withdrawn"
        if item.get("withdrawn")
        else "Replace now"
        if replace_now
        else _STATUSES[schedule.status],
        advice,
        due_on,
        what_is_due or None,
        *money,
        item["currency"],
        (failures := item.get("failures_next_year")) and float(f"{failures:.3g}"),
        "; ".join(type_of(each["code"]).title for each in item["warnings"]) or None,
    ]
