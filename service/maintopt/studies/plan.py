"""Lays a study out in groups that can be worked on apart, and refuses at once what could not work."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel

from maintopt.fitting import FitRequest, FitResult
from maintopt.fitting.parts import Outline, Split
from maintopt.fitting.result import Asset
from maintopt.fleet.fitted import is_history
from maintopt.schema import Notice
from maintopt.studies.kinds import misfit, usual_type
from maintopt.studies.levels import Level, Levels
from maintopt.studies.request import ModelType, StudySettings
from maintopt.studies.terms import Said, laid_over
from maintopt.validation import InvalidInputError

_LONGEST_LABEL = 200


class Member(NamedTuple):
    """What gets an optimization: an asset in service, or a life table's group."""

    asset_id: str | None
    site: str | None
    failure_mode: str | None
    terms: int
    """Which of its group's `terms` are its own."""


class GroupPlan(BaseModel):
    name: str | None
    failure_mode: str | None
    place: int
    """Among all groups, in the order in which they first appear."""
    terms: list[Said]
    """The group's own, and then each variation that some assets have. Each has its `type`."""
    has_costs: bool
    """False if only its assets have all that the model needs."""
    members: list[Member]
    first_row: int
    """That of its first member, among those of all groups."""
    error: Notice | None

    @property
    def type(self) -> ModelType:
        model_type: ModelType = self.terms[0]["type"]
        return model_type

    @property
    def rows(self) -> range:
        return range(self.first_row, self.first_row + len(self.members))


class Plan:
    """Raises `InvalidInputError`, with the paths of a request."""

    def __init__(
        self, settings: StudySettings, records: FitRequest, expected_modes: frozenset[str] = frozenset()
    ) -> None:
        """`expected_modes` may be named in `groups` though no record has them today."""
        self.settings, self._split = settings, Split(records)
        outlines = self._split.outlines
        if not outlines:
            raise InvalidInputError.about("records", "No record has a true date on or before observed_until.")
        self.frame: FitResult = self._split.frame
        """The fit's result, but for its groups."""
        self._levels = Levels(settings, records, [group.name for group in outlines], expected_modes)
        self._times_in_service = Counter(
            (asset.asset_id, asset.site, group.name[1]) for group in outlines for asset in group.assets
        )
        self.rows = 0
        """How many members all groups have."""
        self.parts: dict[int, list[GroupPlan]] = defaultdict(list)
        """The groups of each part of the records."""
        for place, group in enumerate(outlines):
            plan = self._plan(place, group)
            self.parts[self._split.part_of[plan.name]].append(plan)
            self.rows += len(plan.members)
        self._levels.refuse_what_nothing_used()
        _refuse_twins([member for plans in self.parts.values() for plan in plans for member in plan.members])

    def records(self) -> Iterator[tuple[int, str]]:
        """Each part with its number, as JSON."""
        return self._split.parts()

    def _plan(self, place: int, group: Outline) -> GroupPlan:
        (name, mode), wide = group.name, self._levels.of_group(group.name)
        own = self._terms(group, wide)
        variations: dict[str, int] = {}
        terms, members, error = [own], [], None
        for asset in group.assets:
            level, number = self._levels.of_asset(asset, name), 0
            if level and not (number := variations.get(text := json.dumps(level.said, sort_keys=True), 0)):
                number = variations[text] = len(terms)
                terms.append(self._terms(group, [*wide, level]))
                error = error or self._check(group, terms[-1], [*wide, level], asset)
            members.append(Member(asset.asset_id, asset.site, self._mode_of(asset, group), number))
        if not is_history(self.frame):
            members.append(Member(name or self.settings.name, None, mode, 0))
        plain = next(
            (asset for asset, member in zip(group.assets, members, strict=False) if not member.terms), None
        )
        is_needed = (not group.assets and bool(members)) or plain is not None
        has_costs = is_needed or self._levels.has_costs(own)
        if has_costs:
            error = error or self._check(group, own, wide, plain if variations else None)
        return GroupPlan.model_construct(
            name=name,
            failure_mode=mode,
            place=place,
            terms=terms,
            has_costs=has_costs,
            members=members,
            first_row=self.rows + 1,
            error=error,
        )

    @staticmethod
    def _terms(group: Outline, levels: list[Level]) -> Said:
        said = laid_over(level.said for level in levels)
        return {"type": usual_type(group, has_downtime_cost="costs.downtime" in said)} | said

    def _check(self, group: Outline, said: Said, levels: list[Level], asset: Asset | None) -> Notice | None:
        if why := misfit(said["type"], group):
            self._levels.note_misfit(levels, why)
            return Notice(code="model_does_not_suit", message=why)
        self._levels.check(said, levels, group.name, asset)
        return None

    def _mode_of(self, asset: Asset, group: Outline) -> str | None:
        """An asset that is in several groups has a recommendation for each, as in the export of a fit."""
        if self._times_in_service[asset.asset_id, asset.site, group.name[1]] == 1:
            return group.name[1]
        return ", ".join(filter(None, group.name)) or None


def _refuse_twins(members: list[Member]) -> None:
    for (asset_id, _, mode), times in Counter(member[:3] for member in members).items():
        if asset_id and (times > 1 or len(mode or "") > _LONGEST_LABEL):
            fault = "would have two recommendations" if times > 1 else "would have too long a name"
            raise InvalidInputError.about(
                "records", f"{asset_id!r} {fault} for the failure mode {mode!r}. Rename one of its groups."
            )
