"""What names a recommendation, and what a study compares before it publishes. The store reads it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Key = tuple[str, str, str]
"""What names a recommendation: an asset id, a site and a failure mode, with "" for one that is left out."""
KEY_NAMES = ("asset_id", "site", "failure_mode")
_OF_THE_ASSET = (*KEY_NAMES, "publish", "condition")


def key_of(record: Mapping[Any, Any]) -> Key:
    return record["asset_id"], record["site"] or "", record["failure_mode"] or ""


def shared_part(scenario: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's JSON without what takes no search: the asset's name, dates, last reading and rank."""
    common = {name: value for name, value in scenario.items() if name not in _OF_THE_ASSET}
    common["calendar"] = {"usage_per_day": (scenario.get("calendar") or {}).get("usage_per_day")}
    if evidence := scenario.get("evidence"):
        common["evidence"] = {name: value for name, value in evidence.items() if name != "asset"}
    return common


class Advised(NamedTuple):
    """What a planner has to act on. If none of it differs, the advice is unchanged."""

    status: str
    interval_days: int | None
    replacement_days: int | None
    max_inspections: int | None = None
    shortening: int | None = None
    threshold: float | None = None
    replace_now: bool = False

    @classmethod
    def of(cls, result: Mapping[str, Any]) -> "Advised":
        """From a result's JSON, which an earlier version may have stored."""
        schedule = result.get("schedule", {})
        # Version 0.2 said "replace now" even if the unit had been renewed since its reading.
        is_stale = any(each["code"] == "reading_before_renewal" for each in result.get("warnings", ()))
        replace_now = bool((result.get("outlook") or {}).get("replace_now")) and not is_stale
        return cls._make([*map(schedule.get, cls._fields[:-1]), replace_now])


class Offered(NamedTuple):
    """A study's advice for one asset."""

    advised: Advised
    cost_per_year: float | None
    group: str | None
    question: str
    """Its scenario as JSON, without its name and dates. Assets that are alike share the one text."""


class Standing(NamedTuple):
    """A recommendation as it is before the study."""

    advised: Advised | None
    """None if it is withdrawn."""
    is_later: bool
    """Whether it was submitted, or withdrawn by hand, after the study was."""
    is_owned: bool
    """Whether a study of the same name published it."""
    group: str | None
    study: str | None
    """The name of the study that published it, if one did."""
