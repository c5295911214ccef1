"""The command that runs a study on this machine, with no server and no database."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from maintopt.cli.files import FILES, JSON, NESTING, OUTPUT, json_in, opened_sheets, options_in, writing
from maintopt.cli.pool import in_processes
from maintopt.cli.processes import cores
from maintopt.units import counted
from maintopt.validation import parse

if TYPE_CHECKING:
    from maintopt.studies import StudyLayout, StudyResult
    from maintopt.studies.result import StudyTotals

_MOST_PROCESSES = 16
"""Each takes about 150 MB."""


@click.command()
@FILES
@click.option("--options", metavar="JSON|FILE", help="The costs, how to read the files, and the rest.")
@click.option("-o", "--output", type=OUTPUT, help="Also write a sheet with the advice for each asset.")
@JSON
def study(files: tuple[Path, ...], options: str | None, output: Path | None, as_json: bool) -> None:
    """Turn records and costs into advice for every asset. FILE is an export, or a whole request in JSON.

    Nothing is published. The status is 1 if a group has no advice.
    """
    from maintopt.studies import LocalStudy

    layout = _layout(files, options_in(options))
    workers = min(cores(), len(layout.briefs), _MOST_PROCESSES)

    def spread(function: Any, parts: Iterable[Any]) -> Iterable[Any]:
        return in_processes(function, parts, None, workers) if workers > 1 else map(function, parts)

    done = LocalStudy(layout, spread)
    result = done.result()
    click.echo(result.model_dump_json(indent=2) if as_json else "\n".join(_lines(result)))
    if output:
        with writing(output, *files) as (target, sheet_format):
            done.write(target, sheet_format)
    if any(group.error for group in result.groups):
        raise click.exceptions.Exit(1)


def _layout(files: tuple[Path, ...], options: dict[str, Any]) -> "StudyLayout":
    from maintopt import studies

    if len(files) == 1 and (text := json_in(files[0])) is not None:
        given: dict[str, Any] = studies.load_study(text, NESTING)
        if "records" not in given:  # A fit's request.
            given = {"records": given}
        if isinstance(given["records"], dict) and isinstance(options.get("records"), dict):
            options = options | {"records": given["records"] | options["records"]}
        return studies.lay_out(parse(studies.StudyRequest, given | options))
    if not options:
        example = '{"records": {"time_unit": "day"}, "costs": {"planned": 900, "failure": 12000}}'
        raise click.UsageError(f"A sheet needs --options: a file with JSON such as {example}")
    with opened_sheets(files) as sheets:
        return studies.lay_out_files(sheets, parse(studies.StudyOptions, {"records": {}} | options))


def _lines(result: "StudyResult") -> Iterator[str]:
    from maintopt.cli.fit_text import risk_lines
    from maintopt.cli.printing import wrapped

    for group in result.groups:
        yield f"{group.title or 'No group'}: {counted(group.assets, 'asset')}, {group.type}"
        if group.error or group.summary:
            yield wrapped(f"No advice: {group.error.message}" if group.error else group.summary or "", "  ")
        yield from risk_lines(group.risk, group.backtest)
        for notice in group.warnings:
            label = "Review" if notice.code in group.review else "Warning"
            yield wrapped(f"{label} ({notice.code}): {notice.message}", "  ")
        yield ""
    yield from (f"Left out, {counted(each.count, 'row')}: {each.message}" for each in result.left_out)
    yield from (wrapped(f"Warning: {notice.message}") for notice in result.warnings)
    totals = result.totals
    counts = totals.model_dump(include={"scheduled", "none_needed", "needs_review", "without_advice"})
    yield f"Assets: {', '.join(f'{count:,} {name}' for name, count in counts.items() if count) or 'none'}."
    yield from (line.replace("−", "-") for line in _money_lines(totals))  # Code pages have no minus sign.


def _money_lines(totals: "StudyTotals") -> Iterator[str]:
    from maintopt.advice.wording import money, sure_of

    year = totals.next_year
    for name, per, mean, ends in (
        ("Next year's cost", "", year.cost if year else None, year and year.range and year.range.cost),
        ("Long-run cost", " a year", totals.cost_per_year, totals.cost_range),
        ("Saving", " a year", totals.saving_per_year, totals.saving_range),
    ):
        if mean is not None and ends:
            yield f"{name}: {money(mean, totals.currency)}{per}{sure_of(ends, totals.currency)}."
    if totals.saving_under_review:
        yield f"Of that saving, {money(totals.saving_under_review, totals.currency)} needs review."
