"""The listening sockets, and the options that they are made with."""

import socket
from collections.abc import Callable, Mapping
from typing import Any

from waitress import create_server
from waitress.adjustments import Adjustments
from waitress.server import BaseWSGIServer
from waitress.task import ThreadedTaskDispatcher

from objpub.cli import http_limits
from objpub.cli.waitress_parts.channel import Channel
from objpub.settings import readers


def checked_options(options: Mapping[str, Any]) -> Any:
    """Parse waitress's settings, with their types and defaults. A wrong one raises ValueError."""
    return Adjustments(**_split(options)[0])


def _split(options: Mapping[str, Any]) -> tuple[dict[str, Any], int]:
    """Return the options that are waitress's, and the limit on a request's headers."""
    theirs = dict(options)
    text = str(theirs.pop(http_limits.MAX_HEADERS, http_limits.DEFAULT_MAX_HEADERS))
    try:
        return theirs, readers.count(text)
    except ValueError as error:
        raise ValueError(f"{http_limits.MAX_HEADERS} {error}") from None


class Listeners:
    """The listening sockets."""

    def __init__(self, application: Any, options: Mapping[str, Any]) -> None:
        dispatchers: dict[int, Any] = {}
        theirs, max_headers = _split(options)
        # Given a pool, waitress starts no threads of its own.
        unused = ThreadedTaskDispatcher()
        server = create_server(application, dispatchers, _dispatcher=unused, **theirs)
        self.options = server.adj
        self.options.max_request_headers = max_headers
        self._by_socket = {
            each.socket: each for each in dispatchers.values() if isinstance(each, BaseWSGIServer)
        }
        self.sockets = list(self._by_socket)
        self.addresses = [(s.effective_host, s.effective_port) for s in self._by_socket.values()]
        for each in self._by_socket.values():
            # The server decides when a request starts, and channels wake it by themselves.
            each.add_task = lambda channel: None
            each.pull_trigger = lambda: None

    def accept(
        self, listening: socket.socket, wake: Callable[["Channel"], None], max_upload_bytes: int
    ) -> "Channel | None":
        """Return the next connection, unless another worker has taken it or the client has left."""
        listener = self._by_socket[listening]
        if (accepted := listener.accept()) is None:
            return None
        connection, address = accepted
        try:
            listener.set_socket_options(connection)
            return Channel(listener, connection, listener.fix_addr(address), wake, max_upload_bytes)
        except OSError:
            connection.close()
            return None
