"""objpub check, reindex, pack, backup, restore and copy-storage"""

import re
import tempfile
from contextlib import closing
from pathlib import Path

import click
import ZODB

from objpub.cli.bars import progress_bars
from objpub.cli.options import Configuration, site_options
from objpub.errors import SetupError
from objpub.runtime.database import require_site
from objpub.runtime.storages import named_safely, open_storage
from objpub.services.startup import refuse_newer_format
from objpub.services.upkeep import checking, mending, transfer
from objpub.settings import readers

_MOST_LINES = 200
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
# Also a mistyped URI or libpq's `host=...`, which must not become the name of a folder.
_MEANT_AS_URI = re.compile(r"\w{2,}[:=]")


@click.command()
@click.argument("backup", required=False, type=_FOLDER)
@site_options
def check(configuration: Configuration, backup: Path | None) -> None:
    """Compare tree, catalog, relations and files, of the site or of a BACKUP.

    Exit with 1 on any difference.
    """
    if backup:
        configuration.app |= {"objpub.storage": "", "objpub.data": str(backup.absolute())}
    with configuration.visiting(read_only=True) as visit, progress_bars() as progress:
        found = list(checking.differences(visit, progress))
    for line in found[:_MOST_LINES]:
        click.echo(line)
    if found:
        is_mendable = any(line.startswith("catalog") for line in found)
        advice = " `objpub reindex` mends the catalog." if is_mendable else ""
        raise click.ClickException(f"Differences: {len(found):,}.{advice}")
    click.echo(f"No differences in {named_safely(*configuration.place)}.")


@click.command()
@site_options
def reindex(configuration: Configuration) -> None:
    """Make the catalog anew from the content."""
    with configuration.visiting() as visit, progress_bars() as progress:
        count = visit.commit(lambda: mending.reindex(visit, progress))
    click.echo(f"Indexed {count:,} objects.")


@click.command()
@site_options
def pack(configuration: Configuration) -> None:
    """Reclaim the space of old records and purged content. Trash and history stay."""
    require_site(*configuration.place)
    with closing(ZODB.DB(open_storage(*configuration.place))) as database:
        with database.transaction() as connection:
            refuse_newer_format(connection.root(), named_safely(*configuration.place))
        with progress_bars() as progress:
            packed = progress("Packing", None)
            database.pack()
            packed()
        click.echo(f"Packed. The database takes {database.getSize():,} bytes, without its files.")


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@site_options
def backup(configuration: Configuration, folder: Path) -> None:
    """Copy the site to a new FOLDER, while the server runs or not."""
    with progress_bars() as progress:
        count = transfer.back_up(configuration.place, folder.absolute(), progress)
    click.echo(f"Wrote {count:,} records to {folder}.")


@click.command()
@click.argument("folder", type=_FOLDER)
@site_options
def restore(configuration: Configuration, folder: Path) -> None:
    """Copy the backup in FOLDER to the site's storage, which must be empty."""
    with progress_bars() as progress:
        count = transfer.copy_site(("", folder.absolute()), configuration.place, progress)
    click.echo(f"Restored {count:,} records to {named_safely(*configuration.place)}.")
    click.echo("`objpub check` tells whether its files are whole.")


@click.command("copy-storage")
@click.argument("target")
@site_options
def copy_storage(configuration: Configuration, target: str) -> None:
    """Copy the site to TARGET, an empty storage's URI or a new data folder."""
    with tempfile.TemporaryDirectory() as cache, progress_bars() as progress:
        try:
            is_uri = _MEANT_AS_URI.match(target)
            place = (readers.storage(target), Path(cache)) if is_uri else ("", Path(target))
        except ValueError as error:
            raise SetupError(f"TARGET {error}") from None
        count = transfer.copy_site(configuration.place, place, progress)
    click.echo(f"Copied {count:,} records to {named_safely(*place)}.")
