"""docs/relief-valve.md, against the product and against the closed form."""

import json
import math
import re
from functools import reduce

import pytest
from scipy import optimize as solvers
from scipy import stats

from maintopt import study
from maintopt.advice import Scenario, optimize
from maintopt.validation import parse
from tests.support.processes import ROOT, run_command

PAGE = (ROOT / "docs" / "relief-valve.md").read_text(encoding="utf-8")
SCENARIO = json.loads(re.search(r"```json\n(.*?)```", PAGE, re.DOTALL)[1])


def at(fields, path):
    return reduce(dict.__getitem__, path.split("."), fields)


def availability(days):
    return -math.expm1(-days / 14610) * 14610 / days


@pytest.fixture(scope="module")
def result():
    _, command, file, flag = re.search(r"^maintopt .*", PAGE, re.MULTILINE)[0].split()
    return json.loads(run_command("sqlite://", command, ROOT / file, flag).stdout)


def test_the_scenario_is_the_example_and_holds_the_listed_values():
    assert json.loads((ROOT / "examples" / "relief-valve.json").read_text(encoding="utf-8")) == SCENARIO
    rows = re.findall(r"^\| \w[^|]* \| `([\w.]+)` \| (?:.* = )?(\S+)", PAGE, re.MULTILINE)
    assert len(rows) == 7
    assert [str(at(SCENARIO, path)) for path, _ in rows] == [value for _, value in rows]


def test_the_listed_result_is_the_products(result):
    rows = re.findall(r"^\| `([\w.]+)` \| (\S+) \|", PAGE, re.MULTILINE)
    assert len(rows) == 9
    for path, listed in rows:
        value = at(result, path)
        assert listed == (
            f"{value:.{len(listed.partition('.')[2])}f}" if isinstance(value, float) else str(value)
        )


def test_the_fields_to_type_are_the_schedules(result):
    schedule = result["schedule"]
    days = re.findall(r"`(?:repeat_interval|frequency|\w+Qty)` = (\d+)", PAGE)
    assert days == [str(schedule["interval_days"])] * 4
    assert f"`periodicity` = {schedule['period']['name'].replace('_', '-').capitalize()}" in PAGE
    assert f"costs {schedule['period']['cost_rate'] * 365.25:,.0f} EUR a year" in PAGE


def test_what_is_said_of_the_target_follows_from_the_closed_form(result):
    days = result["schedule"]["interval_days"]
    assert availability(result["policy"]["interval"]) == pytest.approx(0.99, abs=1e-8)
    assert availability(days) > 0.99 > availability(days + 1) > availability(10 * 30)


def test_the_target_alone_sets_the_interval_where_downtime_has_no_price(result):
    model = SCENARIO["model"] | {"costs": SCENARIO["model"]["costs"] | {"downtime": 0}}
    unpriced = optimize(parse(Scenario, SCENARIO | {"model": model}))
    assert unpriced.schedule.interval_days == result["schedule"]["interval_days"]


def test_valves_that_never_failed_get_the_listed_intervals(tmp_path):
    request = json.loads(re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)[1])
    rows = re.findall(r"^\| [^|]+ \| `(\{.*\})` \| (\d+) \|", PAGE, re.MULTILINE)
    priors = ({"records": request["records"] | {"prior": json.loads(prior)}} for prior, _ in rows)
    days = [study(request | prior).groups[0].schedule.interval_days for prior in priors]
    assert days == [int(listed) for _, listed in rows]
    mean_life = 40 * 1825 / stats.gamma(0.5).ppf(0.9)
    share = solvers.brentq(lambda x: -math.expm1(-x) / x - 0.99, 1e-6, 1)
    assert days[1] == pytest.approx(share * mean_life, rel=0.02)
    (tmp_path / "valves.json").write_text(json.dumps(request))
    assert f"every {days[2]} days" in run_command("sqlite://", "study", tmp_path / "valves.json").stdout
