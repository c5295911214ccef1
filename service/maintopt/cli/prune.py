"""The command that deletes old history."""

import math

import click

from maintopt.cli.serving import using_database
from maintopt.settings import LONGEST_HISTORY_DAYS


@click.command()
@click.option(
    "--older-than",
    "days",
    type=click.FloatRange(0, LONGEST_HISTORY_DAYS),
    required=True,
    metavar="DAYS",
    help="Only what ended more than this many days ago.",
)
@click.option("--dry-run", is_flag=True, help="Count what would go, and delete nothing.")
def prune(days: float, dry_run: bool) -> None:
    """Delete old optimizations, batches, fits, studies and plans. The service may run meanwhile.

    Whatever a recommendation rests on stays, and so does all that has not ended.
    """
    from maintopt.jobs import kinds
    from maintopt.store import pruning

    if math.isnan(days):
        raise click.BadParameter("Must be a number.", param_hint="--older-than")
    with using_database() as database:
        counts = kinds.prune(database, days, dry_run=dry_run)
    click.echo(f"{'Would delete' if dry_run else 'Deleted'} {pruning.in_words(counts)}.")
