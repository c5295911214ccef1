"""A study in the making. Every request takes it up anew from the database."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from fastapi import HTTPException

from maintopt import forms, jsontext
from maintopt.api.service import Service
from maintopt.api.studies import STUDIES, Study, submit_upload
from maintopt.fitting import MAX_FILES, MAX_RECORDS
from maintopt.forms import Acceptance, Answers, Earlier, Look, StudyForm
from maintopt.preview import survey
from maintopt.schema import NamedFile
from maintopt.settings import MEGABYTE, Settings, variable_of
from maintopt.sheets import Limits, ReadOptions
from maintopt.store import drafts, studies
from maintopt.store.database import Database
from maintopt.store.drafts import FilesRefusedError
from maintopt.studies import StudyOptions, StudyResult
from maintopt.validation import InvalidInputError, parse

_LONGEST_NAME = 200
VALUES_SEEN = "values_seen"
"""Beside a study's stored options: what `Earlier` needs to ask about a new order status."""


class OpenDraft:
    def __init__(self, service: Service, draft_id: str) -> None:
        self._service, self._database, self.id = service, service.database, draft_id
        self._load()

    @classmethod
    def create(cls, service: Service, files: Sequence[NamedFile], study_id: str = "") -> "OpenDraft":
        """It starts from the options of that study, or from a file of options among the `files`."""
        files, options = _without_options(files, service.settings)
        _check(files, {}, service.settings)
        earlier = options_of(service.database, study_id) if study_id else {}
        values_seen = earlier.pop(VALUES_SEEN, {})
        draft = cls(service, drafts.create(service.database, service.settings, files))
        draft._save(earlier=options or earlier, values_seen=values_seen)
        draft.answer({})
        return draft

    @property
    def options(self) -> dict[str, Any]:
        """Those of its last run."""
        return dict(self._state.get("options", {}))

    @property
    def files_of_run(self) -> list[str]:
        return list(self._state.get("files", ()))

    @property
    def is_stale(self) -> bool:
        """Whether its files or its answers have changed since its last run."""
        if self._state.get("version_of_run") != self._state.get("version"):
            return True
        form = self.form()
        return not form.is_sound or json.loads(json.dumps(form.options())) != self.options

    @property
    def result(self) -> StudyResult | None:
        return self.study.result if self.study else None

    def change_files(self, added: Sequence[NamedFile], removed: Collection[str]) -> None:
        """A file of options replaces all answers. New records clear the day on which the old ones ended."""
        added, options = _without_options(added, self._service.settings)
        kept = {name: size for name, size in self.files.items() if name not in removed}
        _check(added, kept, self._service.settings)
        drafts.change_files(self._database, self._service.settings, self.id, added, removed)
        self._load()
        if options:
            self._state["answers"] = {}
            self._save(earlier=options)
        elif (
            added
            and self.study
            and self.options["records"].get("observed_until") in self._answers.get("observed_until", ())
        ):
            self._state["answers"] = {**self._answers, "observed_until": [""]}
        self.answer({})

    def answer(self, sent: Answers) -> None:
        """Earlier answers stay while there is room, for a question may come back with another column."""
        answers = {**self._answers, **sent}
        self._state["answers"] = answers if len(json.dumps(answers)) <= MEGABYTE else sent
        self._save(answers=self._answers, looks=self._looks())

    def form(self) -> StudyForm:
        looks = {name: Look.model_validate(seen["look"]) for name, seen in self._looks().items()}
        earlier = Earlier(self._state.get("earlier", {}), self._state.get("values_seen"))
        offered = forms.acceptable(self.result, Acceptance.all_in(self.options))
        return StudyForm(self._answers, looks, offered, earlier)

    def run(self, form: StudyForm) -> None:
        """It is held back, to be read before it is published."""
        options = form.options()
        with drafts.opened(self._database, self.id) as files:
            remembered = {VALUES_SEEN: form.values_seen()}
            study_id = submit_upload(
                self._service, files, options | {"publish": False}, remembered=remembered
            )
        self.cancel()
        run = {"study": study_id, "options": options, "files": list(self.files)}
        self._save(**run, version_of_run=self._state.get("version"), values_seen=form.values_seen())

    def cancel(self) -> None:
        """Its last run, unless that has ended."""
        if self.study:
            STUDIES.stop(self._database, self.study.id)

    def _load(self) -> None:
        draft, state = drafts.get(self._database, self.id)
        self.files, self._state = draft.files, dict(state)
        self.study: Study | None
        """Its last run, unless that has been pruned."""
        try:
            self.study = STUDIES.load(self._database, state.get("study", ""))
        except HTTPException:
            self.study = None

    def _save(self, **parts: object) -> None:
        drafts.save(self._database, self.id, **parts)
        self._state |= parts

    @property
    def _answers(self) -> Answers:
        return dict(self._state.get("answers", {}))

    def _looks(self) -> dict[str, Any]:
        """A file is read again only if the files, or the way to read it, have changed."""
        version, earlier = self._state.get("version"), self._state.get("looks", {})
        tables = {
            name: forms.reading_options(self._answers, name, self._state.get("earlier", {}))
            for name in self.files
        }
        keys = {table: [version, options] for own in tables.values() for table, options in own.items()}
        looks = {name: earlier[name] for name, key in keys.items() if earlier.get(name, {}).get("key") == key}
        if len(looks) < len(keys):
            limits = Limits(MAX_RECORDS, self._service.settings.max_unpacked_bytes)
            with drafts.opened(self._database, self.id) as files:
                for name, file in files:
                    for table in tables.get(name, {}).keys() - looks.keys():
                        try:
                            look = Look(survey=survey(file, parse(ReadOptions, keys[table][1]), limits))
                        except InvalidInputError as error:
                            look = Look(faults=error.errors)
                        looks[table] = {"key": keys[table], "look": look.model_dump(mode="json")}
        self._state["looks"] = dict(sorted(looks.items()))
        return dict(self._state["looks"])


def options_of(database: Database, study_id: str) -> dict[str, Any]:
    """Raises `HTTPException`. Of a study that version 0.2 stored, only the name is known."""
    study = STUDIES.load(database, study_id)
    return dict(studies.detail(database, study_id, "options") or {"name": study.name})


def _without_options(
    files: Sequence[NamedFile], settings: Settings
) -> tuple[list[NamedFile], dict[str, Any]]:
    """The files of records, and what a file of options among them says."""
    records, options = [], {}
    for name, file in files:
        if not (name.casefold().endswith(".json") and "options" in name.casefold()):
            records.append((name, file))
            continue
        try:
            options = jsontext.load(jsontext.decode(file.read(MEGABYTE)), settings.max_nesting)
            parse(StudyOptions, options)
        except InvalidInputError as error:
            raise FilesRefusedError(f"The file {name!r} does not hold a study's options. {error}") from None
    return records, options


def _check(added: Sequence[NamedFile], kept: dict[str, int], settings: Settings) -> None:
    """A draft holds no more than one upload may, so that the same can be sent every night."""
    sizes = {name: drafts.size_of(file) for name, file in added}
    if len(sizes) < len(added):
        raise FilesRefusedError("Two of the files have the same name. Rename one.")
    for name, size in sizes.items():
        if not size:
            raise FilesRefusedError(f"The file {name!r} is empty.")
        if len(name) > _LONGEST_NAME or any(letter < " " for letter in name):
            raise FilesRefusedError(f"A file needs a plain name of at most {_LONGEST_NAME} characters.")
    if not 0 < len(sizes := kept | sizes) <= MAX_FILES:
        raise FilesRefusedError(f"A study needs at least one file, and takes up to {MAX_FILES}.")
    if sum(sizes.values()) > settings.max_upload_bytes:
        limit = f"{settings.max_upload_bytes:,} bytes, which {variable_of('max_upload_bytes')} sets"
        raise FilesRefusedError(f"The files together are over the limit of {limit}.")
