"""What recommendations and tasks share: their filters, and the promise that a sync misses no change."""

import re
from datetime import datetime

from pydantic import TypeAdapter

from maintopt.api.optimizations import AssetFilters
from maintopt.api.paging import Count, Cursors, KeyPart, PageQuery
from maintopt.schema import Label
from maintopt.standing import KEY_NAMES, Key, key_of
from maintopt.store.database import Database, Record
from maintopt.store.feeds import Feed, change_before
from maintopt.validation import InvalidInputError


class SyncFilters(AssetFilters):
    group: Label | None = None
    """Only those of this group."""
    study: Label | None = None
    """Only those that a study of this name published."""
    changed_since: str | None = None
    """Only those that changed after this `as_of`, withdrawn ones too. An RFC 3339 time is also taken, but may
    miss a change."""

    def asset(self) -> dict[str, str]:
        named = {"group_name": self.group, "study_name": self.study}
        return {
            name: value for name, value in (named | self.model_dump(include=set(KEY_NAMES))).items() if value
        }

    def changed_after(self) -> int | None:
        if self.changed_since is None:
            return None
        if mark := re.fullmatch("c([0-9]{1,18})", self.changed_since):
            return int(mark[1])
        # A plus sign that was not escaped in the URL arrives as a space.
        text = re.sub(r" (\d\d:\d\d)$", r"+\1", self.changed_since.upper())
        try:
            return change_before(datetime.fromisoformat(text))
        except (ValueError, TypeError):
            message = "Must be the as_of of an earlier answer, or a time with its zone: 2026-03-31T06:00:00Z."
            raise InvalidInputError.about("changed_since", message) from None


class SyncQuery(PageQuery, SyncFilters):
    pass


# Both carry the `as_of` of the first page.
_BY_KEY: Cursors[tuple[int, Key]] = Cursors(TypeAdapter(tuple[Count, tuple[KeyPart, KeyPart, KeyPart]]))
_BY_CHANGE: Cursors[tuple[int, int]] = Cursors(TypeAdapter(tuple[Count, Count]))


def page_of(feed: Feed, database: Database, query: SyncQuery) -> tuple[list[Record], str | None, str]:
    """Its records, the next cursor and the `as_of`."""
    limit, since = query.limit, query.changed_after()
    # The mark is read before the page. What changes in between may then come twice, but is never missed.
    if since is None:
        as_of, key = _BY_KEY.read(query.cursor) or (feed.latest_change(database), None)
        found = feed.in_force(database, query.asset(), key, limit + 1)
        cursor = _BY_KEY.after(found, limit, lambda last: (as_of, key_of(last)))
    else:
        as_of, since = _BY_CHANGE.read(query.cursor) or (feed.latest_change(database), since)
        found = feed.changes(database, query.asset(), since, as_of, limit + 1)
        cursor = _BY_CHANGE.after(found, limit, lambda last: (as_of, last["change"]))
    return found[:limit], cursor, f"c{as_of}"
