"""The folder or zip of an export. It appears once complete, and only its owner may read it."""

import os
import shutil
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

import orjson

from objpub.errors import Conflict, Invalid

_OWNER_ONLY = 0o600


class Target:
    """The folder or zip that an export is written to."""

    def __init__(self, folder: Path, archive: zipfile.ZipFile | None) -> None:
        self._folder = folder
        self._zip = archive

    def open(self, name: str, *, compress: bool = True, is_large: bool = True) -> IO[bytes]:
        if self._zip is None:
            path = self._folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            return os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, _OWNER_ONLY), "wb")
        entry = zipfile.ZipInfo(name, time.localtime()[:6])
        entry.external_attr = _OWNER_ONLY << 16
        entry.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        return self._zip.open(entry, "w", force_zip64=is_large)

    def write_json(self, name: str, data: Any) -> None:
        with self.open(name, is_large=False) as stream:
            stream.write(orjson.dumps(data, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))


class Spool:
    """A JSON list or mapping that grows on disk, as it has an entry for each object."""

    def __init__(self, brackets: bytes) -> None:
        self._brackets = brackets
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    @property
    def is_empty(self) -> bool:
        return not self._file.tell()

    def add(self, *parts: Any) -> None:
        """Append an item, or a key and its value."""
        lead = b",\n  " if self._file.tell() else b"\n  "
        self._file.write(lead + b": ".join(map(orjson.dumps, parts)))

    def copy_to(self, stream: IO[bytes]) -> None:
        self._file.seek(0)
        stream.write(self._brackets[:1])
        shutil.copyfileobj(self._file, stream)
        stream.write(b"\n" + self._brackets[1:])


@contextmanager
def new_target(path: Path) -> Iterator[Target]:
    _require_absent(path)
    is_zip = path.suffix.lower() == ".zip"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Beside the target, as a rename cannot cross file systems.
        with tempfile.TemporaryDirectory(".partial", ".objpub-", path.parent) as scratch:
            draft = Path(scratch) / "export"
            (draft.touch if is_zip else draft.mkdir)(_OWNER_ONLY if is_zip else 0o700)
            with zipfile.ZipFile(draft, "w") if is_zip else nullcontext() as archive:
                yield Target(draft, archive)
            _require_absent(path)
            draft.rename(path)
    except OSError as error:
        raise Invalid(f"{path} was not written: {error}") from None


def _require_absent(path: Path) -> None:
    if os.path.lexists(path):
        raise Conflict(f"{path} exists already, and an export overwrites nothing. Name a new one.")
