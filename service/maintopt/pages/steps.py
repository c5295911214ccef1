"""The pages on the way from an export to published advice."""

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from maintopt import forms
from maintopt.forms import Acceptance, StudyForm
from maintopt.forms.fields import token
from maintopt.pages.notices import explained
from maintopt.pages.rendering import render
from maintopt.pages.study import study_context
from maintopt.schema import Notice
from maintopt.settings import MEGABYTE
from maintopt.studies.result import StudyGroup, StudyResult


class Viewer(NamedTuple):
    root: str
    """The way from this page to the fleet page."""
    address: str
    role: str | None
    """That of the key, if the service has keys."""


def upload_page(
    viewer: Viewer,
    drafts: Sequence[tuple[str, datetime, list[str]]],
    studies: Sequence[Mapping[Any, Any]],
    *,
    most_bytes: int,
    days: int,
    error: str,
    study: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> str:
    """With a `study`, as in the API, the new one starts from its `options`."""
    result = study and study["result"]
    files = [file.name for file in result.read.files] if result and result.read else []
    megabytes = f"{most_bytes / MEGABYTE:.4g}"
    return render(
        "upload.html",
        viewer=viewer,
        drafts=drafts,
        studies=studies,
        megabytes=megabytes,
        days=days,
        error=error,
        study=study,
        shrank=[each for each in result.warnings if each.code == "records_shrank"] if result else [],
        files=files,
        **_nightly(viewer, files, options or {}),
    )


def _nightly(viewer: Viewer, files: Sequence[str], options: Mapping[str, Any]) -> dict[str, object]:
    """For the template `nightly.html`."""
    text = json.dumps(options, indent=2, ensure_ascii=False)
    return {"options": text, "records": options.get("records"), "command": curl_line(viewer, files)}


def discard_page(viewer: Viewer, draft_id: str, files: Sequence[str]) -> str:
    return render("discard.html", viewer=viewer, draft_id=draft_id, files=files)


def questions_page(
    viewer: Viewer,
    draft_id: str,
    form: StudyForm,
    last: StudyResult | None,
    faults: Sequence[str] | None = None,
) -> str:
    """`faults` are those with no field. Until a run is tried there is no list, and a blank is no fault."""
    if faults is None:
        of_files = [field for file in form.files for field in file.fields.values()]
        for field in form.fields:
            if not field.typed and field not in of_files:
                field.error = ""
    return render(
        "questions.html",
        viewer=viewer,
        draft_id=draft_id,
        form=form,
        faults=faults,
        has_result=bool(last),
        warned=_by_place(last.groups if last else []),
        token=token,
    )


def _by_place(groups: Sequence[StudyGroup]) -> dict[str, list[tuple[str, Notice]]]:
    """What held the advice back, each at the part of the form that is likeliest to mend it."""
    warned = defaultdict(list)
    for group in groups:
        for said in (each for each in group.warnings if each.code in group.review):
            places = (remedy.place for remedy in explained(said, on_form=True)[1] if remedy.place)
            warned[next(places, "")].append((group.title, said))
    return dict(warned)


def result_page(
    viewer: Viewer,
    draft_id: str,
    run: Mapping[str, Any],
    *,
    options: Mapping[str, Any],
    files: Sequence[str],
    accepted: Sequence[Acceptance],
    conflict: str,
    is_stale: bool = False,
) -> str:
    """`run` has the fields of a study in the API, and `options` are those that it was run with."""
    result = run["result"]
    return render(
        "result.html",
        viewer=viewer,
        draft_id=draft_id,
        run=run,
        files=files,
        accepted=accepted,
        offered=forms.acceptable(result, ()),
        token=token,
        conflict=conflict,
        is_stale=is_stale,
        acceptance_of=Acceptance.of,
        **_nightly(viewer, files, forms.nightly_options(options, result)),
        **(study_context(result, run["id"], viewer.root, f"../{draft_id}") if result else {}),
    )


def refusal_page(viewer: Viewer, why: str) -> str:
    return render("refusal.html", viewer=viewer, why=why)


def curl_line(viewer: Viewer, files: Sequence[str]) -> str:
    """A name is quoted twice: for the shell, and for curl, to which ; and , and a lone - mean something."""
    # A browser sends the " in a file's name as %22, and so will curl.
    escaped = (re.sub('"|%22', r'\\"', name.replace("\\", "\\\\")) for name in files)
    fields = [*(f'file=@"./{name}"' for name in escaped), "options=<options.json"]
    words = ["curl --fail-with-body", shlex.quote(f"{viewer.address}/v1/studies/upload?wait=60")]
    words += ['-H "X-API-Key: $KEY"'] * bool(viewer.role)
    return " ".join(words + [f"-F {shlex.quote(field)}" for field in fields])
