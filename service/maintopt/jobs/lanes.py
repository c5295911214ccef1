"""The queues. Each has a thread in every worker, so that a run waits only behind those of its own lane."""

from typing import Literal

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer

from maintopt.store.database import Database

Lane = Literal["optimization", "fit", "batch", "study"]

# Jobs in the database name these three. Change one, and an upgrade strands them.
APPLICATION, VERSION, WORKFLOW = "maintopt", "1", "work"

JOBS_AT_ONCE: dict[Lane, int] = {"optimization": 2, "fit": 1, "batch": 1, "study": 1}
"""What each worker runs at once. With two optimizations, a quick one gets past a slow one."""
IN_PIECES: tuple[Lane, ...] = ("batch", "study")

# A worker's connections to PostgreSQL: one for each job and for the heartbeat, those of DBOS, the doorbell's.
OWN_CONNECTIONS, DBOS_CONNECTIONS = sum(JOBS_AT_ONCE.values()) + 1, 4
WORKER_CONNECTIONS = OWN_CONNECTIONS + DBOS_CONNECTIONS + 1


def dbos_url(database: Database) -> str:
    return database.url.render_as_string(False)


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
    for lane, at_once in JOBS_AT_ONCE.items():
        client.register_queue(
            lane,
            worker_concurrency=at_once,
            # Each batch or study is a partition. DBOS draws among them, so a small one gets past a large one.
            partition_worker_concurrency=at_once if lane in IN_PIECES else None,
            # Only a fallback: workers are woken by the doorbell, and by their heartbeat while work waits.
            polling_interval_sec=10,
        )
    client.destroy()
