"""Writes a plan as a workbook, and reads a sheet of terms for its tasks, such as that workbook once
edited."""

from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from maintopt.fleet.paths import nest
from maintopt.plans.request import MOST_TASKS, TaskTerms
from maintopt.plans.result import PlanResult, Task
from maintopt.plans.visits import visits_of
from maintopt.schema import MOST_ERRORS
from maintopt.sheets import Column, Limits, ReadOptions, Row, SheetFormat, Tab, Written, read_sheet
from maintopt.sheets.cells import FLAGS
from maintopt.sheets.writer import write_sheet
from maintopt.validation import FieldError, InvalidInputError, parse

_NAMES = ("asset_id", "site", "failure_mode", "group")
_TEXTS = (*_NAMES, "package", "trade", "part", "reason")
_NUMBERS = ("every", "max_days", "hours.inspection", "hours.planned", "hours.failure")
TASK_COLUMNS = (
    *_NAMES,
    *("status", "action", "every", "unit", "next_on", "due_on", "package", "trade", "pinned", "reason"),
    *("max_days", "threshold", "replace_now", "policy.replacement_age", "policy.max_inspections"),
    *("policy.shortening", "cost_per_year", "advised_days", "extra_per_year", "change", "explanation"),
    *("expected_failures", "part", *_NUMBERS[2:]),
)
_MOST_VISIT_ROWS = 500_000
_FORECAST = (
    *("Under", "Period", "From", "Inspections", "Planned work", "Failures", "Cost", "Hours"),
    *("Failures, 5% point", "Failures, 95% point", "Cost, 5% point", "Cost, 95% point"),
)
_STOCK = (
    "Spare",
    "Stock",
    "Reorder at",
    "Fill rate",
    "Cost a year",
    "Unplanned need a year",
    "Planned need a year",
)


def task_cells(task: Task) -> list[Written]:
    paths = (column.rpartition(".") for column in TASK_COLUMNS)
    return [getattr(getattr(task, outer) if outer else task, name, None) for outer, _, name in paths]


def write_tasks(
    file: IO[bytes], format: SheetFormat, further: Sequence[str], rows: Iterable[Sequence[Written]]
) -> None:
    write_sheet(file, format, Tab("Tasks", (*TASK_COLUMNS, *further), rows, _TEXTS, ["explanation"]))


def write_plan(file: IO[bytes], format: SheetFormat, result: PlanResult, tasks: Sequence[Task]) -> None:
    # Read again as terms, a blank site or mode matches all, so such a row must come before the others.
    ordered = sorted(tasks, key=lambda task: (task.asset_id, bool(task.site) + bool(task.failure_mode)))
    visits = ("Day", "Visit of", "Asset", "At", "Against", "Work", "Crew", "Hours")
    tabs = [
        Tab("Tasks", TASK_COLUMNS, map(task_cells, ordered), _TEXTS, ["explanation"]),
        Tab("Visits", visits, _visit_rows(result, tasks), ["Asset"]),
        Tab("Forecast", _FORECAST, _forecast_rows(result)),
    ]
    if result.parts:
        months = result.forecast.months if result.forecast else []
        header = (*_STOCK, *(f"Planned from {month.starts_on}" for month in months))
        stocks = (
            [*(value for name, value in part if name != "planned_by_month"), *part.planned_by_month]
            for part in result.parts
        )
        tabs.append(Tab("Stock", header, stocks, _STOCK[:1]))
    write_sheet(file, format, *tabs)


def _forecast_rows(result: PlanResult) -> Iterator[list[Written]]:
    for policy, forecast in (("The plan", result.forecast), ("Today's policy", result.current_forecast)):
        if not forecast:
            continue
        stretches = {"Total": [forecast.total], "Year": forecast.years, "Month": forecast.months}
        for stretch, some in stretches.items():
            for each in some:
                ends = [end for _, own in each.range for _, end in own] if each.range else []
                yield [policy, stretch, *(value for name, value in each if name != "range"), *ends]


def _visit_rows(result: PlanResult, tasks: Sequence[Task]) -> Iterator[list[Written]]:
    count = 0
    for visit in visits_of(result, tasks, result.starts_on, result.ends_on):
        if (count := count + len(visit.tasks)) > _MOST_VISIT_ROWS:
            yield [visit.date, "This sheet ends here. The API lists the later visits."]
            return
        for task in visit.tasks:
            names = task.asset_id, task.site, task.failure_mode
            yield [visit.date, visit.package, *names, task.action, task.trade, task.hours]


def read_terms(
    file: IO[bytes], unit: str, options: ReadOptions, limits: Limits | None = None
) -> dict[int, dict[str, Any]]:
    """Entries for a plan's `tasks`, by their lines. Raises `InvalidInputError` about `file`."""
    columns = [
        *map(Column, (*_TEXTS, "pinned", "unit")),
        *(Column(name, "number", is_hours="hours" in name) for name in _NUMBERS),
    ]
    entries, faults = {}, list[FieldError]()
    with read_sheet(file, columns, options, limits or Limits(rows=2 * MOST_TASKS)) as sheet:
        if not sheet.columns.keys() & set(_NAMES):
            sheet.require("asset_id")
        if not sheet.columns.keys() - {*_NAMES, "pinned", "unit"}:
            sheet.require("package")
        for row in sheet:
            try:
                entries[row.line] = _entry(row, unit, has_pins="pinned" in sheet.columns)
            except InvalidInputError as error:
                for each in error.errors:
                    where = f"Line {row.line}, column {sheet.columns.get(each.field, each.field)!r}"
                    faults.append(FieldError(field="file", message=f"{where}: {each.message}"))
                if len(faults) >= MOST_ERRORS:
                    break
    if faults:
        raise InvalidInputError(faults)
    return entries


def _entry(row: Row, unit: str, *, has_pins: bool) -> dict[str, Any]:
    values: dict[str, Any] = dict(row.values)
    problems = dict(row.problems)
    pinned, own_unit = str(values.pop("pinned", "no")), values.pop("unit", unit)
    if pinned.casefold() not in FLAGS:
        problems["pinned"] = f"Must be TRUE or FALSE, and not {pinned[:40]!r}."
    if has_pins and not FLAGS.get(pinned.casefold()):
        values.pop("every", None)
        problems.pop("every", None)
    elif has_pins and "every" not in values:
        problems.setdefault("every", "A pinned task needs its interval.")
    if "every" in values and own_unit.casefold().removesuffix("s") != unit:
        problems["unit"] = f"This pin is in the unit {own_unit!r}, and the plan is in {unit}s."
    if not (problems or values.keys() & set(_NAMES)):
        problems["asset_id"] = "The row names no asset, site, mode or group, so it would hold for all tasks."
    if problems:
        raise InvalidInputError([FieldError(field=name, message=why) for name, why in problems.items()])
    return parse(TaskTerms, nest(values)).model_dump(mode="json", exclude_unset=True)


def at_their_lines(
    error: InvalidInputError, before: int, lines: Sequence[int], prefix: str = ""
) -> InvalidInputError:
    """Gives faults their lines, where a request's `tasks` have `before` entries and then a sheet's."""

    def placed(fault: FieldError) -> FieldError:
        name, place, *_ = [*fault.field.split("."), ""]
        if name == "tasks" and place.isdecimal() and int(place) >= before:
            return FieldError(field="file", message=f"Line {lines[int(place) - before]}: {fault.message}")
        return FieldError(field=prefix + fault.field, message=fault.message)

    return InvalidInputError(list(map(placed, error.errors)))
