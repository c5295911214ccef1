"""Finds a first or last meter reading that cannot be true.

One in between would make the meter run backwards, which is refused.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from maintopt.fitting.history.entries import Entry, Logbook

_FASTER = 3
"""A step is doubted if its use per day is over this many times the greatest that is known otherwise."""
_MATTERS = 1.1
"""It must also raise the asset's mean use per day by this factor. One busy day does not."""
_ENOUGH_STEPS, _ENOUGH_PEERS = 3, 5
"""With fewer other steps than this, an asset is also compared with its group, which must be this large."""


def blank_mistyped_meters(books: Iterable[Logbook]) -> None:
    by_group = defaultdict(list)
    for book in books:
        if len(read := _one_a_day(book.meters_read())) > 1:
            by_group[frozenset(book.groups)].append((book, read))
    for members in by_group.values():
        uses = sorted(_use(read) for _, read in members)
        for book, read in members:
            # The busiest of the others. Without enough of them nothing is known.
            of_peers = uses[-1 - (_use(read) == uses[-1])] if len(uses) > _ENOUGH_PEERS else math.inf
            for end, step, rest in ((read[-1], read[-2:], read[:-1]), (read[0], read[:2], read[1:])):
                if end.at and _is_too_fast(read, step, rest, of_peers):
                    end.at = math.nan
                    book.mistyped.append(end)
                    break


def _is_too_fast(read: list[Entry], step: list[Entry], rest: list[Entry], of_peers: float) -> bool:
    known = [_use(pair) for pair in pairwise(rest)]
    if len(known) < _ENOUGH_STEPS:
        known.append(of_peers)
    return _use(step) > _FASTER * max(known) > 0 and (len(rest) < 2 or _use(read) > _MATTERS * _use(rest))


def _one_a_day(read: list[Entry]) -> list[Entry]:
    return list({entry.day: entry for entry in read}.values())


def _use(read: Sequence[Entry]) -> float:
    return (read[-1].at - read[0].at) / (read[-1].day - read[0].day)
