"""The command that fits distributions on this machine, with no server and no database."""

from pathlib import Path
from typing import Any

import click

from maintopt import jsontext
from maintopt.cli.files import FILE, JSON, NESTING, OUTPUT, json_in, sheet_options, writing
from maintopt.validation import InvalidInputError, parse


@click.command()
@FILE
@JSON
@click.option("--time-unit", help="The unit of the result, and of a life table's times, such as day.")
@click.option("--family", "families", multiple=True, help="A family to try; by default all four. Repeatable.")
@click.option("--observed-until", metavar="DATE", help="When the history ends; by default at its last date.")
@click.option("--options", metavar="JSON|FILE", help="More options, such as columns and event_map.")
@click.option("-o", "--output", type=OUTPUT, help="Also write a fleet sheet, with the costs left to type.")
@click.option("--type", "model_type", help="The model for that sheet; by default the one that suits the fit.")
@sheet_options
def fit(
    file: Path, as_json: bool, options: str | None, output: Path | None, model_type: str | None, **flags: Any
) -> None:
    """Fit distributions to a life table or an event history, in a CSV or XLSX sheet or in JSON."""
    from maintopt import fitting
    from maintopt.fleet import write_fitted

    settings = _options_in(options) | {name: value for name, value in flags.items() if value}
    request: fitting.FitRequest
    if (text := json_in(file)) is None:
        if "time_unit" not in settings:
            raise click.UsageError("A sheet needs --time-unit, such as --time-unit day.")
        with file.open("rb") as sheet:
            request = fitting.read_records(sheet, parse(fitting.FitOptions, settings))
    else:
        given = jsontext.load(text, NESTING)
        request = parse(fitting.FitRequest, given | settings if isinstance(given, dict) else given)
    result = fitting.fit(request)
    click.echo(result.model_dump_json(indent=2) if as_json else fitting.render_text(result))
    if output:
        with writing(output, file) as (target, sheet_format):
            write_fitted(target, sheet_format, model_type, result)
        click.echo(f"Type the costs into {output}, then run: maintopt optimize {output}", err=True)


def _options_in(given: str | None) -> dict[str, Any]:
    try:
        text = given if not given or "{" in given else jsontext.decode(Path(given).read_bytes())
    except OSError as error:
        raise InvalidInputError.about(
            "--options", f"Must be JSON or a file of it: {error.strerror}."
        ) from None
    options = jsontext.load(text or "{}", NESTING, "--options")
    if not isinstance(options, dict):
        raise InvalidInputError.about("--options", "Must be an object with named fields, in braces.")
    return options
