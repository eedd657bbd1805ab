"""The files in a folder or a zip, read so that no name leads outside it."""

import lzma
import os
import stat
import unicodedata
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from objpub.errors import Invalid

LARGEST_JSON = 256 * 1024 * 1024
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
# What file managers add. Hidden files are passed over too.
_CLUTTER = frozenset({"__MACOSX", "Thumbs.db", "desktop.ini"})


class ExportFiles(ABC):
    """Files that are named by their relative paths."""

    # Whether reading a file to its end can show that it is damaged.
    has_checksums = False
    # Whether the objects' JSON is known to be valid.
    is_checked = False

    @abstractmethod
    def find(self, name: str) -> str | None:
        """Return the name as the file spells it, or None if there is no such file."""

    @abstractmethod
    def open(self, found: str) -> IO[bytes]:
        """Open a file by the name that `find` or `names` gave."""

    @abstractmethod
    def names(self) -> Iterator[str]:
        """Yield the names of all files."""

    @abstractmethod
    def close(self) -> None:
        """Release what was held open."""

    def label(self, name: str) -> str:
        """Return how a message names a file."""
        return name


class FolderFiles(ExportFiles):
    """The files below a folder."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._prefix = f"{self.root}/"

    def find(self, name: str) -> str | None:
        try:
            return next(filter(self._is_file, _spellings(name)), None)
        except OSError as error:
            raise Invalid(f"{name} cannot be read: {error}") from None

    def open(self, found: str) -> IO[bytes]:
        return open(self._prefix + found, "rb")  # noqa: PTH123

    def names(self, below: str = "") -> Iterator[str]:
        with blaming(below or str(self.root)), os.scandir(self._prefix + below) as entries:
            for entry in entries:
                if _is_clutter(entry.name):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    yield from self.names(f"{below}{entry.name}/")
                else:
                    yield below + entry.name

    def close(self) -> None:
        pass

    def _is_file(self, name: str) -> bool:
        # This runs for every object and file, so only a link pays for resolving the path.
        path = self._prefix[:-1]
        for step in name.split("/"):
            path = f"{path}/{step}"
            try:
                mode = os.lstat(path).st_mode
            except (FileNotFoundError, NotADirectoryError):
                return False
            if stat.S_ISLNK(mode):
                target = Path(os.path.realpath(self._prefix + name))
                if not target.is_relative_to(self.root):
                    raise Invalid(f"{name} is a link to a file outside the export")
                return target.is_file()
        return stat.S_ISREG(mode)


class ZipFiles(ExportFiles):
    """The files in a zip, or with `prefix` those in one of its folders."""

    has_checksums = True

    def __init__(self, path: Path) -> None:
        with blaming(str(path)):
            self._zip = zipfile.ZipFile(path)
        self._entries = self._zip.NameToInfo
        if not any("/" in name for name in self._entries):
            # Windows PowerShell writes backslashes between folders.
            self._entries = {name.replace("\\", "/"): each for name, each in self._entries.items()}
        self.prefix = ""

    def find(self, name: str) -> str | None:
        known = self._entries
        return next((each for each in _spellings(name) if self.prefix + each in known), None)

    def open(self, found: str) -> IO[bytes]:
        return self._zip.open(self._entries[self.prefix + found])

    def names(self) -> Iterator[str]:
        for name in self._entries:
            is_file = name.startswith(self.prefix) and not name.endswith("/")
            if is_file and not any(map(_is_clutter, name.split("/"))):
                yield name.removeprefix(self.prefix)

    def close(self) -> None:
        self._zip.close()


def require_inside(name: str) -> None:
    if name.startswith("/") or ".." in name.split("/") or "\0" in name:
        raise Invalid(f"The export names the file {name!r}, which is outside it")


@contextmanager
def blaming(name: str, label: Callable[[str], str] = str) -> Iterator[None]:
    """Turn a ValueError, or a failure to read, into an error that starts with `label(name)`."""
    try:
        yield
    except ValueError as error:
        raise Invalid(f"{label(name)} {error}") from None
    except _UNREADABLE as error:
        raise Invalid(f"{label(name)} cannot be read: {error}") from None


def _is_clutter(step: str) -> bool:
    return step in _CLUTTER or (step.startswith(".") and step != ".")


def _spellings(name: str) -> Iterator[str]:
    """Yield the spellings that a file's name may have.

    macOS and git change how accents are composed, and some zip tools do not mark UTF-8.
    """
    require_inside(name)
    yield name
    if not name.isascii():
        forms = [unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)]
        yield from forms
        yield from (form.encode().decode("cp437") for form in forms)
