"""Keeps count of the rows that are not used."""

from collections import defaultdict
from typing import Literal

from maintopt.fitting.result import LeftOut

Reason = Literal[
    "filtered",
    "ignored",
    "no_event",
    "no_asset",
    "no_date",
    "duplicate",
    "same_day",
    "age_unknown",
    "after_observed_until",
]

_MESSAGES: dict[Reason, str] = {
    "filtered": "Not among only_rows",
    "ignored": "Mapped to ignore",
    "no_event": "The event is blank",
    "no_asset": "The asset is blank",
    "no_date": "The date is blank",
    "duplicate": "The same event of the same asset on the same day as another row",
    "same_day": "Outranked by another event of the same asset on the same day",
    "age_unknown": "Before the asset's first renewal or failure, or after its removal, so at an unknown age",
    "after_observed_until": "Dated after observed_until",
}
_EXAMPLES = 20


class Omissions:
    def __init__(self) -> None:
        self._rows: dict[Reason, list[int]] = defaultdict(list)

    def add(self, reason: Reason, *rows: int) -> None:
        self._rows[reason] += rows

    def summary(self) -> list[LeftOut]:
        return [
            LeftOut(code=reason, message=message, count=len(rows), rows=sorted(rows)[:_EXAMPLES])
            for reason, message in _MESSAGES.items()
            if (rows := self._rows.get(reason))
        ]
