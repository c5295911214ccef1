"""The command that optimises on this machine, with no server and no database."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from maintopt import jsontext
from maintopt.cli.files import FILE, JSON, NESTING, OUTPUT, json_in, sheet_options, writing
from maintopt.validation import parse

if TYPE_CHECKING:
    from maintopt.fleet import FleetRow


@click.command()
@FILE
@JSON
@click.option("-o", "--output", type=OUTPUT, help="The .xlsx or .csv for a fleet's results.")
@click.option("--workers", type=click.IntRange(1, 61), help="Processes for a fleet; by default one a core.")
@sheet_options
def optimize(
    file: Path, as_json: bool, output: Path | None, workers: int | None, **reading: str | None
) -> None:
    """Find the best policy for a scenario in JSON, or for each row of a sheet or an export.

    FILE may be - for JSON on standard input. A fleet's results go to FILE-results.xlsx or .csv, and the exit
    status is 1 if any row has none.
    """
    from maintopt import advice
    from maintopt.cli.printing import advice_text, tell
    from maintopt.fleet import check_scenarios, read_fleet
    from maintopt.sheets import ReadOptions

    if as_json and output:
        raise click.UsageError("Give either --json or --output.")
    text = json_in(file)
    if text is None:
        with read_fleet(file, parse(ReadOptions, reading)) as fleet:
            tell(fleet.warnings)
            _run_fleet(fleet, len(fleet), workers, file, output, as_json)
    elif output or jsontext.is_list_of(text, "scenarios"):
        given = _scenarios_in(text)
        _run_fleet(check_scenarios(given), len(given), workers, file, output, as_json)
    else:
        result = advice.optimize(jsontext.load(text, NESTING))
        click.echo(result.model_dump_json(indent=2) if as_json else advice_text(result))


def _run_fleet(
    rows: Iterable["FleetRow"],
    total: int,
    workers: int | None,
    file: Path,
    output: Path | None,
    as_json: bool,
) -> None:
    from maintopt.cli.fleets import run_fleet
    from maintopt.cli.printing import RowCounts, print_outcomes
    from maintopt.fleet import write_outcomes

    tally = RowCounts()
    outcomes = map(tally.count, run_fleet(rows, total=total, workers=workers))
    if as_json:
        print_outcomes(outcomes)
    else:
        suffix = ".csv" if file.suffix.lower() == ".csv" else ".xlsx"
        output = output or file.with_name(f"{'fleet' if file.name == '-' else file.stem}-results{suffix}")
        with writing(output, file) as (target, sheet_format):
            write_outcomes(target, sheet_format, outcomes)
        click.echo(f"The results are in {output}")
    tally.report()


def _scenarios_in(text: str) -> list[Any]:
    if jsontext.is_list_of(text, "scenarios"):
        return list(jsontext.items(text, "scenarios", NESTING))
    return [jsontext.load(text, NESTING)]
