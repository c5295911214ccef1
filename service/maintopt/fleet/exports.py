"""The sheets of a batch's outcomes and of the recommendations."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import tee
from typing import IO, Any

from maintopt.advice import Result, Scenario
from maintopt.fleet.columns import OUTCOME_COLUMNS, RESULT_PREFIX
from maintopt.fleet.fields import fields_of
from maintopt.fleet.overview import HEADERS, overview_row
from maintopt.fleet.paths import flatten
from maintopt.fleet.rows import Rejection
from maintopt.fleet.table import date_paths, with_dates, write_scenarios
from maintopt.sheets import SheetFormat, Tab, Written, write_sheet
from maintopt.standing import KEY_NAMES
from maintopt.validation import FieldError

_ADVICE = (
    "action",
    "summary",
    "schedule",
    "policy",
    "cost_rate",
    "availability",
    "current",
    "uncertainty",
    "unavailability",
    "outlook",
)
_FURTHER_FIGURES = ("cost_per_year", "failure_rate", "near_optimal", "next_year", "is_trial")
_LAST = re.compile("extra_cost|uncertainty|threshold|unavailability|outlook")
"""These come after the other columns of the recommendations, which an import may know by their places."""
_NEWEST = [
    "schedule.cost_per_year",
    "schedule.saving_per_year",
    "outlook.inspect_within",
    "group",
    "study",
    "is_trial",
    "relative_risk",
    "failures_next_year",
]
"""And these come after those."""
_NOTE = RESULT_PREFIX + "note"
_NO_ASSET = "This row has no asset_id, so it is a what-if and becomes no recommendation."


@dataclass(frozen=True)
class RowOutcome:
    """What has become of one row of a fleet. `scenario` and `result` are JSON."""

    row: int
    status: str
    """That of its run, or `rejected`."""
    scenario: Mapping[str, Any] | None = None
    cells: Mapping[str, str | float | bool] = field(default_factory=dict)
    result: Mapping[str, Any] | None = None
    errors: Sequence[FieldError | Rejection] = ()
    optimization_id: str | None = None


def write_outcomes(file: IO[bytes], format: SheetFormat, outcomes: Iterable[RowOutcome]) -> None:
    """Each input row beside its outcome. The sheet can be mended and read as a fleet again."""
    sections, input_dates = _ADVICE + _FURTHER_FIGURES, date_paths(fields_of(Scenario))
    results = [_NOTE, *(RESULT_PREFIX + name for name in _result_columns(sections))]
    first = [*OUTCOME_COLUMNS[:2], *KEY_NAMES, *OUTCOME_COLUMNS[2:], *results]
    ours = {*OUTCOME_COLUMNS, *results}

    def row(outcome: RowOutcome) -> dict[str, Written]:
        given = flatten(outcome.scenario or {}, fields_of(Scenario)) | {
            f"note: {name}" if name in ours else name: cell for name, cell in outcome.cells.items()
        }
        faulty = [error.field for error in outcome.errors]
        messages = [f"{e.field}: {e.message}" if len(faulty) > 1 else e.message for e in outcome.errors]
        state = (outcome.row, outcome.status, ", ".join(faulty) or None, " ".join(messages) or None)
        return {
            # A field that was left out needs a column to be typed into.
            **dict.fromkeys(["time_unit", "model.type", *filter(_fits_in_a_cell, faulty)]),
            **with_dates(given, input_dates),
            **dict(zip(OUTCOME_COLUMNS, (*state, outcome.optimization_id), strict=True)),
            **({_NOTE: _NO_ASSET} if _is_what_if_by_default(outcome.scenario) else {}),
            **{
                RESULT_PREFIX + name: cell
                for name, cell in _result_cells(outcome.result or {}, sections).items()
            },
        }

    write_scenarios(file, format, map(row, outcomes), first=first)


def write_recommendations(
    file: IO[bytes], format: SheetFormat, recommendations: Iterable[Mapping[str, Any]]
) -> None:
    """The columns are the same whatever the rows hold, so that an import can rely on them."""
    before, after = [*KEY_NAMES, "time_unit", "currency"], ["optimization_id", "updated_at", "withdrawn"]
    header = [name for name in (*before, *_result_columns(_ADVICE), *after) if name not in _NEWEST]
    header = [*sorted(header, key=lambda name: bool(_LAST.search(name))), *_NEWEST]
    items, again = tee(recommendations)
    cells = ({**item, **_result_cells(item, _ADVICE)} for item in items)
    rows = (list(map(row.get, header)) for row in cells)
    tabs = [Tab("Recommendations", header, rows, KEY_NAMES, is_report=False)]
    if format == "xlsx":
        tabs += [Tab("Overview", HEADERS, map(overview_row, again), HEADERS[:1], ("What to do", "Warnings"))]
    del again  # Or it would hold every item.
    write_sheet(file, format, *tabs)


def _is_what_if_by_default(scenario: Mapping[str, Any] | None) -> bool:
    return scenario is not None and scenario.get("asset_id") is None and scenario.get("publish") is None


def _fits_in_a_cell(path: str) -> bool:
    field = fields_of(Scenario).at(path)
    return bool(field and not field.is_nested)


@cache
def _result_columns(sections: tuple[str, ...]) -> list[str]:
    paths = list(fields_of(Result).leaves())
    return [
        *(path for section in sections for path in paths if path.partition(".")[0] == section),
        "warnings",
    ]


@cache
def _result_dates() -> list[str]:
    return date_paths(fields_of(Result))


def _result_cells(result: Mapping[str, Any], sections: tuple[str, ...]) -> dict[str, Written]:
    cells = with_dates(
        flatten({section: result.get(section) for section in sections}, fields_of(Result)), _result_dates()
    )
    # A blank could be read as zero.
    cells |= {
        f"policy.{name}": "never" for name, value in (result.get("policy") or {}).items() if value is None
    }
    cells["warnings"] = " ".join(warning["message"] for warning in result.get("warnings") or ()) or None
    return {name: cells[name] for name in _result_columns(sections) if name in cells}
