"""What publishing a study does to the recommendations that are in force, and whether it should."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from maintopt.fitting.spelling import same_name, title_of
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.standing import Advised, Key, Offered, Standing
from maintopt.studies.extent import Extent
from maintopt.studies.layout import GroupBrief
from maintopt.studies.result import Change, Days, StudyChanges
from maintopt.studies.worth import Priced
from maintopt.units import counted, listed

WORTH_CHANGING = 0.02
"""Old days that cost less than this share more may as well stay."""
_EXAMPLES = 20
_MOST_WITHDRAWN, _FEW = 0.2, 5
"""A study may withdraw this share of its name's advice, or this many, with no removal on record."""


class _Changed(NamedTuple):
    key: Key
    is_worth_it: bool
    extra: float
    """What keeping the old advice would cost a year. Infinite where it must go whatever it costs."""


class Comparison:
    def __init__(
        self,
        advice: Mapping[Key, Offered],
        standing: Mapping[Key, Standing],
        failed: Sequence[GroupBrief],
        priced: Priced,
    ) -> None:
        """`failed` are the groups that ended in an error."""
        self._advice, self._standing = advice, standing
        self._before = {key: old.advised for key, old in standing.items() if old.advised and not old.is_later}
        self._changed = [
            _changed(key, advice[key], before, priced)
            for key, before in self._before.items()
            if key in advice and before != advice[key].advised
        ]
        spared_keys = {
            tuple(part or "" for part in member.name) for brief in failed for member in brief.members
        }
        spared_groups = {
            (brief.name, mode or "")
            for brief in failed
            for mode in (brief.failure_mode, title_of(brief.name, brief.failure_mode))
        }
        lacking = sorted(key for key in self._before if standing[key].is_owned and key not in advice)
        self.withdrawn = [
            key
            for key in lacking
            if key not in spared_keys and (standing[key].group, key[2]) not in spared_groups
        ]
        self._kept = len(lacking) - len(self.withdrawn)

    def changes(self) -> StudyChanges:
        advice, standing = self._advice, self._standing
        new = sum(
            key not in self._before and not (key in standing and standing[key].is_later) for key in advice
        )
        taken = (standing[key] for key in self._before if key in advice and not standing[key].is_owned)
        largest = _largest_of_all_groups(self._changed, advice)
        examples = [self._example(each.key, each.extra) for each in largest]
        examples += (self._example(key, math.inf) for key in self.withdrawn[:_EXAMPLES])
        return StudyChanges(
            new=new,
            changed=len(self._changed),
            worth_changing=sum(each.is_worth_it for each in self._changed),
            unchanged=len(advice) - new - len(self._changed),
            withdrawn=len(self.withdrawn),
            kept=self._kept,
            taken_from=Counter(each.study for each in taken if each.study),
            examples=examples,
        )

    def records_shrank(self, extent: Extent, earlier: Extent) -> Notice | None:
        """Warns if the records seem incomplete beside the `earlier` ones, which this name last published."""
        losses, removed = list(extent.losses(earlier)), set(extent.removed)
        owned = sum(self._standing[key].is_owned for key in self._before)
        unexplained = sum(key[:2] not in removed for key in self.withdrawn)
        if unexplained > max(_FEW, _MOST_WITHDRAWN * owned):
            losses.append(
                f"it would withdraw {unexplained:,} of {owned:,} recommendations with no removal on record"
            )
        if not losses:
            return None
        finding = f"Beside the last study of this name, the export seems incomplete: {'; '.join(losses)}."
        urgent = [
            key[0]
            for key, new in self._advice.items()
            if new.advised.replace_now and not (key in self._before and self._before[key].replace_now)
        ]
        if urgent:
            finding += f" “Replace now” waits for {counted(len(urgent), 'asset')}: {listed(urgent)}."
        return notice("records_shrank", finding)

    def _example(self, key: Key, extra: float) -> Change:
        new = self._advice.get(key)
        return Change(
            asset_id=key[0],
            site=key[1] or None,
            failure_mode=key[2] or None,
            before=Days.model_validate(self._before[key]._asdict()),
            after=Days.model_validate(new.advised._asdict()) if new else None,
            group=(new or self._standing[key]).group,
            extra_cost_per_year=extra if math.isfinite(extra) else None,
        )


def _changed(key: Key, new: Offered, before: Advised, priced: Priced) -> _Changed:
    is_due = new.advised.replace_now and not before.replace_now
    if is_due or new.cost_per_year is None or (old_cost := priced.get((new.question, before))) is None:
        return _Changed(key, is_due or before._replace(replace_now=False) != new.advised, math.inf)
    extra = old_cost - new.cost_per_year
    return _Changed(key, extra > WORTH_CHANGING * new.cost_per_year, extra)


def _largest_of_all_groups(changed: Iterable[_Changed], advice: Mapping[Key, Offered]) -> list[_Changed]:
    """Each group's largest comes before any group's second, so that one large group cannot hide the
    others."""

    def rank(each: _Changed) -> tuple[bool, bool, float, Key]:
        return not each.is_worth_it, not advice[each.key].advised.replace_now, -each.extra, each.key

    by_group: dict[tuple[str | None, str], list[_Changed]] = {}
    for each in sorted(changed, key=rank):
        by_group.setdefault((advice[each.key].group, each.key[2]), []).append(each)
    in_turn = [each for turn in zip_longest(*by_group.values()) for each in turn if each]
    return sorted(sorted(in_turn, key=lambda each: not each.is_worth_it)[:_EXAMPLES], key=rank)


def similar_names(name: str | None, in_use: Iterable[str]) -> Iterator[Notice]:
    for other in in_use:
        if name and other != name and same_name(other) == same_name(name):
            yield notice("similar_study_name", f"This study is called {name!r}, and another {other!r}.")
