"""Studies that are being put together in a browser. They lie in the database, so that any node can go on."""

import json
import os
import secrets
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any

from sqlalchemy import Connection, delete, func, insert, select, update

from maintopt.schema import NamedFile
from maintopt.settings import MEGABYTE, Settings, variable_of
from maintopt.store import clock
from maintopt.store.clock import NOW
from maintopt.store.database import Database
from maintopt.store.tables import draft_files, drafts

KEPT_DAYS = 7
"""After its last change."""
_PIECE_BYTES = MEGABYTE
"""Files are stored in pieces, so that none has to fit into memory."""
_BYTES = func.coalesce(func.sum(func.length(draft_files.c.content)), 0)


@dataclass(frozen=True)
class Draft:
    id: str
    saved_at: datetime
    files: dict[str, int]
    """The size of each, by name."""


class FilesRefusedError(Exception):
    """The message says why, such as which limit is reached."""


class DraftGoneError(Exception):
    """It was discarded, has expired, or never was."""


def create(database: Database, settings: Settings, files: Sequence[NamedFile]) -> str:
    tidy(database)
    draft_id = secrets.token_hex(16)
    with database.write() as connection:
        if connection.execute(select(func.count()).select_from(drafts)).scalar_one() >= settings.max_drafts:
            raise _no_room(f"{settings.max_drafts:,} drafts", "max_drafts")
        connection.execute(insert(drafts).values(id=draft_id, saved_at=NOW, state="{}"))
        _add(connection, settings, draft_id, files)
    return draft_id


def get(database: Database, draft_id: str) -> tuple[Draft, Mapping[str, Any]]:
    """With its state."""
    if draft_id.isalnum():
        state = database.scalar(select(drafts.c.state).filter_by(id=draft_id))
        for draft in every(database, draft_id) if state is not None else ():
            return draft, state or {}
    raise DraftGoneError


def every(database: Database, only: str | None = None) -> list[Draft]:
    """The last saved first."""
    described = drafts.c.id, drafts.c.saved_at, draft_files.c.name
    query = select(*described, _BYTES.label("size")).outerjoin(draft_files)
    query = query.where(drafts.c.saved_at >= _oldest(database))
    query = query.group_by(*described).order_by(drafts.c.saved_at.desc(), draft_files.c.name)
    found: dict[str, Draft] = {}
    for row in database.rows(query if only is None else query.where(drafts.c.id == only)):
        draft = found.setdefault(row["id"], Draft(row["id"], row["saved_at"], {}))
        if row["name"]:
            draft.files[row["name"]] = row["size"]
    return list(found.values())


def save(database: Database, draft_id: str, **parts: object) -> None:
    """Replace these parts of its state."""
    with database.write() as connection:
        _save(connection, draft_id, parts)


def change_files(
    database: Database,
    settings: Settings,
    draft_id: str,
    added: Sequence[NamedFile],
    removed: Collection[str],
) -> None:
    """An added file takes the place of one of its name. The state's `version` then changes."""
    names = [*removed, *(name for name, _ in added)]
    with database.write() as connection:
        _save(connection, draft_id, {"version": secrets.token_hex(8)})
        connection.execute(
            delete(draft_files).filter_by(draft_id=draft_id).where(draft_files.c.name.in_(names))
        )
        _add(connection, settings, draft_id, added)


@contextmanager
def opened(database: Database, draft_id: str) -> Iterator[list[NamedFile]]:
    """Copies of its files, by name. One query reads them, so that none is half replaced."""
    query = select(*draft_files.c["name", "content"]).filter_by(draft_id=draft_id)
    files: dict[str, IO[bytes]] = {}
    with ExitStack() as stack:
        for piece in database.stream(query.order_by(draft_files.c.name, draft_files.c.piece), at_once=4):
            if piece["name"] not in files:
                files[piece["name"]] = stack.enter_context(TemporaryFile())
            files[piece["name"]].write(piece["content"])
        for file in files.values():
            file.seek(0)
        yield list(files.items())


def discard(database: Database, draft_id: str) -> None:
    with database.write() as connection:
        connection.execute(delete(drafts).filter_by(id=draft_id))


def tidy(database: Database) -> None:
    old = select(drafts.c.id).where(drafts.c.saved_at < _oldest(database))
    for draft in database.rows(old):  # One at a time, for each may hold 100 MB.
        discard(database, draft["id"])


def size_of(file: IO[bytes]) -> int:
    return file.seek(0, os.SEEK_END)


def _oldest(database: Database) -> datetime:
    return clock.now(database) - timedelta(days=KEPT_DAYS)


def _save(connection: Connection, draft_id: str, parts: Mapping[str, object]) -> None:
    if (state := connection.scalar(select(drafts.c.state).filter_by(id=draft_id))) is None:
        raise DraftGoneError
    connection.execute(
        update(drafts).filter_by(id=draft_id).values(saved_at=NOW, state=json.dumps(state | parts))
    )


def _add(connection: Connection, settings: Settings, draft_id: str, files: Sequence[NamedFile]) -> None:
    added = sum(size_of(file) for _, file in files)
    if added and connection.execute(select(_BYTES)).scalar_one() + added > settings.max_draft_bytes:
        raise _no_room(f"{settings.max_draft_bytes:,} bytes of files in drafts", "max_draft_bytes")
    for name, file in files:
        file.seek(0)
        for piece, content in enumerate(iter(partial(file.read, _PIECE_BYTES), b"")):
            connection.execute(
                insert(draft_files), {"draft_id": draft_id, "name": name, "piece": piece, "content": content}
            )


def _no_room(most: str, setting: str) -> FilesRefusedError:
    return FilesRefusedError(
        f"The service keeps at most {most}, which {variable_of(setting)} sets. "
        "Discard a draft that is no longer needed."
    )
