"""Sheets to start from: an example of a model, or the assets of a fit with their costs left to type."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import IO, Any

from maintopt.advice import Scenario
from maintopt.fitting.result import FitResult, GroupFit
from maintopt.fleet.columns import FIT_PREFIX
from maintopt.fleet.fields import Field, fields_of
from maintopt.fleet.paths import flatten
from maintopt.fleet.table import write_scenarios
from maintopt.models import MODELS
from maintopt.schema import suggestion
from maintopt.sheets import SheetFormat, Written
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import InvalidInputError

_Row = dict[str, Written]


def write_template(file: IO[bytes], format: SheetFormat, model_type: str | None = None) -> None:
    """One example row of the model, or of each model."""
    types = [_known(model_type)] if model_type else list(MODELS)
    rows = [_example_row(name) for name in types]
    write_scenarios(file, format, rows, help=_help(types, {path for row in rows for path in row}))


def write_fitted(file: IO[bytes], format: SheetFormat, model_type: str | None, result: FitResult) -> None:
    """A row for each asset, or for each group of a life table. With no type, the fit chooses."""
    if all(group.error for group in result.groups):
        raise InvalidInputError.about("", "No group has an estimate, so there is nothing to export.")
    name = _known(model_type or _natural_model(result))
    if not _suits(name, result):
        others = ", ".join(other for other in MODELS if _suits(other, result))
        raise InvalidInputError.about("type", f"{name} cannot use what was fitted. Use one of: {others}.")
    paths = ["time_unit", *_example_cells(name), *_optional_blanks(name), *_usage_blanks(result)]
    write_scenarios(file, format, _fitted_rows(name, result), help=_help([name], paths))


def _known(name: str) -> str:
    if name not in MODELS:
        raise InvalidInputError.about("type", f"{name[:40]!r} is not known. {suggestion(name, list(MODELS))}")
    return name


def _cells(model: dict[str, Any]) -> _Row:
    return dict(flatten({"model": model}, fields_of(Scenario)))


def _example_cells(name: str) -> _Row:
    return _cells(MODELS[name].example())


def _example_row(name: str) -> _Row:
    start: _Row = {"asset_id": f"Example {name}", "time_unit": "day", "currency": "EUR"}
    return _optional_blanks(name) | start | _example_cells(name)


def _optional_blanks(name: str) -> _Row:
    """The optional columns that most users want. Any other path can be added as a column."""
    model = MODELS[name].model_validate(MODELS[name].example())
    constraint = "min_availability" if model.stands_still else "max_failure_rate"
    today = [f"current_policy.{decision}" for decision in model.decisions]
    return dict.fromkeys(["currency", f"constraints.{constraint}", *today])


def _usage_blanks(result: FitResult) -> _Row:
    return {} if result.time_unit in DAYS_PER_UNIT else {"calendar.usage_per_day": None}


def _help(types: list[str], paths: Iterable[str]) -> dict[str, str]:
    """Models describe a field of one name differently, so the sheet's own models are asked first."""
    roots = [*(Field({"model": fields_of(MODELS[name])}) for name in types), fields_of(Scenario)]
    fields = {path: next(filter(None, (root.at(path) for root in roots)), Field()) for path in paths}
    return {path: _hint(field) for path, field in fields.items()}


def _hint(field: Field) -> str:
    choices = f" One of: {', '.join(field.choices.values())}." if len(field.choices) > 1 else ""
    return f"{field.description}{choices}".replace("`", "").strip()


def _natural_model(result: FitResult) -> str:
    if any(group.delay for group in result.groups):
        return "delay_time"
    is_inspected = any(asset.last_inspected_on for group in result.groups for asset in group.assets)
    return "hidden_failure" if is_inspected else "age_replacement"


def _suits(name: str, result: FitResult) -> bool:
    return any(_distributions(name, group) for group in result.groups)


def _distributions(name: str, group: GroupFit) -> _Row:
    """What the model can take from the fit. One delay is no use to a model that needs two stages."""
    fields = fields_of(MODELS[name]).children
    estimates = {"lifetime": group.lifetime, "time_to_defect": group.time_to_defect}
    model: dict[str, Any] = {
        field: estimate.distribution.model_dump(mode="json")
        for field, estimate in estimates.items()
        if estimate and field in fields
    }
    if group.delay and "defect_stages" in fields and fields["defect_stages"].fewest_items == 1:
        model["defect_stages"] = [{"duration": group.delay.distribution.model_dump(mode="json")}]
    return _cells(model) if model else {}


def _fitted_rows(name: str, result: FitResult) -> Iterator[_Row]:
    filled = {path.rpartition(".")[0] for group in result.groups for path in _distributions(name, group)}
    blanks = {
        path: None for path in _example_cells(name) if not path.startswith(tuple(f"{p}." for p in filled))
    }
    common = blanks | _optional_blanks(name) | _usage_blanks(result)
    common |= {"time_unit": result.time_unit, "model.type": name}
    groups_of = Counter((asset.asset_id, asset.site) for group in result.groups for asset in group.assets)
    for group in result.groups:
        distributions = _distributions(name, group)
        row = common | distributions | _about(group, is_used=bool(distributions))
        if result.observed_until is None:
            yield row | {"asset_id": group.name}
        for asset in group.assets:
            yield row | {
                "asset_id": asset.asset_id,
                "site": asset.site,
                "failure_mode": group.name if groups_of[asset.asset_id, asset.site] > 1 else None,
                "calendar.last_renewed_on": asset.last_renewed_on,
                "calendar.last_inspected_on": asset.last_inspected_on,
            }


def _about(group: GroupFit, *, is_used: bool) -> _Row:
    """Whoever types the costs should see how far the fit can be trusted."""
    notes = [notice.message for notice in filter(None, [group.error, *group.warnings])]
    if not (is_used or group.error):
        notes.insert(0, "This group's fit does not suit this model. Export it for another type.")
    about: _Row = {"group": group.name, "failures": group.failures, "warnings": " ".join(notes) or None}
    return {FIT_PREFIX + name: cell for name, cell in about.items() if cell is not None}
