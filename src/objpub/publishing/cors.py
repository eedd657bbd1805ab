"""Letting pages from other origins call the API. They never get to use a visitor's cookie."""

from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any

from pyramid.response import Response

from objpub.errors import Forbidden, shown
from objpub.publishing.dispatch import DEFAULT_PROVIDER
from objpub.publishing.request import Request

_METHODS = "GET, POST, PUT, PATCH, DELETE"
_EXPOSED = (
    "Location, ETag, Retry-After, Content-Disposition, X-Objpub-Warnings, "
    "Tus-Resumable, Tus-Version, Upload-Expires, Upload-Length, Upload-Offset"
)


def cors_tween(handler: Callable[[Any], Response], registry: Any) -> Callable[[Any], Response]:
    def tween(request: Request) -> Response:
        origin = request.environ.get("HTTP_ORIGIN")
        if origin is None:
            return handler(request)
        patterns = registry.objpub.settings.allowed_origins
        is_allowed = any(fnmatchcase(origin.lower(), pattern) for pattern in patterns)
        if request.method == "OPTIONS" and "Access-Control-Request-Method" in request.headers:
            response = _preflight(request) if is_allowed else _refusal(request, origin)
        else:
            response = handler(request)
        response.headers.add("Vary", "Origin")
        if is_allowed:
            response.headers["Access-Control-Allow-Origin"] = "*" if "*" in patterns else origin
            response.headers["Access-Control-Expose-Headers"] = _EXPOSED
        return response

    return tween


def _preflight(request: Request) -> Response:
    response = Response(status=204)
    response.headers["Access-Control-Allow-Methods"] = _METHODS
    response.headers["Access-Control-Max-Age"] = "3600"
    if asked := request.headers.get("Access-Control-Request-Headers"):
        response.headers["Access-Control-Allow-Headers"] = asked
    return response


def _refusal(request: Request, origin: str) -> Response:
    error = Forbidden(f"The origin {shown(origin)} is not in objpub.allowed_origins")
    return DEFAULT_PROVIDER.render_error(request, error)
