"""What publishing a study does to the recommendations that are in force."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from maintopt.studies.layout import GroupBrief
from maintopt.studies.result import Change, Days, StudyChanges

_EXAMPLES = 20

Key = tuple[str, str, str]
"""An asset id, a site and a failure mode, with "" for one that is left out."""
Advised = tuple[str, int | None, int | None]
"""The fields of `Days`."""


Standing = tuple[Advised | None, bool, bool, str | None]
"""A recommendation before the study: its days, unless it is withdrawn; whether it was submitted or withdrawn
after the study was; whether a study of the same name published it; and its group."""


def compare(
    advice: Mapping[Key, Advised], standing: Mapping[Key, Standing], failed: Sequence[GroupBrief]
) -> tuple[StudyChanges, list[Key]]:
    """The changes, and what to withdraw. `failed` are the groups that ended in an error."""
    counts: Counter[str] = Counter()
    changed: list[Key] = []
    for key, days in advice.items():
        before, is_later, _, _ = standing.get(key, (None, False, False, None))
        if is_later or before == days:
            counts["unchanged"] += 1
        elif before:
            changed.append(key)
        else:
            counts["new"] += 1
    spared_keys = {_key(member[:3]) for brief in failed for member in brief.members}
    spared_groups = {
        (brief.name, mode or "")
        for brief in failed
        for mode in (brief.failure_mode, ", ".join(filter(None, (brief.name, brief.failure_mode))))
    }
    withdrawn = sorted(
        key
        for key, (before, is_later, is_owned, group) in standing.items()
        if before and is_owned and not is_later and key not in advice
        if key not in spared_keys and (group, key[2]) not in spared_groups
    )
    examples = [
        Change.model_validate(
            {name: part or None for name, part in zip(("asset_id", "site", "failure_mode"), key, strict=True)}
            | {"before": _days(standing[key][0]), "after": _days(advice.get(key))}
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
