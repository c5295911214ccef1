"""Rows of a fleet that differ only in their names, dates and last readings are solved once."""

import hashlib
import json
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from maintopt.advice.advise import Advice, Undated
from maintopt.advice.result import Result
from maintopt.advice.scenario import Calendar, Condition
from maintopt.standing import shared_part
from maintopt.validation import parse

_RESULTS_KEPT = 1000
"""A sheet may mix hundreds of kinds of asset."""


def row_optimizer() -> Callable[[Mapping[str, Any]], Result]:
    """Like `optimize`, for the JSON of valid scenarios. Its results share their parts, so change none."""

    @lru_cache(_RESULTS_KEPT)
    def place_for(digest: bytes) -> list[Undated]:
        """A list that holds the advice once it is known. The key is a digest, as a scenario may be large."""
        return []

    def optimize_row(scenario: Mapping[str, Any]) -> Result:
        calendar = parse(Calendar, scenario.get("calendar") or {})
        common = shared_part(scenario)
        kept = place_for(hashlib.sha256(json.dumps(common).encode()).digest())
        if not kept:
            kept.append(Advice(common).undated())
        condition = scenario.get("condition")
        return kept[0].for_asset(calendar, parse(Condition, condition) if condition else None)[0]

    return optimize_row
