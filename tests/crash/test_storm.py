from tests.crash.storm import storm


def test_a_short_storm_loses_nothing(own_postgres):
    """`make crash-test` runs it whole."""
    happened, faults = storm(own_postgres, kills=3, rows=300, seed=1)
    assert {name: found[:3] for name, found in faults.items() if found} == {}
    assert happened["kills"] == {"API": 1, "worker": 1, "PostgreSQL": 1}
    assert happened["single requests accepted"] > 0
    assert happened["changes polled"] >= happened["rows accepted"] == 300
