"""Commands for API keys."""

from typing import TYPE_CHECKING

import click

from maintopt.cli.serving import using_database

if TYPE_CHECKING:
    from maintopt.store.keys import Role


@click.group()
def keys() -> None:
    """Make, list and revoke API keys. From the first key on, the service needs one."""


@keys.command()
@click.argument("name")
@click.option(
    "--role", type=click.Choice(["read", "write", "approve"]), required=True, help="What the key may do."
)
def create(name: str, role: "Role") -> None:
    """Make a key and print it. It cannot be shown again."""
    from maintopt.store import keys

    if not (name.strip() and name.isprintable() and len(name) <= 100):
        raise click.BadParameter("Must be 1 to 100 printable characters.", param_hint="NAME")
    with using_database() as database:
        click.echo(keys.create(database, name, role))


@keys.command("list")
def list_() -> None:
    """Show the names and roles of all keys."""
    from maintopt.store import keys

    with using_database() as database:
        found = keys.every(database)
    if not found:
        click.echo("No key exists, so the service answers only on this machine.", err=True)
    width = max((len(key["name"]) for key in found), default=0)
    roles = max([len("write"), *(len(key["role"]) for key in found)])
    for key in found:
        revoked = f"  revoked {key['revoked_at']:%Y-%m-%d}" if key["revoked_at"] else ""
        click.echo(
            f"{key['name']:{width}}  {key['role']:{roles}}  created {key['created_at']:%Y-%m-%d}{revoked}"
        )


@keys.command()
@click.argument("name")
def revoke(name: str) -> None:
    """Stop a key from working, within 5 seconds."""
    from maintopt.store import keys

    with using_database() as database:
        keys.revoke(database, name)
    click.echo(f"Revoked {name}.")
