from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic import command
from sqlalchemy import inspect

from maintopt.cli.serving import open_database
from maintopt.settings import SetupError
from maintopt.store import keys, recommendations
from maintopt.store.copy import copy_database
from maintopt.store.database import Database
from maintopt.store.migrate import alembic_config
from maintopt.store.tables import metadata
from tests.support.desk import Desk
from tests.support.processes import run_command
from tests.support.toys import toy


def test_the_migrations_give_the_tables_that_the_code_uses(database):
    with database.read() as connection:
        command.check(alembic_config(connection))
        # Alembic does not compare the conditions of partial indexes.
        option = f"{connection.dialect.name}_where"
        for table in metadata.tables.values():
            indexes = inspect(connection).get_indexes(table.name)
            found = {i["name"]: str(i.get("dialect_options", {}).get(option)).strip("()") for i in indexes}
            assert found == {index.name: str(index.dialect_kwargs.get(option)) for index in table.indexes}


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_nodes_that_start_together_do_not_race(kind, sqlite_url, request):
    url = sqlite_url if kind == "sqlite" else request.getfixturevalue("postgres").new_database()
    with ThreadPoolExecutor(3) as pool:
        nodes = list(pool.map(lambda _: run_command(url, "migrate"), range(3)))
    assert [(node.returncode, node.stderr) for node in nodes] == [(0, "")] * 3


def test_a_database_of_a_newer_version_is_left_alone(database, database_url):
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer maintopt"):
        open_database(database_url)


@pytest.mark.parametrize("url", ["", "plant.db", "sqlite://", "sqlite:///:memory:", "mysql://u:secret@h/d"])
def test_a_url_that_cannot_keep_data_is_refused_with_the_right_forms(url):
    with pytest.raises(SetupError, match="sqlite:///path") as refusal:
        Database(url)
    assert "secret" not in str(refusal.value)


def test_a_database_is_named_without_its_password():
    assert "secret" not in str(Database("postgresql://u:secret@127.0.0.1/d?password=secret"))


def test_moving_to_postgresql_keeps_history_marks_and_keys(sqlite_url, postgres):
    old, new = Desk(open_database(sqlite_url)), Desk(open_database(postgres.new_database()))
    first = old.work(old.submit("P-1", note="Lüfter"))
    batch = old.submit_batch([toy("P-2"), toy("P-3")])
    keys.create(old.database, "erp", "read")
    with pytest.raises(SetupError, match="unfinished runs"):
        copy_database(old.database, new.database)
    old.work(batch, 1, 2)

    copy_database(old.database, new.database)

    assert new.get(first) == old.get(first)
    assert new.rows(batch) == old.rows(batch)
    assert keys.every(new.database) == keys.every(old.database)
    assert recommendations.latest_change(new.database) == recommendations.latest_change(old.database)
    later = new.work(new.submit("P-1"))
    assert new.recommended() == old.recommended() | {"P-1": later}
    with pytest.raises(SetupError, match="not empty"):
        copy_database(old.database, new.database)
