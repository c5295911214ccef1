import io
import random
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from maintopt.settings import Settings
from maintopt.store import clock, drafts, tables
from maintopt.store.drafts import DraftGoneError, FilesRefusedError


def named(**files):
    return [(name, io.BytesIO(data)) for name, data in files.items()]


def contents(database, draft_id):
    with drafts.opened(database, draft_id) as files:
        return {name: file.read() for name, file in files}


def test_files_come_back_whole_and_can_be_replaced(database):
    large = random.Random(1).randbytes(2_500_000)
    draft_id = drafts.create(database, Settings(), named(a=large, b=large, c=b"c"))
    drafts.save(database, draft_id, answers={"name": ["\0"]})
    drafts.change_files(database, Settings(), draft_id, named(b=b"new"), ["c"])
    draft, state = drafts.get(database, draft_id)
    assert contents(database, draft_id) == {"a": large, "b": b"new"}
    assert (draft.files, state["answers"]) == ({"a": len(large), "b": 3}, {"name": ["\0"]})


def test_past_a_limit_nothing_is_stored_and_nothing_lost(database):
    settings = Settings(max_drafts=2, max_draft_bytes=10)
    first = drafts.create(database, settings, named(a=b"123456"))
    with pytest.raises(FilesRefusedError, match="MAINTOPT_MAX_DRAFT_BYTES"):
        drafts.create(database, settings, named(a=b"12345"))
    second = drafts.create(database, settings, named(a=b"1"))
    with pytest.raises(FilesRefusedError, match="MAINTOPT_MAX_DRAFT_BYTES"):
        drafts.change_files(database, settings, first, named(a=b"1234567890"), [])
    with pytest.raises(FilesRefusedError, match="MAINTOPT_MAX_DRAFTS"):
        drafts.create(database, settings, named(a=b"1"))
    assert contents(database, first) == {"a": b"123456"}
    drafts.discard(database, second)
    drafts.create(database, settings, named(a=b"1234"))


def test_one_that_was_left_alone_goes_with_its_files(database):
    ids = {days: drafts.create(database, Settings(), named(a=b"1")) for days in (6.9, 7.1)}
    for days, draft_id in ids.items():
        then = clock.now(database) - timedelta(days=days)
        with database.write() as connection:
            connection.execute(update(tables.drafts).filter_by(id=draft_id).values(saved_at=then))
    with pytest.raises(DraftGoneError):
        drafts.get(database, ids[7.1])
    drafts.tidy(database)
    assert [draft.id for draft in drafts.every(database)] == [ids[6.9]]
    with database.read() as connection:
        assert connection.scalar(select(func.count()).select_from(tables.draft_files)) == 1
