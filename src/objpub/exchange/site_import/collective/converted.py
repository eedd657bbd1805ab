"""An export that has been converted to plone.exportimport's format, in a temporary folder."""

import io
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from objpub.exchange.site_import.collective.layout import BLOB_FOLDER, Layout
from objpub.exchange.site_import.export_files import ExportFiles, FolderFiles

_SCHEMA = """
    CREATE TABLE objects (
        number INTEGER PRIMARY KEY, uid TEXT UNIQUE, path TEXT UNIQUE, label TEXT, digest BLOB
    );
    CREATE TABLE texts (number INTEGER PRIMARY KEY, json BLOB);
    CREATE TABLE decoded (name TEXT PRIMARY KEY, start INTEGER, size INTEGER);
    CREATE TABLE relations (source TEXT, name TEXT, target TEXT, UNIQUE (source, name, target));
    CREATE TABLE redirects (path TEXT PRIMARY KEY);
    CREATE TABLE used (name BLOB PRIMARY KEY) WITHOUT ROWID;
"""
_CONTENT = "content/"
_DATA = "/data.json"


def data_file(number: int) -> str:
    """Return an object's entry in the metadata's `_data_files_`."""
    return f"{number}{_DATA}"


class ConvertedFiles(ExportFiles):
    """The converted export.

    Objects are rows of a scratch database, files that came as base64 lie one after the other in
    one file, and blobs stay where they are.
    """

    is_checked = True

    def __init__(self, layout: Layout, blobs: Path | None) -> None:
        self._layout = layout
        self.has_checksums = layout.files.has_checksums
        self.blobs = blobs and FolderFiles(blobs)
        self._folder = TemporaryDirectory(prefix="objpub-import-")
        self.scratch = Path(self._folder.name)
        self._decoded = (self.scratch / "decoded").open("w+b")
        self._written: dict[str, Path] = {}
        self._labels: dict[str, str] = {}
        self.db = sqlite3.connect("")
        self.db.executescript(_SCHEMA)

    def close(self) -> None:
        self.db.close()
        self._decoded.close()
        self._folder.cleanup()
        self._layout.files.close()

    def create(self, name: str, label: str) -> IO[bytes]:
        """Open the metadata or a side file for writing. `label` names what it was made from."""
        self._written[name] = self.scratch / name.replace("/", "-")
        self._labels[name] = label
        return self._written[name].open("wb")

    def add_decoded(self, blob_path: str, chunks: Iterable[bytes]) -> int:
        """Store a file that came as base64, and return its size."""
        start = self._decoded.tell()
        self._decoded.writelines(chunks)
        self._decoded.flush()
        size = self._decoded.tell() - start
        self.db.execute("REPLACE INTO decoded VALUES (?, ?, ?)", [blob_path, start, size])
        return size

    def use(self, name: str) -> None:
        """Record that a file of the original export was read."""
        self.db.execute("INSERT OR IGNORE INTO used VALUES (?)", [os.fsencode(name)])

    def uid_at(self, path: str) -> str | None:
        return self._one("SELECT uid FROM objects WHERE path = ?", path)

    def has_path(self, path: str) -> bool:
        """Return whether an object is at a path, or below it."""
        query = "SELECT 1 FROM objects WHERE path = ?1 OR path > ?1 || '/' AND path < ?1 || '0'"
        return bool(self._one(query, path))

    def path_of(self, uid: str) -> str | None:
        return self._one("SELECT path FROM objects WHERE uid = ?", uid)

    def json_at(self, path: str) -> bytes | None:
        return self._one("SELECT json FROM objects JOIN texts USING (number) WHERE path = ?", path)

    def is_redirected(self, path: str) -> bool:
        return bool(self._one("SELECT 1 FROM redirects WHERE path = ?", path))

    def add_relation(self, source: str, name: str, target: str) -> None:
        self.db.execute("INSERT OR IGNORE INTO relations VALUES (?, ?, ?)", [source, name, target])

    def find(self, name: str) -> str | None:
        is_here = name in self._written or self._json(name) or self._span(name) or self._blob(name)
        return name if is_here else None

    def open(self, found: str) -> IO[bytes]:
        if found in self._written:
            return self._written[found].open("rb")
        if text := self._json(found):
            return io.BytesIO(text)
        if span := self._span(found):
            return io.BufferedReader(_Span(self._decoded.fileno(), *span))
        if (blob := self._blob(found)) is None:
            raise FileNotFoundError(found)
        files, name = blob
        if files is self._layout.files:
            self.use(name)
        return files.open(name)

    def names(self) -> Iterator[str]:
        """Yield the files of the original export that were not read, and the side files."""
        for name in self._layout.names():
            if not self._one("SELECT 1 FROM used WHERE name = ?", os.fsencode(name)):
                yield name
        yield from self._written

    def label(self, name: str) -> str:
        label = self._one("SELECT label FROM objects WHERE number = ?", _number(name))
        return label or self._labels.get(name) or name.removeprefix(_CONTENT)

    def _json(self, name: str) -> bytes | None:
        return self._one("SELECT json FROM texts WHERE number = ?", _number(name))

    def _span(self, name: str) -> tuple[int, int] | None:
        query = "SELECT start, size FROM decoded WHERE name = ?"
        return self.db.execute(query, [name.removeprefix(_CONTENT)]).fetchone()

    def _blob(self, name: str) -> tuple[ExportFiles, str] | None:
        """Return the files that hold a blob, and its name there."""
        if not name.startswith(_CONTENT):
            return None
        path = name.removeprefix(_CONTENT)
        places: list[tuple[ExportFiles, str]] = [(self.blobs, path)] if self.blobs else []
        if self._layout.is_whole_folder or BLOB_FOLDER.match(path):
            places += [(self._layout.files, start + path) for start in self._layout.blob_starts]
        return next(((files, found) for files, at in places if (found := files.find(at))), None)

    def _one(self, query: str, key: Any) -> Any:
        row = None if key is None else self.db.execute(query, [key]).fetchone()
        return row[0] if row else None


def _number(name: str) -> int | None:
    digits = name[len(_CONTENT) : -len(_DATA)]
    is_object = name.startswith(_CONTENT) and name.endswith(_DATA)
    return int(digits) if is_object and digits.isdecimal() and len(digits) < 16 else None


class _Span(io.RawIOBase):
    """A part of an open file, as a file of its own."""

    def __init__(self, descriptor: int, start: int, size: int) -> None:
        self._descriptor = descriptor
        self._start = start
        self._size = size
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, self._size)[whence], 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        length = max(min(len(buffer), self._size - self._at), 0)
        data = os.pread(self._descriptor, length, self._start + self._at)
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)
