"""Were a life table's survivors put in a group of their own?"""

from collections import Counter
from collections.abc import Iterator

from maintopt.fitting.records import Life
from maintopt.schema import Notice


def no_survivors(lifetimes: list[Life]) -> Iterator[tuple[str | None, Notice]]:
    """A warning for each group that has only failures, if another has only survivors."""
    running: Counter[str | None] = Counter()
    failed: Counter[str | None] = Counter()
    for life in lifetimes:
        (running if life.status == "running" else failed)[life.group] += life.count
    if not (apart := [group for group in +running if not failed[group]]):
        return
    names = ", ".join(repr(group) if group else "the rows with no group" for group in apart[:10])
    survivors = sum(running[group] for group in apart)
    notice = Notice(
        code="no_survivors",
        message=f"Every unit of this group failed, and none of the {survivors:,} in {names} "
        "did. If the groups are ways of failing, the survivors are lost and life looks far too short: give "
        "that column as `failure_mode`, not as `group`.",
    )
    yield from ((group, notice) for group in +failed if not running[group])
