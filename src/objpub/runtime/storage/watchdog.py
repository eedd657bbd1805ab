"""Noticing a storage server that has stopped answering, and freeing the threads that wait for it.

Neither ZEO nor libpq can time a call out. Nor is a slow call a fault, as it may carry a large
file. So the watchdog asks on a new connection whether the server is still there.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from objpub.runtime.application import Application
from objpub.runtime.storage.faults import known_fault
from objpub.runtime.storage.storage_servers import StorageServer, server_of
from objpub.runtime.visit import system_visit

log = logging.getLogger(__name__)

_READY_SECONDS = 1.0
# How long a request runs before the server is asked, and the pause between two questions.
_PATIENCE_SECONDS = 1.0


class Watchdog:
    """A monitor that probes the storage server while work waits for it."""

    def __init__(self, get_app: Callable[[], Application]) -> None:
        """Take a getter for the application, which is made after the tweens."""
        self.is_down = False
        self._get_app = get_app
        self._lock = threading.Lock()
        self._started: dict[object, float] = {}
        self._is_patrolling = False
        self._check: Future[bool] | None = None
        self._check_deadline = 0.0

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Mark work that uses the database, and must not wait for it for ever."""
        key = object()
        with self._lock:
            self._started[key] = time.monotonic()
            if not self._is_patrolling and (server := server_of(self._get_app().database.storage)):
                _start_thread(self._patrol, server)
                self._is_patrolling = True
        try:
            yield
        finally:
            with self._lock:
                del self._started[key]

    def is_ready(self) -> bool:
        """Return whether the newest state can be read within a second.

        Callers share one attempt.
        """
        if self.is_down:
            return False
        with self._lock:
            if self._check is None or self._check.done():
                check: Future[bool] = Future()
                _start_thread(lambda: check.set_result(self._can_read()))
                self._check = check
                self._check_deadline = time.monotonic() + _READY_SECONDS
            shared = self._check
            deadline = self._check_deadline
        try:
            return shared.result(max(0, deadline - time.monotonic()))
        except TimeoutError:
            return False

    def _can_read(self) -> bool:
        try:
            app = self._get_app()
            with self.watching(), system_visit(app):
                # A read may not need the ZEO server, but a write does.
                if ping := getattr(app.database.storage, "ping", None):
                    ping()
                return True
        except Exception as error:
            log.error("The database is not ready: %r", error, exc_info=not known_fault(error))
            return False

    def _patrol(self, server: StorageServer) -> None:
        timeout = self._get_app().settings.storage_timeout_seconds
        last_good = time.monotonic()
        while True:
            time.sleep(_PATIENCE_SECONDS)
            with self._lock:
                if not self._started and not self.is_down:
                    self._is_patrolling = False
                    return
                now = time.monotonic()
                is_waiting = now - min(self._started.values(), default=now) > _PATIENCE_SECONDS
            if not (is_waiting or self.is_down) or server.answers():
                if self.is_down:
                    log.warning("The database answers again")
                self.is_down = False
                last_good = time.monotonic()
            elif time.monotonic() - last_good >= timeout:
                if not self.is_down:
                    log.error("The database has not answered for %s seconds", timeout)
                self.is_down = True
                server.disconnect()


def _start_thread(target: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=target, args=arguments, name="objpub-watchdog", daemon=True).start()
