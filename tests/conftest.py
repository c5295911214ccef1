"""Fixtures with real parts: databases, a server and a browser."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from maintopt.cli.serving import open_database
from maintopt.store.database import Database
from tests.support.disks import CannotMountError, SmallDisk
from tests.support.postgres import Postgres, find_binaries
from tests.support.processes import Server


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail if any test is skipped.")


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput"):  # Of several processes, only the first sees all outcomes.
        return
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and session.config.getoption("--no-skips"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def postgres():
    if not find_binaries():
        pytest.skip("PostgreSQL's server (initdb) is not installed")
    with Postgres() as started:
        yield started


@pytest.fixture
def own_postgres(postgres):
    """One that a test may crash, since no shared server uses it."""
    with Postgres() as started:
        yield started


@pytest.fixture
def small_disk():
    """Mounts one of that many megabytes."""

    def mount(megabytes):
        try:
            return stack.enter_context(SmallDisk(megabytes))
        except CannotMountError as error:
            pytest.skip(str(error))

    with ExitStack() as stack:
        yield mount


@pytest.fixture(scope="session")
def browser():
    """One for all tests, since Playwright cannot be started twice in a thread."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None) or pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path / 'maintopt.db'}"


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    path = tmp_path_factory.mktemp("migrated") / "maintopt.db"
    open_database(f"sqlite:///{path}").engine.dispose()
    return path


@pytest.fixture(scope="session")
def migrated_postgresql(postgres):
    database = open_database(postgres.new_database())
    database.engine.dispose()
    return database.url.database


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """A new, migrated database of each kind. A copy is much quicker than a migration."""
    migrated = request.getfixturevalue(f"migrated_{request.param}")
    if request.param == "sqlite":
        return f"sqlite:///{shutil.copy(migrated, tmp_path)}"
    return request.getfixturevalue("postgres").new_database(copy_of=migrated)


@pytest.fixture
def database(database_url):
    opened = Database(database_url)
    yield opened
    opened.engine.dispose()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A server with a worker, on SQLite. Tests share it, so each keeps to asset ids of its own."""
    with Server(f"sqlite:///{tmp_path_factory.mktemp('server') / 'maintopt.db'}") as started:
        yield started
