"""The upkeep commands: check, reindex, pack, backup, restore and copy-storage."""

import re
import tempfile
from contextlib import closing
from pathlib import Path

import click
import ZODB

from objpub.cli.bars import progress_bars
from objpub.cli.options import Configuration, site_options
from objpub.errors import SetupError
from objpub.runtime.storage.database import REPOSITORY_KEY, require_site
from objpub.runtime.storage.storages import named_safely, open_storage
from objpub.services.site import (
    backups,
    cache_sweep,
    checking,
    record_repair,
    reindexing,
    repairing,
)
from objpub.services.site.startup import current_format, refuse_newer_format
from objpub.services.site.upgrade_indexing import finish_upgrade
from objpub.settings import readers

_MOST_LINES = 200
_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
# Also a mistyped URI or libpq's `host=...`, which must not become the name of a folder.
_MEANT_AS_URI = re.compile(r"\w{2,}[:=]")


@click.command()
@click.argument("backup", required=False, type=_FOLDER)
@click.option("--repair", is_flag=True, help="Repair the site, and say what was done.")
@click.option(
    "--drop-damaged-files",
    is_flag=True,
    help="With --repair, remove missing and altered files from their objects.",
)
@site_options
def check(
    configuration: Configuration, backup: Path | None, repair: bool, drop_damaged_files: bool
) -> None:
    """Compare records, tree, catalog, relations and files, of the site or of a BACKUP.

    Exit with 1 on any difference that remains.
    """
    if backup and repair:
        raise click.UsageError("--repair does not change a backup. Restore it, and repair that.")
    if drop_damaged_files and not repair:
        raise click.UsageError("--drop-damaged-files needs --repair.")
    if backup:
        configuration.app |= {"objpub.storage": "", "objpub.data": str(backup.absolute())}
    found = _differences(configuration)
    if repair and any(drop_damaged_files or not line.startswith("blobs") for line in found):
        _list(found)
        _repair(configuration, drop_damaged_files)
        found = _differences(configuration)
    _list(found)
    if found:
        raise click.ClickException(f"Differences: {len(found):,}. {_advice(found, repair)}")
    click.echo(f"No differences in {named_safely(*configuration.place)}.")


def _differences(configuration: Configuration) -> list[str]:
    require_site(*configuration.place)
    with progress_bars() as progress:
        if found := checking.damaged_records(configuration.place, progress):
            return found
        with configuration.visiting(read_only=True, may_be_damaged=True) as visit:
            return list(checking.differences(visit, progress))


def _repair(configuration: Configuration, drop_damaged_files: bool) -> None:
    with progress_bars() as progress:
        done = record_repair.repair_records(configuration.place, progress)
    for line in done:
        click.echo(line)
    with configuration.visiting(may_be_damaged=True) as visit:
        with progress_bars() as progress:
            done = visit.transaction.commit(
                lambda: repairing.repair(visit, progress, drop_damaged_files=drop_damaged_files)
            )
        for line in done:
            click.echo(line)
        if visit.repository.awaits_indexing:
            finish_upgrade(visit)
            click.echo(f"Upgraded the database to format {current_format()}.")


def _list(differences: list[str]) -> None:
    for line in differences[:_MOST_LINES]:
        click.echo(line)


def _advice(differences: list[str], has_repaired: bool) -> str:
    parts = {line.partition(":")[0] for line in differences}
    if parts == {"blobs"}:
        return (
            "Copy the files back from a backup's blobs folder, or give them up with "
            "`objpub check --repair --drop-damaged-files`."
        )
    if has_repaired:
        return "These cannot be repaired. Restore a backup."
    if parts == {"catalog"}:
        return "`objpub reindex` rebuilds the catalog."
    return "`objpub check --repair` repairs the site."


@click.command()
@site_options
def reindex(configuration: Configuration) -> None:
    """Make the catalog anew from the content."""
    with configuration.visiting() as visit, progress_bars() as progress:
        count = visit.transaction.commit(lambda: reindexing.reindex_all(visit, progress))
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
            with database.transaction() as connection:
                cache_sweep.sweep(configuration.place[1], connection.root()[REPOSITORY_KEY])
            packed()
        click.echo(f"Packed. The database takes {database.getSize():,} bytes, without its files.")


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@site_options
def backup(configuration: Configuration, folder: Path) -> None:
    """Copy the site to a new FOLDER, while the server runs or not."""
    with progress_bars() as progress:
        count = backups.back_up(configuration.place, folder.absolute(), progress)
    click.echo(f"Wrote {count:,} records to {folder}.")


@click.command()
@click.argument("folder", type=_FOLDER)
@click.option(
    "--accept-damaged-files",
    is_flag=True,
    help="Restore it even if files do not match their checksums.",
)
@site_options
def restore(configuration: Configuration, folder: Path, accept_damaged_files: bool) -> None:
    """Verify the backup in FOLDER, and copy it to the site's storage, which must be empty."""
    with progress_bars() as progress:
        count = backups.copy_site(
            ("", folder.absolute()),
            configuration.place,
            progress,
            refuse_altered_files=not accept_damaged_files,
        )
    click.echo(f"Restored {count:,} records to {named_safely(*configuration.place)}.")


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
        count = backups.copy_site(configuration.place, place, progress)
    click.echo(f"Copied {count:,} records to {named_safely(*place)}.")
