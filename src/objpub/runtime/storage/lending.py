"""Handing a database's connections to visits, without ZODB's whole work of opening and closing.

It does the part of `Connection.close` that FileStorage and ZEO need.
tests/runtime/storage/test_lending.py fails when that method changes.
"""

import threading
from bisect import insort
from collections.abc import Callable
from operator import attrgetter
from typing import Any

from objpub.runtime.storage.database import Connection, Database

# As many as ZODB's own pool keeps.
_MOST_IDLE = 7
_LOADED_OBJECTS = attrgetter("_cache.cache_non_ghost_count")


class Lender:
    """A pool of connections, each of which keeps its transaction manager from visit to visit."""

    def __init__(self, database: Database) -> None:
        self._database = database
        # RelStorage ends its SQL transaction when a connection is closed.
        self._must_close = hasattr(database.storage, "afterCompletion")
        # The one with the most objects comes last, so that the others' caches stay small.
        self._idle: list[Any] = []
        self._lock = threading.Lock()

    def lend(self, make_manager: Callable[[], Any]) -> Connection:
        """Return an open connection, at the newest state that this process knows."""
        with self._lock:
            connection = self._idle.pop() if self._idle else None
        if connection is None:
            return self._database.open(make_manager())
        connection.open(connection.idle_manager)
        return connection

    def take_back(self, connection: Any) -> None:
        """Take a connection whose transaction has ended. It then refuses loads and changes."""
        has_callbacks = connection._Connection__onCloseCallbacks
        if self._must_close or has_callbacks or connection.has_changes():
            connection.close()
        elif len(self._idle) >= _MOST_IDLE:
            connection.cacheMinimize()
            connection.close()
        else:
            connection._cache.incrgc()
            connection.idle_manager = connection.transaction_manager
            connection.transaction_manager = None
            connection.opened = None
            with self._lock:
                insort(self._idle, connection, key=_LOADED_OBJECTS)
