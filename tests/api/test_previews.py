import json

import pytest

from tests.support.cases import FOLDER

SAP = "Equipment;Functional Loc.;Order Type;Malfunct.start;Bsc start;Description\n" + "".join(
    f"1000{n % 3};F-1;{kind};{start};1{n}.03.2024;{text}\n"
    for n, (kind, start, text) in enumerate(
        [
            ("PM02", "10.03.2024", "Seal leaks, seal changed"),
            ("PM02", "11.03.2024", "SEAL and bearing"),
            ("PM03", "", "Routine check"),
            ("", "", "Bearing noisy, seal"),
        ]
    )
)


@pytest.fixture
def look(server):
    def post(files, options=None, status=200):
        named = files.items() if isinstance(files, dict) else [("orders.csv", files)]
        answer = server.http.post(
            "/v1/studies/preview",
            files=[("file", (name, data)) for name, data in named],
            data={} if options is None else {"options": json.dumps(options)},
        )
        assert answer.status_code == status, answer.text
        return answer.json()

    return post


def asked(answer):
    return [question["field"].removeprefix("records.") for question in answer["questions"]]


def test_it_shows_columns_order_types_and_words(look):
    answer = look(SAP)
    (file,) = answer["files"]
    assert (file["rows"], file["holds"]) == (4, "events")
    assert [column["header"] for column in file["columns"]] == SAP.partition("\n")[0].split(";")
    assert file["columns"][0]["samples"] == ["10000", "10001", "10002"]
    assert [tuple(each.values()) for each in file["order_types"]] == [
        ("PM02", 2, None),
        ("PM03", 1, None),
        ("", 1, None),
    ]
    assert file["columns"][5]["words"][:2] == [
        {"value": "seal", "count": 3},
        {"value": "bearing", "count": 2},
    ]
    # Only breakdowns have a malfunction's start, so by that date the other orders would be lost.
    columns = {"asset_id": "Equipment", "date": "Bsc start", "event": "Order Type"}
    assert answer["options"] == {"records": {"columns": columns, "time_unit": "day"}}
    assert asked(answer) == ["event_map.PM02", "event_map.PM03"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "wonum,siteid,assetnum,worktype,status,reportdate\n"
            "1,BED,A1,EM,COMP,2024-03-01T08:00:00+01:00\n2,BED,A1,PM,CAN,2024-04-01T08:00:00+01:00",
            {
                "columns": {
                    "asset_id": "assetnum",
                    "date": "reportdate",
                    "event": "worktype",
                    "site": "siteid",
                },
                "only_rows": {"status": ["COMP"]},
            },
        ),
        (
            "Asset Name,Maintenance Type,Maintenance Status,Due Date,Completion Date\n"
            "A1,Calibration,Completed,2024-03-01,2024-03-02\nA1,Calibration,Planned,2024-09-01,",
            {
                "columns": {"asset_id": "Asset Name", "date": "Completion Date", "event": "Maintenance Type"},
                "only_rows": {"Maintenance Status": ["Completed"]},
            },
        ),
        (
            "Subjects,Equipment,Request Date,Maintenance Type\nLeak,A1,2024-03-01,Corrective",
            {"columns": {"asset_id": "Equipment", "date": "Request Date", "event": "Maintenance Type"}},
        ),
        (
            "Stand: 30.06.2026\n\nTechn. Platz;Auftragsart;Störungsbeginn\nA1;ZM02 Störung;01.03.2024",
            {
                "columns": {"asset_id": "Techn. Platz", "date": "Störungsbeginn", "event": "Auftragsart"},
                "event_map": {"ZM02 Störung": "failure"},
            },
        ),
        ("Liste;\nMatériel;Jour;Nature\nA1;2024-03-01;Casse", {"columns": {"date": "Jour"}}),
        ("Days,State\n10,Suspended", {"columns": {"time": "Days", "status": "State"}}),
        (
            "Unit,Days,Event\n1,10,x\n1,30,x",
            {"columns": {"asset_id": "Unit", "meter": "Days", "event": "Event"}},
        ),
    ],
    ids=["Maximo", "ERPNext", "Odoo", "German", "unknown headers", "life table", "ages of one unit"],
)
def test_headers_are_guessed(look, text, expected):
    records = look(text.encode())["options"]["records"]
    assert {name: records.get(name) for name in expected} == expected


def test_only_words_that_tell_give_a_meaning(look):
    clear = {"Breakdown": "failure", "Planned replacement": "renewal", "Inspection order": "inspection_ok"}
    unclear = ["PM01", "CM", "Corrective", "Preventive Maintenance", "Replacement", "Failure analysis", "1"]
    answer = look("Asset,Date,Type\n" + "".join(f"A,2024-01-01,{each}\n" for each in [*clear, *unclear]))
    assert answer["options"]["records"]["event_map"] == clear
    assert asked(answer) == [f"event_map.{each}" for each in unclear]


@pytest.mark.parametrize(
    ("dates", "order", "is_asked"),
    [
        ("01/02/24 05/02/24 02/03/24 01/04/24 03/04/24", "dmy", False),
        ("02/01/24 02/05/24 03/02/24 04/01/24 04/03/24", "mdy", False),
        ("01/03/23 01/09/24 01/05/23 01/11/24 01/02/24", "dmy", False),
        ("01/02/24 05/01/24 02/03/23 01/04/24 03/04/22", None, True),
        ("01/02/24 03/04/24", None, True),
        ("01/02/24 13/04/24", None, False),
        ("01.02.24 03.04.24", None, False),
    ],
)
def test_the_date_order_is_guessed_only_where_the_file_leaves_it_open(look, dates, order, is_asked):
    answer = look("asset_id,date,event\n" + "".join(f"A,{day},failure\n" for day in dates.split()))
    assert answer["options"]["records"].get("date_order") == order
    assert ("records.date_order" in answer["guessed"]) == bool(order)
    assert asked(answer) == ["date_order"] * is_asked


def test_what_was_given_stands(look):
    records = {
        "time_unit": "week",
        "columns": {"asset_id": "Functional Loc."},
        "event_map": {"pm02": "repair"},
    }
    answer = look(SAP, {"costs": {"failure": 5}, "records": records})
    records["columns"] |= {"date": "Bsc start", "event": "Order Type"}
    assert answer["options"] == {"costs": {"failure": 5}, "records": records}
    assert answer["guessed"] == ["records.columns.date", "records.columns.event"]
    assert asked(answer) == ["event_map.PM03"]


def test_its_options_read_orders_beside_a_register(look, server):
    files = {
        name: (FOLDER / "files" / name).read_bytes()
        for name in ("seals-breakdowns.csv", "seals-register.csv")
    }
    first = look(files)
    assert [file["holds"] for file in first["files"]] == ["events", "assets"]
    assert asked(first) == ["files.seals-breakdowns.csv.columns.event"]
    first["options"]["records"]["files"]["seals-breakdowns.csv"]["event"] = "failure"
    second = look(files, first["options"])
    assert (second["questions"], second["guessed"]) == ([], [])
    fit = server.http.post(
        "/v1/fits/upload?wait=60",
        files=[("file", pair) for pair in files.items()],
        data={"options": json.dumps(second["options"]["records"])},
    ).json()
    assert [file["records"] for file in fit["result"]["read"]["files"]] == [f["rows"] for f in first["files"]]


@pytest.mark.parametrize(
    ("data", "options", "field"),
    [
        (b"", None, "file"),
        (b"1,2\n3,4", None, "file"),
        ("Equipment,Date\nНасос,2024-01-01".encode("cp1251"), None, "options.records.encoding"),
        (SAP, {"time_unit": "day"}, "options.time_unit"),
        (SAP, {"records": {"files": {"other.csv": {}}}}, "options.records.files.other.csv"),
        (SAP, [], "options"),
    ],
)
def test_a_fault_names_its_field(look, data, options, field):
    assert [error["field"] for error in look(data, options, 422)["errors"]] == [field]
