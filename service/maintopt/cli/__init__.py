"""The command line. Each command imports what it needs when it runs, so that all start quickly."""

import codecs
import io
import json
import os
import sys
from typing import Any

import click

from maintopt.cli import fit, keys, optimize, plan, prune, serving, study
from maintopt.settings import SetupError
from maintopt.store import temporary
from maintopt.validation import InvalidInputError
from maintopt.version import __version__


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (SetupError, InvalidInputError) as error:
            raise click.ClickException(str(error)) from None
        except Exception as error:
            if not (fault := temporary.fault_behind(error)):
                raise
            sys.unraisablehook = lambda _: None  # A half-written archive would complain as it is freed.
            # The error does not say which file it was.
            what = error.message if isinstance(error, click.ClickException) else f"{fault.strerror}."
            raise click.ClickException(
                f"{what} There must be room for the output, and in the temporary folder "
                f"{temporary.folder()}. TMPDIR can name another."
            ) from None


@click.group(
    cls=_Commands,
    commands=[
        serving.serve,
        serving.worker,
        serving.migrate,
        prune.prune,
        keys.keys,
        optimize.optimize,
        fit.fit,
        study.study,
        plan.plan,
    ],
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
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("json_escapes", _json_escapes)
        sys.stdout.reconfigure(errors="json_escapes")


def _json_escapes(error: Any) -> tuple[str, int]:
    """On Windows, redirected output is in a code page that lacks most letters. These keep JSON valid."""
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end
