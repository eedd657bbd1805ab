"""Uploads that arrive in pieces, and wait in the data folder until they are whole.

Each is a file of the bytes so far, and a JSON file that says whose it is and what it is for. They
are not in the database, where every piece would stay until the next pack. File locks keep the
workers of one host apart.
"""

import fcntl
import os
import re
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO

import orjson

from objpub.errors import Conflict, NotFound, TooLarge
from objpub.runtime.visit import Visit

MOST_PER_USER = 100
_KEY = re.compile("[0-9a-f]{32}")
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Promise:
    """What the sender said when an upload began."""

    user_id: int
    # The object that the upload was begun on.
    docid: int
    length: int
    details: Mapping[str, str]


@dataclass(frozen=True)
class ResumableUpload:
    """An unfinished upload, as it stood when it was looked up."""

    path: Path
    promise: Promise
    offset: int
    # In seconds since 1970. Each piece puts it off.
    expires: float

    @property
    def key(self) -> str:
        return self.path.name


def begin(visit: Visit, docid: int, length: int, details: Mapping[str, str]) -> ResumableUpload:
    """Begin an upload. Its whole length counts against the limits from now on."""
    settings = visit.app.settings
    promise = Promise(visit.security.signed_in("upload files").id, docid, length, details)
    if length > settings.max_upload_bytes:
        raise TooLarge(
            f"The file is over the limit of {settings.max_upload_bytes:,} bytes "
            "(objpub.max_upload_bytes)"
        )
    _folder(visit).mkdir(parents=True, exist_ok=True)
    with _folder_lock(visit):
        _require_room(visit, promise, [each.promise for each in _sweep(visit)])
        path = _folder(visit) / secrets.token_hex(16)
        path.touch(0o600)
        path.with_suffix(".json").write_bytes(orjson.dumps(asdict(promise)))
    return find(visit, path.name, docid)


def find(visit: Visit, key: str, docid: int) -> ResumableUpload:
    """Return one of the user's own uploads to an object."""
    user_id = visit.security.signed_in("upload files").id
    upload = _read(visit, _folder(visit) / key) if _KEY.fullmatch(key) else None
    if upload is None or (upload.promise.user_id, upload.promise.docid) != (user_id, docid):
        raise _unknown()
    return upload


@contextmanager
def appending(upload: ResumableUpload, offset: int, piece: IO[bytes]) -> Iterator[IO[bytes] | None]:
    """Add a piece at `offset`. Yield the file if it is now whole, and else None.

    A whole file is deleted after the block. If anything fails, the piece is taken back.
    """
    with _locked(upload.path) as file:
        size = file.seek(0, os.SEEK_END)
        if offset != size:
            raise Conflict(f"Upload-Offset is {offset}, but the upload has {size} bytes")
        try:
            is_whole = _copy(piece, file, upload.promise.length)
            yield file if is_whole else None
        except BaseException:
            file.truncate(size)
            raise
        if is_whole:
            _delete(upload.path)


def cancel(upload: ResumableUpload) -> None:
    with _locked(upload.path):
        _delete(upload.path)


def forget_expired(visit: Visit) -> None:
    """Delete the uploads that nobody has gone on with. This is a periodic task."""
    if _folder(visit).is_dir():
        with _folder_lock(visit):
            _sweep(visit)


def _copy(piece: IO[bytes], file: IO[bytes], length: int) -> bool:
    """Append a piece to a file that may have `length` bytes, and say whether it now has."""
    while chunk := piece.read(_CHUNK):
        if file.tell() + len(chunk) > length:
            raise TooLarge(f"The piece goes past the Upload-Length of {length:,} bytes")
        # The file has no buffer, so one call may write only a part.
        while chunk:
            chunk = chunk[file.write(chunk) :]
    os.fsync(file.fileno())
    return file.tell() == length


def _require_room(visit: Visit, new: Promise, others: list[Promise]) -> None:
    space = visit.app.settings.restapi.upload_space
    own = [each.length for each in others if each.user_id == new.user_id]
    advice = "finish or delete some, or wait until they expire"
    if len(own) >= MOST_PER_USER:
        raise TooLarge(f"You have the limit of {MOST_PER_USER} unfinished uploads; {advice}")
    if sum(own) + new.length > space // 2:
        raise TooLarge(
            f"Your unfinished uploads would be over the limit of {space // 2:,} bytes "
            f"(half of objpub.restapi.upload_space); {advice}"
        )
    if sum(each.length for each in others) + new.length > space:
        raise TooLarge(
            f"The site's unfinished uploads would be over the limit of {space:,} bytes "
            "(objpub.restapi.upload_space); try again later"
        )


def _sweep(visit: Visit) -> list[ResumableUpload]:
    """Delete what has expired or was left by a crash, and return the other uploads."""
    waiting = []
    for key in {each.stem for each in _folder(visit).iterdir() if _KEY.fullmatch(each.stem)}:
        path = _folder(visit) / key
        if upload := _read(visit, path):
            waiting.append(upload)
        else:
            _delete(path)
    return waiting


def _read(visit: Visit, path: Path) -> ResumableUpload | None:
    with suppress(FileNotFoundError, orjson.JSONDecodeError):
        status = path.stat()
        expires = status.st_mtime + visit.app.settings.restapi.upload_seconds
        if expires > time.time():
            promise = Promise(**orjson.loads(path.with_suffix(".json").read_bytes()))
            return ResumableUpload(path, promise, status.st_size, expires)
    return None


def _delete(path: Path) -> None:
    path.unlink(missing_ok=True)
    path.with_suffix(".json").unlink(missing_ok=True)


@contextmanager
def _locked(path: Path) -> Iterator[IO[bytes]]:
    try:
        file = path.open("r+b", buffering=0)
    except FileNotFoundError:
        raise _unknown() from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Conflict("Another request is writing to this upload") from None
        # That other request may just have finished it.
        if not path.exists():
            raise _unknown()
        yield file


@contextmanager
def _folder_lock(visit: Visit) -> Iterator[None]:
    with (_folder(visit) / "lock").open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _folder(visit: Visit) -> Path:
    return visit.app.settings.data / "uploads"


def _unknown() -> NotFound:
    return NotFound("The upload is unknown, finished or expired, or is not yours")
