"""API keys. Only a digest is kept, and a revoked key stays on record, which keeps the service closed."""

import hashlib
import secrets
from typing import Literal

from sqlalchemy import exists, insert, select, update

from maintopt.settings import SetupError
from maintopt.store.clock import NOW
from maintopt.store.database import Database, Record
from maintopt.store.tables import api_keys

Role = Literal["read", "write", "approve"]

_is_valid = api_keys.c.revoked_at.is_(None)


def digest_of(key: str) -> str:
    """A key is 256 random bits, so a slow or salted hash would add nothing."""
    return hashlib.sha256(key.encode()).hexdigest()


def create(database: Database, name: str, role: Role) -> str:
    key = f"mo_{secrets.token_urlsafe(32)}"
    values = {"digest": digest_of(key), "name": name, "role": role}
    with database.write() as connection:
        if connection.scalar(select(exists().where(api_keys.c.name == name, _is_valid))):
            raise SetupError(f"A key named {name!r} exists. Choose another name, or revoke that key first.")
        connection.execute(insert(api_keys).values(created_at=NOW), values)
    return key


def revoke(database: Database, name: str) -> None:
    revoking = update(api_keys).where(api_keys.c.name == name, _is_valid).values(revoked_at=NOW)
    with database.write() as connection:
        if not connection.execute(revoking).rowcount:
            raise SetupError(f"No valid key is named {name!r}. 'maintopt keys list' shows the names.")


def every(database: Database) -> list[Record]:
    return database.rows(select(api_keys).order_by(api_keys.c.created_at))
