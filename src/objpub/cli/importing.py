"""The `objpub import` command."""

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from objpub.catalog.conditions import names_below_site
from objpub.cli.bars import progress_bars
from objpub.cli.import_target import real_site, trial_site
from objpub.cli.options import Configuration, site_options
from objpub.cli.tuning import calmer_collector
from objpub.exchange.sheet_import.importer import SheetOptions, import_sheet
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.exchange.site_import.source_options import SourceOptions
from objpub.exchange.summary import Summary
from objpub.features.calendar.importing import import_calendar
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content.editing import ensure_folder

# An import or an export seldom reads an object twice, so a large cache would only grow.
SMALL_CACHE = {"objpub.cache_objects": "5000", "objpub.cache_bytes": "16MB"}
_CALENDAR_SUFFIXES = (".ics", ".ical", ".icalendar")
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@click.command("import")
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--language",
    help="The exported site's default language, which Plone leaves unnamed. Without this, it is "
    "found from the language roots, or else is en.",
)
@click.option(
    "--state",
    "state_rules",
    metavar="WORKFLOW:STATE=OURS",
    multiple=True,
    help="What a state of the exported site means, such as blog:live=published; repeatable.",
)
@click.option(
    "--public",
    metavar="TYPE[:FIELD]",
    multiple=True,
    help="Let visitors read a custom field, or all those of a type; repeatable.",
)
@click.option(
    "--blobs",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The old site's blobstorage, for collective.exportimport's blob paths.",
)
@click.option(
    "--old-url",
    "old_urls",
    metavar="URL",
    multiple=True,
    help="An address of the old site, so that links to it lead here; repeatable.",
)
@click.option("--type", "type_name", help="Read a sheet, and make each row an object of this type.")
@click.option(
    "--folder", metavar="PATH", help="Where rows or events go.  [default: a module's own]"
)
@click.option("--transition", metavar="NAME", help="For a calendar's new events, such as publish.")
@click.option("--sheet", metavar="NAME", help="The worksheet, if several would fit.")
@click.option("--ignore", metavar="COLUMN", multiple=True, help="Leave out a column; repeatable.")
@click.option("--encoding", metavar="NAME", help="A file's code page, such as cp1252.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.")
@click.option("--dates", type=click.Choice(["dmy", "mdy"]), help="The order in 01/02/2031.")
@click.option("--dry-run", is_flag=True, help="Give the report, and write nothing to the site.")
@click.option(
    "--report",
    "report_file",
    type=click.Path(dir_okay=False, readable=False, writable=True, path_type=Path),
    help="Save the whole report in this file, as JSON.",
)
@site_options
def import_command(
    configuration: Configuration,
    path: Path,
    language: str | None,
    state_rules: tuple[str, ...],
    public: tuple[str, ...],
    blobs: Path | None,
    old_urls: tuple[str, ...],
    type_name: str | None,
    transition: str | None,
    dry_run: bool,
    report_file: Path | None,
    **sheet: Any,
) -> None:
    """Import a Plone site's export, an .ics file, or with --type a sheet."""
    is_calendar = path.is_file() and path.suffix.lower() in _CALENDAR_SUFFIXES
    if is_calendar:
        _require_calendar_options()
    elif transition:
        raise click.UsageError("--transition is for an .ics file.")
    else:
        _require_fitting_options(path, type_name, sheet)
    if type_name and state_rules:
        raise click.UsageError("--state is for an export. Give a sheet a column `transition`.")
    if (type_name or is_calendar) and (blobs or old_urls):
        raise click.UsageError(f"{'--blobs' if blobs else '--old-url'} is for a site's export.")
    if (type_name or is_calendar) and public:
        raise click.UsageError("--public is for a site's export.")
    if report_file:
        _require_savable(report_file, path)
    configuration.app |= SMALL_CACHE
    with closing(Report()) as report:
        with (trial_site if dry_run else real_site)(configuration) as visit:
            if is_calendar:
                summary, lines = _calendar(
                    visit, path, sheet["folder"], transition, sheet["encoding"]
                )
            elif type_name:
                summary, lines = _sheet(visit, path, SheetOptions(type_name, **sheet))
            else:
                reading = SourceOptions(blobs, old_urls)
                with progress_bars() as progress, calmer_collector():
                    import_export(
                        visit,
                        path,
                        report,
                        progress,
                        language,
                        state_rules,
                        reading=reading,
                        public=public,
                    )
                summary = report.summary()
                lines = summary.lines()
        for line in lines:
            click.echo(line)
        if dry_run:
            click.echo("This was a dry run: nothing was written to the site.", err=True)
        if report_file:
            with report_file.open("w", encoding="utf-8", errors="backslashreplace") as file:
                summary.write_json(file, is_dry_run=dry_run)


def _sheet(visit: Visit, path: Path, options: SheetOptions) -> tuple[Summary, Iterable[str]]:
    """Import a sheet, and return its report and the lines to print."""
    with progress_bars() as progress:
        rows, lines = import_sheet(visit, path, options, progress)
    return Summary.of_remarks({"created": rows}, lines[0], lines[1:]), lines


def _calendar(
    visit: Visit, path: Path, folder: str | None, transition: str | None, encoding: str | None
) -> tuple[Summary, Iterable[str]]:
    """Import a calendar, and return its report and the lines to print."""
    target = "/".join(["", visit.site.id, *names_below_site(folder or "events", visit.site.id)])
    remarks = ["That folder is new, and private."] if lookup.walk(visit, target)[1] else []
    with path.open("rb") as file:
        outcome = visit.transaction.commit(
            lambda: import_calendar(visit, ensure_folder(visit, target), file, transition, encoding)
        )
    counts = {
        "created": len(outcome.created),
        "updated": len(outcome.updated),
        "unchanged": len(outcome.unchanged),
    }
    total = f"Events in {target}: {', '.join(f'{n:,} {what}' for what, n in counts.items())}."
    summary = Summary.of_remarks(counts, total, [*remarks, *outcome.all_warnings()])
    return summary, [total, *remarks, *outcome.warnings()]


def _require_savable(report_file: Path, source: Path) -> None:
    """Refuse a place for the report now that would only fail, or do harm, after the import."""
    if report_file.resolve().is_relative_to(source.resolve()):
        raise click.UsageError(f"--report would write into {source}. Name a file outside it.")
    folder = report_file.parent
    if not report_file.exists() and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise click.UsageError(f"--report cannot be saved: {folder} is not a folder to write in.")


def _require_calendar_options() -> None:
    context = click.get_current_context()
    refused = {"language", "state_rules", "type_name", "sheet", "ignore", "decimal", "dates"}
    for option in context.command.params:
        source = context.get_parameter_source(option.name or "")
        if option.name in refused and source != ParameterSource.DEFAULT:
            raise click.UsageError(f"{option.opts[0]} is not for an .ics file.")


def _require_fitting_options(path: Path, type_name: str | None, sheet: dict[str, Any]) -> None:
    if type_name:
        if click.get_current_context().get_parameter_source("language") != ParameterSource.DEFAULT:
            raise click.UsageError("--language is for an export. Give a sheet a column `language`.")
    elif any(sheet.values()) or (path.is_file() and path.suffix.lower() in _SHEET_SUFFIXES):
        raise click.UsageError("A sheet needs --type, such as --type Document.")
