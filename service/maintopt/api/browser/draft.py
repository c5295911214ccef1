"""A study in the making. Every request takes it up anew from the database."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from fastapi import HTTPException

from maintopt import forms
from maintopt.api.service import Service
from maintopt.api.studies import STUDIES, Study, submit_upload
from maintopt.fitting import MAX_FILES, MAX_RECORDS
from maintopt.forms import Acceptance, Answers, Look, StudyForm
from maintopt.preview import survey
from maintopt.settings import MEGABYTE, Settings, variable_of
from maintopt.sheets import Limits, ReadOptions
from maintopt.store import drafts
from maintopt.store.drafts import FilesRefusedError, NamedFile
from maintopt.studies import StudyResult
from maintopt.validation import InvalidInputError, parse

_LONGEST_NAME = 200


class OpenDraft:
    def __init__(self, service: Service, draft_id: str) -> None:
        self._service, self._database, self.id = service, service.database, draft_id
        self._load()

    @classmethod
    def create(cls, service: Service, files: Sequence[NamedFile]) -> "OpenDraft":
        _check(files, {}, service.settings)
        draft = cls(service, drafts.create(service.database, service.settings, files))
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
    def accepted(self) -> list[Acceptance]:
        """The warnings that its last run was told to accept."""
        return [(name, mode, code) for name, mode, code in self._state.get("accepted", ())]

    @property
    def result(self) -> StudyResult | None:
        return self.study.result if self.study else None

    def change_files(self, added: Sequence[NamedFile], removed: Collection[str]) -> None:
        kept = {name: size for name, size in self.files.items() if name not in removed}
        _check(added, kept, self._service.settings)
        drafts.change_files(self._database, self._service.settings, self.id, added, removed)
        self._load()

    def answer(self, sent: Answers) -> None:
        """Earlier answers stay while there is room, for a question may come back with another column."""
        answers = {**self._answers, **sent}
        self._state["answers"] = answers if len(json.dumps(answers)) <= MEGABYTE else sent
        self._save(answers=self._answers, looks=self._looks())

    def form(self) -> StudyForm:
        looks = {name: Look.model_validate(seen["look"]) for name, seen in self._looks().items()}
        return StudyForm(self._answers, looks, forms.acceptable(self.result, self.accepted))

    def run(self, form: StudyForm) -> None:
        """It is held back, to be read before it is published."""
        options = form.options()
        with drafts.opened(self._database, self.id) as files:
            study_id = submit_upload(self._service, files, options | {"publish": False})
        self.cancel()
        self._save(
            study=study_id, options=options, files=list(self.files), accepted=form.accepted.value or []
        )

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
            self.study = STUDIES.show(self._database, STUDIES.find(self._database, state.get("study", "")))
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
        keys = {name: [version, forms.reading_options(self._answers, name)] for name in self.files}
        looks = {name: earlier[name] for name, key in keys.items() if earlier.get(name, {}).get("key") == key}
        if len(looks) < len(keys):
            limits = Limits(MAX_RECORDS, self._service.settings.max_unpacked_bytes)
            with drafts.opened(self._database, self.id) as files:
                for name, file in files:
                    if name in keys and name not in looks:
                        try:
                            look = Look(survey=survey(file, parse(ReadOptions, keys[name][1]), limits))
                        except InvalidInputError as error:
                            look = Look(faults=error.errors)
                        looks[name] = {"key": keys[name], "look": look.model_dump(mode="json")}
        self._state["looks"] = dict(sorted(looks.items()))
        return dict(self._state["looks"])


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
