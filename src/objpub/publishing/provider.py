"""The base of protocol families: who is asking, and what answers and errors look like."""

import time
from collections.abc import Mapping
from typing import Any

import orjson
from pyramid.response import Response
from zope.interface import implementer

from objpub.catalog.definitions import IndexDefinition
from objpub.content.jsonvalues import to_json
from objpub.content.long_texts import with_long_texts_encoded
from objpub.content.types import Types
from objpub.errors import MethodNotAllowed, ObjpubError, Throttled, Unavailable
from objpub.interfaces import IRouteProvider
from objpub.publishing import credentials
from objpub.publishing.request import Request
from objpub.publishing.routing import Route
from objpub.settings import Settings

STARTED_KEY = "objpub.started"
FAMILY_KEY = "objpub.family"
# The request's path below its family's prefix.
FAMILY_PATH_KEY = "objpub.path"
# The provider that words the errors of a traversal view, if it is not the default one.
PROVIDER_KEY = "objpub.provider"
# No shared cache may keep it, and a browser must ask before it uses its copy.
PRIVATE = "private, no-cache"
PRIVATE_HEADER = ("Cache-Control", PRIVATE)
_JSON_HEADERS = (("Content-Type", "application/json"), ("X-Content-Type-Options", "nosniff"))
_JSON_OPTIONS = orjson.OPT_PASSTHROUGH_DATETIME | orjson.OPT_PASSTHROUGH_DATACLASS


@implementer(IRouteProvider)
class RouteProvider:
    """The base IRouteProvider: Basic or cookie authentication, and plone.jsonapi's envelope.

    Override what differs.
    """

    title = ""
    _challenge = 'Basic realm="objpub", charset="UTF-8"'

    def authenticate(self, request: Request) -> str | None:
        return credentials.authenticate(request)

    def render(self, request: Request, result: Any) -> Response:
        answer = self.envelope(request, result)
        has_long_texts = request.visit.budget.has_long_texts
        if "response" in vars(request):
            return json_response(request.response, answer, has_long_texts)
        # The route has set no header, so none needs to be looked for and replaced.
        body = json_bytes(answer, has_long_texts)
        headers = [*_JSON_HEADERS, ("Content-Length", str(len(body))), PRIVATE_HEADER]
        request.response = Response(headerlist=headers, app_iter=[body])
        return request.response

    def render_error(self, request: Request, error: ObjpubError) -> Response:
        response = Response(status=error.status)
        if error.status == 401:
            # Basic would make a browser put its own dialog over the page whose script asked.
            response.headers["WWW-Authenticate"] = "Bearer" if request.is_xhr else self._challenge
        if isinstance(error, MethodNotAllowed):
            response.allow = error.allowed
        if isinstance(error, Throttled | Unavailable):
            response.retry_after = error.retry_after
        return json_response(response, self.error_envelope(request, error))

    def envelope(self, request: Request, result: Any) -> Any:
        if isinstance(result, list):
            result = {"count": len(result), "items": result}
        body = dict(result) if isinstance(result, (dict, Mapping)) else {"result": result}
        if request.visit.warnings:
            body["warnings"] = request.visit.warnings
        body["_runtime"] = _runtime(request)
        return body

    def error_envelope(self, request: Request, error: ObjpubError) -> Any:
        return {"success": False, "message": error.message, "_runtime": _runtime(request)}

    def _recognises(self, path: str) -> bool:
        """Say whether a path outside @@API looks like this family's, without the database."""
        return False

    def _route_path(self, request: Request, path: str) -> str:
        """Return the part of a path that the rules match. What precedes it names the context."""
        return path

    def _context(self, request: Request, route: Route) -> Any:
        """Return the object that a route is called with."""
        return request.visit.site

    def _admit(self, request: Request, route: Route) -> None:
        """Check a request before it is authenticated. Built-in families override this."""

    def _screen(self, request: Request, route: Route) -> None:
        """Check a request just before its route runs. Built-in families override this."""

    def _indexes(self, settings: Settings, types: Types) -> list[IndexDefinition]:
        """Return the indexes that a built-in family's settings call for."""
        return []


def json_bytes(data: Any, has_long_texts: bool = False) -> bytes:
    try:
        ready = with_long_texts_encoded(data) if has_long_texts else data
        return orjson.dumps(ready, default=to_json, option=_JSON_OPTIONS)
    except orjson.JSONEncodeError:
        # An integrator's dict may have keys that are not strings.
        return orjson.dumps(to_json(data))


def json_response(response: Response, data: Any, has_long_texts: bool = False) -> Response:
    response.body = json_bytes(data, has_long_texts)
    headers = response.headers
    for name, value in _JSON_HEADERS:
        headers[name] = value
    headers.setdefault("Cache-Control", PRIVATE)
    return response


def _runtime(request: Request) -> float:
    now = time.perf_counter()
    return round(now - request.environ.get(STARTED_KEY, now), 6)
