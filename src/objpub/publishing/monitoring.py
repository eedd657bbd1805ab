"""Request ids, the access log, and the URLs that watch the server."""

import logging
import random
import re
import time
from collections.abc import Callable
from functools import cache
from typing import Any
from urllib.parse import quote

from pyramid.response import Response

from objpub.publishing.dispatch import content_view
from objpub.publishing.logs import REQUEST_ID_KEY, described
from objpub.publishing.metrics import Metrics
from objpub.publishing.provider import FAMILY_KEY
from objpub.publishing.proxies import IS_PROXIED_KEY
from objpub.publishing.request import Request

log = logging.getLogger("objpub.access")

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")


def monitor_tween(handler: Callable[[Any], Response], registry: Any) -> Callable[[Any], Response]:
    metrics = Metrics()
    registry.objpub_metrics = metrics
    histogram_of = cache(metrics.requests.labels)

    def tween(request: Request) -> Response:
        environ = request.environ
        started = time.perf_counter()
        request_id = environ.get("HTTP_X_REQUEST_ID") if IS_PROXIED_KEY in environ else None
        if not (request_id and _REQUEST_ID.fullmatch(request_id)):
            request_id = f"{random.getrandbits(64):016x}"
        environ[REQUEST_ID_KEY] = request_id
        response = handler(request)
        response.headerlist.append(("X-Request-ID", request_id))
        seconds = time.perf_counter() - started
        status = response.status[:3]
        try:  # noqa: SIM105
            histogram_of(environ.get(FAMILY_KEY, ""), status).observe(seconds)
        except OSError:
            # Workers count in files, and an answer matters more than its count.
            pass
        if registry.objpub.settings.access_log:
            _log(request, status, seconds)
        return response

    return tween


@content_view("GET")
def ready(root: Any, request: Request) -> dict[str, Any]:
    """Answer other spellings of /@@ready, such as /ready. Traversal has read the database."""
    return {"ready": True}


@content_view("GET")
def metrics(root: Any, request: Request) -> Response:
    if not request.visit.security.is_manager:
        raise request.visit.security.refusal("read the metrics")
    text = request.registry.objpub_metrics.text(request.visit)
    return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")


def _log(request: Request, status: str, seconds: float) -> None:
    user = request.visit.security.principal.name if hasattr(request, "visit") else None
    client = quote(request.environ.get("REMOTE_ADDR") or "-", ":")
    who = quote(user or "-", "@")
    log.info("%s %s %.1fms %s %s", described(request), status, 1000 * seconds, client, who)
