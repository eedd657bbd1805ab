"""The commits that are in the database file but not yet on the disk, and their shared sync."""

import logging
import threading
from collections.abc import Callable
from typing import NamedTuple

from ZODB.utils import z64

from objpub.errors import Unavailable
from objpub.runtime.threads import before_blocking

log = logging.getLogger(__name__)

NOT_CONFIRMED = (
    "The database did not confirm this write. See whether it was saved before you send it again."
)


class SyncFailed(Unavailable):
    """The disk has failed a sync, so the storage refuses all work until it is opened again."""


class UnsyncedCommit(NamedTuple):
    """A transaction at the end of the file."""

    tid: bytes
    position: int
    oids: list[bytes]
    # Tells the other connections of it.
    announce: Callable[[bytes], object] | None


class SyncQueue:
    """Commits in the order of the file. One waiting thread syncs for all that are there."""

    def __init__(self, sync: Callable[[], None], disown: Callable[[int], None]) -> None:
        """Take a function that syncs the file, and one that voids it from a position on."""
        self.last_synced: bytes = z64
        self.has_failed = False
        self._sync = sync
        self._disown = disown
        self._commits: list[UnsyncedCommit] = []
        self._is_syncing = False
        self._lock = threading.Lock()
        self._sync_ended = threading.Condition(self._lock)
        self._announcing = threading.RLock()

    def add(self, commit: UnsyncedCommit) -> None:
        self._commits.append(commit)

    def unsynced(self) -> list[UnsyncedCommit]:
        return self._commits.copy()

    def last_announced(self) -> bytes:
        """Return the commit at which a new snapshot starts.

        A connection that is made during an announcement is not told, and must not start before it.
        """
        with self._announcing:
            return self.last_synced

    def refuse_after_failure(self) -> None:
        if self.has_failed:
            raise SyncFailed("The server's disk has failed, and the server must be restarted")

    def wait_for_all(self) -> None:
        if commits := self.unsynced():
            self.wait_for(commits[-1].tid)

    def wait_for(self, tid: bytes) -> None:
        """Return once the commit is on the disk and announced, or raise SyncFailed."""
        if self._is_synced(tid):
            return
        before_blocking()
        with self._lock:
            while self._is_syncing and not self._is_synced(tid):
                self._sync_ended.wait()
            if self._is_synced(tid):
                return
            # After a failure, the system may report success without having written the data.
            if self.has_failed:
                raise SyncFailed(NOT_CONFIRMED)
            self._is_syncing = True
        try:
            self._sync_and_announce()
        finally:
            with self._lock:
                self._is_syncing = False
                self._sync_ended.notify_all()

    def has_ended(self, tid: bytes) -> bool:
        """Tell whether `wait_for` would return or raise at once."""
        return self.has_failed or self._is_synced(tid)

    def _is_synced(self, tid: bytes) -> bool:
        return not self._commits or tid <= self.last_synced

    def _sync_and_announce(self) -> None:
        commits = self.unsynced()
        try:
            self._sync()
        except OSError as error:
            self.has_failed = True
            log.critical("The database cannot be synced, and needs a restart: %s", error)
            self._disown(commits[0].position)
            raise SyncFailed(NOT_CONFIRMED) from error
        for commit in commits:
            with self._announcing:
                if commit.announce:
                    commit.announce(commit.tid)
                self.last_synced = commit.tid
        del self._commits[: len(commits)]
