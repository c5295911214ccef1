"""A study as a run. Its pieces are its groups, and whoever ends the last of them finishes it."""

import json
import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import groupby, islice

from sqlalchemy import Connection

from maintopt.fitting import FitResult
from maintopt.fitting.groups import FitOfGroup
from maintopt.fitting.portions import fits_of
from maintopt.fitting.result import GroupFit
from maintopt.fitting.tables import GroupName
from maintopt.interrupt import interruptible
from maintopt.jobs import turns
from maintopt.jobs.attempts import Attempts, Claim, LetGo, Stopwatch, Value
from maintopt.jobs.intake import Intake, Pieces
from maintopt.jobs.publishing import conclude
from maintopt.logs import logging_with
from maintopt.schema import Notice
from maintopt.standing import KEY_NAMES
from maintopt.store import studies, study_groups
from maintopt.store.database import REFUSING, Record
from maintopt.store.runs import NewRun
from maintopt.store.study_groups import Computed
from maintopt.store.work import Job
from maintopt.studies import StudyLayout
from maintopt.studies.cohorts import Optimized
from maintopt.studies.group import GroupAdvice, GroupOutcome, NoAdviceError, advise_group
from maintopt.studies.layout import GroupBrief

_JOBS_A_PORTION = 16
"""The groups of one portion of the records go into at most this many jobs, since each job reads it whole."""
_MOST_STUDY_JOBS = 200
"""The most jobs for a study, unless it has more portions. Other writers wait while they are queued."""
_ROWS_AT_ONCE = 500
"""This many optimizations are stored in one transaction, for which other writers wait."""

log = logging.getLogger(__name__)


def new_study(layout: StudyLayout) -> NewRun:
    """To be submitted with the layout as its contents."""
    return NewRun("study", layout.frame.model_dump_json(), publishes=layout.settings.publishes)


@contextmanager
def in_groups(_: Intake, layout: StudyLayout) -> Iterator[Pieces]:
    briefs = [(portion, each.model_dump_json()) for portion, some in layout.briefs.items() for each in some]
    records = list(layout.records())
    about = {
        "name": layout.settings.name,
        "options": json.dumps(layout.options),
        "extent": layout.extent.model_dump_json(),
    }

    def store(connection: Connection, study: Record) -> Iterator[Job]:
        studies.add(connection, study["id"], about, records, briefs)
        return _shares(study["id"], [portion for portion, _ in briefs])

    yield Pieces(store)


def _shares(study_id: str, portions: Sequence[int]) -> Iterator[Job]:
    """Stretches of a study's groups, each within one portion. `portions` has that of each group, in order."""
    jobs = min(max(_MOST_STUDY_JOBS // len(set(portions)), 1), _JOBS_A_PORTION)
    for _, alike in groupby(enumerate(portions, 1), lambda group: group[1]):
        rows = [row for row, _ in alike]
        size = math.ceil(len(rows) / jobs)
        yield from (Job(study_id, first, min(first + size - 1, rows[-1])) for first in rows[::size])


def take_study_turn(attempts: Attempts, job: Job) -> bool:
    study = studies.get(attempts.database, job.run_id)
    return not study or _StudyTurn(attempts, job, study).take(turns.TURN_SECONDS)


class _StudyTurn:
    def __init__(self, attempts: Attempts, job: Job, study: Record) -> None:
        database = attempts.database
        self._database, self._attempts, self._job, self._study = database, attempts, job, study
        self._id: str = study["id"]
        self._frame = FitResult.model_validate(study["input"])
        self._left = [
            (group, GroupBrief.model_validate(group["plan"])) for group in study_groups.left_of(database, job)
        ]
        self._fits: dict[GroupName, FitOfGroup] = {}
        self._reading_seconds = 0.0
        self._claim: Claim | None = None
        """On the group, or the end of the study, that is under way."""

    def take(self, seconds: float) -> bool:
        """Work for about so long. True if nothing is left of the job."""
        started = time.monotonic()
        with logging_with(run_id=self._id):
            for group, brief in self._left:
                # The next turn reads the records again, which should stay a small part of the work.
                if time.monotonic() - started > seconds + 10 * self._reading_seconds:
                    return False
                if not self._if_claimed(group["row"], partial(self._do_group, group, brief)):
                    return False
            self._left, self._fits = [], {}
            return self._if_claimed(None, self._do_end)

    def _if_claimed(self, row: int | None, work: Callable[[Record], None]) -> bool:
        """Work on a group, or with no `row` on the study's end. False if the work was let go."""
        if self._attempts.stopping.is_set():
            return False
        if (attempts := study_groups.claim(self._database, self._job, row)) is not None:
            self._claim = Claim(partial(study_groups.hand_back, self._database, self._job, row))
            try:
                work({"id": self._id, "attempts": attempts})
            except LetGo:
                self._attempts.persist(self._claim.hand_back)
                return False
        return True

    def _do_group(self, group: Record, brief: GroupBrief, claimed: Record) -> None:
        fit: GroupFit | None = None

        def compute(watch: Stopwatch) -> GroupOutcome | Notice:
            nonlocal fit
            fit = self._fit_of(group, brief, watch)
            try:
                advice = advise_group(brief, fit, self._frame, self._study["fit_id"], watch.new_lap)
                return self._advise(group, advice, watch)
            except NoAdviceError as error:
                return error.notice

        def end(done: GroupOutcome | Notice, seconds: float) -> None:
            error = done if isinstance(done, Notice) else None
            outcome = GroupOutcome.of_error(brief, done, fit) if isinstance(done, Notice) else done
            fitted = fit or GroupFit(
                name=brief.name, failure_mode=brief.failure_mode, observations=0, failures=0, error=error
            )
            texts = outcome.model_dump_json(), fitted.model_dump_json()
            study_groups.end(
                self._database, self._study, group, *texts, seconds, lost=brief.rows if error else None
            )
            log.log(
                logging.INFO if error else logging.DEBUG, "Group %d ended in %.3f s", group["row"], seconds
            )

        self._persist(partial(end, *self._attempts.make(claimed, compute, end)))

    def _fit_of(self, group: Record, brief: GroupBrief, watch: Stopwatch) -> GroupFit:
        if not self._fits:
            started = time.monotonic()
            with watch.paused():
                records = self._persist(
                    partial(study_groups.records, self._database, self._id, group["part"])
                )
            if records is None:
                raise LetGo
            self._fits = fits_of(records, {(each.name, each.failure_mode) for _, each in self._left})
            self._reading_seconds = time.monotonic() - started
        return self._fits[brief.name, brief.failure_mode](brief.place, brief.levels_of())

    def _advise(self, group: Record, advice: GroupAdvice, watch: Stopwatch) -> GroupOutcome:
        computed = (_computed(each, group["id"]) for each in advice.optimizations())
        cases, own_id = json.dumps(advice.cases(), separators=(",", ":")), None
        while some := list(islice(computed, _ROWS_AT_ONCE)):
            adding = partial(study_groups.add_optimizations, self._database, self._study, group, some, cases)
            with watch.paused():
                if not self._persist(adding):
                    raise LetGo
            if cases:  # The group's own comes first. In a life table it is the one row.
                own_id = study_groups.id_of_row(self._study, some[0].row) if some[0].row else group["id"]
            cases = ""
        return advice.outcome(own_id)

    def _do_end(self, claimed: Record) -> None:
        def compute(watch: Stopwatch) -> None:
            # The time limit is for each group. What is left now grows only with the number of assets.
            with watch.paused(), interruptible(lambda: None):
                self._persist(partial(conclude, self._database, self._study))

        def fail(error: Notice, _: float) -> None:
            studies.abandon(self._database, self._id, error.model_dump_json())

        error, seconds = self._attempts.make(claimed, compute, fail)
        if error:
            self._persist(partial(fail, error, seconds))
        log.info("The study %s", "failed" if error else "has ended")

    def _persist(self, step: Callable[[], Value]) -> Value:
        try:
            return self._attempts.persist(step, self._claim)
        except REFUSING:  # The worker is stopping, which is no fault of the group.
            raise LetGo from None


def _computed(optimized: Optimized, group_id: str) -> Computed:
    row, scenario, result, risk_class = optimized
    if "uncertainty" in scenario:
        scenario = scenario | {"uncertainty": scenario["uncertainty"] | {"cases": f"{group_id}/{risk_class}"}}
    asset_id, site, mode = map(scenario.get, KEY_NAMES)
    run = NewRun("optimization", json.dumps(scenario, separators=(",", ":")), asset_id, site, mode)
    return Computed(row, run, result.model_dump_json())
