"""Ends a study once all its groups have, and publishes it, then or later."""

from typing import Any

from maintopt.fitting import FitResult
from maintopt.fitting.result import GroupFit
from maintopt.notices import notice
from maintopt.schema import Notice
from maintopt.store import runs, studies
from maintopt.store.database import Database, Record
from maintopt.store.publication import Publication, staged
from maintopt.store.runs import UNFINISHED
from maintopt.studies import StudyResult
from maintopt.studies.changes import Comparison, similar_names
from maintopt.studies.extent import Extent
from maintopt.studies.group import GroupOutcome
from maintopt.studies.layout import GroupBrief
from maintopt.studies.result import StudyChanges
from maintopt.studies.whole import result_of
from maintopt.studies.worth import Priced, old_days_priced
from maintopt.validation import InvalidInputError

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
    with staged(database, study) as publication:
        priced = _priced(database, publication)
        extent = Extent.model_validate(studies.detail(database, study["id"], "extent") or {})
        accepted = (studies.detail(database, study["id"], "options") or {}).get("accept") or ()
        with publication.transaction() as connection:
            if not ((now := studies.look_up(connection, study["id"])) and now["status"] in UNFINISHED):
                return
            warnings = [*result.warnings, *similar_names(study["name"], publication.names_in_use())]
            if now["replaced"]:
                changes = StudyChanges(
                    new=0, changed=0, worth_changing=0, unchanged=len(publication.advice), withdrawn=0
                )
                result = result.model_copy(update={"changes": changes, "warnings": [*warnings, _OVERTAKEN]})
            else:
                comparison = Comparison(publication.advice, publication.standing, failed, priced)
                shrank = _shrank(publication, comparison, extent)
                result = result.model_copy(update={"warnings": [shrank, *warnings] if shrank else warnings})
                publishes = study["publishes"] and (not shrank or shrank.code in accepted)
                result = _settled(result, publication, comparison, publishes=publishes)
            studies.succeed(connection, study, result.model_dump_json(), fit)


def publish(database: Database, study: Record) -> None:
    """One that was held back. Raises `CannotPublishError`. One that is published stays so."""
    if not _awaits_publication(study):
        return
    failed = [brief for brief, _ in failed_groups(database, study["id"])]
    with staged(database, study) as publication:
        priced = _priced(database, publication)
        with publication.transaction() as connection:
            now = studies.look_up(connection, study["id"]) or {**study, "publication": "closed"}
            if not _awaits_publication(now):
                return
            if now["replaced"]:
                raise CannotPublishError(_OVERTAKEN.message)
            comparison = Comparison(publication.advice, publication.standing, failed, priced)
            result = _settled(
                StudyResult.model_validate(study["result"]), publication, comparison, publishes=True
            )
            studies.revise(connection, study["id"], result.model_dump_json())


def _priced(database: Database, publication: Publication) -> Priced:
    """Prices the schedules in force. That is slow, so it comes before the transaction that blocks writers."""

    def made_whole(scenario: Any) -> Any:
        runs.with_cases(database, [{"input": scenario}])
        return scenario

    try:
        return old_days_priced(publication.advice, publication.standing, made_whole)
    except InvalidInputError:  # The study was cancelled or pruned meanwhile, and its cases went with it.
        return {}


def _shrank(publication: Publication, comparison: Comparison, extent: Extent) -> Notice | None:
    if not (last := publication.last_published()):
        return None
    # Version 0.2 kept no extent, so after it only the withdrawals can be judged.
    return comparison.records_shrank(extent, Extent.model_validate(last["extent"] or {}))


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
    result: StudyResult, publication: Publication, comparison: Comparison, *, publishes: bool
) -> StudyResult:
    """The result with its changes, which are made if it `publishes`."""
    if publishes:
        publication.publish(comparison.withdrawn)
    return result.model_copy(update={"changes": comparison.changes(), "published": publishes})
