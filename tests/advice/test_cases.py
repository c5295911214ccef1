"""The papers' printed values, and answers from a separate quadrature or simulation."""

import pytest

from maintopt import InvalidInputError, optimize
from tests.support.cases import cases, faults

ALL = cases(
    "published", "models", "decisions", "analyses", "refusals", "periods", "uncertainty", "inspections"
)


@pytest.mark.parametrize("case", [case for case in ALL if "expect" in case.values[0]])
def test_the_known_answer(case):
    result = optimize(case["scenario"])
    assert faults(case["expect"], result.model_dump(mode="json"), case.get("tolerance", {})) == []
    if result.cost_rate is not None:
        assert sum(result.cost_breakdown.values()) == pytest.approx(result.cost_rate, rel=1e-12)


@pytest.mark.parametrize("case", [case for case in ALL if "refused" in case.values[0]])
def test_the_refusal_names_the_field(case):
    with pytest.raises(InvalidInputError) as refusal:
        optimize(case["scenario"])
    assert any(error.field.startswith(case["refused"]) for error in refusal.value.errors)
