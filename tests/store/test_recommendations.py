import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import permutations

import pytest

from maintopt.store import overview, recommendations, runs, statistics
from maintopt.store.runs import NewRun
from tests.support.desk import Desk
from tests.support.toys import toy


@pytest.fixture
def desk(database):
    return Desk(database)


def test_the_last_submitted_wins_in_whatever_order_runs_end(desk):
    for order in permutations(range(3)):
        asset = str(order)
        first, batch, last = desk.submit(asset), desk.submit_batch([toy(asset)]), desk.submit(asset)
        jobs, ids = [(first,), (batch, 1, 1), (last,)], [first, desk.rows(batch)[0]["id"], last]
        for ended, place in enumerate(order, 1):
            desk.work(*jobs[place])
            assert desk.recommended()[asset] == ids[max(order[:ended])]


def test_failed_cancelled_and_unpublished_runs_replace_nothing(desk):
    good = desk.submit("P-1")
    desk.work(desk.submit("P-1", **{"raise": True}))
    cancelled = desk.submit("P-1")
    runs.cancel(desk.database, cancelled)
    desk.work(cancelled)
    desk.work(desk.queue.submit(NewRun("optimization", "{}", "P-1", publishes=False)))
    assert desk.recommended() == {}
    desk.work(good)
    assert desk.recommended() == {"P-1": good}


def test_earlier_runs_cannot_bring_a_withdrawn_one_back_but_later_ones_can(desk):
    before, published, after = desk.submit("P-1"), desk.submit("P-1"), desk.submit("P-1")
    desk.work(published)
    assert recommendations.withdraw(desk.database, ("P-1", "", ""))
    desk.work(before), desk.work(after)
    assert desk.recommended() == {}
    assert desk.status(after) == "succeeded"
    assert not recommendations.withdraw(desk.database, ("P-1", "", ""))
    later = desk.work(desk.submit("P-1"))
    assert desk.recommended() == {"P-1": later}


def test_a_withdrawal_also_stops_a_first_run_that_is_still_queued(desk):
    batch = desk.submit_batch([toy("P-1"), toy("P-1", "North")])
    assert recommendations.withdraw(desk.database, ("P-1", "", ""))
    desk.work(batch, 1, 2)
    assert [r["site"] for r in recommendations.FEED.every(desk.database, {}, None)] == ["North"]


def test_a_poller_misses_nothing_while_slow_transactions_commit_out_of_order(desk, monkeypatch):
    count = statistics.add_run_times

    def count_slowly(connection, ended):  # Runs after a change has its number, and before the commit.
        time.sleep(next(delays))
        count(connection, ended)

    delays = iter([0.06, 0, 0, 0.02] * 10)
    monkeypatch.setattr(statistics, "add_run_times", count_slowly)
    ids = [desk.submit(f"P-{number}") for number in range(40)]
    seen, mark = {}, 0
    with ThreadPoolExecutor(4) as pool:
        writers, finished = [pool.submit(desk.work, run_id) for run_id in ids], False
        while not finished:
            finished = all(writer.done() for writer in writers)
            as_of = recommendations.FEED.latest_change(desk.database)
            changed = recommendations.FEED.changes(desk.database, {}, mark, as_of, 100)
            seen |= {change["asset_id"]: change["optimization_id"] for change in changed}
            mark = as_of
    assert sorted(seen.values()) == sorted(ids)


def test_changes_keep_their_order_when_the_clock_goes_back(desk):
    desk.work(desk.submit("P-1"))
    with desk.database.write() as connection:  # As if it had been an hour ahead.
        connection.exec_driver_sql("UPDATE recommendations SET change = change + 3600000000")
    mark = recommendations.FEED.latest_change(desk.database)
    desk.work(desk.submit("P-2"))
    assert [r["asset_id"] for r in recommendations.FEED.every(desk.database, {}, mark)] == ["P-2"]


@pytest.mark.parametrize(
    ("search", "found"),
    [("LÜFTER", ["Lüfter"]), ("%", ["5%"]), ("_", []), ("nord p-", ["P-1"]), ("", ["5%", "Lüfter", "P-1"])],
)
def test_search_takes_words_as_text_in_any_case(desk, search, found):
    desk.work(desk.submit_batch([toy("P-1", "Nord"), toy("Lüfter", "Nord"), toy("5%")]), 1, 3)
    selection = overview.Selection(date.min, search)
    assert [r["asset_id"] for r in overview.page(desk.database, selection, 0, 9)] == found
