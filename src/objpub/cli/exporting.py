"""The `objpub export` command."""

from pathlib import Path

import click

from objpub.cli.bars import progress_bars
from objpub.cli.importing import SMALL_CACHE
from objpub.cli.options import Configuration, site_options
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_export.for_plone.destination import KINDS, Destination
from objpub.exchange.site_import.own_format import PRINCIPALS


@click.command("export")
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--users", is_flag=True, help="Add users and groups, with their password hashes.")
@click.option(
    "--for",
    "kind",
    type=click.Choice(KINDS),
    help="The kind of Plone site to suit, where no one form suits both.",
)
@click.option(
    "--plone-type",
    "plone_types",
    metavar="TYPE",
    multiple=True,
    help="A type that your Plone has beyond the standard ones. May be repeated.",
)
@site_options
def export_command(
    configuration: Configuration,
    path: Path,
    users: bool,
    kind: str | None,
    plone_types: tuple[str, ...],
) -> None:
    """Write the site in plone.exportimport's format, to a new folder or .zip."""
    configuration.app |= SMALL_CACHE

    def leave_out(what: str) -> None:
        click.echo(f"Left out: {what}", err=True)

    destination = Destination(kind, plone_types)
    with configuration.visiting(read_only=True) as visit, progress_bars() as progress:
        count = export_site(
            visit, path, progress, leave_out, with_users=users, destination=destination
        )
    click.echo(f"Exported {count} objects to {path}.")
    if users:
        click.echo(f"Its {PRINCIPALS} holds password hashes, so keep it private.")
    else:
        click.echo("It holds no users or groups; --users adds them.")
    if lines := list(destination.lines()):
        click.echo("\nBefore you load it into Plone (objpub's own import gets everything back):")
        click.echo("\n".join(lines))
