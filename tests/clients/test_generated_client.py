"""A client that openapi-python-client makes of the spec, used as an integrator would."""

import json
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module
from io import BytesIO

import numpy as np
import pytest

from maintopt.models import MODELS
from openapi.generate import SPEC
from tests.support.examples import EXAMPLES
from tests.support.http import ok
from tests.support.processes import ROOT
from tests.support.records import COSTS, history, request, valves
from tests.support.scenarios import unique
from tests.support.unlike_plants import OPTIONS, plant

RELEASED = ROOT / "tests/clients/recommendations-b148d68.json"
"""The spec of that version, cut down to GET /v1/recommendations."""


@contextmanager
def client_of(spec, folder, package):
    """Gives a module of the client by its name."""
    (folder / "config.json").write_text('{"post_hooks": []}')
    generate = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning", "--meta=none"]
    places = [f"--path={spec}", "--config=config.json", f"--output-path={package}"]
    subprocess.run([*generate, *places], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: import_module(f"{package}.{name}")


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    with client_of(SPEC, tmp_path_factory.mktemp("generated"), "maintopt_client") as module:
        yield module


@pytest.fixture
def call(generated, server):
    options = {"raise_on_unexpected_status": True, "httpx_args": {"trust_env": False}}
    with generated("client").Client(server.url, **options) as client:
        yield lambda name, /, *path, **given: generated(f"api.{name}").sync(*path, client=client, **given)


@pytest.mark.parametrize("model_type", MODELS)
def test_it_submits_and_reads_back_every_model(model_type, generated, call, server):
    given = EXAMPLES[model_type] | {"asset_id": unique()}
    scenario = generated("models").Scenario.from_dict(given)
    assert type(scenario.model).__name__ == MODELS[model_type].__name__

    submitted = call("optimizations.create_optimization", body=scenario, wait=0)
    run = call("optimizations.get_optimization", submitted.id, wait=60)
    assert run.status == "succeeded"
    assert run.scenario.to_dict() == given
    assert run.result.to_dict() == ok(server.http.get(f"/v1/optimizations/{run.id}"))["result"]
    [advice] = call("recommendations.list_recommendations", asset_id=given["asset_id"]).items
    assert (advice.optimization_id, advice.policy) == (run.id, run.result.policy)
    assert advice.schedule.status == "scheduled"


def test_it_sends_uncertainty_and_reads_how_sure_the_advice_is(generated, call):
    cases = [
        {"weight": 1, "values": {"lifetime": {"family": "weibull", "shape": 2, "scale": 9000}}},
        {"weight": 3},
    ]
    given = EXAMPLES["hidden_failure"] | {
        "asset_id": unique(),
        "uncertainty": {
            "cases": cases,
            "ranges": {"costs.downtime": {"low": 20, "high": 90}},
            "confidence": 0.8,
        },
        "evidence": {"observations": 40, "failures": 2, "warnings": ["few_failures"]},
    }
    run = call(
        "optimizations.create_optimization", body=generated("models").Scenario.from_dict(given), wait=60
    )
    assert run.scenario.to_dict() == given
    [advice] = call("recommendations.list_recommendations", asset_id=given["asset_id"]).items
    assert advice.uncertainty.cost_rate.low < advice.cost_rate < advice.uncertainty.cost_rate.high
    assert "few_failures" in [warning.code for warning in advice.warnings]


def test_a_refusal_arrives_as_a_typed_problem(generated, call):
    scenario = generated("models").Scenario.from_dict(EXAMPLES["hidden_failure"])
    scenario.model.costs.inspection = -1
    [error] = call("optimizations.create_optimization", body=scenario).errors
    assert error.field == "model.costs.inspection"


def test_it_uploads_a_sheet(generated, call, server):
    template = server.http.get("/v1/batches/template?type=age_replacement").content
    file = generated("types").File(BytesIO(template), "fleet.xlsx")
    batch = call("batches.upload_batch", body=generated("models").BatchUpload(file), wait=60)
    [row] = call("batches.list_batch_results", batch.id).items
    assert row.result.policy.replacement_age > 0


def test_it_runs_a_study_and_publishes_it(generated, call):
    models, name = generated("models"), unique()
    given = request(
        history(name, 4),
        [{"asset_id": f"{name}-0", "costs": {"failure": 80_000}}],
        name=name,
        publish=False,
        current_policy={"replacement_age": 900},
    )
    study = call("studies.create_study", body=models.StudyRequest.from_dict(given), wait=60)
    assert (study.result.published, study.result.changes.new) == (False, 4)
    assert call("studies.publish_study", study.id).result.published
    assert [found.id for found in call("studies.list_studies", name=name).items] == [study.id]
    [group] = study.result.groups
    dear, usual = (
        call("recommendations.list_recommendations", asset_id=f"{name}-{n}").items[0].schedule for n in (0, 1)
    )
    assert dear.replacement_days < usual.replacement_days == group.schedule.replacement_days

    file = generated("types").File(
        BytesIO((ROOT / "tests/cases/files/seals-clean.csv").read_bytes()), "a.csv"
    )
    options = models.StudyOptions.from_dict({"records": {"time_unit": "day"}, "costs": given["costs"]})
    study = call(
        "studies.upload_study", body=models.StudyUpload(file, json.dumps(options.to_dict())), wait=60
    )
    assert study.result.totals.scheduled == 14


def test_a_client_of_the_released_spec_reads_what_a_study_published_and_withdrew(server, tmp_path):
    site = unique()
    events = [e | {"site": site} for e in history("P", 3) + history("R", 2, event="repair") + valves("V", 2)]
    events += [
        {"asset_id": f"W-{n}", "site": site, "group": "W", "event": "reading"} | {"date": day, "level": level}
        for n, levels in enumerate([(12, 11.2, 9.9, 9.5), (12, 10.6, 9.7, 7.9), (12, 11.5, 10.4, 9.2)])
        for day, level in zip(["2019-01-01", "2021-01-01", "2023-01-01", "2025-01-01"], levels, strict=True)
    ]
    fixed = {"interval": {"value": 700}, "threshold": {"value": 8}}
    groups = [
        {"name": "W", "model": {"failure_level": 6}, "search": fixed},
        {"name": "P", "costs": {"planned": COSTS["failure"]}},
        {"name": "R", "constraints": {"max_failure_rate": 1e-9}, "search": {"replacement_age": {"min": 900}}},
    ]
    for night in (events, [event for event in events if event["asset_id"] != "P-2"]):
        given = request(night, name=site, groups=groups, current_policy={})
        assert ok(server.http.post("/v1/studies?wait=60", json=given), 201)["result"]["published"]

    query = {"site": site, "changed_since": "c0"}
    with (
        client_of(RELEASED, tmp_path, "released_client") as module,
        module("client").Client(server.url, httpx_args={"trust_env": False}) as client,
    ):
        page = module("api.recommendations.list_recommendations").sync(client=client, **query)
    assert {(item.asset_id[0], item.schedule.status.value, item.withdrawn) for item in page.items} == {
        ("P", "none_needed", False),
        ("P", "none_needed", True),
        ("R", "needs_review", False),
        ("V", "scheduled", False),
        ("W", "scheduled", False),
    }
    sent = ok(server.http.get("/v1/recommendations", params=query))["items"]
    assert [item.schedule.to_dict() for item in page.items] == [item["schedule"] for item in sent]


def test_a_client_of_the_second_release_reads_advice_that_uses_what_came_later(server, tmp_path):
    name, hard = unique(), plant(np.random.default_rng(0), 30).records
    records = hard | {"events": [event | {"site": name} for event in hard["events"]], "assets": None}
    given = {"name": name, "records": records, "costs": COSTS, "current_policy": {"replacement_age": 200}}
    with (
        client_of(ROOT / "tests/clients/runs-4ed53a1.json", tmp_path, "second_client") as module,
        module("client").Client(server.url, httpx_args={"trust_env": False}) as client,
    ):
        models = module("models")

        def post(route, body):
            return module(f"api.{route}").sync(client=client, body=body, wait=60)

        assert post("studies.create_study", models.StudyRequest.from_dict(given)).result.published
        # One life in five ends early, and the rest wear out: today's fit gives that two causes.
        times = [*np.linspace(2, 300, 40) ** 2 / 300, *np.linspace(900, 1100, 160)]
        lives = {"time_unit": "day", "lifetimes": [{"time": time, "status": "failed"} for time in times]}
        assert post("fits.create_fit", models.FitRequest.from_dict(lives)).status == "succeeded"
        for example in EXAMPLES.values():
            scenario = models.Scenario.from_dict(example | {"publish": False})
            assert post("optimizations.create_optimization", scenario).status == "succeeded"

        given["records"] = hard | OPTIONS | {"events": records["events"]}
        assert ok(server.http.post("/v1/studies?wait=60", json=given | {"publish": True}), 201)["result"]
        page = module("api.recommendations.list_recommendations").sync(client=client, site=name)
    sent = ok(server.http.get("/v1/recommendations", params={"site": name}))["items"]
    assert [item.schedule.to_dict() for item in page.items] == [item["schedule"] for item in sent] != []
