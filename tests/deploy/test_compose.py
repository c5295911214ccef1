"""Runs the commands and variables of docker-compose.yml as plain processes, with no Docker engine."""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml
from psycopg import sql

from maintopt.jobs.lanes import WORKER_CONNECTIONS
from maintopt.store.database import MOST_CONNECTIONS
from tests.support.http import optimize
from tests.support.postgres import find_binaries
from tests.support.processes import MAINTOPT, ROOT, Process, environment
from tests.support.scenarios import best_cost_rate, valve
from tests.support.waiting import free_port, wait_until

COMPOSE = (ROOT / "docker-compose.yml").read_text()
DOCKERFILE = re.findall(r"^([A-Z]+) (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
PASSWORD = "p@ss/word:100%"


def services_on_loopback(database_port, api_port):
    text = re.sub(r"\$\{POSTGRES_PASSWORD:\?.*\}", PASSWORD, COMPOSE).replace("@db:", "@127.0.0.1:")
    ports = {"5432": database_port, "8000": api_port}
    return yaml.safe_load(re.sub("|".join(ports), lambda port: str(ports[port[0]]), text))["services"]


def set_up_as_the_image_does(postgres, variables):
    with psycopg.connect(postgres.new_database(), autocommit=True) as connection:
        user, name = (sql.Identifier(variables[f"POSTGRES_{part}"]) for part in ("USER", "DB"))
        connection.execute(sql.SQL("CREATE DATABASE {}").format(name))
        connection.execute(sql.SQL("ALTER ROLE {} PASSWORD {}").format(user, variables["POSTGRES_PASSWORD"]))
        (rules,) = connection.execute("SHOW hba_file").fetchone()
        Path(rules).write_text("host all all 127.0.0.1/32 scram-sha-256\n")
        connection.execute("SELECT pg_reload_conf()")


def command_of(service, arguments):
    programs = {
        "maintopt": MAINTOPT,
        "python": [sys.executable],
        "pg_isready": [find_binaries() / "pg_isready"],
    }
    variables = [f"{name}={value}" for name, value in service["environment"].items()]
    return ["env", *variables, *programs[arguments[0]], *arguments[1:]]


def run(service, *arguments):
    command = command_of(service, arguments)
    return subprocess.run(command, env=environment(""), capture_output=True, text=True, timeout=120)


def is_healthy(service):
    form, *arguments = service["healthcheck"]["test"]
    assert form == "CMD"
    return run(service, *arguments).returncode == 0


def test_the_documented_steps_bring_up_a_service_that_works(own_postgres):
    port = free_port()
    services = services_on_loopback(own_postgres.port, port)
    api, worker = services["api"], services["worker"]
    [entry] = yaml.safe_load(dict(DOCKERFILE)["ENTRYPOINT"])
    set_up_as_the_image_does(own_postgres, services["db"]["environment"])
    assert is_healthy(services["db"])
    run(services["migrate"], entry, *services["migrate"]["command"]).check_returncode()

    page = (ROOT / "docs/operating.md").read_text(encoding="utf-8")
    name, *first_key = shlex.split(
        re.search(r"^docker compose run --rm (.* create .*)", page, re.MULTILINE)[1]
    )
    key = run(services[name], entry, *first_key).stdout.strip()
    assert not is_healthy(api)
    assert not is_healthy(worker)
    with ExitStack() as stack:
        nodes = [
            stack.enter_context(Process(command_of(service, [entry, *service["command"]]), ""))
            for service in (api, worker, worker)
        ]
        wait_until(lambda: "serving on" in nodes[0].stdout and all("is ready" in n.stderr for n in nodes[1:]))
        assert is_healthy(api)
        assert is_healthy(worker)
        http = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False))
        assert http.get("/v1/recommendations").status_code == 401
        http.headers["X-API-Key"], http.timeout = key, 90
        assert optimize(http, valve())["result"]["cost_rate"] == pytest.approx(best_cost_rate(), rel=1e-6)
        for node in nodes:
            node.process.terminate()
        assert [node.process.wait(30) for node in nodes] == [0, 0, 0]


def test_no_password_is_built_in_and_nothing_runs_as_root():
    variables = [
        pair for s in yaml.safe_load(COMPOSE)["services"].values() for pair in s["environment"].items()
    ]
    assert {value.partition("?")[0] for name, value in variables if "PASS" in name} == {
        "${POSTGRES_PASSWORD:"
    }
    assert int(dict(DOCKERFILE)["USER"]) > 0


def test_what_the_dockerfile_copies_is_let_through_and_builds_the_package(tmp_path):
    copies = [text.split() for word, text in DOCKERFILE if word == "COPY" and not text.startswith("--from")]
    sources = {source for *some, _ in copies for source in some}
    assert sources == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    for source in sources:
        (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, tmp_path / source)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--wheel", tmp_path], check=True)


def test_postgresql_takes_the_connections_of_32_workers():
    command = " ".join(yaml.safe_load(COMPOSE)["services"]["db"].get("command", []))
    [limit] = re.findall(r"-c max_connections=(\d+)", command)
    assert int(limit) > MOST_CONNECTIONS + 32 * WORKER_CONNECTIONS + 3  # It keeps 3 for its superuser.
