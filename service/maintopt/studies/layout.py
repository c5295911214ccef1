"""Lays a study out in groups that can be worked on apart, and refuses at once what could not work.

A request passes through once. `levels` finds what it says of each group and asset, `terms` lays that into
one, and `checks` tries the outcome. From then on a group's brief is all that is left of the request.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from maintopt.assets import AssetName, AssetNames, ModelType, is_history, usual_type
from maintopt.fitting import FitRequest, FitResult
from maintopt.fitting.portions import Outline, Split
from maintopt.fitting.result import Asset
from maintopt.fitting.wear.screening import KnownLevels, LevelsOf
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.studies.checks import Applied, check_terms, has_costs
from maintopt.studies.extent import Extent
from maintopt.studies.levels import Level, Levels
from maintopt.studies.request import StudySettings
from maintopt.studies.scenario import COST_PATHS
from maintopt.studies.terms import FROM_RECORDS, TermsInForce, laid_over
from maintopt.validation import InvalidInputError

_LONGEST_LABEL = 200
_LEFT_OUT = {"events", "lifetimes", "assets"}


class Member(NamedTuple):
    """What gets an optimization: an asset in service, or a life table's group."""

    asset_id: str | None
    site: str | None
    failure_mode: str | None
    terms: int
    """Which of its group's `terms` are its own."""

    @property
    def name(self) -> AssetName:
        return AssetName(self.asset_id, self.site, self.failure_mode)


class GroupBrief(BaseModel):
    """All that a worker needs, beside the records, to advise one group. It is stored as JSON."""

    name: str | None
    failure_mode: str | None
    place: int
    """Among all groups, in the order in which they first appear."""
    terms: list[TermsInForce]
    """The group's own, and then each variation that some assets have."""
    has_costs: bool
    """False if only its assets have all that the model needs."""
    members: list[Member]
    first_row: int
    """The row of its first member, counted through the members of all groups."""
    error: Notice | None

    @property
    def type(self) -> ModelType:
        return self.terms[0].type

    @property
    def rows(self) -> range:
        return range(self.first_row, self.first_row + len(self.members))

    def levels_of(self) -> LevelsOf:
        """Each asset's levels when new and failed, for the fit of wear. One that is gone has the group's."""
        known = [KnownLevels(each.new_level, each.root.get("model.failure_level")) for each in self.terms]
        own = {(each.asset_id, each.site): known[each.terms] for each in self.members if each.terms}
        return lambda book: own.get((book.asset_id, book.site), known[0])


class StudyLayout:
    """Raises `InvalidInputError`, with the paths of a request."""

    def __init__(
        self, settings: StudySettings, records: FitRequest, expected_modes: frozenset[str] = frozenset()
    ) -> None:
        """`expected_modes` may be named in `groups` though no record has them today."""
        self.settings, self._split, self.extent = settings, Split(records), Extent.of(records)
        self.options: dict[str, Any] = settings.model_dump(
            mode="json", exclude_unset=True, exclude={"records": _LEFT_OUT, "publish": True}
        )
        """All that it was told but its records, as JSON."""
        outlines = self._split.outlines
        if not outlines:
            raise InvalidInputError.about("records", "No record has a true date on or before observed_until.")
        self.frame: FitResult = self._split.frame
        """The fit's result, but for its groups."""
        self._levels = Levels(settings, records, [group.name for group in outlines], expected_modes)
        self._names = AssetNames(outlines)
        self.rows = 0
        """How many members all groups have."""
        self.briefs: dict[int, list[GroupBrief]] = defaultdict(list)
        """The groups of each portion of the records."""
        needed: list[Applied] = []
        for place, group in enumerate(outlines):
            brief, applied = self._brief(place, group)
            self.briefs[self._split.portion_of[brief.name]].append(brief)
            self.rows += len(brief.members)
            needed += applied
        check_terms(needed, records.time_unit)
        _refuse_twins([each for briefs in self.briefs.values() for brief in briefs for each in brief.members])

    def records(self) -> Iterator[tuple[int, str]]:
        """Each portion with its number, as JSON."""
        return self._split.portions()

    def _brief(self, place: int, group: Outline) -> tuple[GroupBrief, list[Applied]]:
        """The group's brief, and those sets of its terms that must be able to make a scenario."""
        name, mode = group.name
        wide = self._levels.of_group(group.name)
        numbers: dict[str, int] = {}
        variations: list[Applied] = []
        members, plain = [], None
        for asset in group.assets:
            number = 0
            if level := self._levels.of_asset(asset, name):
                number = numbers.setdefault(json.dumps(level.said, sort_keys=True), len(numbers) + 1)
                if number > len(variations):
                    variations.append(_applied(group, [*wide, level], asset))
            else:
                plain = plain or asset
            members.append(Member(*self._names.of(asset, group.name), number))
        if not is_history(self.frame):
            members.append(Member(name or self.settings.name, None, mode, 0))
        own = _applied(group, wide, plain if variations else None)
        is_priced = any(not member.terms for member in members) or has_costs(own.terms)
        needed = [*variations, own] if is_priced else variations
        why = next(filter(None, (each.misfit for each in needed)), None)
        brief = GroupBrief.model_construct(
            name=name,
            failure_mode=mode,
            place=place,
            terms=[each.terms for each in (own, *variations)],
            has_costs=is_priced,
            members=members,
            first_row=self.rows + 1,
            error=notice("model_does_not_suit", why) if why else None,
        )
        return brief, needed


def _applied(group: Outline, levels: list[Level], asset: Asset | None) -> Applied:
    said = laid_over(level.said for level in levels)
    usual = usual_type(group, downtime_may_cost="costs.downtime" in said)
    said = {"type": usual} | said
    means = {
        f"costs.{name}": work.cost
        for name, work in group.recorded or ()
        if work and work.cost and name in COST_PATHS[said["type"]] and f"costs.{name}" not in said
    }
    if means:
        said |= means | {FROM_RECORDS: list(means)}
    return Applied(TermsInForce(said), levels, group, asset)


def _refuse_twins(members: list[Member]) -> None:
    for (asset_id, _, mode), times in Counter(member.name for member in members).items():
        if asset_id and (times > 1 or len(mode or "") > _LONGEST_LABEL):
            fault = "would have two recommendations" if times > 1 else "would have too long a name"
            raise InvalidInputError.about(
                "records", f"{asset_id!r} {fault} for the failure mode {mode!r}. Rename one of its groups."
            )
