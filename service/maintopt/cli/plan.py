"""`maintopt plan`: one programme for a fleet or a study, with no server."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from maintopt import jsontext
from maintopt.cli.files import FILE, JSON, NESTING, OUTPUT, json_in, options_in, sheet_options, writing
from maintopt.units import counted
from maintopt.validation import FieldError, InvalidInputError, parse

if TYPE_CHECKING:
    from maintopt.plans import WholePlan


@click.command()
@FILE
@click.option("--options", metavar="JSON|FILE", help="The packages, the limits, and the rest of a plan.")
@click.option("-o", "--output", type=OUTPUT, help="Also write a sheet of the tasks.")
@sheet_options
@JSON
def plan(file: Path, options: str | None, output: Path | None, as_json: bool, **reading: str | None) -> None:
    """Make one programme. FILE is a fleet's sheet, or in JSON a plan's request or a study's.

    Nothing is stored. The status is 1 if no plan meets the limits.
    """
    from maintopt import plans
    from maintopt.plans.sheets import write_plan

    text = json_in(file)
    given: Any = {"scenarios": _fleet(file, reading)} if text is None else jsontext.load(text, NESTING)
    if isinstance(given, dict):
        given = ({"study": given} if "records" in given else given) | options_in(options)
    whole = plans.plan(given)
    click.echo(whole.model_dump_json(indent=2) if as_json else "\n".join(_lines(whole)))
    if output and whole.feasible:
        with writing(output, file) as (target, sheet_format):
            write_plan(target, sheet_format, whole, whole.tasks)
    if not whole.feasible:
        raise click.exceptions.Exit(1)


def _fleet(file: Path, reading: dict[str, str | None]) -> list[Any]:
    from maintopt.cli.printing import tell
    from maintopt.fleet import read_fleet
    from maintopt.sheets import ReadOptions

    with read_fleet(file, parse(ReadOptions, reading)) as fleet:
        rows = list(fleet)
        tell(fleet.warnings)
    if faults := [
        FieldError(field=each.field, message=f"Row {row.row}: {each.message}")
        for row in rows
        for each in row.rejections
    ]:
        raise InvalidInputError(faults[:20])
    return [row.given for row in rows]


def _lines(whole: "WholePlan") -> Iterator[str]:
    from maintopt.advice.wording import duration, number
    from maintopt.cli.printing import wrapped
    from maintopt.pages.forecast import budget_sentence

    yield textwrap.fill(whole.summary, 100)
    if forecast := whole.forecast:
        months = min(len(forecast.months), 12)
        yield textwrap.fill(budget_sentence(forecast.years[0], whole.totals.currency, "Budget", months), 100)
    yield from (f"  {part.name}: hold {part.stock:,}" for part in whole.parts if part.stock is not None)
    for package in whole.packages:
        visits = (
            f"every {counted(package.every, whole.unit)} from {package.first_on}"
            if package.every
            else "no visits"
        )
        yield f"  {package.name}: {counted(package.tasks, 'task')}, {visits}"
    for trade in whole.trades:
        mean, peak = duration(trade.hours_per_week, "hour"), number(trade.peak_hours)
        yield f"  {trade.name or 'No trade'}: {mean} a week, and at most {peak} scheduled"
    yield from (wrapped(f"Warning: {each.message}") for each in whole.warnings)
