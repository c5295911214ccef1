"""Finds the terms that hold for a group or an asset, and checks them where the user wrote them."""

import json
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from maintopt.advice import Scenario
from maintopt.advice.variants import value_at
from maintopt.fitting import FitRequest
from maintopt.fitting.result import Asset
from maintopt.fitting.tables import Name
from maintopt.models import MODELS
from maintopt.schema import LARGEST, suggestion
from maintopt.studies.kinds import KINDS, further_fields
from maintopt.studies.request import GroupTerms, ModelType, StudyAsset, StudyCosts, StudySettings
from maintopt.studies.terms import USAGE, Draft, MissingCostsError, Said, draft_of, said_by
from maintopt.units import DAYS_PER_UNIT
from maintopt.validation import FieldError, InvalidInputError, parse

_OF_ASSETS = "records.assets."
_MOST_NAMES_SHOWN = 30


class Level(NamedTuple):
    where: str
    """The start of its fields' paths in the request."""
    said: Said


class Levels:
    def __init__(
        self, settings: StudySettings, records: FitRequest, names: list[Name], expected_modes: frozenset[str]
    ) -> None:
        self._time_unit = records.time_unit
        self._study = _level("", said_by(settings))
        self._groups: dict[Name, Level] = {}
        known = {key for name in names for key in _widest_first(name)}
        for place, entry in enumerate(settings.groups or ()):
            key = _key(entry.name, entry.failure_mode)
            if key in self._groups:
                message = f"{self._groups[key].where[:-1]} is for the same groups. Put the two together."
                raise InvalidInputError.about(f"groups.{place}", message)
            if key not in known and not (
                key[1] in expected_modes and (not key[0] or (key[0], None) in known)
            ):
                raise _no_such_group(f"groups.{place}", entry, names)
            self._groups[key] = _level(f"groups.{place}.", said_by(entry))
        self._assets: dict[str, list[tuple[StudyAsset, Level]]] = defaultdict(list)
        for place, asset in enumerate(records.assets or ()):
            if isinstance(asset, StudyAsset) and (said := said_by(asset)):
                self._assets[asset.asset_id].append((asset, _level(f"{_OF_ASSETS}{place}.", said)))
        self._trials: dict[str, list[str]] = {}
        self._used: set[str] = set()
        self._unused: dict[str, str] = {}
        """Why some group had no use for a field."""
        self._misfits: dict[str, str] = {}

    def of_group(self, name: Name) -> list[Level]:
        """The widest first."""
        return [self._study, *(self._groups[key] for key in _widest_first(name) if key in self._groups)]

    def of_asset(self, asset: Asset, group: str | None) -> Level | None:
        site = (asset.site or "").casefold()
        found = [
            (bool(entry.group) + bool(entry.site), level)
            for entry, level in self._assets.get(asset.asset_id, ())
            if entry.group in (None, group) and (not entry.site or entry.site.casefold() == site)
        ]
        said: dict[str, tuple[int, Any]] = {}
        for narrowness, level in sorted(found, key=lambda each: each[0]):
            for path, value in level.said.items():
                if path in said and said[path][0] == narrowness and said[path][1] != value:
                    message = f"The register has {asset.asset_id!r} twice, with different {path}. Keep one."
                    raise InvalidInputError.about(level.where + path, message)
                said[path] = narrowness, value
        return (
            Level(found[-1][1].where, {path: value for path, (_, value) in said.items()}) if found else None
        )

    def has_costs(self, said: Said) -> bool:
        try:
            _trial(said)
        except InvalidInputError:
            return False
        return True

    def check(self, said: Said, levels: list[Level], name: Name, asset: Asset | None) -> None:
        """`said` is what the `levels` come to, for the group or for that asset."""
        model_type, text = said["type"], json.dumps(said, sort_keys=True)
        if text not in self._trials:
            try:
                draft = _trial(said)
                usage = said.get(USAGE) or (None if self._time_unit in DAYS_PER_UNIT else 1)
                calendar = {"calendar": {"usage_per_day": usage}}
                parse(Scenario, draft.fields | {"time_unit": self._time_unit} | calendar)
            except InvalidInputError as error:
                raise InvalidInputError(
                    list(_faults(error, levels, model_type, _whose(name, asset)))
                ) from None
            self._trials[text] = draft.passed_over
        for level in levels:
            for path in level.said:
                if path in self._trials[text]:
                    self._unused[level.where + path] = _why_unused(path, model_type)
                else:
                    self._used.add(level.where + path)

    def note_misfit(self, levels: list[Level], why: str) -> None:
        self._misfits[_field("type", levels)] = why

    def refuse_what_nothing_used(self) -> None:
        """In a mixed plant a target may be meant for some groups only. One that is for none is a mistake.

        Today's policy is a fact, though, and a register's column may be filled for all its assets. A type
        that does not suit is its group's error, which must stop no other.
        """
        unused = self._unused if self._trials else self._misfits  # With no trial, no type suited.
        faults = [
            FieldError(field=field, message=why)
            for field, why in unused.items()
            if field not in self._used and "current_policy." not in field and not field.startswith(_OF_ASSETS)
        ]
        if faults:
            raise InvalidInputError(faults)


def _level(where: str, said: Said) -> Level:
    for path in said:
        if (name := path.removeprefix("model.")) != path and name not in _model_fields():
            raise InvalidInputError.about(
                where + path, f"A study cannot set this. {suggestion(name, _model_fields())}"
            )
    return Level(where, said)


@cache
def _model_fields() -> list[str]:
    return list(dict.fromkeys(name for model_type in KINDS for name in further_fields(model_type)))


def _key(name: str | None, mode: str | None) -> Name:
    return name, mode and mode.casefold()


def _widest_first(name: Name) -> list[Name]:
    """A mode counts as narrower than a group: it is one part of each asset."""
    group, mode = _key(*name)
    return [key for key in dict.fromkeys([(group, None), (None, mode), (group, mode)]) if any(key)]


def _no_such_group(where: str, entry: GroupTerms, names: list[Name]) -> InvalidInputError:
    groups = list(dict.fromkeys(group for group, _ in names if group))
    modes = list(dict.fromkeys(mode for group, mode in names if mode and entry.name in (None, group)))
    is_name = entry.name is not None and entry.name not in groups
    field, given, known = (
        ("name", entry.name, groups) if is_name else ("failure_mode", entry.failure_mode, modes)
    )
    hint = suggestion(given or "", known[:_MOST_NAMES_SHOWN]) if known else "They name none."
    what = "group" if is_name else "failure mode"
    return InvalidInputError.about(f"{where}.{field}", f"The records have no {what} {given!r}. {hint}")


def _trial(said: Said) -> Draft:
    """With the model's own example in place of the fit."""
    fitted = _example(said["type"])
    if said["type"] == "measured_wear" and said.get("model.new_level") is None:
        # The fit will give it, and until then no threshold can be checked.
        fitted = fitted | {"new_level": -LARGEST}
        said = {path: value for path, value in said.items() if not path.endswith(".threshold")}
    return draft_of(said, said["type"], fitted)


@cache
def _example(model_type: ModelType) -> dict[str, object]:
    model = MODELS[model_type].model_validate(MODELS[model_type].example())
    return {path: value_at(model, path) for path in KINDS[model_type].fitted}


def _whose(name: Name, asset: Asset | None) -> str:
    title = ", ".join(filter(None, name))
    group = f"the group {title!r}" if title else "these records"
    return f"{asset.asset_id!r} in {group}" if asset else group


def _faults(
    error: InvalidInputError, levels: list[Level], model_type: str, whose: str
) -> Iterator[FieldError]:
    for fault in error.errors:
        if isinstance(error, MissingCostsError) or fault.field.startswith("costs."):
            meaning = StudyCosts.model_fields[fault.field.partition(".")[2]].description
            message = f"The model for {whose} is {model_type}, which needs this cost. {meaning}"
            yield FieldError(field=fault.field, message=message)
        elif fault.field == "model.failure_level" and not any(fault.field in each.said for each in levels):
            message = f"For {whose}, give the reading at which a unit has failed, such as the least wall."
            yield FieldError(field=fault.field, message=message)
        else:
            yield FieldError(
                field=_field(fault.field, levels), message=f"For {whose}, in {model_type}: {fault.message}"
            )


def _field(path: str, levels: list[Level]) -> str:
    """Where the narrowest level that speaks of it has it."""
    speaking = (
        level for level in reversed(levels) if any(f"{path}.".startswith(f"{p}.") for p in level.said)
    )
    return next(speaking, levels[0]).where + path


def _why_unused(path: str, model_type: ModelType) -> str:
    if path == "constraints.min_availability":
        return f"Availability is always 1 in {model_type}, as repairs take no time. Use max_failure_rate."
    if path == "constraints.max_failure_rate":
        return f"In {model_type}, failures get rarer the longer the unit lies failed. Use min_availability."
    if path.startswith("model."):
        return f"The model, {model_type}, has no such field. It has: {', '.join(further_fields(model_type))}."
    return f"The model, {model_type}, has no such decision. Use: {', '.join(MODELS[model_type].decisions)}."
