import json
import re

import pytest

from openapi.generate import SPEC, spec_text

DOCUMENT = json.loads(spec_text())
OPERATIONS = {
    operation["operationId"]: operation for path in DOCUMENT["paths"].values() for operation in path.values()
}


def test_the_spec_in_the_repository_is_not_stale():
    assert json.loads(SPEC.read_text(encoding="utf-8")) == DOCUMENT, "Run: make spec"


def test_every_reference_leads_to_a_plainly_named_schema():
    names = DOCUMENT["components"]["schemas"]
    assert set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(DOCUMENT))) <= set(names)
    assert [name for name in names if not re.fullmatch(r"[A-Z][A-Za-z]+", name)] == []


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_is_described_and_its_errors_are_problems(name):
    operation = OPERATIONS[name]
    assert re.fullmatch(r"[a-z]+(_[a-z]+){1,2}", name)
    assert operation["description"]
    assert all(parameter["description"] for parameter in operation.get("parameters", []))
    for status, response in operation["responses"].items():
        assert (int(status) >= 400) == ("application/problem+json" in response.get("content", {}))
