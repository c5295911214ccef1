"""Ends a study once all its groups have, and publishes it, then or later."""

from maintopt.fitting import FitResult
from maintopt.fitting.result import GroupFit
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.store import studies
from maintopt.store.database import Database
from maintopt.store.publication import Publication, publishing
from maintopt.store.runs import UNFINISHED, Record
from maintopt.studies import StudyResult
from maintopt.studies.changes import compare
from maintopt.studies.group import GroupOutcome
from maintopt.studies.layout import GroupBrief
from maintopt.studies.result import StudyChanges
from maintopt.studies.whole import result_of

_OVERTAKEN = notice("overtaken")


class CannotPublishError(Exception):
    """The message says why not."""


def conclude(database: Database, study: Record) -> None:
    """Safe to repeat, and to race with a cancel."""
    ended = [
        (GroupOutcome.model_validate(group["outcome"]), GroupFit.model_validate(group["fit"]))
        for group in studies.groups(database, study["id"], "outcome", "fit")
        if group["outcome"] and group["fit"]
    ]
    ended.sort(key=lambda each: each[0].place)
    frame = FitResult.model_validate(study["input"])
    fit = frame.model_copy(update={"groups": [fit for _, fit in ended]}).model_dump_json()
    result = result_of([outcome for outcome, _ in ended], frame)
    result = result.model_copy(update={name: study[name] for name in ("fit_id", "batch_id")})
    del ended
    failed = [brief for brief, _ in failed_groups(database, study["id"])]
    with publishing(database, study) as (connection, publication):
        if (now := studies.look_up(connection, study["id"])) and now["status"] in UNFINISHED:
            result = _settled(result, publication, failed, publishes=study["publishes"])
            studies.succeed(connection, study, result.model_dump_json(), fit)


def publish(database: Database, study: Record) -> None:
    """One that was held back. Raises `CannotPublishError`. One that is published stays so."""
    if not _awaits_publication(study):
        return
    failed = [brief for brief, _ in failed_groups(database, study["id"])]
    with publishing(database, study) as (connection, publication):
        if _awaits_publication(
            studies.look_up(connection, study["id"]) or {**study, "publication": "closed"}
        ):
            if publication.is_overtaken():
                raise CannotPublishError(_OVERTAKEN.message)
            result = _settled(
                StudyResult.model_validate(study["result"]), publication, failed, publishes=True
            )
            studies.revise(connection, study["id"], result.model_dump_json())


def failed_groups(database: Database, study_id: str) -> list[tuple[GroupBrief, Notice]]:
    return [
        (GroupBrief.model_validate(group["plan"]), Notice(**group["outcome"]["group"]["error"]))
        for group in studies.groups(database, study_id, "plan", "outcome", status="failed")
        if group["plan"]
    ]


def _awaits_publication(study: Record) -> bool:
    if study["name"] is None:
        raise CannotPublishError("A study without a name is a what-if. Send it again with a name.")
    if study["status"] != "succeeded":
        raise CannotPublishError(
            f"This needs a study that has succeeded, and its status is {study['status']}."
        )
    if study["publication"] == "closed":
        raise CannotPublishError("This study is old, and its optimizations have been pruned. Send it again.")
    return bool(study["publication"] == "held")


def _settled(
    result: StudyResult, publication: Publication, failed: list[GroupBrief], *, publishes: bool
) -> StudyResult:
    """The result with its changes, which are made if it `publishes`."""
    if publication.is_overtaken():
        changes = StudyChanges(new=0, changed=0, unchanged=len(publication.advice), withdrawn=0)
        return result.model_copy(update={"changes": changes, "warnings": [*result.warnings, _OVERTAKEN]})
    changes, withdrawn = compare(publication.advice, publication.standing, failed)
    if publishes:
        publication.publish(withdrawn)
    return result.model_copy(update={"changes": changes, "published": publishes})
