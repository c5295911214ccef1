"""Large bodies are counted first, and checked only until there are faults enough."""

import json
import tracemalloc

import pytest

from maintopt import jsontext
from maintopt.advice import Scenario
from maintopt.fitting import MAX_RECORDS, FitRequest, load_request
from maintopt.validation import InvalidInputError, parse
from tests.support.http import refused
from tests.support.scenarios import valve

AS_JSON = {"Content-Type": "application/json"}
GOOD, MISSPELT = '{"time": 5, "status": "failed"}', '{"time": 5, "status": "failed", "cuont": 2}'


def body(*records):
    return f'{{"time_unit": "day", "lifetimes": [{", ".join(records)}]}}'


def test_checking_stops_at_the_faults_that_are_shown(server):
    answer = server.http.post("/v1/fits", content=body(*[GOOD] * 450, *[MISSPELT] * 20_000), headers=AS_JSON)
    assert list(refused(answer)) == [f"lifetimes.{place}.cuont" for place in range(450, 550)]


def test_refusing_takes_little_more_memory_than_the_text():
    text = body(*[MISSPELT] * 20_000)
    tracemalloc.start()
    with pytest.raises(InvalidInputError, match="Did you mean 'count'"):
        parse(FitRequest, load_request(text, 32))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * len(text)


def test_too_many_records_are_refused_before_any_is_checked():
    with pytest.raises(InvalidInputError, match=r"^lifetimes: Must have at most 1,000,000 items[^\n]*$"):
        parse(FitRequest, {"time_unit": "day", "lifetimes": [{}] * (MAX_RECORDS + 1)})
    with pytest.raises(InvalidInputError, match=r"^rows: Too many\.$"):
        jsontext.load_long('{"rows": [1, 2, 3, not even JSON', 32, {"rows": jsontext.Most(2, "Too many.")})


def test_an_object_with_very_many_unknown_fields_gets_the_first_faults():
    with pytest.raises(InvalidInputError) as refusal:
        parse(Scenario, {f"x{number}": 0 for number in range(50_000)} | valve())
    assert [error.field for error in refusal.value.errors] == [f"x{number}" for number in range(100)]


@pytest.mark.parametrize(("path", "name"), [("/v1/fits", "events"), ("/v1/batches", "scenarios")])
def test_one_huge_item_is_refused_undecoded(server, path, name):
    text = f'{{"{name}": [{{}}, [{"[]," * 2_000_000}[]]]}}'
    assert "characters long" in refused(server.http.post(path, content=text, headers=AS_JSON))[f"{name}.1"]


@pytest.mark.parametrize("longest", [90, 101, 10_000])
def test_a_text_read_in_pieces_is_the_text_read_whole(longest):
    whole = {
        "z": {"a": [1, None]},
        "rows": [{"b": "],é\\" * (n % 5), "a": n / 7} for n in range(60)],
        "e": [],
    }
    for text in (json.dumps(whole), json.dumps(whole, indent=1, ensure_ascii=False)):
        found = jsontext.load_long(text, 32, dict.fromkeys(("rows", "e"), jsontext.Most(60)), longest)
        assert found | {name: list(found[name]) for name in ("rows", "e")} == whole
        assert "".join(jsontext.canonical(found)) == json.dumps(whole, sort_keys=True)


def test_no_damaged_text_is_read_otherwise_than_by_the_standard_library():
    text = '{"a": "x", "rows": [{"b": 1.5}, [2, "]"], null],\n "c": {"d": []}}'
    for place in range(len(text)):
        for damaged in (
            text[:place],
            *(text[:place] + sign + text[place + 1 :] for sign in ("", *',:"]}1 ')),
        ):
            try:
                expected = json.loads(damaged)
            except ValueError:
                with pytest.raises(InvalidInputError):
                    jsontext.load_long(damaged, 32, {"rows": jsontext.Most(9)}, 80)
            else:
                found = jsontext.load_long(damaged, 32, {"rows": jsontext.Most(9)}, 80)
                assert json.loads("".join(jsontext.canonical(found))) == expected
