"""Names that differ only in letter case are one name."""

from collections import Counter
from collections.abc import Iterable


def usual_spellings(names: Iterable[str | None]) -> dict[str | None, str | None]:
    """For each name, its commonest spelling. That changes least from one export to the next."""
    usual: dict[str, str] = {}
    found = [name for name, _ in Counter(names).most_common() if name]
    return {None: None} | {name: usual.setdefault(name.casefold(), name) for name in found}
