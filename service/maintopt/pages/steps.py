"""What the templates need on the way from an export to published advice."""

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from maintopt import forms
from maintopt.forms import Acceptance, StudyForm
from maintopt.forms.fields import token
from maintopt.pages.notices import explained
from maintopt.pages.study import study_context
from maintopt.schema import Notice
from maintopt.studies.result import StudyGroup, StudyResult


class Viewer(NamedTuple):
    root: str
    """The way from this page to the fleet page."""
    address: str
    role: str | None
    """That of the key, if the service has keys."""


def upload_context(viewer: Viewer, result: StudyResult | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """`result` and `options` are those of the study that the new one starts from."""
    files = [file.name for file in result.read.files] if result and result.read else []
    shrank = [each for each in result.warnings if each.code == "records_shrank"] if result else []
    return {"shrank": shrank, **_nightly(viewer, files, options)}


def _nightly(viewer: Viewer, files: Sequence[str], options: Mapping[str, Any]) -> dict[str, Any]:
    """For the template `nightly.html`."""
    text, command = json.dumps(options, indent=2, ensure_ascii=False), curl_line(viewer, files)
    return {"files": files, "options": text, "records": options.get("records"), "command": command}


def questions_context(
    form: StudyForm, last: StudyResult | None, faults: Sequence[str] | None = None
) -> dict[str, Any]:
    """`faults` are those with no field. Until a run is tried there is no list, and a blank is no fault."""
    if faults is None:
        of_files = [field for file in form.files for field in file.fields.values()]
        for field in form.fields:
            if not field.typed and field not in of_files:
                field.error = ""
    warned = _by_place(last.groups if last else [])
    return {"form": form, "faults": faults, "has_result": bool(last), "warned": warned, "token": token}


def _by_place(groups: Sequence[StudyGroup]) -> dict[str, list[tuple[str, Notice]]]:
    """What held the advice back, each at the part of the form that is likeliest to mend it."""
    warned = defaultdict(list)
    for group in groups:
        for said in (each for each in group.warnings if each.code in group.review):
            places = (remedy.place for remedy in explained(said, on_form=True)[1] if remedy.place)
            warned[next(places, "")].append((group.title, said))
    return dict(warned)


def result_context(
    viewer: Viewer, draft_id: str, run: Mapping[str, Any], options: Mapping[str, Any], files: Sequence[str]
) -> dict[str, Any]:
    """`run` has the fields of a study in the API. It was run with these `options` and `files`."""
    result = run["result"]
    return {
        "run": run,
        "accepted": Acceptance.all_in(options),
        "offered": forms.acceptable(result, ()),
        "token": token,
        "acceptance_of": Acceptance.of,
        **_nightly(viewer, files, forms.nightly_options(options, result)),
        **(study_context(result, run["id"], viewer.root, f"../{draft_id}") if result else {}),
    }


def curl_line(viewer: Viewer, files: Sequence[str]) -> str:
    """A name is quoted twice: for the shell, and for curl, to which ; and , and a lone - mean something."""
    # A browser sends the " in a file's name as %22, and so will curl.
    escaped = (re.sub('"|%22', r'\\"', name.replace("\\", "\\\\")) for name in files)
    fields = [*(f'file=@"./{name}"' for name in escaped), "options=<options.json"]
    words = ["curl --fail-with-body", shlex.quote(f"{viewer.address}/v1/studies/upload?wait=60")]
    words += ['-H "X-API-Key: $KEY"'] * bool(viewer.role)
    return " ".join(words + [f"-F {shlex.quote(field)}" for field in fields])
