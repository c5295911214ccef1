"""The assets of a fit as a sheet, with their distributions filled in and their costs left to type."""

import json
from collections.abc import Iterator
from typing import IO

from maintopt.advice import Scenario
from maintopt.assets import (
    AssetModel,
    AssetNames,
    GroupModel,
    group_model,
    is_history,
    outline_of,
    usual_type,
)
from maintopt.fitting.result import FitResult, GroupFit
from maintopt.fleet.cases import CODES
from maintopt.fleet.columns import FIT_PREFIX
from maintopt.fleet.fields import fields_of
from maintopt.fleet.paths import flatten, nest
from maintopt.fleet.table import write_scenarios
from maintopt.fleet.templates import SheetRow, column_help, example_cells, known_model, optional_blanks
from maintopt.models import MODELS
from maintopt.sheets import SheetFormat
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import InvalidInputError


def write_fitted(
    file: IO[bytes],
    format: SheetFormat,
    model_type: str | None,
    result: FitResult,
    *,
    fit_id: str | None = None,
    uncertain: bool = False,
) -> None:
    """A row for each asset and mode, or for each group of a life table. With no type, the records choose."""

    def model_of(name: str, group: GroupFit) -> GroupModel:
        return group_model(name, group, result, fit_id, uncertain=uncertain)

    suited = [name for name in MODELS if any(model_of(name, group).laws for group in result.groups)]
    if not suited:
        has_cases = any(group.plausible for group in result.groups)
        remedy = " Ask for `uncertainty`, to use the plausible cases." * has_cases
        raise InvalidInputError.about("", f"No group has an estimate, so there is nothing to export.{remedy}")
    if model_type and known_model(model_type) not in suited:
        message = f"{model_type} cannot use what was fitted. Use one of: {', '.join(suited)}."
        if model_type == "periodic_replacement":
            message += " It needs `as_repaired`: failures at known ages since each asset's installation."
        raise InvalidInputError.about("type", message)
    # The costs are still to be typed, so downtime may be one of them.
    groups = [
        (group, model_of(model_type or usual_type(outline_of(group), downtime_may_cost=True), group))
        for group in result.groups
    ]
    names = list(dict.fromkeys(model.type for _, model in groups))
    paths = {path for name in names for path in (*example_cells(name), *_blanks(name, result))}
    rows = _rows(result, groups, uncertain)
    write_scenarios(file, format, rows, help=column_help(names, {"time_unit", *paths}))


def _rows(
    result: FitResult, groups: list[tuple[GroupFit, GroupModel]], uncertain: bool
) -> Iterator[SheetRow]:
    filled = tuple({f"model.{path}." for _, model in groups for path in model.laws})
    names = AssetNames(map(outline_of, result.groups))
    for group, model in groups:
        row: SheetRow = {path: None for path in example_cells(model.type) if not path.startswith(filled)}
        row |= _blanks(model.type, result) | {"time_unit": result.time_unit, "model.type": model.type}
        row |= _remarks(group, model, uncertain) | (_fitted_cells(group, model) if model.laws else {})
        if not is_history(result):
            yield row | {"asset_id": group.name, "failure_mode": group.failure_mode}
        of_classes = [{}, *(_fitted_cells(group, model.of_class(n + 1)) for n in range(len(model.classes)))]
        for asset in sorted(
            group.assets, key=lambda each: -(each.failures_next_year or 0) * bool(group.risk)
        ):
            name = names.of(asset, (group.name, group.failure_mode))
            own = model.of_asset(name, asset, knows_new_level=False)
            yield row | of_classes[own.risk_class] | _own_cells(own)


def _blanks(name: str, result: FitResult) -> SheetRow:
    is_usage = result.time_unit not in DAYS_PER_UNIT
    return optional_blanks(name) | ({"calendar.usage_per_day": None} if is_usage else {})


def _remarks(group: GroupFit, model: GroupModel, uncertain: bool) -> SheetRow:
    """Whoever types the costs should see how far the fit can be trusted."""
    notes = [notice.message for notice in model.warnings]
    if not (model.laws or group.error):
        notes.insert(0, "This group's fit does not suit this model. Export it for another type.")
    elif uncertain and model.laws and not model.cases:
        notes.append("It has no plausible cases for this model unless its failures are called repair.")
    about: SheetRow = {"group": group.name, "failures": model.evidence.failures}
    about["warnings"] = " ".join(notes) or None
    return {FIT_PREFIX + column: cell for column, cell in about.items() if cell is not None}


def _fitted_cells(group: GroupFit, model: GroupModel) -> SheetRow:
    scenario = {
        "model": nest(model.laws_as_json()) | {"new_level": group.new_level if group.wear else None},
        "evidence": model.evidence.model_dump() | {"warnings": model.evidence.warnings or None},
    }
    row: SheetRow = dict(flatten(scenario, fields_of(Scenario)))
    if model.cases:
        row["uncertainty.cases"] = json.dumps(model.cases_as_json(), separators=(",", ":"))
        row["uncertainty.confidence"] = None
    return row


def _own_cells(asset: AssetModel) -> SheetRow:
    reading = asset.condition.model_dump(exclude_none=True) if asset.condition else {}
    # An age would go stale in a sheet, so the dates must do.
    dates = {
        name: value for name, value in asset.calendar if name.endswith("_on") or (value and name != "age")
    }
    codes = [*(asset.group.evidence.warnings or ()), *asset.warnings]
    return {
        **asset.name._asdict(),
        **{f"condition.{name}": value for name, value in reading.items()},
        **{f"calendar.{name}": value for name, value in dates.items()},
        **(
            flatten({"evidence": {"asset": asset.risk.model_dump()}}, fields_of(Scenario))
            if asset.risk
            else {}
        ),
        **({CODES: " ".join(codes)} if asset.warnings else {}),
    }
