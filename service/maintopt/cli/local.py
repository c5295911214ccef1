"""Commands that compute on this machine, with no server and no database."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from maintopt import jsontext
from maintopt.settings import Settings
from maintopt.validation import InvalidInputError, parse

if TYPE_CHECKING:
    from maintopt.fleet import FleetRow
    from maintopt.sheets import SheetFormat

_NESTING = Settings.model_fields["max_nesting"].default
_FILE = click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path))
_JSON = click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
_OUTPUT = click.Path(dir_okay=False, path_type=Path)


def _sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--worksheet", help="The worksheet to read, where a workbook holds several tables."),
        click.option("--encoding", help="A text file's code page, such as cp1251, if it is not recognised."),
        click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="If the file leaves it open."),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="If the file leaves it open."),
    ):
        command = option(command)
    return command


@click.command()
@_FILE
@_JSON
@click.option("-o", "--output", type=_OUTPUT, help="The .xlsx or .csv for a fleet's results.")
@click.option("--workers", type=click.IntRange(1, 61), help="Processes for a fleet; by default one a core.")
@_sheet_options
def optimize(
    file: Path, as_json: bool, output: Path | None, workers: int | None, **reading: str | None
) -> None:
    """Find the best policy for a scenario in JSON, or for each row of a CSV or XLSX sheet.

    FILE may be - for JSON on standard input. A fleet's results go to FILE-results.xlsx or .csv, and the exit
    status is 1 if any row has none.
    """
    from maintopt import advice
    from maintopt.cli.printing import advice_text, tell
    from maintopt.fleet import check_scenarios, read_fleet
    from maintopt.sheets import ReadOptions

    if as_json and output:
        raise click.UsageError("Give either --json or --output.")
    text = _json_in(file)
    if text is None:
        with read_fleet(file, parse(ReadOptions, reading)) as fleet:
            tell(fleet.warnings)
            _run_fleet(fleet, len(fleet), workers, file, output, as_json)
    elif output or jsontext.is_list_of(text, "scenarios"):
        given = _scenarios_in(text)
        _run_fleet(check_scenarios(given), len(given), workers, file, output, as_json)
    else:
        result = advice.optimize(jsontext.load(text, _NESTING))
        click.echo(result.model_dump_json(indent=2) if as_json else advice_text(result))


@click.command()
@_FILE
@_JSON
@click.option("--time-unit", help="The unit of the result, and of a life table's times, such as day.")
@click.option("--family", "families", multiple=True, help="A family to try; by default all four. Repeatable.")
@click.option("--observed-until", metavar="DATE", help="When the history ends; by default at its last date.")
@click.option("--options", metavar="JSON|FILE", help="More options, such as columns and event_map.")
@click.option("-o", "--output", type=_OUTPUT, help="Also write a fleet sheet, with the costs left to type.")
@click.option("--type", "model_type", help="The model for that sheet; by default the one that suits the fit.")
@_sheet_options
def fit(
    file: Path, as_json: bool, options: str | None, output: Path | None, model_type: str | None, **flags: Any
) -> None:
    """Fit distributions to a life table or an event history, in a CSV or XLSX sheet or in JSON."""
    from maintopt import fitting
    from maintopt.fleet import write_fitted

    settings = _options_in(options) | {name: value for name, value in flags.items() if value}
    request: fitting.FitRequest
    if (text := _json_in(file)) is None:
        if "time_unit" not in settings:
            raise click.UsageError("A sheet needs --time-unit, such as --time-unit day.")
        with file.open("rb") as sheet:
            request = fitting.read_records(sheet, parse(fitting.FitOptions, settings))
    else:
        given = jsontext.load(text, _NESTING)
        request = parse(fitting.FitRequest, given | settings if isinstance(given, dict) else given)
    result = fitting.fit(request)
    click.echo(result.model_dump_json(indent=2) if as_json else fitting.render_text(result))
    if output:
        with _writing(output, file) as (target, sheet_format):
            write_fitted(target, sheet_format, model_type, result)
        click.echo(f"Type the costs into {output}, then run: maintopt optimize {output}", err=True)


def _run_fleet(
    rows: Iterable["FleetRow"],
    total: int,
    workers: int | None,
    file: Path,
    output: Path | None,
    as_json: bool,
) -> None:
    from maintopt.cli.printing import Tally, print_outcomes
    from maintopt.fleet import run_fleet, write_outcomes

    tally = Tally()
    outcomes = map(tally.count, run_fleet(rows, total=total, workers=workers))
    if as_json:
        print_outcomes(outcomes)
    else:
        suffix = ".csv" if file.suffix.lower() == ".csv" else ".xlsx"
        output = output or file.with_name(f"{'fleet' if file.name == '-' else file.stem}-results{suffix}")
        with _writing(output, file) as (target, sheet_format):
            write_outcomes(target, sheet_format, outcomes)
        click.echo(f"The results are in {output}")
    tally.report()


def _json_in(file: Path) -> str | None:
    """The text, unless the file is a sheet."""
    with click.open_file(str(file), "rb") as opened:
        start = opened.read(64)
        looks_like_json = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
        if looks_like_json or file.name == "-" or file.suffix.lower() == ".json":
            return jsontext.decode(start + opened.read())
    return None


def _scenarios_in(text: str) -> list[Any]:
    if jsontext.is_list_of(text, "scenarios"):
        return list(jsontext.items(text, "scenarios", _NESTING))
    return [jsontext.load(text, _NESTING)]


def _options_in(given: str | None) -> dict[str, Any]:
    try:
        text = given if not given or "{" in given else jsontext.decode(Path(given).read_bytes())
    except OSError as error:
        raise InvalidInputError.about(
            "--options", f"Must be JSON or a file of it: {error.strerror}."
        ) from None
    options = jsontext.load(text or "{}", _NESTING, "--options")
    if not isinstance(options, dict):
        raise InvalidInputError.about("--options", "Must be an object with named fields, in braces.")
    return options


@contextmanager
def _writing(output: Path, source: Path) -> Iterator[tuple[IO[bytes], "SheetFormat"]]:
    """A file of that name is replaced only by a whole sheet."""
    if output.suffix.lower() not in (".csv", ".xlsx") or output.resolve() == source.resolve():
        raise click.BadParameter("Must end in .xlsx or .csv, and not be the input.", param_hint="--output")
    draft = output.with_name(f"{output.name}.part")
    try:
        with draft.open("wb") as file:
            yield file, "csv" if output.suffix.lower() == ".csv" else "xlsx"
    except BaseException as error:
        draft.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise click.ClickException(f"Cannot write {output}: {error.strerror}.") from None
        raise
    try:
        draft.replace(output)
    except OSError as error:  # On Windows, while a spreadsheet has it open.
        raise click.ClickException(
            f"Cannot replace {output}: {error.strerror}. The sheet is {draft}."
        ) from None
