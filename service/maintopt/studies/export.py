"""A study's assets as a sheet."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import IO

from maintopt.advice.variants import value_at
from maintopt.fleet import RowOutcome, write_outcomes
from maintopt.schema import Notice
from maintopt.sheets import SheetFormat
from maintopt.studies.layout import GroupBrief
from maintopt.studies.scenario import COST_PATHS
from maintopt.validation import FieldError

_KEPT = (
    "asset_id",
    "site",
    "failure_mode",
    "time_unit",
    "currency",
    "calendar",
    "condition",
    "current_policy",
    "constraints",
)


def write_assets(
    file: IO[bytes],
    format: SheetFormat,
    advised: Iterable[RowOutcome],
    failed: Iterable[tuple[GroupBrief, Notice]],
    *,
    pruned: int = 0,
) -> None:
    """`advised` are in the order of their rows. The assets of the `failed` groups go between them."""
    without = (
        row
        for brief, error in sorted(failed, key=lambda each: each[0].first_row)
        for row in _without(brief, error)
    )
    rows: Iterable[RowOutcome] = heapq.merge(
        map(_in_brief, advised), without, key=lambda outcome: outcome.row
    )
    if pruned:
        message = (
            f"This sheet is not whole: {pruned:,} old rows that no recommendation rests on were deleted."
        )
        rows = chain([RowOutcome(0, "pruned", errors=[FieldError(field="", message=message)])], rows)
    write_outcomes(file, format, rows)


def _in_brief(outcome: RowOutcome) -> RowOutcome:
    """Without the distributions and their cases, and with the costs as the study names them."""
    scenario = outcome.scenario or {}
    model, evidence = scenario["model"], scenario["evidence"]
    cells = {"group": evidence.get("group"), "failures": evidence["failures"]}
    cells |= {name: evidence.get("asset", {}).get(name) for name in ("relative_risk", "failures_next_year")}
    cells |= {f"costs.{name}": value_at(model, path) for name, path in COST_PATHS[model["type"]].items()}
    return replace(
        outcome,
        scenario={name: scenario[name] for name in _KEPT if name in scenario}
        | {"model": {"type": model["type"]}},
        cells={name: cell for name, cell in cells.items() if cell is not None},
    )


def _without(brief: GroupBrief, error: Notice) -> Iterator[RowOutcome]:
    for row, member in enumerate(brief.members, brief.first_row):
        scenario = member.name._asdict() | {"model": {"type": brief.type}}
        cells = {"group": brief.name} if brief.name else {}
        yield RowOutcome(row, "failed", scenario, cells, errors=[FieldError(field="", message=error.message)])
