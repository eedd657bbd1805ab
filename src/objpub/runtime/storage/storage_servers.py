"""Asking a ZEO or PostgreSQL server whether it is there, and breaking the connections to it."""

import socket
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

# The shortest time that libpq will wait.
_ANSWER_SECONDS = 2
# A larger record is loaded only when it is needed, so that prefetching takes little memory.
LARGEST_PREFETCHED_BYTES = 64 * 1024


class StorageServer(Protocol):
    """A database server that the watchdog can probe and disconnect from."""

    def answers(self) -> bool:
        """Return whether the server responds on a new connection."""

    def disconnect(self) -> None:
        """Make every call that waits for it fail. The storage connects again by itself."""


def server_of(storage: Any) -> StorageServer | None:
    """Return the server behind a storage. The embedded one has none."""
    return getattr(storage, "storage_server", None)


def ask_for_news(storage: Any) -> None:
    """Make the next snapshot show what other processes have committed.

    RelStorage asks by itself whenever a connection is opened.
    """
    if isinstance(server_of(storage), ZeoServer):
        storage.sync()


class ZeoServer:
    """The StorageServer for ZEO."""

    def __init__(self, address: str | tuple[str, int], disconnect: Callable[[], None]) -> None:
        self._address = address
        self.disconnect = disconnect

    def answers(self) -> bool:
        try:
            with self.connect() as connection:
                # The server speaks first. Unread bytes would make it log a reset connection.
                return bool(connection.recv(1024))
        except OSError:
            return False

    def connect(self) -> socket.socket:
        if not isinstance(self._address, str):
            return socket.create_connection(self._address, _ANSWER_SECONDS)
        connection = socket.socket(socket.AF_UNIX)
        connection.settimeout(_ANSWER_SECONDS)
        try:
            connection.connect(self._address)
        except OSError:
            connection.close()
            raise
        return connection


class PostgreSqlServer:
    """The StorageServer for PostgreSQL."""

    def __init__(self, dsn: str, adapter: Any) -> None:
        """Hook into RelStorage's `adapter`, which must not have opened a connection yet."""
        self._dsn = dsn
        self._lock = threading.Lock()
        self._connections: weakref.WeakSet[Any] = weakref.WeakSet()
        self._is_down = False
        self._open = adapter.connmanager.open
        adapter.connmanager.open = self._open_unless_down
        adapter.connmanager.add_on_load_opened(self._remember)
        adapter.connmanager.add_on_store_opened(self._remember)

    def answers(self) -> bool:
        import psycopg2

        try:
            psycopg2.connect(self._dsn, connect_timeout=_ANSWER_SECONDS).close()
        except psycopg2.Error as error:
            # A refusal, as for too many connections, is an answer. It comes with no error code.
            if "FATAL" not in str(error):
                return False
        self._is_down = False
        return True

    def disconnect(self) -> None:
        import psycopg2

        self._is_down = True
        with self._lock:
            connections = list(self._connections)
        for each in connections:
            # Closing it would wait for the thread that is using it.
            with suppress(OSError, psycopg2.Error):
                _shut_down(each.fileno())

    def _open_unless_down(self, *arguments: Any, **options: Any) -> Any:
        """Open a connection, or fail at once if the server is down.

        A failing request connects again several times, and would wait out each attempt.
        """
        if self._is_down:
            import psycopg2

            raise psycopg2.OperationalError("The server does not answer")
        return self._open(*arguments, **options)

    def _remember(self, cursor: Any, restart: bool = False) -> None:
        if not restart:
            with self._lock:
                self._connections.add(cursor.connection)


def _shut_down(descriptor: int) -> None:
    with socket.socket(fileno=socket.dup(descriptor)) as copy:
        copy.shutdown(socket.SHUT_RDWR)
