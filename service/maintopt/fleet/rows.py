"""A row of a fleet, which is a scenario or the reasons why it is none."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.advice import Scenario
from maintopt.fleet.fields import fields_of
from maintopt.fleet.paths import Cells, as_cell, flatten
from maintopt.schema import Output
from maintopt.standing import KEY_NAMES
from maintopt.validation import FieldError, InvalidInputError, parse

_MOST_REJECTIONS = 20


class Rejection(Output):
    """One fault that keeps a row from running."""

    row: int
    """The line that a spreadsheet shows, or the position in a JSON list, counted from 1."""
    field: str
    """The column, as a dotted path. Empty for the row as a whole."""
    message: str
    """What would be right."""


@dataclass(frozen=True)
class FleetRow:
    row: int
    scenario: Scenario | None
    rejections: list[Rejection]
    cells: Cells
    """What an export cannot take from `scenario`: the user's own columns, or all of a rejected row."""

    @classmethod
    def rejected(cls, row: int, errors: Sequence[FieldError], cells: Cells) -> "FleetRow":
        rejections = [Rejection(row=row, field=e.field, message=e.message) for e in errors[:_MOST_REJECTIONS]]
        return cls(row, None, rejections, cells)

    @property
    def given(self) -> dict[str, Any] | None:
        """The scenario as JSON, as it is stored."""
        return self.scenario.model_dump(mode="json", exclude_unset=True) if self.scenario else None

    def refused(self, errors: Sequence[FieldError]) -> "FleetRow":
        """This row, rejected though its scenario is valid."""
        return self.rejected(self.row, errors, flatten(self.given or {}, fields_of(Scenario)) | self.cells)


def check_scenarios(scenarios: Iterable[object]) -> Iterator[FleetRow]:
    """The rows of a JSON list, counted from 1."""
    return one_for_each_recommendation(_checked(row, data) for row, data in enumerate(scenarios, 1))


def _checked(row: int, data: object) -> FleetRow:
    try:
        return FleetRow(row, parse(Scenario, data), [], {})
    except InvalidInputError as error:
        cells = flatten(data, fields_of(Scenario)) if isinstance(data, Mapping) else {"given": as_cell(data)}
        return FleetRow.rejected(row, error.errors, cells)


def one_for_each_recommendation(rows: Iterable[FleetRow]) -> Iterator[FleetRow]:
    """Of two rows that publish for one asset, either could win, so the second is rejected."""
    firsts: dict[tuple[str | None, ...], int] = {}
    for row in rows:
        if (scenario := row.scenario) and scenario.publishes:
            first = firsts.setdefault(tuple(getattr(scenario, name) for name in KEY_NAMES), row.row)
            if first != row.row:
                message = (
                    f"Row {first} already publishes the recommendation for this asset_id, site and "
                    "failure_mode. Change one of them, or set publish to false to run this row as a what-if."
                )
                row = row.refused([FieldError(field="asset_id", message=message)])
        yield row
