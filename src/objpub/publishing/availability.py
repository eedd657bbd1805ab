"""The answers that need no database: probes, the HTTP server's refusals, and 503 in an outage."""

from collections.abc import Callable
from typing import Any

from pyramid.response import Response

from objpub.errors import MethodNotAllowed, Unavailable
from objpub.publishing.provider import json_response
from objpub.publishing.refusals import REFUSAL_KEY, refusal_response
from objpub.publishing.request import Request
from objpub.runtime.storage.watchdog import Watchdog

HEALTH = "/@@health"
READY = "/@@ready"


def availability_tween(
    handler: Callable[[Any], Response], registry: Any
) -> Callable[[Any], Response]:
    """Make the tween that answers without the database.

    It comes before traversal, which opens the database.
    """
    watchdog = Watchdog(lambda: registry.objpub)

    def tween(request: Request) -> Response:
        path = request.environ.get("PATH_INFO")
        if refusal := request.environ.get(REFUSAL_KEY):
            return refusal_response(request, refusal)
        if path == HEALTH:
            return json_response(Response(), {"alive": True})
        if path == READY:
            return _readiness(request, watchdog)
        if not registry.objpub.database.is_shared:
            return handler(request)
        if watchdog.is_down:
            return refusal_response(request, _no_database())
        with watchdog.watching():
            return handler(request)

    return tween


def _readiness(request: Request, watchdog: Watchdog) -> Response:
    if request.method not in ("GET", "HEAD"):
        return refusal_response(request, MethodNotAllowed(request.method, ["GET"]))
    if not watchdog.is_ready():
        return refusal_response(request, _no_database())
    return json_response(Response(), {"ready": True})


def _no_database() -> Unavailable:
    return Unavailable("The database does not answer, so this request was not started")
