"""Brings a database's tables up to date."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Column, Connection, MetaData, String, Table, exc, insert, inspect, select, update

from maintopt.settings import SetupError
from maintopt.store.database import Database
from maintopt.store.tables import metadata

if TYPE_CHECKING:
    from alembic.config import Config

_PACKAGE = Path(__file__).parents[1]
_IN_A_WHEEL, _IN_A_CHECKOUT = _PACKAGE / "migrations", _PACKAGE.parents[1] / "migrations"
_SCRIPTS = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CHECKOUT
_VERSION = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def migrate(database: Database) -> None:
    """Nodes that start together take turns, and the later ones find nothing to do."""
    if database.is_sqlite:
        Path(str(database)).parent.mkdir(parents=True, exist_ok=True)
        _use_write_ahead_log(database)
    with database.write() as connection:
        # Alembic is slow to load, so it is left out where there is nothing to carry over.
        if not inspect(connection).has_table(_VERSION.name):
            _create(connection)
        elif connection.scalar(select(_VERSION)) != _newest_revision():
            _upgrade(database, connection)
        # Fail here, and not at the first request, if the database can only be read.
        connection.execute(update(_VERSION).values(version_num=_VERSION.c.version_num))


def alembic_config(connection: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_SCRIPTS).replace("%", "%%"))
    return config


def _newest_revision() -> str:
    """A migration's file name starts with its revision."""
    return max(script.name for script in _SCRIPTS.glob("versions/[0-9]*.py")).partition("_")[0]


def _create(connection: Connection) -> None:
    """What all migrations together would make. A test compares the two."""
    metadata.create_all(connection, checkfirst=False)
    _VERSION.create(connection)
    connection.execute(insert(_VERSION).values(version_num=_newest_revision()))


def _upgrade(database: Database, connection: Connection) -> None:
    from alembic import command
    from alembic.util import CommandError

    try:
        command.upgrade(alembic_config(connection), "head")
    except CommandError:
        raise SetupError(
            f"The database {database} was set up by a newer maintopt, or by another program. "
            "Upgrade maintopt, or set MAINTOPT_DATABASE_URL to another."
        ) from None


def _use_write_ahead_log(database: Database) -> None:
    """With it, readers and the writer do not wait for each other. The switch waits for no lock."""
    deadline = time.monotonic() + 30
    while True:
        try:
            with database.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except exc.OperationalError as error:
            if "locked" not in str(error.orig) or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
