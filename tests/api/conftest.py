import pytest

from tests.support.processes import Server


@pytest.fixture(scope="session")
def postgresql_server(postgres):
    with Server(postgres.new_database()) as started:
        yield started


@pytest.fixture(params=["server", "postgresql_server"], ids=["sqlite", "postgresql"])
def http(request):
    """A client for a shared server on each database."""
    return request.getfixturevalue(request.param).http


@pytest.fixture(scope="session")
def idle(tmp_path_factory):
    """A client for a server with small limits and no worker, where whatever is accepted stays queued."""
    url = f"sqlite:///{tmp_path_factory.mktemp('idle') / 'maintopt.db'}"
    limits = {"max_upload_bytes": 2_000_000, "max_unpacked_bytes": 3000, "max_batch_rows": 5}
    with Server(url, workers=0, max_queued_rows=6, max_simulation_cycles=1000, **limits) as started:
        yield started.http
