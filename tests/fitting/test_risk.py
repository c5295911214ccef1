"""Factors, sizes and each asset's own history, against likelihoods and simulations written apart."""

import io
from collections import Counter
from datetime import date

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import maintopt
from maintopt.fitting import FitOptions, fit, read_files
from maintopt.fitting.risk.next_year import failures_within
from maintopt.validation import InvalidInputError, parse
from tests.fitting.simulated import codes
from tests.fitting.test_wear import walls
from tests.support.unlike_plants import OPTIONS, UNTIL, life_table, plant

MISLEADING = {"trend", "repeat_orders", "silent_assets", "poor_fit"}


def unlike(seed=0, *sizes, **settings):
    return plant(np.random.default_rng(seed), *sizes, **settings)


def fitted(records, **options):
    (group,) = maintopt.fit(records | options).groups
    return group


def said(group, code):
    return " ".join(each.message for each in group.warnings if each.code == code)


def test_the_ratios_of_a_life_table_are_those_of_lifelines():
    """Version 0.30.3, from `WeibullAFTFitter`."""
    group = fitted(
        {"time_unit": "day", "lifetimes": life_table(np.random.default_rng(1), 300)}, factors=list("abcde")
    )
    ratios = [each.hazard_ratio for each in group.risk.factors]
    assert ratios == pytest.approx([1.866, 0.78249, 1.37476, 0.81941, 1.14986], rel=1e-4)
    assert (group.log_likelihood, group.lifetime.distribution.shape) == pytest.approx(
        (-1101.4238, 1.79153), rel=1e-5
    )


def days_of(records):
    """For each asset: its speed, its events and the end of the records, in days since its installation."""
    for asset in records["assets"]:
        start = date.fromisoformat(asset["installed_on"])
        own = [e for e in records["events"] if e["asset_id"] == asset["asset_id"]]
        events = [((date.fromisoformat(e["date"]) - start).days, e["event"]) for e in own]
        yield asset["factors"]["speed"], events, (UNTIL - start).days


@pytest.mark.parametrize("event", ["failure", "repair"])
def test_the_likelihood_is_that_of_integrating_over_each_assets_own_hazard(event):
    records = unlike(2, 25, event=event, scale=1500.0).records
    group = fitted(records, factors=["speed"], assets_differ=True)
    life, variance, total, own = group.lifetime.distribution, group.risk.spread**2, 0, []
    for speed, events, end in days_of(records):
        risk = group.risk.factors[0].hazard_ratio ** (speed - group.risk.reference["speed"])
        days = np.array([day for day, _ in events], float)
        ages = np.diff(days, prepend=0) if event == "failure" else days
        watched = np.append(ages, end - days.max(initial=0)) if event == "failure" else np.array([end])
        hazard = risk * ((watched / life.scale) ** life.shape).sum()

        def moment(power, days=days, hazard=hazard):
            law = stats.gamma(1 / variance, scale=variance)
            return integrate.quad(
                lambda z: law.pdf(z) * z ** (len(days) + power) * np.exp(-z * hazard), 0, 30, epsabs=0
            )[0]

        total += np.log(
            risk * life.shape / life.scale * (ages / life.scale) ** (life.shape - 1)
        ).sum() + np.log(moment(0))
        own.append(risk * moment(1) / moment(0))
    assert group.log_likelihood == pytest.approx(total, rel=1e-7)
    found = {asset.asset_id: asset.relative_risk for asset in group.assets}
    assert [found[f"A{n}"] for n in range(25)] == pytest.approx(own / np.mean(own), rel=1e-5)


def test_proof_tests_have_the_peak_and_the_intervals_that_a_general_optimiser_finds():
    records, rows = unlike(3, event="found_failed", variance=0, scale=2000.0).records, []
    for speed, events, _ in days_of(records):
        born = last = 0
        for day, kind in events:
            rows.append((last - born, day - born, kind == "found_failed", (speed - 1500) / 300))
            born, last = day if kind == "found_failed" else born, day
    start, end, failed, x = np.transpose(rows)

    def minus(p):
        hazard = np.exp(p[2] * x) * ((end / np.exp(p[0])) ** p[1] - (start / np.exp(p[0])) ** p[1])
        return -np.where(failed, np.log(-np.expm1(-hazard)), -hazard).sum()

    best = optimize.minimize(minus, [7, 2, 0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    steps = 1e-3 * np.eye(3)
    bends = [
        [
            minus(best.x + a + b) - minus(best.x + a - b) - minus(best.x - a + b) + minus(best.x - a - b)
            for a in steps
        ]
        for b in steps
    ]
    error = np.sqrt(np.linalg.inv(np.array(bends) / 4e-6)[2, 2])
    group = fitted(records, factors=["speed"], assets_differ=True)
    (speed,) = group.risk.factors
    assert group.log_likelihood == pytest.approx(-best.fun, rel=1e-8)
    assert np.log([speed.hazard_ratio, speed.high]) * 300 == pytest.approx(
        [best.x[2], best.x[2] + 1.96 * error], rel=1e-3
    )
    assert "proof tests takes no `assets_differ`" in said(group, "factors_passed_over")


@pytest.mark.parametrize(("age", "span", "shape"), [(0, 1, 2.5), (0.8, 0.5, 4), (2, 20, 1.5), (0.1, 2, 0.7)])
def test_next_years_renewals_are_those_of_a_simulation(age, span, shape):
    rng, risk = np.random.default_rng(0), 1.3
    lives = (rng.exponential(size=(60, 100_000)) / risk) ** (1 / shape)
    lives[0] = (age**shape + lives[0] ** shape) ** (1 / shape) - age
    (found,) = failures_within(lambda ages: ages**shape, *np.array([[age], [span], [risk]], float), "as_new")
    assert found == pytest.approx((lives.cumsum(axis=0) < span).sum(axis=0).mean(), rel=0.012)


def test_the_ranges_hold_each_assets_truth():
    held = []
    for seed in range(6):
        truth = unlike(seed, event="repair", scale=1800.0)
        risks = truth.known * truth.own
        for asset in fitted(truth.records, **OPTIONS).assets:
            risk, ages = risks[int(asset.asset_id[1:])], asset.present_age + np.array([0, 365.25])
            figures = risk / risks.mean(), risk * np.diff((ages / truth.scale) ** truth.shape)[0]
            ranges = asset.relative_risk_range, asset.failures_next_year_range
            held.append([ends.low < figure < ends.high for figure, ends in zip(figures, ranges, strict=True)])
    assert np.mean(held, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


@pytest.mark.parametrize("event", ["failure", "repair"])
def test_bad_actors_are_named_and_not_taken_for_faulty_records(event):
    own = np.tile([12.0, 0.6, 0.6, 0.6, 0.6], 4)
    records = unlike(1, 20, event=event, shape=1.3, factors=False, own=own).records
    group = fitted(records)
    assert all(f"'A{n}'" in said(group, "assets_differ") for n in (0, 5, 10, 15))
    assert not codes(group) & MISLEADING
    group = fitted(records, assets_differ=True)
    assert {each.asset_id for each in group.risk.worst[:4]} == {"A0", "A5", "A10", "A15"}
    assert not codes(group) & (MISLEADING | {"assets_differ", "wear_out_not_shown"})


def test_real_faults_are_still_found_among_unlike_assets():
    records = unlike(4, scale=600.0).records
    worst = Counter(event["asset_id"] for event in records["events"]).most_common(1)[0][0]
    gone = [e for e in records["events"] if e["asset_id"] != worst or e["date"] < "2021"]
    assert f"'{worst}' since" in said(fitted(records, events=gone, **OPTIONS), "silent_assets")
    again = [e | {"date": e["date"][:8] + "28"} for e in records["events"] if "20" < e["date"][8:] < "28"]
    assert "repeat_orders" in codes(fitted(records, events=records["events"] + again, **OPTIONS))
    assert "trend" in codes(
        fitted(
            records,
            events=[e | {"event": "failure"} for e in unlike(4, event="repair").records["events"]],
            **OPTIONS,
        )
    )


def test_what_the_records_cannot_tell_is_held_back():
    records = unlike(5).records
    for number, asset in enumerate(records["assets"]):
        asset["factors"] |= {
            "rpm": asset["factors"]["speed"] * 60,
            "make": "x",
            "seal": "new" if number < 2 else "old",
        }
    records["events"] = [e for e in records["events"] if e["asset_id"] not in ("A0", "A1")]
    records["assets"][7]["factors"] |= {"duty": " "}
    group = fitted(records, factors=["speed", "rpm", "make", "seal", "duty"])
    held = {each.name: each for each in group.risk.factors if each.is_held_back}
    assert held.keys() == {"speed", "rpm", "seal"}
    assert 0.05 < held["seal"].hazard_ratio < 1
    assert "'make' never varies" in said(group, "factors_held_back")
    assert "'duty' is blank for 1 asset ('A7')" in said(group, "factors_blank")


def test_a_mistyped_factor_is_named_and_moves_nothing():
    records = unlike(6).records
    (clean,) = fitted(records, factors=["speed"]).risk.factors
    records["assets"][3]["factors"]["speed"] *= 100
    group = fitted(records, factors=["speed"])
    assert clean.low < group.risk.factors[0].hazard_ratio < clean.high
    assert "('A3'), far from all the others" in said(group, "factors_blank")


def test_wear_and_too_few_failures_pass_factors_over():
    assert "factors_passed_over" in codes(
        fitted({"time_unit": "day", "events": walls(np.random.default_rng(0))}, assets_differ=True)
    )
    records = unlike(0).records
    group = fitted(records, events=records["events"][:3], **OPTIONS)
    assert (group.risk, "factors_passed_over" in codes(group), bool(group.plausible)) == (None, True, True)


def uploaded(register, **options):
    orders = "".join(
        f"P{n},202{year}-0{1 + (n + year) % 9}-01,{'ab'[n % 2]}\n"
        for n in range(40)
        for year in range(1, 2 + n % 4)
    )
    texts = {"o.csv": f"asset_id,date,Make\n{orders}", "r.csv": "asset_id;installed_on;Bore\n" + register}
    given = {"time_unit": "day", "event": "repair"} | options
    return fit(
        read_files(
            [(name, io.BytesIO(text.encode())) for name, text in texts.items()], parse(FitOptions, given)
        )
    )


def register(bore):
    return "".join(f"P{n};2020-01-01;{bore(n)}\n" for n in range(40))


def test_factors_come_from_a_register_or_the_orders_under_their_own_headers():
    bores = ["1,5", "2,5", "#N/A", "4"]
    (group,) = uploaded(register(lambda n: bores[n % 4]), factors=["make"], size="bore").groups
    assert group.risk.reference == {"make": "a", "bore": 2.5}
    assert "blank for 10 assets" in said(group, "factors_blank")


@pytest.mark.parametrize(
    ("bore", "options", "words"),
    [
        (str, {"factors": ["Bore"]}, "ids or free text"),
        ("note {}".format, {"factors": ["Bore"]}, "ids or free text"),
        (str, {"factors": ["asset_id"]}, "ids or free text"),
        (
            lambda n: "15O" if n == 3 else n * n,
            {"factors": ["Bore"]},
            "Line 5, column 'Bore': Must be a number",
        ),
        (lambda n: 5 - n, {"size": "Bore"}, "Line 8, column 'Bore': A size must be"),
        (str, {"factors": ["Boar"]}, "No file has a column 'Boar'"),
        (str, {"assets_differ": True, "families": ["gamma"]}, "Add weibull"),
        (str, {"backtest": {"from": "2030-01-01"}}, "within the dates"),
    ],
)
def test_what_could_not_be_fitted_is_refused(bore, options, words):
    with pytest.raises(InvalidInputError, match=words):
        uploaded(register(bore), **options)


def test_a_back_test_of_a_constant_rate_is_its_rate_times_the_later_time():
    records = unlike(7, shape=1.0, variance=0, factors=False).records
    test = fitted(records, families=["exponential"], backtest={"from": "2023-01-01"}).backtest
    before = sum(e["date"] < "2023" for e in records["events"])
    watched = sum(
        (date(2023, 1, 1) - date.fromisoformat(a["installed_on"])).days - 0.5 for a in records["assets"]
    )
    assert test.observed == len(records["events"]) - before
    assert test.expected == pytest.approx(before / watched * 60 * ((UNTIL - date(2023, 1, 1)).days + 0.5))
    assert [test.low, test.high] == stats.nbinom(before, before / (before + test.expected)).ppf(
        [0.05, 0.95]
    ).tolist()
    assert test.top_tenth == pytest.approx(0.1)


def test_a_back_test_notices_orders_that_have_stopped_coming():
    records = unlike(8, event="repair", scale=1800.0).records
    assert "backtest_missed" not in codes(group := fitted(records, backtest={}, **OPTIONS))
    assert group.backtest.top_tenth > 0.25
    fewer = [e for n, e in enumerate(records["events"]) if e["date"] < "2023-07" or n % 2]
    assert "Fewer commonly means" in said(
        fitted(records, events=fewer, backtest={}, **OPTIONS), "backtest_missed"
    )
