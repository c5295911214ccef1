"""What an engineer types, and the options that come of it."""

import io

import pytest

from maintopt.forms import Earlier, Look, StudyForm
from maintopt.forms.study import Acceptance
from maintopt.forms.wording import in_form_words
from maintopt.notices import type_of
from maintopt.preview import survey
from maintopt.sheets import Limits, ReadOptions
from maintopt.studies import StudyOptions
from maintopt.validation import FieldError, InvalidInputError, parse

ORDERS = """Equipment,Bsc start,Order Type,Status,Description
P1,2024-01-13,PM02,Completed,seal leaks
P2,2024-02-13,PM02,Cancelled,bearing noisy
P2,2024-03-13,Planned replacement,Completed,new seal
"""
COLUMNS = {"asset_id": "Equipment", "date": "Bsc start", "event": "Order Type"}
NEEDED = {"PM02": "Failed, and was made as good as new", "Name of the study": "North"}


class Sitting:
    """Fills in fields by their labels, and sends every field as a browser does."""

    def __init__(self, files=None, offered=()):
        files = files or {"orders.csv": ORDERS}
        read = {
            name: survey(io.BytesIO(text.encode()), ReadOptions(), Limits()) for name, text in files.items()
        }
        self._looks, self._offered = {name: Look(survey=each) for name, each in read.items()}, offered
        self.form = StudyForm({}, self._looks, offered)

    def send(self, typed):
        """A key is a label, or a label and which of those that have it."""
        answers = {field.name: field.typed or [""] for field in self.form.fields}
        for key, text in typed.items():
            label, place = key if isinstance(key, tuple) else (key, 0)
            field = [field for field in self.form.fields if field.label == label][place]
            tokens = {choice.label: choice.token for choice in field.choices}
            answers[field.name] = [
                tokens[t] if tokens else t for t in (text if isinstance(text, list) else [text])
            ]
        self.form = StudyForm(answers, self._looks, self._offered)
        return self

    def options(self):
        assert self.errors() == {}
        parse(StudyOptions, options := self.form.options())
        return options

    def errors(self):
        return {field.label: field.error for field in self.form.fields if field.error}


def test_every_answer_reaches_its_option():
    typed = {
        ("Failure mode", 1): "seal",
        "Its words": "seal, o-ring; gland ,",
        "Failures are recorded from": "2020-01-01",
        "The records end on": "2024-12-31",
        "Repeat orders, in days": "3",
        ("Asset", 1): "P1",
        "Gone since": "2024-06-01",
        "Planned work": "1.200,50",
        "A failure": "12 000",
        "Currency": "EUR",
        "Today replaced at age": "730",
        "Least availability, in %": "99,975",
        "Least mean time between failures": "500",
        "Weibull shape, at least": "2",
        "Weibull shape, at most": "3",
        ("Failure mode", -1): "seal",
        ("A failure", 1): "0",
        ("Or today", 1): "Nothing is scheduled",
    }
    assert Sitting().send(NEEDED | typed).options() == {
        "name": "North",
        "currency": "EUR",
        "records": {
            "time_unit": "day",
            "observed_from": "2020-01-01",
            "observed_until": "2024-12-31",
            "same_failure_within": 3,
            "prior": {"shape": {"low": 2, "high": 3}},
            "columns": COLUMNS,
            "event_map": {"PM02": "failure", "Planned replacement": "renewal"},
            "only_rows": {"Status": ["Completed"]},
            "modes_by_words": {"column": "Description", "modes": {"seal": ["seal", "o-ring", "gland"]}},
            "assets": [{"asset_id": "P1", "removed_on": "2024-06-01"}],
        },
        "costs": {"planned": 1200.5, "failure": 12000},
        "current_policy": {"replacement_age": 730},
        "constraints": {"min_availability": 0.99975, "max_failure_rate": 0.002},
        "groups": [{"failure_mode": "seal", "costs": {"failure": 0}, "current_policy": {}}],
    }


def test_the_next_study_keeps_what_was_chosen_from_lists():
    sitting = Sitting()
    before = sitting.send(NEEDED | {"Planned work": "900", "A failure": "9000"}).options()
    before["records"] |= {"time_unit": "week", "assets_differ": True, "merge_same_day": False}
    before["type"] = "block_replacement"
    assert StudyForm({}, sitting._looks, (), Earlier(before)).options() == before


@pytest.mark.parametrize(("emptied", "kept"), [(0, [1, 2]), (1, [0, 2]), (2, [0, 1])])
def test_an_emptied_row_takes_its_carried_options_along_and_leaves_the_others_theirs(emptied, kept):
    """The form has no field for a group's `currency`, or for an asset's `costs`."""
    groups = [{"name": "A", "currency": "EUR"}, {"name": "B"}, {"name": "C", "currency": "USD"}]
    assets = [
        {"asset_id": "P1", "costs": {"failure": 90_000}},
        {"asset_id": "P2", "removed_on": "2024-06-01"},
        {"asset_id": "P3", "costs": {"planned": 500}},
    ]
    sitting = Sitting()
    before = sitting.send(NEEDED).options() | {"groups": groups}
    before["records"]["assets"] = assets
    shown = StudyForm({}, sitting._looks, (), Earlier(before))
    rows = (f"group.{emptied}.", f"gone.{emptied}.")
    answers = {field.name: [""] if field.name.startswith(rows) else field.typed for field in shown.fields}
    options = StudyForm(answers, sitting._looks, (), Earlier(before)).options()
    assert options["records"]["assets"] == [assets[place] for place in kept]
    assert options["groups"] == [groups[place] for place in kept]


@pytest.mark.parametrize("emptied", [range(0), range(3, 4), range(190, 200)])
def test_entries_past_the_last_row_of_the_form_are_carried_over(emptied):
    groups = [{"name": f"G{number}", "costs": {"failure": number}} for number in range(205)]
    assets = [{"asset_id": f"P{number}", "removed_on": "2024-06-01"} for number in range(205)]
    sitting = Sitting()
    before = sitting.send(NEEDED).options() | {"groups": groups}
    before["records"]["assets"] = assets
    shown = StudyForm({}, sitting._looks, (), Earlier(before))
    rows = tuple(f"{prefix}.{row}." for prefix in ("group", "gone") for row in emptied)
    answers = {field.name: [""] if field.name.startswith(rows) else field.typed for field in shown.fields}
    options = StudyForm(answers, sitting._looks, (), Earlier(before)).options()
    kept = [place for place in range(205) if place not in emptied]
    assert options["records"]["assets"] == [assets[place] for place in kept]
    assert options["groups"] == [groups[place] for place in kept]


def test_a_guess_that_was_taken_away_stays_away_and_a_new_one_is_shown_first():
    sitting = Sitting({"orders.csv": ORDERS.replace("seal leaks", "Breakdown")}).send(NEEDED | {"Status": []})
    assert "only_rows" not in sitting.options()["records"]
    assert not sitting.form.has_unseen_guesses
    assert sitting.send({"Order type": "Description"}).form.has_unseen_guesses


def test_files_alike_are_asked_about_once_and_need_not_keep_their_names():
    sitting = Sitting({"2023.csv": ORDERS.replace("PM02", "PM07"), "2024.csv": ORDERS})
    records = sitting.send(NEEDED | {"PM07": "Leave these rows out"}).options()["records"]
    assert records["event_map"] == {"PM02": "failure", "PM07": "ignore", "Planned replacement": "renewal"}
    assert "files" not in records


def test_files_that_differ_get_options_of_their_own():
    listed = "Equipment,Date\nP1,2024-01-13\n"
    sitting = Sitting({"a.csv": "Equipment,Start-up date\nP1,2020-01-01\n", "b.csv": listed, "c.csv": listed})
    typed = {
        "Every row of b.csv is": "Failed, and was only patched up",
        "Every row of c.csv is": "Installed, or replaced as planned",
        "Name of the study": "North",
    }
    columns = {"asset_id": "Equipment", "date": "Date"}
    assert sitting.send(typed).options()["records"]["files"] == {
        "a.csv": {"columns": {"asset_id": "Equipment", "installed_on": "Start-up date"}},
        "b.csv": {"columns": columns, "event": "repair"},
        "c.csv": {"columns": columns, "event": "renewal"},
    }


def test_readings_bring_the_questions_about_wear():
    sitting = Sitting({"walls.csv": "Tag,Date,mm\nT1,2024-01-13,9.5\n"})
    assert not sitting.form.terms.wear
    assert sitting.send({"Measured wear": "mm"}).form.has_unseen_guesses
    typed = {
        "Name of the study": "North",
        "Reading at which it fails": "6",
        "Reading when new": "10",
        "A failure is noticed": "Only at the next reading",
        "Today replaced at a reading of": "7",
        "Inspect at least every": "730",
    }
    assert sitting.send(typed).options() == {
        "name": "North",
        "records": {
            "time_unit": "day",
            "columns": {"asset_id": "Tag", "date": "Date", "level": "mm"},
            "event": "reading",
        },
        "model": {"failure_level": 6, "new_level": 10, "failure": "hidden"},
        "current_policy": {"threshold": 7},
        "search": {"interval": {"max": 730}},
    }


def test_a_life_table_is_asked_for_its_use():
    typed = {"Name of the study": "North", "Use in a day": "250"}
    options = Sitting({"lives.csv": "km,Status\n9000,failed\n7000,running\n"}).send(typed).options()
    assert (options["records"]["time_unit"], options["calendar"]) == ("km", {"usage_per_day": 250})


def test_a_message_names_the_fields_of_the_form_and_leaves_the_users_text():
    quoted = "An asset's 'delay_time' in \"it's `date_order`\": "
    assert in_form_words(quoted + "for delay_time, set `observed_until`.") == (
        quoted + "for “Inspect for defects”, set “The records end on”."
    )


def test_a_warning_is_accepted_for_its_group_alone():
    offered = [("A", "seal", "trend"), ("B", None, "trend"), ("B", None, "poor_fit")]
    sitting = Sitting(offered=[Acceptance(*each) for each in offered])
    [label] = [field.label for field in sitting.form.fields if field.name == "accept"]
    ticked = [f"A, seal: {type_of('trend').title}", "B: The fitted curve misses the records"]
    options = sitting.send(NEEDED | {label: ticked, ("Group", 1): "B", ("A failure", 1): "5"}).options()
    assert "accept" not in options
    assert options["groups"] == [
        {"name": "B", "costs": {"failure": 5}, "accept": ["poor_fit"]},
        {"name": "A", "failure_mode": "seal", "accept": ["trend"]},
    ]


@pytest.mark.parametrize(
    ("typed", "label", "words"),
    [
        ({"A failure": "12,000"}, "A failure", "Type 12000, or 12."),
        ({"A failure": "1.125"}, "A failure", "Type 1125, or 1.1250."),
        ({"A failure": "a lot"}, "A failure", "Type a number"),
        ({"Least availability, in %": "0.99"}, "Least availability, in %", "percentage"),
        ({"Least mean time between failures": "0"}, "Least mean time between failures", "above 0"),
        ({"The records end on": "31.12.2024"}, "The records end on", "year-month-day"),
        ({"PM02": "Choose…"}, "PM02", "Say what it means"),
        ({"Order type": "None"}, "Every row is", "Say what every row is"),
        ({("Asset", 1): "p1 x", "Gone since": "2024-06-01"}, "Asset", "no such asset"),
        ({("Failure mode", 1): "seal"}, "Its words", "at least one word"),
        ({("A failure", 1): "5"}, "Group", "Name a group"),
        ({"Or today": "Nothing is scheduled", "Today inspected every": "9"}, "Or today", "tick"),
    ],
)
def test_a_fault_is_beside_its_field(typed, label, words):
    errors = Sitting().send(NEEDED | typed).errors()
    assert list(errors) == [label]
    assert words in errors[label]


def test_what_a_study_refuses_is_beside_its_field_too():
    sitting = Sitting().send(NEEDED | {("Group", 1): "A", ("Planned work", 1): "-1"})
    with pytest.raises(InvalidInputError) as refusal:
        sitting.options()
    others = [
        FieldError(field="options.records.date_order", message="Which?"),
        FieldError(field="file", message="Line 3"),
    ]
    assert sitting.form.place(refusal.value.errors + others) == ["Line 3"]
    at_fault = [field.name for field in sitting.form.fields if field.error]
    assert [name.rpartition("events.")[2] for name in at_fault] == ["date_order", "group.0.costs.planned"]
