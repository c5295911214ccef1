"""Puts the records of one or more files together into a request."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from maintopt.fitting.left_out import merged
from maintopt.fitting.reading.file import FileReading
from maintopt.fitting.reading.layouts import FACTOR, REGISTER, Layout, open_table
from maintopt.fitting.reading.options import FileOptions, FitOptions, tables_in, worksheet_in
from maintopt.fitting.records import RegisteredAsset
from maintopt.fitting.request import MAX_RECORDS, FitSettings, SourcedRequest
from maintopt.fitting.result import FileRead
from maintopt.notices import notice
from maintopt.schema import NamedFile, Notice, suggestion
from maintopt.sheets import Limits
from maintopt.validation import FieldError, InvalidInputError, parse

_COLUMNS_HINT = (
    "A history needs asset_id, event and date or meter, a life table time and status, and a register "
    'asset_id and installed_on. Say which of your headers they are in `columns`, as in {"asset_id": '
    '"Equipment"}. If all rows are alike, say what they are in `event`.'
)


def read_files(
    files: Sequence[NamedFile], options: FitOptions, limits: Limits | None = None, register: Layout = REGISTER
) -> SourcedRequest:
    """Raises `InvalidInputError` about `file` or one of the `options`. The rows of all files count."""
    limits = limits or Limits(rows=MAX_RECORDS)
    readings = []
    tables = tables_in(files, options.files, "options.files")
    for table, name, file in tables:
        own = _options_for(table, options, worksheet_in(table, name))
        try:
            opened = open_table(file, own, limits, register, options)
            with opened.sheet:
                reading = FileReading(opened, own)
        except InvalidInputError as error:
            faults = [_about_file(fault, table, options, len(tables) > 1) for fault in error.errors]
            raise type(error)(faults) from None
        readings.append((table, reading))
        limits = replace(limits, rows=limits.rows - len(reading.records))
    readings.sort(key=lambda each: each[1].layout.is_register)
    _require_factors([reading for _, reading in readings], options)
    try:
        return parse(SourcedRequest, _sourced(readings, options))
    except InvalidInputError as error:
        raise InvalidInputError([_about_records(fault, readings) for fault in error.errors]) from None


def _require_factors(readings: list[FileReading], options: FitOptions) -> None:
    for name in options.factor_names:
        in_options = any(name in (asset.factors or ()) for asset in options.assets or ())
        if not (in_options or any(FACTOR + name in reading.columns for reading in readings)):
            headers = list(dict.fromkeys(header for reading in readings for header in reading.headers))
            message = f"No file has a column {name!r}. {suggestion(name, headers[:100])}"
            raise InvalidInputError.about(
                "options.size" if name == options.size else "options.factors", message
            )


def _options_for(name: str, options: FitOptions, implied: dict[str, str]) -> FileOptions:
    own = options.files.get(name, FileOptions())
    return options.model_copy(update=implied | {field: getattr(own, field) for field in own.model_fields_set})


def _sourced(readings: list[tuple[str, FileReading]], options: FitOptions) -> dict[str, Any]:
    several = len(readings) > 1
    sourced: dict[str, Any] = {
        name: getattr(options, name) for name in options.model_fields_set & FitSettings.model_fields.keys()
    }
    lists: dict[str, list[Any]] = {}
    for _, reading in readings:
        lists.setdefault(reading.layout.field, []).extend(reading.records.values())
    left_out = merged(
        entry.model_copy(update={"files": [name] * len(entry.rows) if several else []})
        for name, reading in readings
        for entry in reading.left_out
    )
    if "lifetimes" in lists and len(lists) > 1:
        kinds = ", ".join(f"{name!r} holds {reading.layout.field}" for name, reading in readings)
        raise InvalidInputError.about("file", f"A life table cannot be fitted with other records: {kinds}.")
    if not any(records for field, records in lists.items() if field != "assets" or len(lists) == 1):
        reasons = "; ".join(f"{each.message} ({each.count:,})" for each in left_out)
        raise InvalidInputError.about("file", f"Every row was left out: {reasons}.")
    if "assets" in lists:
        _take_display_names(lists["assets"], {event.asset_id for event in lists.get("events", ())})
        lists["assets"] += options.assets or []
    return {
        **sourced,
        **lists,
        "rows": [line for _, reading in readings for line in reading.records],
        "files": [
            FileRead(name=name, holds=each.layout.field, records=len(each.records), columns=each.columns)
            for name, each in readings
        ],
        "left_out": left_out,
        "sightings": [(*key, day) for _, each in readings for key, day in each.sightings.items()],
        "warnings": list(_warnings(readings, options)),
    }


def _take_display_names(register: list[RegisteredAsset], in_orders: set[str]) -> None:
    """Odoo's requests call equipment `name/serial`, where its register has one or the other."""
    if any(asset.asset_id in in_orders and "/" in asset.asset_id for asset in register):
        return
    meant = defaultdict(set)
    for display_name in in_orders:
        name, slash, serial = display_name.rpartition("/")
        for part in (name, serial) if slash else ():
            meant[part].add(display_name)
    for asset in register:
        if asset.asset_id not in in_orders and len(found := meant.get(asset.asset_id, set())) == 1:
            (asset.asset_id,) = found


def _warnings(readings: list[tuple[str, FileReading]], options: FitOptions) -> Iterator[Notice]:
    for name, reading in readings:
        for each in reading.warnings:
            yield Notice(code=each.code, message=_in_file(name, each.message, len(readings) > 1))
    asked = (each.modes_by_words for each in (options, *options.files.values()))
    if modes := {mode for words in asked if words for mode in words.modes}:
        found = {
            getattr(r, "failure_mode", None) for _, reading in readings for r in reading.records.values()
        }
        if lost := sorted(modes - found):
            yield notice("mode_not_found", f"No row was given to {', '.join(map(repr, lost))}.")


def _about_file(fault: FieldError, name: str, options: FitOptions, several: bool) -> FieldError:
    option, field = fault.field.split(".")[0], "file"
    if option in FileOptions.model_fields:
        is_own = name in options.files and option in options.files[name].model_fields_set
        field = f"options.files.{name}.{fault.field}" if is_own else f"options.{fault.field}"
    message = _in_file(name, fault.message, several)
    if fault.message.startswith(("No header", "There is no column")):
        message += f" {_COLUMNS_HINT}"
    return FieldError(field=field, message=message)


def _in_file(name: str, message: str, several: bool) -> str:
    return f"In {name!r}: {message}" if several else message


def _about_records(fault: FieldError, readings: list[tuple[str, FileReading]]) -> FieldError:
    """A fault of the request as a whole, told in terms of the lines and options that made it."""
    field = fault.field
    if record := re.fullmatch(r"(events|assets|lifetimes)\.(\d+)\.(.+)", field):
        place = int(record[2])
        for name, reading in readings:
            if reading.layout.field != record[1]:
                continue
            if place < len(reading.records):
                message = reading.fault(list(reading.records)[place], record[3], fault.message).message
                return FieldError(field="file", message=_in_file(name, message, len(readings) > 1))
            place -= len(reading.records)
        field = f"{record[1]}.{place}.{record[3]}"
    is_option = field.split(".")[0] in FitOptions.model_fields
    return FieldError(field=f"options.{field}" if is_option else "file", message=fault.message)
