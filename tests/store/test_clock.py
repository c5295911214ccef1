import sys
from datetime import UTC, datetime, timedelta

from maintopt.store import feeds, keys, recommendations, runs
from tests.support.desk import Desk
from tests.support.toys import toy

DAY = timedelta(days=1)


class Fast(datetime):
    @classmethod
    def now(cls, zone=None):
        return datetime.now(zone) + DAY


def test_a_machine_with_a_fast_clock_dates_nothing_ahead(database, monkeypatch):
    desk, started = Desk(database), datetime.now(UTC) - timedelta(milliseconds=1)
    monkeypatch.setattr("time.time_ns", lambda: int(Fast.now().timestamp() * 1e9))
    for name, module in list(sys.modules.items()):
        if name.startswith("maintopt.store.") and hasattr(module, "datetime"):
            monkeypatch.setattr(module, "datetime", Fast)
    single, batch = desk.work(desk.submit("P-1")), desk.work(desk.submit_batch([toy("P-2")]), 1, 1)
    runs.cancel(database, cancelled := desk.submit())
    recommendations.withdraw(database, ("P-1", "", ""))
    keys.create(database, "erp", "read"), keys.revoke(database, "erp")

    ended = [desk.get(single), desk.get(cancelled), desk.get(batch, "batch"), *desk.rows(batch)]
    times = [run[name] for run in ended for name in ("submitted_at", "finished_at")]
    times += [feeds.time_of(found["change"]) for found in recommendations.FEED.every(database, {}, 0)]
    times += [keys.every(database)[0][name] for name in ("created_at", "revoked_at")]
    assert started <= min(times) <= max(times) <= datetime.now(UTC)
