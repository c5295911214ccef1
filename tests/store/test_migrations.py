import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from operator import itemgetter
from secrets import token_hex

import pytest
from alembic import command
from sqlalchemy import insert, inspect

from maintopt.cli.serving import open_database
from maintopt.settings import SetupError
from maintopt.store import keys, recommendations
from maintopt.store.clock import NOW
from maintopt.store.copy import copy_database
from maintopt.store.database import Database
from maintopt.store.migrate import alembic_config, migrate
from maintopt.store.tables import runs
from tests.support.desk import Desk
from tests.support.processes import run_command
from tests.support.toys import toy


@pytest.fixture(params=["sqlite", "postgresql"])
def new_url(request, tmp_path):
    """Gives the URL of an empty database at each call."""
    if request.param == "sqlite":
        return lambda: f"sqlite:///{tmp_path / token_hex(4)}.db"
    return request.getfixturevalue("postgres").new_database


def layout(connection):
    """What `alembic check` does not compare, such as collations and the conditions of partial indexes."""
    found, option = inspect(connection), f"{connection.dialect.name}_where"
    return {
        table: (
            [{**column, "type": repr(column["type"])} for column in found.get_columns(table)],
            found.get_pk_constraint(table)["constrained_columns"],
            {i["name"]: str(i.get("dialect_options", {}).get(option)) for i in found.get_indexes(table)},
        )
        for table in found.get_table_names()
    }


def test_a_new_database_is_what_the_migrations_give(new_url):
    created, migrated = Database(new_url()), Database(new_url())
    migrate(created)
    with created.write() as at_once, migrated.write() as in_steps:
        command.upgrade(alembic_config(in_steps), "head")
        for connection in (at_once, in_steps):
            command.check(alembic_config(connection))
        assert layout(at_once) == layout(in_steps)


def test_nodes_that_start_together_do_not_race(new_url):
    url = new_url()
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
    assert recommendations.FEED.latest_change(new.database) == recommendations.FEED.latest_change(
        old.database
    )
    later = new.work(new.submit("P-1"))
    assert new.recommended() == old.recommended() | {"P-1": later}
    with pytest.raises(SetupError, match="not empty"):
        copy_database(old.database, new.database)


def test_the_headlines_of_older_recommendations_are_filled_in(new_url):
    dated = {"status": "scheduled", "next_inspection_on": "2026-05-01", "next_replacement_on": "2026-04-02"}
    undated = {"status": "needs_review", "next_inspection_on": None, "next_replacement_on": None}
    stored = [
        ({"currency": "EUR"}, {"schedule": dated, "cost_per_year": 12.5, "current": {"saving_per_year": -3}}),
        ({}, {"schedule": undated, "cost_per_year": None, "current": None}),
    ]
    database = Database(new_url())
    with database.write() as connection:
        command.upgrade(alembic_config(connection), "0001")
        for n, (scenario, result) in enumerate(stored, 1):
            run = {"number": n, "id": f"r{n}", "kind": "optimization", "status": "succeeded", "attempts": 1}
            run |= {"input": json.dumps(scenario), "result": json.dumps(result), "publishes": True}
            connection.execute(insert(runs).values(**run, submitted_at=NOW))
            connection.exec_driver_sql(
                f"INSERT INTO recommendations VALUES ('P-{n}', '', '', {n}, {n}, {n}, false, 'p-{n}')"
            )

    migrate(database)

    names = ("needs_review", "due_on", "currency", "cost_per_year", "saving_per_year")
    expected = [(False, date(2026, 4, 2), "EUR", 12.5, -3), (True, None, None, None, None)]
    assert list(map(itemgetter(*names), recommendations.FEED.every(database, {}, None))) == expected
    assert [itemgetter(*names)(recommendations.headline(*pair)) for pair in stored] == expected
