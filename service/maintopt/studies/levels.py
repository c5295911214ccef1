"""Finds the levels of a request that speak of a group or an asset: the study, its groups, its register."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from maintopt.assets import FITTED
from maintopt.fitting import FitRequest
from maintopt.fitting.result import Asset
from maintopt.fitting.spelling import same_name
from maintopt.fitting.tables import GroupName
from maintopt.schema import suggestion
from maintopt.studies.request import GroupTerms, StudyAsset, StudySettings
from maintopt.studies.scenario import further_fields
from maintopt.studies.terms import Said, said_by
from maintopt.validation import InvalidInputError

OF_ASSETS = "records.assets."
_MOST_NAMES_SHOWN = 30


class Level(NamedTuple):
    where: str
    """The start of its fields' paths in the request."""
    said: Said


class Levels:
    def __init__(
        self,
        settings: StudySettings,
        records: FitRequest,
        names: list[GroupName],
        expected_modes: frozenset[str],
    ) -> None:
        self._study = _level("", said_by(settings))
        self._groups: dict[GroupName, Level] = {}
        known = {key for name in names for key in _widest_first(name)}
        for place, entry in enumerate(settings.groups or ()):
            key = _key(entry.name, entry.failure_mode)
            if key in self._groups and self._groups[key].said != said_by(entry):
                message = f"{self._groups[key].where[:-1]} is for the same groups. Put the two together."
                raise InvalidInputError.about(f"groups.{place}", message)
            is_expected = key[1] in expected_modes and (not key[0] or (key[0], None) in known)
            if key not in known and not is_expected:
                raise _no_such_group(f"groups.{place}", entry, names)
            self._groups[key] = _level(f"groups.{place}.", said_by(entry))
        self._assets: dict[str, list[tuple[StudyAsset, Level]]] = defaultdict(list)
        for place, asset in enumerate(records.assets or ()):
            if isinstance(asset, StudyAsset) and (said := said_by(asset)):
                self._assets[asset.asset_id].append((asset, _level(f"{OF_ASSETS}{place}.", said)))

    def of_group(self, name: GroupName) -> list[Level]:
        """The widest first."""
        return [self._study, *(self._groups[key] for key in _widest_first(name) if key in self._groups)]

    def of_asset(self, asset: Asset, group: str | None) -> Level | None:
        groups, sites = (None, same_name(group)), (None, same_name(asset.site))
        found = [
            (bool(entry.group) + bool(entry.site), level)
            for entry, level in self._assets.get(asset.asset_id, ())
            if same_name(entry.group) in groups and same_name(entry.site) in sites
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


def _level(where: str, said: Said) -> Level:
    for path in said:
        if (name := path.removeprefix("model.")) != path and name not in _model_fields():
            raise InvalidInputError.about(
                where + path, f"A study cannot set this. {suggestion(name, _model_fields())}"
            )
    return Level(where, said)


@cache
def _model_fields() -> list[str]:
    return list(dict.fromkeys(name for model_type in FITTED for name in further_fields(model_type)))


def _key(name: str | None, mode: str | None) -> GroupName:
    return same_name(name), same_name(mode)


def _widest_first(name: GroupName) -> list[GroupName]:
    """A mode counts as narrower than a group: it is one part of each asset."""
    group, mode = _key(*name)
    return [key for key in dict.fromkeys([(group, None), (None, mode), (group, mode)]) if any(key)]


def _no_such_group(where: str, entry: GroupTerms, names: list[GroupName]) -> InvalidInputError:
    wanted = same_name(entry.name)
    groups = list(dict.fromkeys(group for group, _ in names if group))
    modes = list(dict.fromkeys(mode for group, mode in names if mode and wanted in (None, same_name(group))))
    if wanted is not None and wanted not in map(same_name, groups):
        field, what, given, known = "name", "group", entry.name, groups
    else:
        field, what, given, known = "failure_mode", "failure mode", entry.failure_mode, modes
    hint = suggestion(given or "", known[:_MOST_NAMES_SHOWN]) if known else "They name none."
    return InvalidInputError.about(f"{where}.{field}", f"The records have no {what} {given!r}. {hint}")
