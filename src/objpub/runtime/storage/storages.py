"""Opening a storage by its URI: a file, a ZEO server or PostgreSQL."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from zc.lockfile import LockError
from ZODB.FileStorage.FileStorage import FileStorageFormatError
from ZODB.utils import p64

from objpub.errors import SetupError
from objpub.runtime.storage.data_folder import ABANDONED_SECONDS, BLOBS, DATABASE_FILE, SOCKET
from objpub.runtime.storage.embedded import EmbeddedStorage, open_snapshot
from objpub.runtime.storage.faults import is_outage
from objpub.runtime.storage.storage_servers import PostgreSqlServer
from objpub.settings import MEBIBYTE

_BLOB_CACHE = "blob-cache"
_BLOB_CACHE_BYTES = 2048 * MEBIBYTE
# ZEO and RelStorage both cache a blob as REMAINDER/QUOTIENT.TID.blob, of its id divided by this.
_BLOB_CACHE_FOLDERS = 997
# How long a request waits for a server that has gone away.
_WAIT_SECONDS = 3


def file_of(uri: str, folder: Path) -> Path | None:
    """Return the database file, if the storage is the embedded one."""
    if not uri:
        return folder / DATABASE_FILE
    return (
        Path(unquote(uri.removeprefix("file://"))).absolute() if uri.startswith("file:") else None
    )


def named_safely(uri: str, folder: Path) -> str:
    """Name a storage for messages, without its password."""
    return re.sub(r"(?<=//)[^?]*@|\?.*", "", uri) or str(folder)


def open_storage(uri: str, folder: Path, *, read_only: bool = False) -> Any:
    """Open the storage at `uri`.

    `folder` holds the embedded database, or else a cache of the server's blobs.
    """
    path = file_of(uri, folder)
    try:
        for each in (folder, path.parent if path else folder):
            # It holds password hashes and private content.
            each.mkdir(mode=0o700, parents=True, exist_ok=True)
        if path:
            return open_snapshot(path) if read_only else _embedded_or_its_server(path)
        return (_zeo if uri.startswith("zeo:") else _postgresql)(uri, folder, read_only)
    except FileStorageFormatError:
        raise SetupError(f"{path} is not a ZODB database") from None
    except OSError as error:
        raise SetupError(f"{error.filename or folder} cannot be used: {error.strerror}") from None
    except Exception as error:
        if not (is_outage(error) or type(error).__module__.startswith("psycopg2")):
            raise
        verb = "reached" if is_outage(error) else "used"
        reason = " ".join(str(error).split())
        raise SetupError(f"{named_safely(uri, folder)} cannot be {verb}: {reason}") from None


def cached_blobs(folder: Path) -> Iterator[tuple[bytes, Path]]:
    """Yield the files of the blob cache, each with its object id.

    The files that failed writes and downloads have left behind come with an empty id.
    """
    for path in (folder / _BLOB_CACHE).glob("*/[!.]*"):
        with suppress(FileNotFoundError):
            if path.suffix == ".blob" and path.parent.name.isdigit():
                quotient = int(path.name.partition(".")[0])
                yield p64(quotient * _BLOB_CACHE_FOLDERS + int(path.parent.name)), path
            elif path.is_file() and path.stat().st_ctime < time.time() - ABANDONED_SECONDS:
                yield b"", path


def locked(path: Path) -> SetupError:
    return SetupError(
        f"The database in {path.parent} is locked by another process, most likely a running "
        "`objpub serve`. Stop that one and try again, or choose another folder with --data. "
        "A server that runs with --workers shares its database with commands."
    )


def _embedded_or_its_server(path: Path) -> Any:
    try:
        storage = EmbeddedStorage(path)
    except LockError:
        if not path.with_name(SOCKET).exists():
            raise locked(path) from None
        return _zeo(path.with_name(SOCKET).as_uri(), path.parent, read_only=False)
    storage.remove_leftovers()
    return storage


def _zeo(uri: str, folder: Path, read_only: bool) -> Any:
    # It takes a while to import.
    from objpub.runtime.storage.zeo_client import ZeoClient

    parts = urlsplit(uri)
    socket = Path(unquote(parts.path))
    options: dict[str, Any] = {
        "blob_dir": str(folder / _BLOB_CACHE),
        "blob_cache_size": _BLOB_CACHE_BYTES,
    }
    if not parts.hostname and socket.name == SOCKET and socket.with_name(BLOBS).is_dir():
        options = {
            "blob_dir": str(socket.with_name(BLOBS)),
            "shared_blob_dir": True,
            "server_folder": socket.parent,
        }
    return ZeoClient(
        (parts.hostname, parts.port) if parts.hostname else str(socket.resolve()),
        read_only=read_only,
        wait_timeout=_WAIT_SECONDS,
        **options,
    )


def _postgresql(uri: str, folder: Path, read_only: bool) -> Any:
    try:
        from psycopg2 import ProgrammingError, extensions
        from relstorage.adapters.postgresql import PostgreSQLAdapter
        from relstorage.options import Options

        from objpub.runtime.storage.postgresql import PostgreSqlStorage, correct_packing
    except ImportError:
        raise SetupError("PostgreSQL needs: pip install 'objpub[postgresql]'") from None
    try:
        # RelStorage appends to it, which a URI does not allow.
        dsn = extensions.make_dsn(**{"connect_timeout": _WAIT_SECONDS} | extensions.parse_dsn(uri))
    except ProgrammingError:
        raise SetupError(f"{named_safely(uri, folder)} is not a URI that libpq can read") from None
    options = Options(
        # Objects keep their own history, so the database need not keep old records.
        keep_history=False,
        read_only=read_only,
        shared_blob_dir=False,
        blob_dir=str(folder / _BLOB_CACHE),
        blob_cache_size=_BLOB_CACHE_BYTES,
    )
    adapter = correct_packing(PostgreSQLAdapter(dsn, options))
    server = PostgreSqlServer(dsn, adapter)
    storage = PostgreSqlStorage(adapter, name="objpub", options=options)
    storage.storage_server = server
    return storage
