"""Finding the files of an export of collective.exportimport's, or of plone.distribution's."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from objpub.exchange.site_import.export_files import ExportFiles, FolderFiles, ZipFiles, blaming

_SIDE_FILE = re.compile(
    r"(?:export_)?(defaultpages|discussion|localroles|members|ordering|portlets|redirects"
    r"|relations|translations)\.json"
)
# A step that only the path of a blob has: plone.distribution's, or one of ZODB's.
BLOB_FOLDER = re.compile(r"(?:^|/)(?:blobs|blobstorage|0x[0-9a-f]+)/")
SITE_FILE = "portal.json"


@dataclass(frozen=True)
class Layout:
    """Where the parts of an export are."""

    path: Path
    files: ExportFiles
    # The JSON files that may hold objects or be side files, in the order of reading.
    candidates: list[str]
    # The files around the candidates, where `files` holds more than the export.
    neighbours: frozenset[str] = frozenset()
    # Whether `files` holds nothing but the export. If not, a blob path starts with a BLOB_FOLDER.
    is_whole_folder: bool = True
    # The folders in which a blob path may start.
    blob_starts: tuple[str, ...] = ("", "blobstorage/", "blobs/")

    def names(self) -> Iterator[str]:
        """Yield the files that should be reported if nothing reads them."""
        if self.is_whole_folder:
            return self.files.names()
        return iter({*self.candidates, *self.neighbours})


def side_file_kind(name: str) -> str | None:
    match = _SIDE_FILE.fullmatch(name.rpartition("/")[2])
    return match[1] if match else None


def is_numbered(name: str) -> bool:
    return name.rpartition("/")[2].removesuffix(".json").isdecimal()


def of_file(path: Path) -> Layout:
    """Return the layout of one JSON file and the side files beside it."""
    return _with_neighbours(path, [path.name])


def of_folder(files: FolderFiles | ZipFiles, path: Path) -> Layout:
    if isinstance(files, ZipFiles):
        files.prefix = _shared_folder(files.names())
    names = []
    blob_starts: set[str] = set()
    others = []
    for name in files.names():
        if BLOB_FOLDER.search(name):
            blob_starts.update(_blob_starts(name))
        elif name.lower().endswith(".json"):
            names.append(name)
        else:
            others.append(name)
    starts = tuple(sorted({"", *blob_starts}))
    # The exporter writes such a folder beside its side files.
    is_only_objects = all(is_numbered(name) or name == "errors.json" for name in names)
    if names and is_only_objects and isinstance(files, FolderFiles):
        beside = _with_neighbours(path, [f"{path.name}/{name}" for name in names])
        if len(beside.candidates) > len(names) or path.name == "items":
            inside = f"{path.name}/"
            return replace(
                beside,
                neighbours=beside.neighbours.union(inside + name for name in others),
                blob_starts=(*beside.blob_starts, *(inside + each for each in starts)),
            )
    return Layout(path, files, _in_order(names), blob_starts=starts)


def _with_neighbours(path: Path, own: list[str]) -> Layout:
    with blaming(str(path.parent)):
        neighbours = {each.name for each in path.parent.glob("*.json")} - {path.name}
    neighbours = {name for name in neighbours if not name.startswith(".")}
    parts = [name for name in neighbours if side_file_kind(name) or name == SITE_FILE]
    files = FolderFiles(path.parent)
    return Layout(path, files, _in_order([*own, *parts]), frozenset(neighbours), False)


def _blob_starts(name: str) -> Iterator[str]:
    """Yield the folders above `blobs/` and above ZODB's first folder, where blob paths start."""
    for step in ("/blobs/", "/0x"):
        if (at := name.find(step)) >= 0:
            yield name[: at + 1]


def _shared_folder(names: Iterable[str]) -> str:
    """Return the folder that holds all of a zip's files."""
    shared: str | None = None
    for name in names:
        shared = name[: name.rfind("/") + 1] if shared is None else shared
        while not name.startswith(shared):
            shared = shared[: shared.rfind("/", 0, -1) + 1]
    return shared or ""


def _in_order(names: list[str]) -> list[str]:
    """Sort 2.json before 10.json, as the exporter numbers objects in the order of their paths."""

    def key(name: str) -> tuple[bool, str]:
        return name.endswith(SITE_FILE), re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)

    return sorted(names, key=key)
