import time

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
