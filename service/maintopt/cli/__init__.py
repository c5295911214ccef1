"""The command line. Each command imports what it needs when it runs, so that all start quickly."""

import os
from typing import Any

import click

from maintopt.cli import fit, keys, optimize, serving
from maintopt.settings import SetupError
from maintopt.validation import InvalidInputError
from maintopt.version import __version__


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (SetupError, InvalidInputError) as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Commands,
    commands=[serving.serve, serving.worker, serving.migrate, keys.keys, optimize.optimize, fit.fit],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="maintopt")
def main() -> None:
    """How often to inspect an asset, when to replace it and how to order its spare, at the lowest cost.

    Settings come from MAINTOPT_... variables, such as MAINTOPT_DATABASE_URL.
    """
    # Work is spread over processes, so threads inside NumPy would only compete. It reads these as it loads.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
