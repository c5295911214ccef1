"""Do the register and the orders speak of the same assets?"""

from collections.abc import Iterator

from maintopt.fitting.history.entries import Logbook
from maintopt.fitting.history.logbooks import Logbooks
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.units import counted, listed

_SOME = 0.2
"""A register may lack a few new assets, but not this share of those that have orders."""
_EXAMPLES = 3


def assets_unmatched(logbooks: Logbooks, *, register_is_a_file: bool) -> Iterator[tuple[str | None, Notice]]:
    """A warning for each group concerned.

    A register in JSON often lists only the assets that had no order. So beside one, an asset is missing from
    it only if its orders do not begin with an installation.
    """
    active = [book for book in logbooks.books if any(entry.event for entry in book.entries)]
    idle = [book for book in logbooks.books if book.is_registered and not any(e.event for e in book.entries)]
    missing = [
        book
        for book in active
        if not book.is_registered and (register_is_a_file or book.entries[0].kind != "renewal")
    ]
    if len(missing) > _SOME * len(active) and len(idle) >= len(missing) / 2:
        warning = notice(
            "assets_unmatched",
            f"The orders have {counted(len(missing), 'asset')} that the register lacks ({_some(missing)}), "
            f"and the register has {len(idle):,} with no order ({_some(idle)}). If they are the same assets "
            "under two names, each counts twice.",
        )
        yield from ((name, warning) for book in (*missing, *idle) for name in book.groups)
        return
    nameless = [book for book in idle if list(book.groups) == [None]]
    grouped = [book for book in active if None not in book.groups]
    if nameless and 2 * len(grouped) > len(active) and not any(any(book.groups) for book in idle):
        warning = notice(
            "assets_unmatched",
            f"The orders give a group to {counted(len(grouped), 'asset')} ({_some(grouped)}), but the "
            f"register gives none to {len(nameless):,} with no order ({_some(nameless)}). Without those that "
            "never failed, the groups' lives look too short.",
        )
        yield from ((name, warning) for name in logbooks.groups)


def _some(books: list[Logbook]) -> str:
    return listed([book.name for book in books], _EXAMPLES)
