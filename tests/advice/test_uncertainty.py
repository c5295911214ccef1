"""Advice over cases and ranges, against each case's plain figures and against closed forms."""

import math

import numpy as np
import pytest
from scipy import optimize as roots
from scipy import special, stats

from benchmarks.scenarios import FAMILIES, Dice
from benchmarks.uncertain_speed import SCENARIOS, with_cases
from maintopt import InvalidInputError, Scenario, optimize
from maintopt.advice import check_workload, cost_curve
from maintopt.advice.pace import pace_of
from maintopt.advice.problem import choice_of
from maintopt.cli.printing import advice_text
from maintopt.models import MODELS, TIMES
from tests.advice.doubts import CaseByCase, uncertain
from tests.advice.test_search import overhaul
from tests.support.builders import advise, codes, exponential, fixed, uniform, valve, weibull

SMOOTH = FAMILIES[:5]
TOLERANCE = 3e-6
"""Doing less wins within 1e-6, and the cost on each side of a comparison may be 1e-6 off."""
TARGET = {"min_availability": 0.99}
REPLACEMENTS = ("age_replacement", "block_replacement", "periodic_replacement")
PUMP = MODELS["age_replacement"].example()


def cases(path, *values, weights=None):
    pairs = zip(weights or [1] * len(values), values, strict=True)
    return {"cases": [{"weight": weight, "values": {path: value}} for weight, value in pairs]}


def between(low, high):
    return {"low": low, "high": high}


def decided(result):
    return {name: value for name, value in result.policy if value}


def longest_interval(mean):
    """That keeps an exponential life's availability at 99%."""
    return mean * roots.brentq(lambda x: -math.expm1(-x) / x - 0.99, 1e-3, 1, xtol=1e-15)


@pytest.mark.parametrize(
    ("kind", "seed", "count", "families"),
    [
        *((kind, seed, 3, None) for kind in (*REPLACEMENTS, "hidden_failure") for seed in range(5)),
        *((kind, seed, 12, SMOOTH) for kind in (*REPLACEMENTS, "hidden_failure") for seed in range(4)),
        *(("delay_time", seed, 3, None) for seed in range(2)),
        *(("hidden_failure", seed, 12, SMOOTH) for seed in (10, 15, 19, 113, 146)),
        ("age_replacement", 11, 6, None),
        ("delay_time", 1, 9, SMOOTH),
        ("hidden_failure_spare", 1, 2, None),
        ("delay_time_spare", 0, 2, None),
    ],
)
def test_no_policy_beats_the_advice_when_each_case_is_priced_alone(kind, seed, count, families):
    given, plains = uncertain(kind, seed, count, families)
    result, truth = optimize(given), CaseByCase(given, plains)
    model, tolerance = truth.scenarios[0].model, TOLERANCE + 2 * result.accuracy * (result.accuracy > 1e-6)
    least = truth.least(result, max(20_000 // pace_of(model).effort, 24))
    if result.cost_rate is None:
        assert least == math.inf
        return
    assert result.cost_rate <= least * (1 + tolerance)
    policy = choice_of(model.decisions, result.policy)
    assert truth.at(policy) == (pytest.approx(result.cost_rate, rel=tolerance), True)
    for name, stretch in result.near_optimal:
        for end in filter(None, (stretch.min, stretch.max) if stretch else ()):
            cost, feasible = truth.at(policy | {name: end})
            assert feasible
            assert cost <= 1.05 * result.cost_rate * (1 + 1e-4)


def test_cases_with_kinks_of_their_own_take_two_free_decisions():
    costs = {"inspection": 1.5, "replacement": 220, "downtime": 1.2, "planned_replacement": 60}
    plains = [
        {
            "time_unit": "day",
            "model": {"type": "hidden_failure", "lifetime": uniform(0, longest), "costs": costs},
            "search": {"max_inspections": {"min": 1}},
        }
        for longest in (1100, 1700)
    ]
    given = plains[0] | {"uncertainty": cases("lifetime.max", 1100, 1700) | {"confidence": 0.9}}
    result = optimize(given)
    assert result.cost_rate <= CaseByCase(given, plains).least(result, 2000) * (1 + TOLERANCE)


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_value_of_knowing_agrees_with_a_search_of_each_case(name):
    plain = SCENARIOS[name] | {"time_unit": "day"}
    given = with_cases(plain, 1.0, np.random.default_rng(3), 14)
    weights, own = [], []
    for case in given["uncertainty"]["cases"]:
        weights.append(case["weight"])
        own.append(optimize(plain | {"uncertainty": {"cases": [case]}}).cost_rate)
    result = optimize(given)
    expected = result.cost_rate - np.average(own, weights=weights)
    assert result.uncertainty.value_of_knowing == pytest.approx(
        expected, rel=0.02, abs=1e-3 * result.cost_rate
    )


@pytest.mark.parametrize("seed", range(108, 120))
def test_one_case_gives_the_plain_answer(seed):
    given = Dice(seed).scenario()
    plain, one = optimize(given), optimize(given | {"uncertainty": {"cases": [{"weight": 3}]}})
    assert (one.action, one.schedule.status, codes(one)) == (
        plain.action,
        plain.schedule.status,
        codes(plain),
    )
    if plain.cost_rate is not None:
        assert one.cost_rate == pytest.approx(plain.cost_rate, rel=1e-8)
        assert (one.schedule.cost_rate or 0) == pytest.approx(plain.schedule.cost_rate or 0, rel=1e-8)
        assert decided(one) == pytest.approx(decided(plain), rel=1e-3)
        assert (one.uncertainty.cost_rate.low, one.uncertainty.value_of_knowing) == (one.cost_rate, 0)


@pytest.mark.parametrize("kind", ["age_replacement", "periodic_replacement", "hidden_failure"])
@pytest.mark.parametrize(("seed", "count", "families"), [(20, 3, None), (21, 12, SMOOTH), (23, 12, SMOOTH)])
def test_a_change_of_units_changes_nothing(kind, seed, count, families):
    time, money = 137.0, 1 / 911
    first, second = (
        optimize(uncertain(kind, seed, count, families, *units)[0]) for units in ((), (time, money))
    )
    assert (first.action, codes(first)) == (second.action, codes(second))
    assert first.uncertainty.chance_of_meeting_constraints == second.uncertainty.chance_of_meeting_constraints
    if first.cost_rate is not None:
        assert second.cost_rate * time / money == pytest.approx(first.cost_rate, rel=TOLERANCE)
        scaled = {name: value * (time if name in TIMES else 1) for name, value in decided(first).items()}
        assert decided(second) == pytest.approx(scaled, rel=3e-3)
        value = pytest.approx(first.uncertainty.value_of_knowing, abs=1e-3 * first.cost_rate)
        assert second.uncertainty.value_of_knowing * time / money == value


def test_the_mean_is_of_the_cost_rates_and_not_of_the_lives():
    """A case costs (10,000 + c·A²)/(100·A), so the best A is 100/√c, at a cost of 2√c."""
    model = overhaul()
    repair = model["costs"]["minimal_repair"]
    uncertainty = cases("costs.minimal_repair", repair, 9 * repair, weights=[5, 3])
    result = advise(model, uncertainty=uncertainty, current_policy={"replacement_age": 100})
    doubt, year = result.uncertainty, 365.25
    assert (result.policy.replacement_age, result.cost_rate) == pytest.approx((50, 4), rel=1e-4)
    assert (doubt.cost_rate.low, doubt.cost_rate.high) == pytest.approx((2.5, 6.5), rel=1e-4)
    assert dict(doubt.saving_per_year) == pytest.approx(between(-0.5 * year, 3.5 * year), rel=1e-3)
    assert (doubt.value_of_knowing, doubt.best_estimate.cost_rate) == pytest.approx((0.5, 5), rel=1e-4)
    assert (doubt.chance_of_saving, codes(result)) == (0.375, ["saving_not_shown"])
    assert "1,461 a year (90% sure: 913 to 2,374)" in result.summary
    assert "value_of_knowing: 0.5" in advice_text(result)


@pytest.mark.parametrize("count", [10, 200])
def test_a_target_goes_by_the_case_at_the_confidence_in_schedule_and_curve_too(count):
    means = np.geomspace(2000, 2e6, count).tolist()
    given = Scenario(
        time_unit="day",
        model=valve(downtime=0),
        constraints=TARGET,
        uncertainty=cases("lifetime.mean", *means),
    )
    result, limit = optimize(given), longest_interval(means[count // 10])
    assert result.policy.interval == pytest.approx(limit, rel=1e-6)
    assert (result.schedule.interval_days, result.schedule.period.name) == (math.floor(limit), "monthly")
    assert result.uncertainty.chance_of_meeting_constraints == 0.9
    assert result.summary.endswith("keeps availability at 99% or more, with 90% confidence.")
    assert codes(result) == []
    for point in cost_curve(given, result).points:
        assert point.meets_constraints == (point.value <= limit * (1 + 1e-8))
        assert point.cost_range.low <= point.cost_rate <= point.cost_range.high


@pytest.mark.parametrize("others", [2, 20])
def test_cases_that_can_never_meet_the_target_count_against_the_confidence(others):
    def advice(weight):
        uncertainty = cases(
            "lifetime.mean", 100, *[9000] * others, weights=[weight, *[(1 - weight) / others] * others]
        )
        return advise(valve(), constraints=TARGET, search={"interval": {"min": 30}}, uncertainty=uncertainty)

    assert advice(0.1).policy.interval == pytest.approx(longest_interval(9000), rel=1e-6)
    assert advice(0.1).uncertainty.value_of_knowing == pytest.approx(0, abs=2e-3)
    beyond = advice(0.11)
    assert (beyond.action, beyond.uncertainty.cost_rate) == ("no_feasible_policy", None)
    assert beyond.summary.endswith("the chance that they hold is then 89%.")


def test_too_much_doubt_needs_review_unless_a_constraint_decides():
    uncertainty = cases("lifetime.scale", 10, 1000, 1e5, weights=[1, 100, 1000])
    result = advise(overhaul() | {"lifetime": weibull(2, 1000)}, uncertainty=uncertainty)
    assert (codes(result), result.schedule.status) == (["too_uncertain"], "needs_review")
    assert result.summary.startswith("Needs review")
    listed = {"interval": {"choices": [10, 1000, 10_000]}}
    uncertainty = cases("lifetime.mean", 2000, 1e6, weights=[1, 4])
    bound = advise(valve(), constraints=TARGET, search=listed, uncertainty=uncertainty)
    assert bound.uncertainty.value_of_knowing > bound.cost_rate / 3
    assert (codes(bound), bound.schedule.status) == ([], "scheduled")


def test_a_case_may_have_a_cost_that_the_model_lacks():
    changes = {"minor_failure_probability": 0.5, "costs.minimal_repair": 7300}
    result = advise(valve(), uncertainty={"cases": [{}, {"values": changes}]})
    # Half of one failure in 3,650 days is minor, in half of the cases.
    assert result.cost_breakdown["minimal_repair"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("path", "ends", "law"),
    [
        ("costs.inspection", (100, 1000), (np.log, np.exp)),
        ("detection_probability", (0.5, 0.99), (special.logit, special.expit)),
        ("lifetime.mu", (-1, 9), (np.asarray, np.asarray)),
    ],
)
def test_a_range_follows_its_law(path, ends, law):
    """Random inspection has a closed form, which Gauss-Hermite averages."""
    model = valve(lifetime={"family": "lognormal", "mu": 7, "sigma": 1}) | {"schedule": "random"}
    scores, weights = np.polynomial.hermite_e.hermegauss(80)
    low, high = law[0](np.array(ends, dtype=float))
    values = {"costs.inspection": 400, "detection_probability": 1, "lifetime.mu": 7}
    values[path] = law[1]((low + high) / 2 + scores * (high - low) / 2 / stats.norm.ppf(0.95))
    wait, life = 900 / values["detection_probability"], np.exp(values["lifetime.mu"] + 0.5)
    costs = values["costs.inspection"] / 900 + (1500 + 5 * wait) / (life + wait)
    fields = {"search": {"interval": {"value": 900}}, "uncertainty": {"ranges": {path: between(*ends)}}}
    result = advise(model, **fields)
    assert result.cost_rate == pytest.approx(np.average(costs, weights=weights), rel=1e-3)
    assert (result.accuracy, codes(result), result) == (0.01, [], advise(model, **fields))


@pytest.mark.parametrize("count", [2, 30])
def test_ranges_are_independent_of_the_cases(count):
    """The cost is 2√(planned · repair) of the mean prices, and a log-normal's mean is known."""
    model, factors = overhaul(), np.linspace(1, 3, count)
    planned, repair = model["costs"]["planned_replacement"], model["costs"]["minimal_repair"]
    uncertainty = cases("costs.minimal_repair", *(repair * factors).tolist())
    uncertainty["ranges"] = {"costs.planned_replacement": between(planned / 3, planned * 3)}
    sigma = math.log(3) / stats.norm.ppf(0.95)
    assert advise(model, uncertainty=uncertainty).cost_rate == pytest.approx(
        2 * math.sqrt(2 * math.exp(sigma**2 / 2)), rel=0.01
    )


def test_a_constraint_that_hangs_on_a_few_draws_warns_of_the_accuracy():
    """Replacing early lowers the failure rate only for a shape above 1, and 0.7% of the shapes are not."""
    ranges = {"lifetime.shape": between(1.5, 8), "lifetime.scale": between(400, 4000)}
    uncertainty = {"ranges": ranges, "confidence": 0.99}
    result = advise(PUMP, constraints={"max_failure_rate": 4e-4}, uncertainty=uncertainty)
    assert result.accuracy > 0.01
    assert "reduced_accuracy" in codes(result)


def test_a_draw_beyond_a_model_s_limits_is_pulled_in():
    result = advise(PUMP, uncertainty={"ranges": {"lifetime.shape": between(0.11, 900)}})
    assert result.cost_rate > 0


def test_the_simulation_and_the_sensitivity_are_of_the_model_as_given():
    analyses = {"simulation": {"cycles": 20_000}, "sensitivity": {}}
    plain = advise(PUMP, analyses=analyses)
    result = advise(PUMP, analyses=analyses, uncertainty=cases("lifetime.scale", 500, 700))
    assert codes(result) == ["model_as_given"]
    given, played = result.uncertainty.as_given, result.simulation
    assert played.cost_rate == pytest.approx(given.cost_rate, abs=4 * played.standard_error)
    assert given.least_cost_rate == plain.cost_rate
    assert [entry.cost_rate for entry in result.sensitivity] == [
        entry.cost_rate for entry in plain.sensitivity
    ]


def test_an_alternative_shares_the_cases_except_in_what_it_changes():
    uncertainty = cases("lifetime.scale", 500, 700)
    dearer, better = (
        PUMP | {"costs": PUMP["costs"] | {"planned_replacement": 900}},
        PUMP | {"lifetime": weibull(2.5, 3000)},
    )
    others = [{"name": "dearer", "model": dearer}, {"name": "better", "model": better}]
    first, second = advise(PUMP, uncertainty=uncertainty, analyses={"alternatives": others}).alternatives
    assert (first.cost_rate, codes(first)) == (
        pytest.approx(advise(dearer, uncertainty=uncertainty).cost_rate),
        [],
    )
    assert (second.cost_rate, codes(second)) == (
        pytest.approx(advise(better).cost_rate),
        ["taken_as_certain"],
    )


@pytest.mark.parametrize(
    ("uncertainty", "field", "says"),
    [
        ({"confidence": 0.9}, "", "cases or ranges"),
        (cases("lifetime.mean", 1) | {"confidence": 90}, ".confidence", "write 0.9"),
        (cases("lifetime.mean", 1, weights=[0]), ".cases", "weight above 0"),
        (cases("lifetime.mean", *[1] * 1001), ".cases", "at most 1000"),
        (cases("lifetime.mean", 5, -1), ".cases.1.values.lifetime.mean", "greater than 0"),
        (cases("lifetme.mean", 5), ".cases.0.values.lifetme.mean", "Did you mean 'lifetime'"),
        (cases("model.lifetime.mean", 5), ".cases.0.values.model.lifetime.mean", "inside the model"),
        (cases("lifetime.mean.low", 5), ".cases.0.values.lifetime.mean.low", "nothing here"),
        (cases("type", "age_replacement"), ".cases.0.values.type", "cannot vary"),
        (cases("schedule", "random"), ".cases.0", "same max_inspections"),
        ({"ranges": {"lifetime.maen": between(1, 2)}}, ".ranges.lifetime.maen", "Did you mean 'mean'"),
        ({"ranges": {"lifetime": between(1, 2)}}, ".ranges.lifetime", "object"),
        ({"ranges": {"lifetime.mean": between(2, 1)}}, ".ranges.lifetime.mean.low", "at most high"),
        ({"ranges": {"costs.downtime": between(0, 1)}}, ".ranges.costs.downtime.low", "above 0"),
        (
            {"ranges": {"detection_probability": between(0.5, 1)}},
            ".ranges.detection_probability.high",
            "under 1",
        ),
        (
            cases("lifetime", exponential(9), fixed(9)) | {"ranges": {"lifetime.mean": between(1, 2)}},
            ".ranges.lifetime.mean",
            "uncertainty.cases.1",
        ),
    ],
)
def test_a_refusal_names_the_path_or_the_case(uncertainty, field, says):
    with pytest.raises(InvalidInputError) as refusal:
        advise(valve(), uncertainty=uncertainty)
    (error,) = refusal.value.errors
    assert error.field == f"uncertainty{field}"
    assert says in error.message


def test_work_that_cannot_fit_the_time_is_refused_with_what_to_reduce():
    def check(kind, path, seconds):
        uncertainty = cases(path, *np.linspace(100, 200, 1000).tolist())
        check_workload(
            Scenario(time_unit="day", model=MODELS[kind].example(), uncertainty=uncertainty), seconds
        )

    check("delay_time", "costs.inspection", 300)
    with pytest.raises(InvalidInputError, match=r"uncertainty\.cases: .* 10 seconds .* fewer cases"):
        check("delay_time_spare", "costs.inspection", 10)
