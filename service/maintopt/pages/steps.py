"""The pages on the way from an export to published advice."""

import json
import shlex
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from maintopt import forms
from maintopt.forms import Field, StudyForm
from maintopt.forms.fields import token
from maintopt.forms.labels import WARNINGS
from maintopt.pages.rendering import render
from maintopt.pages.study import study_context
from maintopt.settings import MEGABYTE

# Each leads to the part of the form that has this id.
_REMEDIES = {
    "trend": [("types", "Say that failures are only patched up"), ("records", "Use the later years alone")],
    "repeat_orders": [("records", "Count repeat orders as one"), ("types", "Leave out an order type")],
    "silent_assets": [("gone", "Name the assets that are gone"), ("records", "Say when the records end")],
    "records_start_late": [("records", "Say from when failures are recorded")],
    "outlying_dates": [
        ("files", "Upload a corrected file"),
        ("records", "Say which years the records cover"),
    ],
    "no_survivors": [("columns", "Give that column as the failure mode")],
    "poor_fit": [("modes", "Tell parts apart by words"), ("columns", "Choose a column of groups or modes")],
}


class Visit(NamedTuple):
    root: str
    """The way from this page to the fleet page."""
    address: str
    role: str | None
    """That of the key, if the service has keys."""


def upload_page(
    visit: Visit, drafts: Sequence[tuple[str, datetime, list[str]]], most_bytes: int, days: int, error: str
) -> str:
    megabytes = f"{most_bytes / MEGABYTE:.4g}"
    return render("upload.html", visit=visit, drafts=drafts, megabytes=megabytes, days=days, error=error)


def questions_page(
    visit: Visit, draft_id: str, form: StudyForm, faults: Sequence[str] | None = None, *, has_run: bool
) -> str:
    """`faults` are those with no field. Until a run is tried there is no list, and a blank is no fault."""
    if faults is None:
        of_files = [field for file in form.files for field in file.fields.values()]
        for field in form.fields:
            field.error *= bool(field.typed) or field in of_files
    return render(
        "questions.html",
        visit=visit,
        draft_id=draft_id,
        form=form,
        faults=faults,
        has_run=has_run,
        token=token,
    )


def result_page(
    visit: Visit,
    draft_id: str,
    run: Mapping[str, Any],
    *,
    options: Mapping[str, Any],
    files: Sequence[str],
    acceptance: Field,
    conflict: str,
) -> str:
    """`run` has the fields of a study in the API, and `options` are those that it was run with."""
    result = run["result"]
    codes = {code for group in (result.groups if result else ()) for code in group.review}
    nightly = forms.nightly_options(options, result)
    return render(
        "result.html",
        visit=visit,
        draft_id=draft_id,
        run=run,
        files=files,
        acceptance=acceptance,
        conflict=conflict,
        remedies=[(WARNINGS[code], ways) for code, ways in _REMEDIES.items() if code in codes],
        options=json.dumps(nightly, indent=2, ensure_ascii=False),
        records=nightly["records"],
        drops_end=nightly != options,
        command=curl_line(visit, files),
        **(study_context(result, run["id"], visit.root) if result else {}),
    )


def refusal_page(visit: Visit, why: str) -> str:
    return render("refusal.html", visit=visit, why=why)


def curl_line(visit: Visit, files: Sequence[str]) -> str:
    """A name is quoted twice: for the shell, and for curl, to which ; and , and a lone - mean something."""
    escaped = (name.replace("\\", "\\\\").replace('"', '\\"') for name in files)
    fields = [*(f'file=@"./{name}"' for name in escaped), "options=<options.json"]
    words = ["curl --fail-with-body", shlex.quote(f"{visit.address}/v1/studies/upload?wait=60")]
    words += ['-H "X-API-Key: $KEY"'] * bool(visit.role)
    return " ".join(words + [f"-F {shlex.quote(field)}" for field in fields])
