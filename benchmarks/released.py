"""The released version, from Git's history, to measure this one against."""

import compileall
import subprocess
import sys
from pathlib import Path

from tests.support.processes import ROOT

RELEASED = "b148d68"


def released_environment(folder):
    """Unpacks it into the folder, and gives the words that make the next command use it."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This needs a clone whose history has {RELEASED}.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    compileall.compile_dir(Path(folder, "service"), quiet=1)
    return ["env", f"PYTHONPATH={folder}/service"]
