import math

import pytest

from maintopt.advice import analyses
from maintopt.models import DelayTime
from maintopt.simulation import SimulatedFigures
from tests.advice.test_search import overhaul, valve
from tests.support.builders import advise, codes, lognormal, uniform


def test_regret_is_what_keeping_the_advice_costs():
    """At 100 the rate is 1 + 1.21, and the new optimum costs 2·√1.21."""
    entries = advise(overhaul(), analyses={"sensitivity": {"change": 0.21}}).sensitivity
    (entry,) = [
        entry for entry in entries if (entry.parameter, entry.value) == ("costs.minimal_repair", 1.21)
    ]
    assert (entry.cost_rate, entry.regret) == pytest.approx((2.2, 2.21 / 2.2 - 1), rel=1e-4)
    effects = [abs(entry.cost_rate - 2) for entry in entries]
    assert effects == sorted(effects, reverse=True)


def test_the_median_moves_for_mu_and_a_probability_stays_within_one():
    model = {**valve(lifetime=lognormal(8, 0.5)), "detection_probability": 0.95}
    entries = advise(model, analyses={"sensitivity": {}}).sensitivity
    values = {
        name: sorted(e.value for e in entries if e.parameter == name)
        for name in {e.parameter for e in entries}
    }
    assert values["lifetime.mu"] == pytest.approx([8 + math.log(0.9), 8 + math.log(1.1)])
    assert values["detection_probability"] == [0.855, 1]


def test_a_change_that_makes_no_valid_model_is_named():
    result = advise(valve(lifetime=uniform(3500, 3650)), analyses={"sensitivity": {}})
    assert "lifetime.min = 3850" in result.warnings[-1].message


def test_an_alternative_of_another_type_drops_the_decisions_that_it_lacks():
    other = {"name": "overhaul", "model": overhaul()}
    result = advise(valve(), search={"interval": {"value": 30}}, analyses={"alternatives": [other]})
    assert (result.alternatives[0].action, result.alternatives[0].cost_rate) == ("replace", pytest.approx(2))


def test_a_simulation_that_disagrees_is_flagged(monkeypatch):
    asked = {"simulation": {"cycles": 20_000}}
    assert codes(advise(DelayTime.example(), analyses=asked)) == []
    monkeypatch.setattr(
        analyses, "simulate", lambda *_, **__: SimulatedFigures(8.0, 0.01, 1.0, 0.001, 20_000)
    )
    assert codes(advise(DelayTime.example(), analyses=asked)) == ["simulation_disagrees"]


def test_a_unit_that_is_never_renewed_is_not_simulated():
    result = advise(valve(downtime=0.01), analyses={"simulation": {}})
    assert (result.simulation, codes(result)) == (None, ["left_failed", "not_simulated"])
