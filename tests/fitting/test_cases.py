"""Fits whose answers were found independently, with SciPy's general optimisers."""

import json
import re
from io import BytesIO

import pytest

from maintopt.cli.fit_text import render_text
from maintopt.fitting import FitOptions, FitRequest, FitResult, SourcedRequest, fit, read_files
from maintopt.validation import InvalidInputError, parse
from tests.support.cases import FOLDER, cases, faults, read

BY_NAME = {case["name"]: case for case in read("fits")}


def request_of(case):
    if "fit" in case:
        return parse(FitRequest, case["fit"])
    paths = [FOLDER / name for name in case.get("files") or [case["file"]]]
    return read_files([(p.name, BytesIO(p.read_bytes())) for p in paths], parse(FitOptions, case["options"]))


@pytest.mark.parametrize("case", cases("fits", "records", where=lambda case: "expect" in case))
def test_a_stored_request_gives_the_known_answer(case):
    result = fit(parse(SourcedRequest, json.loads(request_of(case).stored())))
    assert faults(case["expect"], result.model_dump(mode="json"), case.get("tolerance", {})) == []
    assert not {each.code for group in result.groups for each in group.warnings} & set(
        case.get("without", ())
    )
    assert FitResult.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("case", cases("fits", "records", where=lambda case: "refused" in case))
def test_it_is_refused_before_any_fitting(case):
    with pytest.raises(InvalidInputError, match=case.get("mentions")) as refusal:
        request_of(case)
    assert refusal.value.errors[0].field.startswith(case["refused"])


def test_the_text_gives_what_to_paste_and_what_was_left_out():
    case = BY_NAME["pumps-list-export.xls"]
    text = render_text(fit(request_of(case)))
    assert "152 lives, 64 failures, 64 defects found" in text
    pasted = json.loads(re.search(r"delay: (.*)", text)[1])
    assert faults(case["expect"]["groups"][0]["delay"]["distribution"], pasted, {}) == []
    assert "Left out, 6 rows: Of an order type that is left out, or named in leave_out (103, " in text


def test_the_text_says_why_there_is_no_fit():
    case = BY_NAME["nothing-has-failed"]
    assert "No fit: Nothing has failed" in render_text(fit(request_of(case)))
