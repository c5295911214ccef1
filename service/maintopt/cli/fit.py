"""The command that fits distributions on this machine, with no server and no database."""

from pathlib import Path
from typing import Any

import click

from maintopt.cli.files import (
    FILES,
    JSON,
    NESTING,
    OUTPUT,
    json_in,
    opened_sheets,
    options_in,
    sheet_options,
    writing,
)
from maintopt.validation import parse


@click.command()
@FILES
@JSON
@click.option("--time-unit", help="The unit of the result, and of a life table's times, such as day.")
@click.option("--family", "families", multiple=True, help="A family to try; by default all four. Repeatable.")
@click.option("--observed-from", metavar="DATE", help="Since when failures were recorded.")
@click.option("--observed-until", metavar="DATE", help="When the history ends; by default at its last date.")
@click.option("--options", metavar="JSON|FILE", help="More options, such as columns and event_map.")
@click.option("-o", "--output", type=OUTPUT, help="Also write a fleet sheet, with the costs left to type.")
@click.option("--type", "model_type", help="The model for that sheet; by default the one that suits the fit.")
@click.option("--uncertainty", is_flag=True, help="Put the plausible cases into that sheet.")
@sheet_options
def fit(
    files: tuple[Path, ...],
    as_json: bool,
    options: str | None,
    output: Path | None,
    model_type: str | None,
    uncertainty: bool,
    **flags: Any,
) -> None:
    """Fit distributions to a life table or an event history, in one or more sheets or in JSON."""
    from maintopt import fitting
    from maintopt.cli.fit_text import render_text
    from maintopt.fleet import write_fitted

    settings = options_in(options) | {name: value for name, value in flags.items() if value}
    request: fitting.FitRequest
    if len(files) == 1 and (text := json_in(files[0])) is not None:
        request = parse(fitting.FitRequest, fitting.load_request(text, NESTING) | settings)
    elif "time_unit" not in settings:
        raise click.UsageError("A sheet needs --time-unit, such as --time-unit day.")
    else:
        with opened_sheets(files) as sheets:
            request = fitting.read_files(sheets, parse(fitting.FitOptions, settings))
    result = fitting.fit(request)
    click.echo(result.model_dump_json(indent=2) if as_json else render_text(result))
    if output:
        with writing(output, *files) as (target, sheet_format):
            write_fitted(target, sheet_format, model_type, result, uncertain=uncertainty)
        click.echo(f"Type the costs into {output}, then run: maintopt optimize {output}", err=True)
