"""Names that differ only in letter case or outer spaces are one name."""

from collections import Counter
from collections.abc import Iterable


def same_name(name: str | None) -> str | None:
    """What all spellings of a name have in common."""
    return name and name.strip().casefold()


def title_of(group: str | None, mode: str | None) -> str:
    """Such as "Pumps, seal". Empty if the records name neither."""
    return ", ".join(filter(None, (group, mode)))


def usual_spellings(names: Iterable[str | None]) -> dict[str | None, str | None]:
    """For each name, its commonest spelling. That changes least from one export to the next."""
    usual: dict[str | None, str] = {}
    found = [name for name, _ in Counter(names).most_common() if name]
    return {None: None} | {name: usual.setdefault(same_name(name), name) for name in found}
