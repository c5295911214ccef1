"""Were a life table's survivors put in a group of their own?"""

from collections import Counter
from collections.abc import Iterator

from maintopt.fitting.records import Life
from maintopt.fitting.tables import by_group
from maintopt.notices import notice
from maintopt.schema import Notice


def no_survivors(lifetimes: list[Life]) -> Iterator[tuple[str | None, Notice]]:
    """A warning for each group that has only failures, if another has only survivors."""
    running: Counter[str | None] = Counter()
    failed: Counter[str | None] = Counter()
    for name, rows in by_group(lifetimes).items():
        for life in rows:
            (running if life.status == "running" else failed)[name] += life.count
    if not (apart := [group for group in +running if not failed[group]]):
        return
    names = ", ".join(repr(group) if group else "the rows with no group" for group in apart[:10])
    survivors = sum(running[group] for group in apart)
    warning = notice(
        "no_survivors",
        f"Every unit of this group failed, and none of the {survivors:,} in {names} did. If its "
        "survivors are among those, life looks far too short.",
    )
    yield from ((group, warning) for group in +failed if not running[group])
