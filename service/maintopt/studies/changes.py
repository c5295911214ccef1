"""What publishing a study does to the recommendations that are in force."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from maintopt.studies.plan import GroupPlan
from maintopt.studies.result import Change, Days, StudyChanges

_EXAMPLES = 20

Key = tuple[str, str, str]
"""An asset id, a site and a failure mode, with "" for one that is left out."""
Advised = tuple[str, int | None, int | None]
"""The fields of `Days`."""


class Standing(NamedTuple):
    """A recommendation as it is before the study."""

    days: Advised | None
    """None if it is withdrawn."""
    is_later: bool
    """Whether it was submitted, or withdrawn, after the study was."""
    is_owned: bool
    """Whether a study of the same name published it."""
    group: str | None


def compare(
    advice: Mapping[Key, Advised], standing: Mapping[Key, Standing], failed: Sequence[GroupPlan]
) -> tuple[StudyChanges, list[Key]]:
    """The changes, and what to withdraw. `failed` are the groups that ended in an error."""
    counts: Counter[str] = Counter()
    changed: list[Key] = []
    for key, days in advice.items():
        before = standing.get(key)
        if before and (before.is_later or before.days == days):
            counts["unchanged"] += 1
        elif before and before.days:
            changed.append(key)
        else:
            counts["new"] += 1
    spared_keys = {_key(member[:3]) for plan in failed for member in plan.members}
    spared_groups = {
        (plan.name, mode or "")
        for plan in failed
        for mode in (plan.failure_mode, ", ".join(filter(None, (plan.name, plan.failure_mode))))
    }
    withdrawn = sorted(
        key
        for key, before in standing.items()
        if before.days and before.is_owned and not before.is_later and key not in advice
        if key not in spared_keys and (before.group, key[2]) not in spared_groups
    )
    examples = [
        Change.model_validate(
            {name: part or None for name, part in zip(("asset_id", "site", "failure_mode"), key, strict=True)}
            | {"before": _days(standing[key].days), "after": _days(advice.get(key))}
        )
        for key in (*withdrawn[:_EXAMPLES], *sorted(changed)[:_EXAMPLES])
    ]
    changes = StudyChanges(
        new=counts["new"],
        changed=len(changed),
        unchanged=counts["unchanged"],
        withdrawn=len(withdrawn),
        examples=examples,
    )
    return changes, withdrawn


def _key(parts: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(part or "" for part in parts)


def _days(days: Advised | None) -> dict[str, object] | None:
    return dict(zip(Days.model_fields, days, strict=True)) if days else None
