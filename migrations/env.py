"""Alembic's entry point. `maintopt.store.migrate` runs it, inside a transaction of its own."""

from alembic import context

from maintopt.store.tables import metadata


def is_ours(name: str | None, kind: str, parents: object) -> bool:
    """On SQLite, the tables of DBOS lie beside ours."""
    return kind != "table" or name in metadata.tables


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    include_name=is_ours,
    render_as_batch=True,
    transactional_ddl=True,
)
context.run_migrations()
