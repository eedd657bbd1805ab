"""Failures of the disk and the database server, told apart from faults in the code."""

import errno
import traceback

from ZODB.FileStorage.FileStorage import CorruptedFileStorageError
from ZODB.FileStorage.format import CorruptedError
from ZODB.POSException import POSKeyError

from objpub.errors import DiskFull, ObjpubError, Unavailable
from objpub.runtime.storage.embedded import RECORD_READERS
from objpub.runtime.storage.sync_queue import SyncFailed

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# By name, as their packages are optional or slow to import.
_OUTAGES = {
    ("ZEO.Exceptions", "ClientDisconnected"),
    ("psycopg2", "InterfaceError"),
    ("psycopg2", "OperationalError"),
}
_POSTGRESQL_DISK_FULL = "53100"


def is_outage(error: BaseException) -> bool:
    if isinstance(error, SyncFailed):
        return True
    if type(error).__module__ == "psycopg2" and type(error).__name__ == "DatabaseError":
        # What libpq raises when a connection breaks in the middle of a query.
        return True
    return any((kind.__module__, kind.__name__) in _OUTAGES for kind in type(error).__mro__)


def known_fault(error: BaseException) -> ObjpubError | None:
    """Translate a failure of the disk or database into an error for the user, or return None."""
    if isinstance(error, SyncFailed):
        return error
    if type(error).__name__ == "ServerException" and error.args[0] == "builtins.OSError":
        # That is how ZEO passes on its server's.
        error = OSError(*error.args[1])
    is_full = getattr(error, "errno", None) in _NO_ROOM
    if is_full or getattr(error, "pgcode", None) == _POSTGRESQL_DISK_FULL:
        return DiskFull("The server's disk is full, so nothing was saved")
    if is_outage(error):
        return Unavailable(
            "The database cannot be reached. If this was a write, see whether it was saved "
            "before you send it again."
        )
    if _is_damage(error):
        return ObjpubError(
            "A record or file of the database is missing or damaged, so nothing was changed. "
            "Try `objpub check --repair`, or restore a backup that `objpub check` passes."
        )
    return None


def _is_damage(error: BaseException) -> bool:
    """Return whether an error comes from a damaged record.

    Reading one can raise nearly anything, so this looks at where it was raised.
    """
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    is_reading = any(
        (f.f_globals.get("__name__"), f.f_code.co_name) in RECORD_READERS for f in frames
    )
    return is_reading or isinstance(error, CorruptedError | CorruptedFileStorageError | POSKeyError)
