"""Splits records into portions that can be fitted apart, each in a worker of its own, with the same result.

Groups that share an asset id stay together, since an asset's meter and its signs of life count in all.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from copy import copy
from datetime import date
from itertools import accumulate
from typing import Any, NamedTuple, Self

from pydantic import model_validator

from maintopt.fitting.groups import FitOfGroup, Fitting
from maintopt.fitting.history.costs import amounts_of
from maintopt.fitting.history.lives import History
from maintopt.fitting.history.logbooks import Clock
from maintopt.fitting.left_out import Sources
from maintopt.fitting.records import EventKind, RegisteredAsset
from maintopt.fitting.request import BacktestOptions, FitRequest, FitSettings, SourcedRequest, load_request
from maintopt.fitting.result import Asset, Recorded
from maintopt.fitting.spelling import usual_spellings
from maintopt.fitting.tables import GroupName, by_group
from maintopt.schema import Notice
from maintopt.validation import parse

_SMALL_PORTION = 2000
"""Small groups share a portion of up to this many records. Reading it takes a tenth of the time of a fit."""
_NESTING = 8


class Outline(NamedTuple):
    """What is known of a group and mode before it is fitted."""

    name: GroupName
    kinds: set[EventKind]
    assets: list[Asset]
    """The assets that are in service."""
    has_levels: bool = False
    recorded: Recorded | None = None


class _Portion(SourcedRequest):
    """One portion's request. After the lines of files, its `rows` hold the positions of records in JSON."""

    rows_of_files: int
    groups_in_all: int
    doubts: list[tuple[str | None, Notice]]
    clock: Clock | None = None

    def _given_clock(self) -> Clock | None:
        return self.clock

    @model_validator(mode="after")
    def _records_can_be_fitted(self) -> Self:
        """The whole request has passed this check. A portion may have nothing before `observed_until`."""
        return self


class _SourcesOfPortion(Sources):
    def __init__(self, portion: _Portion) -> None:
        self._numbers = portion.rows or []
        super().__init__(len(portion.events or ()), self._numbers[: portion.rows_of_files], portion.files)

    def place(self, row: int) -> tuple[str, int]:
        return super().place(row)[0], self._numbers[row]


class Split:
    def __init__(self, request: FitRequest) -> None:
        self._request, self._fitting = request, Fitting(request)
        self.outlines = [_outline(group.name, group.history) for group in self._fitting.groups()]
        self.frame = self._fitting.result([])
        """The fit's result, but for its groups."""
        self.portion_of = self._portions_of_groups()

    def portions(self) -> Iterator[tuple[int, str]]:
        """Each portion's number, and its records as JSON for `fits_of`."""
        request, portion_of = self._request, self.portion_of
        records: list[Any] = request.lifetimes or [*(request.events or ()), *(request.assets or ())]
        books = () if request.lifetimes else request.logbooks.books
        of_asset = {book.asset_id: portion_of[next(iter(book.groups))] for book in books}
        rows, sightings = defaultdict(list), defaultdict(list)
        records = list(map(_respelling(request), records))
        for row, record in enumerate(records):
            rows[portion_of[record.group] if request.lifetimes else of_asset.get(record.asset_id)].append(row)
        for book in books:
            if book.sighted:
                sightings[of_asset[book.asset_id]].append(
                    (book.site, book.asset_id, date.fromordinal(book.sighted))
                )
        for portion in sorted({portion_of[outline.name[0]] for outline in self.outlines}):
            own = [records[row] for row in rows[portion]]
            yield portion, self._portion(rows[portion], own, sightings[portion])

    def _portions_of_groups(self) -> dict[str | None, int]:
        request = self._request
        if request.lifetimes:
            sizes = {name: len(rows) for name, rows in by_group(request.lifetimes).items()}
            links = []
        else:
            groups = request.logbooks.groups
            sizes = {name: sum(1 + len(own) for _, own in group.members) for name, group in groups.items()}
            links = [(book.asset_id, name) for book in request.logbooks.books for name in book.groups]
        portion_of: dict[str | None, int] = {}
        portion = filled = 0
        for linked in _linked(list(sizes), links):
            size = sum(sizes[name] for name in linked)
            if filled and filled + size > _SMALL_PORTION:
                portion, filled = portion + 1, 0
            portion_of |= dict.fromkeys(linked, portion)
            filled += size
        return portion_of

    def _portion(self, rows: list[int], records: list[Any], sightings: list[Any]) -> str:
        request, fitting = self._request, self._fitting
        settings = request.model_fields_set & FitSettings.model_fields.keys() - {"observed_until"}
        fields: dict[str, Any] = {name: getattr(request, name) for name in settings}
        if request.lifetimes:
            fields["lifetimes"], rows = records, []
        else:
            fields["backtest"] = request.backtest or BacktestOptions()
            fields["clock"] = request.logbooks.clock
            events = bisect_right(rows, len(request.events or ()) - 1)
            fields |= {"events": records[:events], "assets": records[events:], "sightings": sightings}
        files = fitting.sourced.files
        ends = [0, *(bisect_right(rows, end - 1) for end in accumulate(file.records for file in files))]
        groups = {record.group for record in records}
        return _Portion.model_construct(
            **fields,
            observed_until=fitting.until,
            rows=[fitting.sources.place(row)[1] for row in rows],
            rows_of_files=ends[-1],
            files=[
                file.model_copy(update={"records": ends[n + 1] - ends[n]}) for n, file in enumerate(files)
            ],
            groups_in_all=len(self.outlines),
            doubts=[(name, fitting.doubts[name]) for name in groups & fitting.doubts.keys()],
        ).stored()


def _outline(name: GroupName, history: History | None) -> Outline:
    if not history:
        return Outline(name, set(), [])
    assets = list(history.in_service.values())
    return Outline(name, history.kinds, assets, bool(history.series), amounts_of(history).recorded)


def fits_of(text: str, names: Collection[GroupName]) -> dict[GroupName, FitOfGroup]:
    """For some groups of a portion, the function that fits each, given its place among all."""
    given = load_request(text, _NESTING)
    portion = parse(_Portion, given)
    if not portion.lifetimes:
        for name, group in portion.logbooks.groups.items():
            group.modes = {mode: kinds for mode, kinds in group.modes.items() if (name, mode) in names}
    fitting = Fitting(portion)
    fitting.sources, fitting.doubts = _SourcesOfPortion(portion), dict(portion.doubts)
    return {group.name: group.fit for group in fitting.groups(portion.groups_in_all) if group.name in names}


def _linked(groups: list[str | None], links: list[tuple[str, str | None]]) -> list[list[str | None]]:
    """The sets of groups that are joined by shared asset ids."""
    sets = {name: [name] for name in groups}
    first_group: dict[str, str | None] = {}
    for asset_id, name in links:
        small, large = sorted((sets[first_group.setdefault(asset_id, name)], sets[name]), key=len)
        if small is not large:
            large += small
            sets |= dict.fromkeys(small, large)
    return list({id(each): each for each in sets.values()}.values())


def _respelling(request: FitRequest) -> Callable[[Any], Any]:
    """Gives a record as a portion should hold it. The usual spelling of a name depends on all the records."""
    events, register = request.events or [], request.assets or []
    modes = [life.failure_mode for life in request.lifetimes or () if life.status != "running"]
    records: list[Any] = [*(request.lifetimes or ()), *events, *register]
    spellings = {
        "group": usual_spellings(record.group for record in records),
        "failure_mode": usual_spellings(modes or (event.failure_mode for event in events)),
        "site": usual_spellings([*(event.site for event in events), *(asset.site for asset in register)]),
    }
    unusual = {field: {k: v for k, v in spelt.items() if k != v} for field, spelt in spellings.items()}

    def respell(record: Any) -> Any:
        if isinstance(record, RegisteredAsset):  # Without what a caller's own kind of entry adds.
            record = RegisteredAsset(
                **{name: getattr(record, name) for name in RegisteredAsset.__dataclass_fields__}
            )
        for field, usual in unusual.items():
            if usual and (name := getattr(record, field, None)) in usual:
                record = copy(record)
                setattr(record, field, usual[name])
        return record

    return respell
