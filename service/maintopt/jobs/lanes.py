"""The queues. Each kind of run has its own, and a thread in every worker, so none waits behind another.

Studies take turns with batches, in theirs.
"""

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from maintopt.store.database import Database
from maintopt.store.runs import Kind

# Jobs in the database name these three. Change one, and an upgrade strands them.
APPLICATION, VERSION, WORKFLOW = "maintopt", "1", "work"

JOBS_AT_ONCE: dict[Kind, int] = {"optimization": 2, "fit": 1, "batch": 1}
"""For each worker. With two optimizations, a quick one gets past a slow one."""

# A worker's connections to PostgreSQL: one for each job and for the heartbeat, those of DBOS, the doorbell's.
OWN_CONNECTIONS, DBOS_CONNECTIONS = sum(JOBS_AT_ONCE.values()) + 1, 4
WORKER_CONNECTIONS = OWN_CONNECTIONS + DBOS_CONNECTIONS + 1


def dbos_url(database: Database) -> str:
    return f"sqlite:///{database}" if database.is_sqlite else database.url.render_as_string(False)


def dbos_client(database: Database) -> DBOSClient:
    return DBOSClient(
        system_database_engine=database.engine,
        application_name=APPLICATION,
        serializer=DBOSPortableJSONSerializer(),
        retry_connection_errors=False,
        lazy=True,
    )


def set_up_lanes(database: Database) -> None:
    """Safe to repeat, and to run on several nodes at once."""
    DBOS.migrate(dbos_url(database))
    client = dbos_client(database)
    for kind, at_once in JOBS_AT_ONCE.items():
        client.register_queue(
            kind,
            worker_concurrency=at_once,
            # Each batch is a partition. DBOS draws among them, so a small batch gets past a large one.
            partition_worker_concurrency=at_once if kind == "batch" else None,
            # Only a fallback: workers are woken by the doorbell, and by their heartbeat while work waits.
            polling_interval_sec=10,
        )
    client.destroy()
