import pytest

from tests.crash.storm import megabytes_for, storm
from tests.support.postgres import Postgres


@pytest.mark.usefixtures("postgres")
def test_a_short_storm_loses_nothing(small_disk):
    """`make crash-test` runs it whole."""
    disk = small_disk(megabytes_for(300))
    with Postgres(inside=disk.path) as postgres:
        happened, faults = storm(postgres, disk, kills=4, rows=300, seconds_full=2, seed=1)
    assert {name: found[:3] for name, found in faults.items() if found} == {}
    assert happened["kills"] == {"API": 1, "worker": 1, "PostgreSQL": 1, "disk": 1}
    assert happened["writes that met a full disk"] > 0
    assert happened["single requests accepted"] > 0
    assert happened["studies accepted"] == 4
    assert happened["studies seen in force"] > 0
    assert happened["changes polled"] >= happened["rows accepted"] == 300
