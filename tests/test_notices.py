"""The catalogue is the one list of warnings."""

import re

import pytest

from docs.generate import PAGE, page_text
from maintopt import Scenario, optimize
from maintopt.fitting import FitOptions
from maintopt.forms.labels import PLACES
from maintopt.notices import ACCEPTABLE, CATALOGUE, SECTIONS, notice
from maintopt.pages.notices import explained
from maintopt.schema import Notice
from maintopt.studies import StudyOptions
from tests.advice.test_uncertainty import PUMP
from tests.support.processes import ROOT

SOURCE = ROOT / "service/maintopt"


def test_the_codes_that_are_raised_are_those_of_the_catalogue():
    files = [file for file in SOURCE.rglob("*.py") if file.parent.name != "notices"]
    source = "".join(file.read_text("utf-8") for file in files)
    assert set(re.findall(r'\bnotice\(\s*"(\w+)"', source)) == set(CATALOGUE)
    assert sum(map(len, SECTIONS.values())) == len(CATALOGUE)


def test_the_page_of_the_docs_is_not_stale():
    assert PAGE.read_text(encoding="utf-8") == page_text(), "Run: make spec"


def test_every_remedy_names_an_option_that_exists():
    fields = {*Scenario.model_fields, *FitOptions.model_fields, *StudyOptions.model_fields}
    named = {option.split(".")[0] for entry in CATALOGUE.values() for option in entry.remedies.values()}
    assert named - fields == {"", "file", "MAINTOPT_MAX_RUN_SECONDS"}


def test_every_place_of_a_remedy_is_on_the_form():
    template = (SOURCE / "pages/templates/questions.html").read_text("utf-8")
    assert set(PLACES.values()) <= {"name"} | set(re.findall(r'id="([a-z_]+)', template))


@pytest.mark.parametrize("code", sorted(set(ACCEPTABLE) - {"records_shrank"}))
def test_a_page_shows_a_warning_of_the_evidence_without_the_words_of_the_api(code):
    evidence = {"observations": 40, "failures": 2, "warnings": [code]}
    (said,) = optimize({"time_unit": "day", "model": PUMP, "evidence": evidence}).warnings
    finding, remedies = explained(said, on_form=True)
    assert "evidence.warnings" in said.message
    assert "evidence.warnings" not in finding
    assert [remedy.words for remedy in remedies] == list(CATALOGUE[code].remedies)


def test_the_form_links_a_remedy_and_the_api_names_its_option():
    said = notice("records_start_late", "Nothing failed before 2020.")
    assert said.message.endswith("say from when they were (`observed_from`).")
    finding, (remedy,) = explained(said, on_form=True)
    assert (finding, remedy.place) == ("Nothing failed before 2020.", "records")


def test_a_message_that_an_earlier_version_stored_is_shown_whole():
    assert explained(Notice(code="trend", message="In other words.")) == ("In other words.", [])
