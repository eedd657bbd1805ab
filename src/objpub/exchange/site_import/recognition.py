"""Telling which format an export has, and where in its folder or zip it starts."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from objpub.errors import Invalid
from objpub.exchange.site_import.collective import layout
from objpub.exchange.site_import.collective.conversion import convert
from objpub.exchange.site_import.export_files import ExportFiles, FolderFiles, ZipFiles, blaming
from objpub.exchange.site_import.plone_format import METADATA
from objpub.exchange.site_import.report import Note
from objpub.exchange.site_import.source_options import SourceOptions
from objpub.parsing.encodings import detect_encoding

_DATA_FILE = re.compile(r"(.*/)?content/[^/]+/data\.json")


def open_export(
    path: Path,
    options: SourceOptions,
    note: Callable[[Note, str], None],
    advance: Callable[[], None],
) -> ExportFiles:
    """Return an export's files in plone.exportimport's format, converted if need be."""
    if not path.exists():
        raise Invalid(f"{path} does not exist")
    path = path.resolve()
    if path.name == "__metadata__.json":
        path = path.parent
    if (path / "__metadata__.json").is_file():
        path = path.parent
    if path.is_file() and _starts_as_json(path):
        return convert(layout.of_file(path), options, note, advance)
    files = _open_folder_or_zip(path)
    try:
        if plone_export := _plone_export(files, path):
            _refuse_options(options)
            return plone_export
        return convert(layout.of_folder(files, path), options, note, advance)
    except BaseException:
        files.close()
        raise


def _starts_as_json(path: Path) -> bool:
    with blaming(str(path)), path.open("rb") as file:
        start = file.read(4096)
    text = start.decode(detect_encoding(start), "ignore")
    return text.lstrip().startswith(("[", "{")) or path.suffix.lower() == ".json"


def _open_folder_or_zip(path: Path) -> FolderFiles | ZipFiles:
    if path.is_dir():
        return FolderFiles(path)
    if zipfile.is_zipfile(path):
        return ZipFiles(path)
    if path.suffix.lower() == ".zip":
        raise Invalid(f"{path} is not a zip file, or its end is missing")
    raise Invalid(f"{path} is not a folder, a zip file or a JSON file. Unpack other archives.")


def _plone_export(files: FolderFiles | ZipFiles, path: Path) -> ExportFiles | None:
    """Return the files from where plone.exportimport's export starts, if there is one."""
    if files.find(METADATA):
        return files
    starts = []
    has_data_files = False
    for name in files.names():
        if f"/{name}".endswith(f"/{METADATA}"):
            starts.append(name.removesuffix(METADATA))
        has_data_files = has_data_files or bool(_DATA_FILE.fullmatch(name))
    if len(starts) > 1:
        raise Invalid(f"{path} holds several exports: {', '.join(sorted(starts))}. Import one.")
    if not starts:
        # Without the metadata, nothing says which objects were restricted.
        if has_data_files:
            raise Invalid(f"{path} is not a whole plone.exportimport export: it has no {METADATA}")
        return None
    if isinstance(files, FolderFiles):
        return FolderFiles(files.root / starts[0])
    files.prefix = starts[0]
    return files


def _refuse_options(options: SourceOptions) -> None:
    if options.blobs:
        raise Invalid("is for collective.exportimport's format, which this is not", "--blobs")
