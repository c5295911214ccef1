"""Moves an installation from one database to another."""

from typing import Any

from sqlalchemy import Label, Table, Text, exists, func, insert, select, type_coerce

from maintopt.settings import SetupError
from maintopt.store.database import Database
from maintopt.store.runs import is_unfinished
from maintopt.store.tables import Json, draft_files, drafts, metadata, runs, study_parts, workers

_NOT_COPIED = (drafts, draft_files, study_parts, workers)
"""Drafts are kept for days only, and only running work needs the others."""
_TABLES = [table for table in metadata.tables.values() if table not in _NOT_COPIED]


def copy_database(source: Database, target: Database) -> dict[str, int]:
    """Copy everything or nothing, and return the number of rows by table. Both must be migrated."""
    copied = dict.fromkeys((table.name for table in _TABLES), 0)
    if any(target.scalar(select(exists().select_from(table))) for table in _TABLES):
        raise SetupError(f"The database {target} is not empty. Copy into a new one.")
    with source.write() as reading, target.write(in_turn=False) as writing:
        if reading.scalar(select(exists().where(is_unfinished))):
            raise SetupError(f"The database {source} has unfinished runs. Let them end, or cancel them.")
        for table in _TABLES:
            rows = reading.execute(select(*_undecoded(table)).execution_options(yield_per=200)).mappings()
            for some in rows.partitions():
                writing.execute(insert(table), [dict(row) for row in some])
                copied[table.name] += len(some)
        if not target.is_sqlite:
            sequence = func.pg_get_serial_sequence(runs.name, runs.c.number.name)
            writing.execute(select(func.setval(sequence, func.max(runs.c.number))))
    return copied


def _undecoded(table: Table) -> list[Label[Any]]:
    return [type_coerce(c, Text if isinstance(c.type, Json) else c.type).label(c.name) for c in table.c]
