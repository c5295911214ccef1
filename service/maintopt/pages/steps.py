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
from maintopt.pages.rendering import render
from maintopt.pages.study import study_context
from maintopt.settings import MEGABYTE
from maintopt.studies.result import StudyGroup, StudyResult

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
    "too_uncertain": [
        ("known", "Say what you know of its life"),
        ("files", "Add the records of like assets"),
    ],
    "usage_per_day_missing": [("records", "Say how much it is used in a day")],
    "no_feasible_policy": [("target", "Ease the target")],
    "left_failed": [("costs", "Check the cost of downtime"), ("target", "Set a target")],
    "towards_zero": [("costs", "Check the costs")],
}


class Visit(NamedTuple):
    root: str
    """The way from this page to the fleet page."""
    address: str
    role: str | None
    """That of the key, if the service has keys."""


def upload_page(
    visit: Visit,
    drafts: Sequence[tuple[str, datetime, list[str]]],
    studies: Sequence[Mapping[Any, Any]],
    *,
    most_bytes: int,
    days: int,
    error: str,
) -> str:
    megabytes = f"{most_bytes / MEGABYTE:.4g}"
    return render(
        "upload.html",
        visit=visit,
        drafts=drafts,
        studies=studies,
        megabytes=megabytes,
        days=days,
        error=error,
    )


def questions_page(
    visit: Visit,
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
        visit=visit,
        draft_id=draft_id,
        form=form,
        faults=faults,
        has_result=bool(last),
        warned=_by_place(forms.reworded(last).groups if last else []),
        token=token,
    )


def _by_place(groups: Sequence[StudyGroup]) -> dict[str, list[tuple[str, str]]]:
    """What held the advice back, each at the part of the form that is likeliest to mend it."""
    warned = defaultdict(list)
    for group in groups:
        for notice in group.warnings:
            if notice.code in group.review and notice.code in _REMEDIES:
                place, _ = _REMEDIES[notice.code][0]
                warned[place].append((group.title, notice.message))
    return dict(warned)


def result_page(
    visit: Visit,
    draft_id: str,
    run: Mapping[str, Any],
    *,
    options: Mapping[str, Any],
    files: Sequence[str],
    accepted: Sequence[Acceptance],
    conflict: str,
) -> str:
    """`run` has the fields of a study in the API, and `options` are those that it was run with."""
    result = run["result"]
    nightly = forms.nightly_options(options, result)
    return render(
        "result.html",
        visit=visit,
        draft_id=draft_id,
        run=run,
        files=files,
        accepted=accepted,
        offered=forms.acceptable(result, ()),
        token=token,
        conflict=conflict,
        remedies=_REMEDIES,
        options=json.dumps(nightly, indent=2, ensure_ascii=False),
        records=nightly["records"],
        drops_end=nightly != options,
        command=curl_line(visit, files),
        **(study_context(forms.reworded(result), run["id"], visit.root) if result else {}),
    )


def refusal_page(visit: Visit, why: str) -> str:
    return render("refusal.html", visit=visit, why=why)


def curl_line(visit: Visit, files: Sequence[str]) -> str:
    """A name is quoted twice: for the shell, and for curl, to which ; and , and a lone - mean something."""
    # A browser sends the " in a file's name as %22, and so will curl.
    escaped = (re.sub('"|%22', r'\\"', name.replace("\\", "\\\\")) for name in files)
    fields = [*(f'file=@"./{name}"' for name in escaped), "options=<options.json"]
    words = ["curl --fail-with-body", shlex.quote(f"{visit.address}/v1/studies/upload?wait=60")]
    words += ['-H "X-API-Key: $KEY"'] * bool(visit.role)
    return " ".join(words + [f"-F {shlex.quote(field)}" for field in fields])
