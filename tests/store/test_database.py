import time
from contextlib import ExitStack, suppress

from sqlalchemy import exc

from maintopt.store import batches
from maintopt.store.database import Database


def test_a_write_waits_for_the_disk_even_after_one_that_did_not(database):
    query = "PRAGMA synchronous" if database.is_sqlite else "SHOW synchronous_commit"
    found = []
    for durable in (True, False, True):
        with database.write(durable=durable) as connection:
            found.append(connection.exec_driver_sql(query).scalar())
    assert found == ([2, 1, 2] if database.is_sqlite else ["on", "off", "on"])


def test_a_connection_that_died_unused_is_replaced(postgres):
    url = postgres.new_database()
    database = Database(url)
    with database.read() as connection:
        backend = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
    with Database(url).read() as connection:
        assert connection.exec_driver_sql(f"SELECT pg_terminate_backend({backend}, 30000)").scalar()
    time.sleep(0.1)
    with database.read() as connection:
        assert connection.exec_driver_sql("SELECT pg_backend_pid()").scalar() != backend


def test_batches_that_are_being_read_count_among_a_nodes_15_connections(postgres):
    database = Database(postgres.new_database())
    with ExitStack() as stack:
        for _ in range(4):
            stack.enter_context(batches.staged(database, []))
        database.engine.pool._timeout = 0.01
        with suppress(exc.TimeoutError):
            while True:
                connection = stack.enter_context(database.read())
        count = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
        assert connection.exec_driver_sql(f"{count} AND backend_type = 'client backend'").scalar() == 15


def test_any_transaction_of_a_machine_that_vanishes_is_ended(postgres):
    with Database(postgres.new_database()).write(in_turn=False) as connection:
        assert connection.exec_driver_sql("SHOW idle_in_transaction_session_timeout").scalar() == "15s"
