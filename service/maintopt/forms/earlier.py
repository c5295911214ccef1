"""The options of an earlier study, from which a form starts."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePath
from typing import Any

from maintopt.fitting.reading.options import FileOptions
from maintopt.sheets import header_key

Steps = tuple[str | int, ...]
_LISTS = ("groups", "assets", "leave_out")
_NOT_CARRIED = {"publish", "accept", "accepted_assets", "observed_until", "observed_at_least_until", "files"}
"""These are asked anew, or were true only of the earlier export."""


class Earlier:
    """What the form has no field for is carried over as it is."""

    def __init__(
        self, options: Mapping[str, Any], values_seen: Mapping[str, Collection[str]] | None = None
    ) -> None:
        self.options, self.records = options, options.get("records") or {}
        self.values_seen = values_seen or {}
        """By a column's header: the values that it had when rows to keep were last chosen."""
        self._left = {_path(steps): (steps, value) for steps, value in _leaves(options, ())}

    def has(self, path: str) -> bool:
        return path in self._left

    def take(self, path: str) -> Any:
        return self._left.pop(path, ((), None))[1]

    def remove(self, entry: str) -> None:
        """Take an entry, such as `groups.1`, out of its list. The later entries move up."""
        listed, _, removed = entry.rpartition(".")
        depth, left = len(listed.split(".")), {}
        for path, (steps, value) in self._left.items():
            if path.startswith(f"{listed}.") and int(steps[depth]) > int(removed):
                moved = (*steps[:depth], int(steps[depth]) - 1, *steps[depth + 1 :])
                left[_path(moved)] = moved, value
            elif not path.startswith(f"{entry}."):
                left[path] = steps, value
        self._left = left

    def of_file(self, name: str, headers: Collection[str] = ()) -> dict[str, Any]:
        """Its options. A new export may have a new name, so one with the same columns will do."""
        files, keys = self.records.get("files") or {}, set(map(header_key, headers))
        alike = (
            own
            for own in files.values()
            if own.get("columns") and {*map(header_key, own["columns"].values())} <= keys
        )
        own: dict[str, Any] = files.get(name) or max(alike, key=lambda own: len(own["columns"]), default={})
        return {
            option: value
            for option, value in (self.records | own).items()
            if option in FileOptions.model_fields
        }

    def further_worksheets(self, name: str) -> list[str]:
        """Those that were read beside the first table of this workbook, or of one with the same ending."""
        files, ending = self.records.get("files") or {}, PurePath(name).suffix
        book = (
            name
            if name in files
            else next((each for each in files if ending and each.endswith(ending)), name)
        )
        return [key[len(book) + 1 :] for key in files if key.startswith(f"{book}#")]

    def carried(self) -> dict[Steps, Any]:
        return dict(self._left.values())

    def add_carried(self, options: dict[str, Any]) -> None:
        for (*steps, last), value in self.carried().items():
            level: Any = options
            for step in steps:
                if isinstance(level, list):  # The entry may have been taken out of the form.
                    level = level[step] if isinstance(step, int) and step < len(level) else {}
                else:
                    level = level.setdefault(step, [] if step in _LISTS else {})
            level.setdefault(last, value)


def _path(steps: Steps) -> str:
    return ".".join(map(str, steps))


def _leaves(value: Any, steps: Steps) -> Iterator[tuple[Steps, Any]]:
    if isinstance(value, Mapping) and value:
        for name, inner in value.items():
            if name not in _NOT_CARRIED and not (steps == ("records",) and name in FileOptions.model_fields):
                yield from _leaves(inner, (*steps, name))
    elif isinstance(value, list) and steps and steps[-1] in _LISTS:
        for place, inner in enumerate(value):
            yield from _leaves(inner, (*steps, place))
    elif steps:
        yield steps, value
