import json

from maintopt.advice import advise, optimize, row_optimizer
from tests.support.processes import ROOT
from tests.support.scenarios import valve


def test_rows_that_differ_in_names_and_dates_are_solved_once_and_each_gets_its_own_result(monkeypatch):
    pump = json.loads((ROOT / "examples/pump-bearing.json").read_bytes())
    calendars = [
        None,
        {"last_inspected_on": "2025-03-01"},
        {"last_inspected_on": "2025-03-01", "last_renewed_on": "2025-04-01"},
        {"last_renewed_on": "2199-01-01"},
    ]
    kinds = [pump, pump | {"currency": "USD"}, pump | {"time_unit": "km"}]
    rows = [
        kind | {"asset_id": f"P-{n}", "site": f"S-{n}", "publish": n > 1, "calendar": calendar}
        for n, calendar in enumerate(calendars)
        for kind in kinds
    ]
    rows += [
        valve(f"V-{n}", time_unit="cycle", calendar={"usage_per_day": usage, "last_renewed_on": day})
        for n, (usage, day) in enumerate([(2, "2025-01-01"), (3, "2025-01-01"), (2, "2025-02-01")])
    ]
    expected, solved, solve = list(map(optimize, rows)), [], advise.solve
    monkeypatch.setattr(advise, "solve", lambda *given: solved.append(1) or solve(*given))
    assert list(map(row_optimizer(), rows)) == expected
    assert len(solved) == len(kinds) + 2
