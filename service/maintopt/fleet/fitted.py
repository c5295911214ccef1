"""The assets of a fit as a sheet, with their distributions filled in and their costs left to type."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import IO, Any, NamedTuple

from pydantic import BaseModel

from maintopt.fitting.result import Asset, FitResult, GroupFit
from maintopt.fleet.columns import FIT_PREFIX
from maintopt.fleet.fields import fields_of
from maintopt.fleet.table import write_scenarios
from maintopt.fleet.templates import (
    Row,
    column_help,
    example_cells,
    known_model,
    model_cells,
    optional_blanks,
)
from maintopt.models import MODELS
from maintopt.sheets import SheetFormat
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import InvalidInputError

_PATCHED_UP = "periodic_replacement"
"""The one model in which a failure does not make the unit new."""
_WORN = "measured_wear"
_DELAY = "defect_stages.0.duration"
_OF_THE_RECORDS = (
    "similar_asset_ids",
    "records_in_future",
    "rows_incomplete",
    "unfinished_orders",
    "meters_ignored",
    "records_go_on",
)
"""The warnings about all groups that may make the advice wrong."""


def write_fitted(
    file: IO[bytes],
    format: SheetFormat,
    model_type: str | None,
    result: FitResult,
    *,
    fit_id: str | None = None,
    uncertain: bool = False,
) -> None:
    """A row for each asset and mode, or for each group of a life table. With no type, the fit chooses."""
    export = _Export(result, fit_id, uncertain)
    if not any(map(export.suits, MODELS)):
        remedy = " Ask for `uncertainty`, to use the plausible cases." * any(
            g.plausible for g in result.groups
        )
        raise InvalidInputError.about("", f"No group has an estimate, so there is nothing to export.{remedy}")
    if model_type and not export.suits(known_model(model_type)):
        others = ", ".join(filter(export.suits, MODELS))
        message = f"{model_type} cannot use what was fitted. Use one of: {others}."
        if model_type == _PATCHED_UP:
            message += " It needs `as_repaired`: failures at known ages since each asset's installation."
        raise InvalidInputError.about("type", message)
    usual = _usual_model(result)
    types = [
        model_type or (_WORN if group.wear else _PATCHED_UP if group.repairs else usual)
        for group in result.groups
    ]
    names = list(dict.fromkeys(types))
    paths = {path for name in names for path in (*example_cells(name), *export.blanks(name))}
    write_scenarios(file, format, export.rows(types), help=column_help(names, {"time_unit", *paths}))


def _usual_model(result: FitResult) -> str:
    if any(group.delay or group.defects_found for group in result.groups):
        return "delay_time"
    assets = (asset for group in result.groups for asset in group.assets)
    is_tested = any(asset.last_inspected_on and asset.level is None for asset in assets)
    return "hidden_failure" if is_tested else "age_replacement"


class Basis(NamedTuple):
    """What a model gets from a group."""

    laws: Mapping[str, BaseModel]
    """By their paths in the model."""
    observations: int
    failures: int
    warnings: list[str]
    has_cases: bool

    def evidence(self, fit: FitResult) -> list[str]:
        """The codes of the warnings that advice from it should carry."""
        of_records = (each.code for each in fit.warnings if each.code in _OF_THE_RECORDS)
        return list(dict.fromkeys([*self.warnings, *of_records]))


def is_history(fit: FitResult) -> bool:
    return fit.read.ages_from != "lifetimes" if fit.read else fit.observed_until is not None


def basis_of(name: str, group: GroupFit, fit: FitResult, *, uncertain: bool) -> Basis:
    """It has no `laws` if the group does not suit the model of that name."""
    has_cases = uncertain and bool(group.plausible)
    estimates = {"lifetime": group.lifetime, "time_to_defect": group.time_to_defect, _DELAY: group.delay}
    laws: dict[str, BaseModel] = {path: each.distribution for path, each in estimates.items() if each}
    laws |= {"wear": group.wear} if group.wear else {}
    central = group.plausible[0].values if has_cases else {}
    codes = [notice.code for notice in filter(None, [group.error, *group.warnings])]
    basis = Basis(laws or central, group.observations, group.failures, codes, has_cases)
    if name == _PATCHED_UP and is_history(fit):
        has_cases &= bool(group.repairs)  # Other cases take every failure to make the asset new.
        if old := group.as_repaired:
            return Basis(
                {"lifetime": old.distribution}, old.observations, old.failures, old.warnings, has_cases
            )
        return basis._replace(laws=central if has_cases else {}, has_cases=has_cases)
    # One delay is no use to a model that needs two stages.
    fields = fields_of(MODELS[name]).children
    paths = {
        *fields,
        _DELAY if "defect_stages" in fields and fields["defect_stages"].fewest_items == 1 else "",
    }
    suited = name in (_PATCHED_UP, _WORN) or not group.repairs
    return basis._replace(laws={path: law for path, law in basis.laws.items() if path in paths and suited})


def condition_of(asset: Asset, *, knows_new_level: bool) -> dict[str, float]:
    """A scenario's `condition`. The wear since new says more than that since the first reading, but only
    if the level when new is this asset's own."""
    since = {"age": asset.watched_for, "from_level": asset.first_level}
    if asset.age is not None and (knows_new_level or asset.first_level is None):
        since = {"age": asset.age}
    fields = {} if asset.level is None else {"level": asset.level, **since}
    return {name: value for name, value in fields.items() if value is not None}


class _Export:
    def __init__(self, result: FitResult, fit_id: str | None, uncertain: bool) -> None:
        self._result, self._fit_id, self._uncertain = result, fit_id, uncertain
        keys = ((a.asset_id, a.site, g.failure_mode) for g in result.groups for a in g.assets)
        self._groups_of = Counter(keys)

    def suits(self, name: str) -> bool:
        return any(self._basis(name, group).laws for group in self._result.groups)

    def blanks(self, name: str) -> Row:
        is_usage = self._result.time_unit not in DAYS_PER_UNIT
        return optional_blanks(name) | ({"calendar.usage_per_day": None} if is_usage else {})

    def rows(self, types: list[str]) -> Iterator[Row]:
        groups = list(zip(types, self._result.groups, strict=True))
        filled = {f"model.{path}." for name, group in groups for path in self._basis(name, group).laws}
        for name, group in groups:
            row: Row = {path: None for path in example_cells(name) if not path.startswith(tuple(filled))}
            row |= self.blanks(name) | {"time_unit": self._result.time_unit, "model.type": name}
            row |= self._fitted(name, group)
            if not is_history(self._result):
                yield row | {"asset_id": group.name, "failure_mode": group.failure_mode}
            for asset in group.assets:
                is_shared = self._groups_of[asset.asset_id, asset.site, group.failure_mode] > 1
                condition = condition_of(asset, knows_new_level=False) if name == _WORN else {}
                yield row | {
                    **{f"condition.{field}": value for field, value in condition.items()},
                    "asset_id": asset.asset_id,
                    "site": asset.site,
                    "failure_mode": (group.title or None) if is_shared else group.failure_mode,
                    "calendar.last_renewed_on": asset.last_renewed_on,
                    "calendar.last_inspected_on": asset.last_inspected_on,
                    **({"calendar.usage_per_day": asset.usage_per_day} if asset.usage_per_day else {}),
                }

    def _basis(self, name: str, group: GroupFit) -> Basis:
        return basis_of(name, group, self._result, uncertain=self._uncertain)

    def _fitted(self, name: str, group: GroupFit) -> Row:
        """Whoever types the costs should see how far the fit can be trusted, and so should the advice."""
        basis = self._basis(name, group)
        told = [
            notice for notice in filter(None, [group.error, *group.warnings]) if notice.code in basis.warnings
        ]
        notes = [notice.message for notice in told]
        if not (basis.laws or group.error):
            notes.insert(0, "This group's fit does not suit this model. Export it for another type.")
        elif self._uncertain and basis.laws and not basis.has_cases:
            notes.append("It has no plausible cases for this model unless its failures are called repair.")
        about: Row = {"group": group.name, "failures": basis.failures, "warnings": " ".join(notes) or None}
        row: Row = {FIT_PREFIX + column: cell for column, cell in about.items() if cell is not None}
        if not basis.laws:
            return row
        model: dict[str, Any] = {path: law.model_dump(mode="json") for path, law in basis.laws.items()}
        if _DELAY in model:
            model["defect_stages"] = [{"duration": model.pop(_DELAY)}]
        if group.wear:
            model["new_level"] = group.new_level
        evidence: Row = {"fit_id": self._fit_id, "group": group.name, "observations": basis.observations}
        evidence |= {"failures": basis.failures, "warnings": " ".join(basis.evidence(self._result)) or None}
        evidence["reading_error"] = group.reading_error
        row |= model_cells(model) | {
            f"evidence.{k}": cell for k, cell in evidence.items() if cell is not None
        }
        if basis.has_cases:
            cases = [
                case.model_dump(include={"weight": True, "values": set(basis.laws)})
                for case in group.plausible
            ]
            row |= {
                "uncertainty.cases": json.dumps(cases, separators=(",", ":")),
                "uncertainty.confidence": None,
            }
        return row
