"""Real studies on both databases. A test plays the worker, and so decides the order of events."""

import time
from datetime import date

import psycopg
import pytest
from pydantic import Field
from sqlalchemy import event, func, select

from maintopt.cli.serving import open_database
from maintopt.fitting import method
from maintopt.interrupt import checkpoint
from maintopt.jobs import publishing
from maintopt.jobs import studies as turns
from maintopt.jobs.attempts import MAX_ATTEMPTS, Stopwatch
from maintopt.jobs.kinds import prune
from maintopt.jobs.publishing import CannotPublishError
from maintopt.schema import Output
from maintopt.store import pruning, recommendations, studies, study_groups, tables
from maintopt.store.copy import copy_database
from maintopt.store.publication import Publication
from maintopt.store.work import Job
from maintopt.studies import StudyRequest, lay_out
from tests.store.test_pruning import let_pass
from tests.support.desk import Desk
from tests.support.records import COSTS, START, history, request, unseen

PUMPS, FANS = history("P", 3), history("F", 2)


class Crash(BaseException):
    """Nothing catches it, as nothing does a kill."""


class ByHand(Output):
    schedule: dict = Field({"status": "scheduled", "interval_days": 7, "replacement_days": None})


class StudyDesk(Desk):
    def __init__(self, database, time_limit=300):
        super().__init__(database, lambda _: ByHand(), max_run_seconds=time_limit)

    def accept(self, events, name="N", **fields):
        return self.send(request(events, name=name, **fields))

    def send(self, given):
        given["records"]["families"] = ["weibull"]
        layout = lay_out(StudyRequest.model_validate(given))
        return self.queue.submit(turns.new_study(layout), contents=layout)

    def finish(self, study_id):
        self.work(study_id, 1, 99)
        return self.get(study_id, "study")["result"]

    def study(self, *events, **fields):
        return self.finish(self.accept(*events, **fields))

    def publish(self, study_id):
        publishing.publish(self.database, studies.get(self.database, study_id))
        return self.get(study_id, "study")["result"]

    def count(self, table):
        with self.database.read() as connection:
            return connection.scalar(select(func.count()).select_from(table))


@pytest.fixture(autouse=True)
def few_cases(monkeypatch):
    monkeypatch.setattr(method, "MOST_CASES", 8)


@pytest.fixture
def desk(database):
    return StudyDesk(database)


def counts(result):
    return [result["changes"][name] for name in ("new", "changed", "unchanged", "withdrawn")]


def test_night_after_night_a_name_owns_its_recommendations(desk):
    assert counts(desk.study(PUMPS + FANS)) == [5, 0, 0, 0]
    desk.study(history("X", 1), name="Other")
    by_hand = desk.work(desk.submit("P-2"))
    mark = recommendations.FEED.latest_change(desk.database)

    # P-1 and P-2 are scrapped, and nothing can be said of the fans, of which F-1 is gone too.
    fewer = history("P", 1) + history("P", 1, first=3)
    result = desk.study(fewer + unseen("F", 1), accept=["records_shrank"])
    assert (counts(result), result["published"]) == ([1, 1, 0, 1], True)
    assert [(c["asset_id"], c["after"] is None) for c in result["changes"]["examples"]] == [
        ("P-0", False),
        ("P-1", True),
    ]
    assert desk.recommended().keys() == {"P-0", "P-2", "P-3", "F-0", "F-1", "X-0"}
    assert desk.recommended()["P-2"] == by_hand
    feed = {
        found["asset_id"]: found["withdrawn"] for found in recommendations.FEED.every(desk.database, {}, mark)
    }
    assert feed == {"P-0": False, "P-3": False, "P-1": True}

    # What a failed group left in force is still the name's to withdraw.
    assert counts(desk.study(fewer, accept=["records_shrank"])) == [0, 0, 2, 2]
    assert desk.recommended().keys() == {"P-0", "P-2", "P-3", "X-0"}


def test_a_what_if_and_one_held_back_change_nothing_until_it_is_published(desk):
    desk.study(PUMPS + FANS)
    before, dearer = desk.recommended(), {"costs": COSTS | {"failure": 80_000}}
    what_if, held = desk.accept(PUMPS, name=None, **dearer), desk.accept(PUMPS, publish=False, **dearer)
    assert (counts(desk.finish(what_if)), counts(desk.finish(held))) == ([0, 3, 0, 0], [0, 3, 0, 2])
    assert desk.recommended() == before
    with pytest.raises(CannotPublishError, match="what-if"):
        desk.publish(what_if)

    later = desk.work(desk.submit("P-0"))
    assert recommendations.withdraw(desk.database, ("P-1", "", ""))
    result = desk.publish(held)
    assert (counts(result), result["published"]) == ([0, 1, 2, 2], True)
    assert desk.recommended() == {"P-0": later, "P-2": desk.rows(result["batch_id"])[2]["id"]}
    mark = recommendations.FEED.latest_change(desk.database)
    assert (desk.publish(held), recommendations.FEED.latest_change(desk.database)) == (result, mark)


def test_the_latest_submission_wins_in_whatever_order_they_end(desk):
    single, earlier, later = desk.submit("P-0"), desk.accept(PUMPS + FANS), desk.accept(PUMPS)
    winners = [row["id"] for row in desk.rows(desk.finish(later)["batch_id"])]
    result = desk.finish(earlier)
    desk.work(single)
    assert (result["published"], result["warnings"][-1]["code"]) == (False, "overtaken")
    assert list(desk.recommended().values()) == winners


def test_what_changes_while_a_study_gets_ready_to_publish_is_respected(desk, monkeypatch):
    desk.study(PUMPS + FANS)
    study_id, read = desk.accept(PUMPS), Publication.read_standing
    meddled = []

    def read_and_meddle(self, changed_after=None):
        read(self, changed_after)
        if changed_after is None:
            self._connection.commit()
            meddled.append(desk.work(desk.submit("F-0")))

    monkeypatch.setattr(Publication, "read_standing", read_and_meddle)
    assert counts(desk.finish(study_id)) == [0, 0, 3, 1]
    assert [desk.recommended()["F-0"]] == meddled


def test_after_a_crash_at_any_commit_it_ends_once_with_all_its_recommendations_or_none(desk, monkeypatch):
    monkeypatch.setattr(turns, "_ROWS_AT_ONCE", 3)
    quiet, left, crashes = desk.study(PUMPS + FANS, name=None), [], 0

    def crash_when_due(_):
        if left and not left.pop():
            raise Crash

    event.listen(desk.database.engine, "commit", crash_when_due)
    while True:
        study_id, before = desk.accept(PUMPS + FANS), desk.recommended()
        left[:] = [False] + [True] * crashes
        try:
            desk.finish(study_id)
            break
        except Crash:
            crashes += 1
        assert (desk.status(study_id), desk.recommended()) in (("queued", before), ("running", before))
        result = desk.finish(study_id)
        rows = desk.rows(result["batch_id"])
        assert (result["totals"], desk.recommended()) == (
            quiet["totals"],
            {r["asset_id"]: r["id"] for r in rows},
        )
        mark = recommendations.FEED.latest_change(desk.database)
        assert (len(rows), desk.finish(study_id), recommendations.FEED.latest_change(desk.database)) == (
            5,
            result,
            mark,
        )
    assert crashes >= 9  # A claim, the rows and an end for each group, and as much for the study.


def test_a_worker_that_outlives_a_crash_of_postgresql_loses_no_row(own_postgres, monkeypatch):
    url, end = own_postgres.new_database(), study_groups.end
    with psycopg.connect(url, autocommit=True) as connection:  # What need not be written at once is lost.
        connection.execute("ALTER SYSTEM SET wal_writer_delay = '10s'")
        connection.execute("SELECT pg_reload_conf()")
    desk = StudyDesk(open_database(url))

    def crash_and_end(*given, **more):
        own_postgres.crash()
        own_postgres.start()
        desk.database.engine.dispose()
        end(*given, **more)

    monkeypatch.setattr(study_groups, "end", crash_and_end)
    assert counts(desk.study(PUMPS)) == [3, 0, 0, 0]
    desk.database.engine.dispose()


def test_only_the_job_with_the_last_group_ends_it_and_a_cancel_leaves_nothing(desk):
    ends, cancelled = desk.accept(PUMPS + FANS), desk.accept(PUMPS + FANS)
    desk.work(cancelled, 2, 2)
    assert (
        desk.status(cancelled),
        studies.progress(desk.database, studies.get(desk.database, cancelled))["ended"],
    ) == ("running", 1)
    studies.abandon(desk.database, cancelled)
    desk.work(cancelled, 1, 1)
    assert (desk.status(cancelled), desk.count(tables.runs), desk.recommended()) == ("cancelled", 2, {})

    desk.work(ends, 2, 2)
    assert study_groups.claim(desk.database, Job(ends, 2, 2), None) is None
    desk.work(ends, 1, 1)
    studies.abandon(desk.database, ends)
    assert (desk.status(ends), len(desk.recommended()), desk.count(tables.study_parts)) == ("succeeded", 5, 0)


def test_a_group_that_is_too_slow_or_kills_workers_fails_alone(database, monkeypatch):
    desk, computed = StudyDesk(database, time_limit=2), turns._computed
    monkeypatch.setattr(turns, "_ROWS_AT_ONCE", 1)

    def stall_at_the_last_pump(optimized, group_id):
        while optimized.scenario.get("asset_id") == "P-2":
            checkpoint()
            time.sleep(0.01)
        return computed(optimized, group_id)

    monkeypatch.setattr(turns, "_computed", stall_at_the_last_pump)
    study_id = desk.accept(PUMPS + FANS + history("K", 2))
    for _ in range(MAX_ATTEMPTS):
        study_groups.claim(database, Job(study_id, 3, 3), 3)
    result = desk.finish(study_id)
    assert [g["error"] and g["error"]["code"] for g in result["groups"]] == [
        "time_limit",
        None,
        "worker_crashed",
    ]
    assert (
        desk.recommended().keys()
        == {row["asset_id"] for row in desk.rows(result["batch_id"])}
        == {"F-0", "F-1"}
    )
    assert (result["totals"]["assets"], result["totals"]["without_advice"]) == (2, 5)


def test_the_time_limit_starts_anew_only_for_a_search(database, monkeypatch):
    laps = []
    monkeypatch.setattr(Stopwatch, "new_lap", lambda _: laps.append(1))
    metered = [
        event
        | {"meter": (date.fromisoformat(event["date"]) - START).days * (10 + int(event["asset_id"][-1]))}
        for event in PUMPS
    ]
    given = request(metered, [{"asset_id": "P-0", "costs": {"failure": 9000}}], accept=["poor_fit"])
    given["records"]["time_unit"] = "km"
    desk = StudyDesk(database)
    assert desk.finish(desk.send(given))["totals"]["scheduled"] == 3
    assert len(laps) == 1


def test_a_worker_that_stops_hands_the_group_back_uncounted(desk, monkeypatch):
    study_id, add = desk.accept(PUMPS + FANS), study_groups.add_optimizations
    monkeypatch.setattr("maintopt.jobs.attempts.LOOK_SECONDS", 0)
    monkeypatch.setattr(turns, "_ROWS_AT_ONCE", 1)
    monkeypatch.setattr(study_groups, "add_optimizations", lambda *a: desk.attempts.stopping.set() or add(*a))
    assert not desk.take_turn(Job(study_id, 1, 2))
    assert study_groups.claim(desk.database, Job(study_id, 1, 2), 1) == 0


def test_pruning_keeps_a_study_while_a_recommendation_needs_its_cases(desk):
    first, held, what_if = (
        desk.accept(PUMPS + FANS),
        desk.accept(PUMPS, publish=False),
        desk.accept(FANS, name=None),
    )
    group = desk.finish(first)["groups"][1]
    desk.finish(held), desk.finish(what_if)
    desk.work(under_way := desk.accept(PUMPS + FANS, name="Later"), 1, 1)
    for asset_id in ("P-0", "P-1", "P-2", "F-0"):
        desk.work(desk.submit(asset_id))
    whole = desk.get(desk.recommended()["F-1"])
    let_pass(desk.database, 31)
    assert prune(desk.database, 30, dry_run=True) == (pruned := prune(desk.database, 30))
    assert (pruned["studies"], pruned["batches"], pruned["fits"]) == (2, 2, 2)
    assert [study["id"] for study in studies.history(desk.database, None, None, 9)] == [under_way, first]
    assert desk.get(whole["id"])["input"] == whole["input"]
    assert desk.get(group["optimization_id"])["input"]["uncertainty"] == whole["input"]["uncertainty"]

    assert counts(desk.finish(under_way)) == [0, 0, 5, 0]  # It came before the four.
    let_pass(desk.database, 31)
    assert prune(desk.database, 30)["studies"] == 0  # The last study of a name holds that name's answers.
    desk.study(PUMPS + FANS)
    assert prune(desk.database, 30)["studies"] == 1
    assert (desk.get(first, "study"), desk.count(tables.study_groups)) == (None, 4)


def test_one_that_pruning_has_begun_on_cannot_be_published(desk, monkeypatch):
    desk.finish(held := desk.accept(PUMPS, publish=False))
    let_pass(desk.database, 31)
    monkeypatch.setattr(pruning, "_delete_study", lambda *_: None)
    prune(desk.database, 30)
    with pytest.raises(CannotPublishError, match="pruned"):
        desk.publish(held)


def test_moving_to_postgresql_keeps_the_cases_and_who_owns_what(sqlite_url, postgres):
    old, new = StudyDesk(open_database(sqlite_url)), StudyDesk(open_database(postgres.new_database()))
    batch_id = old.study(PUMPS + FANS)["batch_id"]
    old.finish(held := old.accept(PUMPS, publish=False))
    copy_database(old.database, new.database)
    assert new.rows(batch_id) == old.rows(batch_id)
    assert counts(new.publish(held)) == [0, 0, 3, 2]
