"""Deciding when the HTTP server takes new connections, and when it leaves them to other workers."""

import selectors
import socket
import time
from collections.abc import Callable, Sequence
from typing import Any

from objpub.cli.balance import Share

# How long a new connection is left for a worker that has fewer.
DEFER_SECONDS = 0.02


class Entrance:
    """The listening sockets, which the event loop watches while the entrance is open."""

    def __init__(
        self,
        selector: selectors.BaseSelector,
        sockets: Sequence[socket.socket],
        accept: Callable[[Any], bool],
        backlog: int,
    ) -> None:
        """`accept` takes one connection from a socket, and returns whether there was one."""
        self._selector = selector
        self._sockets = sockets
        self._accept = accept
        self._backlog = backlog
        self._share: Share | None = None
        self._defers_until = 0.0
        self.is_open = False

    def open(self, share: Share | None) -> None:
        self._share = share
        self.report_load(0)
        self._set_open(True)

    def close(self) -> None:
        self._set_open(False)
        if self._share:
            self._share.withdraw()
            self._share = None

    def report_load(self, connections: int) -> None:
        if self._share:
            self._share.report(connections)

    def admit(self, listening: Any, most: int) -> None:
        """Take new connections, or defer to another worker if that has fewer."""
        for _ in range(most):
            if self._must_defer():
                self._defers_until = time.monotonic() + DEFER_SECONDS
                self._set_open(False)
                return
            if not self._accept(listening):
                return

    def review_deferral(self) -> None:
        """Open again once this worker has the fewest connections, or the others take too long."""
        if time.monotonic() >= self._defers_until:
            for each in self._sockets:
                for _ in range(self._backlog):
                    if not self._accept(each):
                        break
        elif self._must_defer():
            return
        self._set_open(True)

    def _must_defer(self) -> bool:
        return self._share is not None and self._share.is_above_another

    def _set_open(self, is_open: bool) -> None:
        if is_open == self.is_open:
            return
        self.is_open = is_open
        for each in self._sockets:
            if is_open:
                self._selector.register(each, selectors.EVENT_READ)
            else:
                self._selector.unregister(each)
