"""Brings a database's tables up to date."""

import time
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, exc

from maintopt.settings import SetupError
from maintopt.store.database import Database

_PACKAGE = Path(__file__).parents[1]
_IN_A_WHEEL, _IN_A_CHECKOUT = _PACKAGE / "migrations", _PACKAGE.parents[1] / "migrations"


def migrate(database: Database) -> None:
    """Nodes that start together take turns, and the later ones find nothing to do."""
    if database.is_sqlite:
        Path(str(database)).parent.mkdir(parents=True, exist_ok=True)
        _use_write_ahead_log(database)
    with database.write() as connection:
        try:
            command.upgrade(alembic_config(connection), "head")
        except CommandError:
            raise SetupError(
                f"The database {database} was set up by a newer maintopt, or by another program. "
                "Upgrade maintopt, or set MAINTOPT_DATABASE_URL to another."
            ) from None
        # Fail here, and not at the first request, if the database can only be read.
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = version_num")


def alembic_config(connection: Connection) -> Config:
    scripts = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CHECKOUT
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    return config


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
