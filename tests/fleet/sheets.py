"""Fleets to read, and the tables that exports hold."""

import csv
import io

import openpyxl

from maintopt.fleet import read_fleet
from maintopt.sheets import ReadOptions

PUMP = {
    "asset_id": "P-1",
    "time_unit": "day",
    "model.type": "age_replacement",
    "model.lifetime.family": "weibull",
    "model.lifetime.shape": "2.5",
    "model.lifetime.scale": "1000",
    "model.costs.planned_replacement": "1",
    "model.costs.failure_replacement": "5",
}
PUMP_JSON = {
    "asset_id": "P-1",
    "time_unit": "day",
    "model": {
        "type": "age_replacement",
        "lifetime": {"family": "weibull", "shape": 2.5, "scale": 1000},
        "costs": {"planned_replacement": 1, "failure_replacement": 5},
    },
}


def as_csv(*rows):
    file = io.StringIO()
    writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return file.getvalue().encode()


def read(data, **options):
    with read_fleet(io.BytesIO(data), ReadOptions(**options)) as fleet:
        return list(fleet)


def warnings(data):
    with read_fleet(io.BytesIO(data)) as fleet:
        return {warning.code: warning.message for warning in fleet.warnings}


def written(write, format, *arguments):
    file = io.BytesIO()
    write(file, format, *arguments)
    return file.getvalue()


def table(data):
    """An export as another library reads it, without its blank cells."""
    if data.startswith(b"PK"):
        header, *rows = openpyxl.load_workbook(io.BytesIO(data)).worksheets[0].values
    else:
        header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    assert len(set(header)) == len(header)
    return [
        {name: cell for name, cell in zip(header, row, strict=True) if cell not in (None, "")} for row in rows
    ]


def header(data):
    return next(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
