"""An export in any of its formats, presented as the files of plone.exportimport's."""

import io
import posixpath
import sqlite3
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import IO, Any

import ijson

from objpub.errors import Invalid
from objpub.exchange.site_import.export_files import LARGEST_JSON, blaming
from objpub.exchange.site_import.own_format import SITE_FILE
from objpub.exchange.site_import.plone_format import METADATA as METADATA
from objpub.exchange.site_import.plone_format import SIDE_FILES
from objpub.exchange.site_import.recognition import open_export
from objpub.exchange.site_import.report import Note
from objpub.exchange.site_import.source_options import SourceOptions
from objpub.parsing.encodings import decode, detect_encoding
from objpub.parsing.jsontext import parse_json
from objpub.parsing.shapes import require_shape


class Source:
    """An export that is open for reading.

    One of collective.exportimport's is converted first. `note` is told what that leaves out,
    and `advance` is called for each object.
    """

    def __init__(
        self,
        path: Path,
        options: SourceOptions | None = None,
        note: Callable[[Note, str], None] = lambda kind, line: None,
        advance: Callable[[], None] = lambda: None,
    ) -> None:
        self._files = open_export(path, options or SourceOptions(), note, advance)
        # On disk, as there is a name for every object.
        self._opened = sqlite3.connect("")
        self._opened.execute("CREATE TABLE names (name BLOB PRIMARY KEY) WITHOUT ROWID")
        # The ids of Plone's users who have another name here, with that name.
        self.renamed_authors: dict[str, str] = {}
        self.is_our_own = self.exists(SITE_FILE)
        # Whether every object's JSON has passed the strict parser, so that a fast one will do.
        self.is_checked = self._files.is_checked

    def close(self) -> None:
        self._opened.close()
        self._files.close()

    def label(self, name: str) -> str:
        """Return how a message names a file: for a converted one, by what it was made from."""
        return self._files.label(name)

    def exists(self, name: str) -> bool:
        return self._files.find(name) is not None

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        found = self._files.find(name)
        if found is None:
            raise Invalid(f"{name} is listed in the export, but is missing")
        with self._blaming(name):
            stream = self._files.open(found)
        self._opened.execute("INSERT OR IGNORE INTO names VALUES (?)", [_key(found)])
        with stream:
            yield stream

    def unread(self) -> Iterator[str]:
        """Yield the name of each file of the export that has not been opened."""
        query = "SELECT 1 FROM names WHERE name = ?"
        for name in self._files.names():
            # Our own export has these for Plone, and the same again in objpub.json.
            is_repeated = self.is_our_own and name in SIDE_FILES
            if not is_repeated and not self._opened.execute(query, [_key(name)]).fetchone():
                yield name

    def verify(self, name: str) -> None:
        """Read a file to its end, which is where a zip finds a wrong checksum."""
        with self.open(name) as stream, self._blaming(name):
            while self._files.has_checksums and stream.read(1 << 20):
                pass

    def is_empty(self, name: str) -> bool:
        with self.open(name) as stream, self._blaming(name):
            return not stream.read(64).strip(b"[]{} \t\r\n")

    def text(self, name: str) -> str:
        with self.open(name) as stream, self._blaming(name):
            return decode(b"".join(_chunks(stream)))

    def json(self, name: str, shape: Any) -> Any:
        text = self.text(name)
        with self._blaming(name):
            require_shape(data := parse_json(text), shape, name.removesuffix(".json"))
        return data

    def items(self, name: str, key: str = "") -> Iterator[Any]:
        """Yield the items of the file's list, or of one under `key`, without reading it all in."""
        return self._parse(name, ijson.items, f"{key}.item".lstrip("."))

    def pairs(self, name: str, key: str) -> Iterator[tuple[str, Any]]:
        return self._parse(name, ijson.kvitems, key)

    def top_shape(self, name: str) -> str:
        """Return what a file holds, as `shapes` does, from its first bytes."""
        with closing(self._parse(name, ijson.parse)) as events:
            return next(events)[1]

    def shapes(self, name: str) -> dict[str, str]:
        """Return what the file ("") and each of its keys hold: start_map, start_array, null…"""
        shapes: dict[str, str] = {}
        for path, event, _ in self._parse(name, ijson.parse):
            if "." not in path:
                shapes.setdefault(path, event)
        return shapes

    def _parse(self, name: str, parser: Any, *arguments: str) -> Generator[Any, None, None]:
        with self.open(name) as stream, self._blaming(name):
            encoding = detect_encoding(stream.read(4))
            stream.seek(0)
            utf8 = _AsUtf8(io.TextIOWrapper(stream, encoding))
            try:
                yield from parser(utf8, *arguments, use_float=True)
            except ijson.JSONError as error:
                raise ValueError(f"is not valid JSON: {str(error).splitlines()[0]}") from None
            except UnicodeDecodeError:
                raise ValueError(f"is not valid {encoding.upper()}") from None

    def _blaming(self, name: str) -> AbstractContextManager[None]:
        return blaming(name, self.label)


class _AsUtf8:
    """A stream that gives a file's text as UTF-8, whatever its encoding."""

    def __init__(self, text: IO[str]) -> None:
        self._text = text

    def read(self, size: int) -> bytes:
        # A character takes up to four bytes.
        return self._text.read(size // 4).encode()


def _key(name: str) -> bytes:
    # A folder may hold a file whose name is not UTF-8.
    return posixpath.normpath(name).encode(errors="surrogateescape")


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(1 << 16):
        if (size := size + len(chunk)) > LARGEST_JSON:
            raise ValueError(f"is over the limit of {LARGEST_JSON:,} bytes")
        yield chunk
