"""Finds out whether the database can be written.

With a full disk, small writes such as a heartbeat go on in the gaps of existing pages. So this one is larger.
"""

import logging
import math
import time

from sqlalchemy import delete, exc, insert

from maintopt.store.database import Database, reason_of
from maintopt.store.tables import workers

TRUSTED_SECONDS = 2
"""How long a write that worked speaks for the next, so that frequent checks cost little."""
# Both take about 64 KB, as twenty results do.
_FILLER = "-" * 2**16
_FILL_A_NEW_FILE = "CREATE TEMPORARY TABLE probe ON COMMIT DROP AS SELECT generate_series(1, 1800)"
_MAY_USE_TEMPORARY = "SELECT has_database_privilege(current_database(), 'TEMP')"

log = logging.getLogger(__name__)


class WriteProbe:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._trusted_until = -math.inf

    def succeeds(self) -> bool:
        if time.monotonic() > self._trusted_until:
            try:
                self._write()
            except exc.DBAPIError as error:
                log.warning("The database cannot be written: %s", reason_of(error))
                return False
            self._trusted_until = time.monotonic() + TRUSTED_SECONDS
        return True

    def _write(self) -> None:
        with self._database.write(in_turn=False, durable=False) as connection:
            # SQLite's temporary tables lie on another disk.
            if self._database.is_sqlite or not connection.exec_driver_sql(_MAY_USE_TEMPORARY).scalar():
                connection.execute(insert(workers), {"id": _FILLER, "seen_at": 0})
                connection.execute(delete(workers).filter_by(id=_FILLER))
            else:  # The rows of a temporary table go neither into the log nor to replicas.
                connection.exec_driver_sql(_FILL_A_NEW_FILE)
