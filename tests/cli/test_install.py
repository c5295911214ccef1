"""The package as users get it: built, and installed far from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.http import items, optimize
from tests.support.processes import ROOT, Server
from tests.support.scenarios import best_cost_rate, valve


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files as they are now, committed or not, in a repository of their own."""
    copy = tmp_path_factory.mktemp("repository")
    for name in ("service", "migrations"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--message=All"]):
        subprocess.run([*git, *command], cwd=copy, check=True)
    return copy


def wheel(repository, folder):
    """By way of the source archive, as a release is built."""
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, repository], check=True
    )
    return next(folder.glob("*.whl"))


def git_url(repository, _):
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_installed_elsewhere_it_does_the_main_job(source, repository, tmp_path, sqlite_url):
    # The new environment borrows this one's libraries, which needs no network. It gets none of its .pth
    # files, and so cannot see the checkout.
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed", "--no-compile"]
    subprocess.run([python, "-m", "pip", "install", *offline, source(repository, tmp_path)], check=True)
    where = subprocess.check_output([python, "-c", "import maintopt; print(maintopt.__file__)"], cwd=tmp_path)
    assert Path(where.decode()).is_relative_to(packages)

    with Server(sqlite_url, program=[home / "bin" / "maintopt"], cwd=tmp_path) as server:
        run = optimize(server.http, valve("P-1"))
        [found] = items(server.http, "/v1/recommendations")
        assert found["cost_rate"] == pytest.approx(best_cost_rate(), rel=1e-6)
        for path in ("/", "/docs", f"/v1/optimizations/{run['id']}/report"):
            assert server.http.get(path).is_success
