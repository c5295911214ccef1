"""Follows a page of the docs as its reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.processes import ROOT, environment


def follow(name, folder, database_url="sqlite://", server_url=""):
    """Runs its shell blocks in the folder. Returns the page, and what they printed."""
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    (folder / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        ["sh", "-ec", script.replace("http://127.0.0.1:8000", server_url)],
        cwd=folder,
        env=environment(database_url) | {"PATH": path, "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return page, run.stdout


def quoted(page):
    return " ".join(re.findall(r"^> (.*)", page, re.MULTILINE))
