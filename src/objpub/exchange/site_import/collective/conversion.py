"""Converting a whole export of collective.exportimport's."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path

from objpub.errors import Invalid
from objpub.exchange.site_import.collective.converted import ConvertedFiles
from objpub.exchange.site_import.collective.layout import Layout, is_numbered, side_file_kind
from objpub.exchange.site_import.collective.objects import Objects, looks_like_content
from objpub.exchange.site_import.collective.old_site import OldSite
from objpub.exchange.site_import.collective.records import read_records
from objpub.exchange.site_import.collective.side_files import SideFiles, add_side_file
from objpub.exchange.site_import.report import Note
from objpub.exchange.site_import.source_options import SourceOptions

# collective.exportimport's own importer reads this too.
_BLOB_HOME = "COLLECTIVE_EXPORTIMPORT_BLOB_HOME"
_WITHOUT_SIDE_FILE = {
    "defaultpages": "Default pages",
    "localroles": "Sharing",
    "members": "Users and groups",
    "ordering": "The order within folders",
}


def convert(
    layout: Layout,
    options: SourceOptions,
    note: Callable[[Note, str], None],
    advance: Callable[[], None],
) -> ConvertedFiles:
    """Read and check an export, and return it in plone.exportimport's format."""
    site = OldSite(options.old_urls)
    files = ConvertedFiles(layout, _blob_folder(options))
    try:
        objects = Objects(files, site, note)
        names = _read_objects(layout, files, objects, advance)
        if not objects.count:
            raise Invalid(_why_empty(layout, names))
        side_files = SideFiles(names, layout.files, files, site, note)
        # The site's own portlets come with its address, which a partial export lacks.
        side_files.convert_portlets()
        objects.give_paths()
        side_files.convert_redirects()
        objects.finish()
        side_files.convert_the_rest(objects.add_site)
        for line in _unseen_restrictions(objects):
            note(Note.UNSEEN_RESTRICTION, line)
        for line in _what_it_does_not_say(objects, names):
            note(Note.UNSAID, line)
    except BaseException as error:
        files.close()
        if isinstance(error, OSError | sqlite3.OperationalError):
            problem = f"The export cannot be unpacked in {files.scratch.parent}: {error}"
            raise Invalid(f"{problem}. TMPDIR can name a folder with more room.") from None
        raise
    return files


def _blob_folder(options: SourceOptions) -> Path | None:
    name = options.blobs or os.environ.get(_BLOB_HOME)
    if name and not Path(name).is_dir():
        raise Invalid(f"{name} is not a folder", "--blobs" if options.blobs else _BLOB_HOME)
    return Path(name) if name else None


def _read_objects(
    layout: Layout, files: ConvertedFiles, objects: Objects, advance: Callable[[], None]
) -> dict[str, str]:
    """Read each file that holds objects, and return the names of the side files by their kinds."""
    side_files: dict[str, str] = {}
    for name in layout.candidates:
        if layout.files.find(name) is None:
            continue
        kind = side_file_kind(name)
        with closing(
            read_records(layout.files, name, files.scratch, "entry" if kind else "object")
        ) as records:
            first = next((each for each in records if each.value is not None), None)
            # The export of a folder that is called `members` has the name of a side file.
            is_content = first is not None and looks_like_content(first.value)
            if kind and not is_content:
                add_side_file(side_files, kind, name)
            elif name in layout.neighbours and kind:
                continue
            elif is_content or first is None or is_numbered(name) or name == layout.path.name:
                for record in chain([first] if first else [], records):
                    objects.add(record)
                    advance()
            else:
                continue
        files.use(name)
    return side_files


def _unseen_restrictions(objects: Objects) -> Iterator[str]:
    yield "View permissions that were set by hand: in this format, only states say what is public"
    if count := objects.published_without_history:
        yield (
            f"Published objects without a workflow history: {count:,} were taken to be in their "
            "folder's workflow, or else in Plone's usual one"
        )


def _what_it_does_not_say(objects: Objects, side_files: dict[str, str]) -> Iterator[str]:
    if count := objects.dates_without_zone:
        yield f"The time zone of some dates: {count:,} were read in that of the setting `timezone`"
    for kind, what in _WITHOUT_SIDE_FILE.items():
        if kind not in side_files:
            yield f"{what}: it has no export_{kind}.json"


def _why_empty(layout: Layout, side_files: dict[str, str]) -> str:
    if layout.path.name in side_files.values():
        return f"{layout.path} is a side file. Import the file or folder that has the objects."
    return (
        f"{layout.path} is not a plone.exportimport export, and has no objects in "
        "collective.exportimport's format"
    )
