"""This family's provider: the object that an endpoint is called on, and the form of answers."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from pyramid.httpexceptions import HTTPFound
from pyramid.response import Response
from pyramid.traversal import split_path_info

from objpub.catalog.brains import Brain
from objpub.content.objects import SITE_DOCID, Content
from objpub.content.tree import path_of
from objpub.errors import Invalid, NotFound, ObjpubError, shown
from objpub.publishing.credentials import TOKEN_PARAMETERS
from objpub.publishing.dispatch import SAFE_METHODS
from objpub.publishing.provider import FAMILY_PATH_KEY, PRIVATE, RouteProvider
from objpub.publishing.redirecting import kept_query
from objpub.publishing.request import Request
from objpub.publishing.routing import Route
from objpub.routes.restapi.endpoints import NEEDS_NO_VIEW, OPEN_PARAMETERS
from objpub.routes.restapi.errors import error_body, status_of
from objpub.routes.restapi.openapi import RestapiDescriber
from objpub.routes.restapi.places import PLACE_KEY, Place, context_brain, place_of, walk_request
from objpub.routes.restapi.traversal import MARKED_PATH
from objpub.routes.restapi.urls import request_url
from objpub.runtime import old_addresses
from objpub.runtime.links import API_STEP
from objpub.security.roles import VIEW
from objpub.security.tokens import TokenInvalid

WARNINGS_HEADER = "X-Objpub-Warnings"
# Proxies refuse an answer whose headers are over 4 KB.
_MOST_WARNING_BYTES = 2000
_OPENAPI = ("openapi.json",)


class RestapiProvider(RouteProvider):
    """The route provider of the plone.restapi family."""

    title = "plone.restapi"
    _describer = RestapiDescriber
    # Basic would make a browser put its own dialog over Volto's login form.
    _challenge = "Bearer"

    def authenticate(self, request: Request) -> str | None:
        """Return the user's name. A stale token is anonymous, as Volto goes on sending it."""
        try:
            return super().authenticate(request)
        except TokenInvalid as error:
            request.visit.warnings.append(f"{error.message}, so this request was anonymous")
            return None

    def render(self, request: Request, result: Any) -> Response:
        if result is None:
            response = request.response
            if response.status_int == 200:
                response.status_int = 204
            response.headers.pop("Content-Type", None)
        else:
            response = super().render(request, result)
        if request.visit.warnings:
            response.headers[WARNINGS_HEADER] = _as_header(request.visit.warnings)
        return response

    def render_error(self, request: Request, error: ObjpubError) -> Response:
        response = super().render_error(request, error)
        response.status_int = status_of(error)
        if response.status_int == 401:
            response.headers["WWW-Authenticate"] = self._challenge
        return response

    def envelope(self, request: Request, result: Any) -> Any:
        return result

    def error_envelope(self, request: Request, error: ObjpubError) -> Any:
        # After a failure of the server's own, the database may be what is broken.
        return error_body(error, _nearest_viewable_url(request) if error.status < 500 else None)

    def _recognises(self, path: str) -> bool:
        return bool(MARKED_PATH.search(path))

    def _admit(self, request: Request, route: Route) -> None:
        request.visit.caller.sees_pages_as_folders = True

    def _route_path(self, request: Request, path: str) -> str:
        if PLACE_KEY not in request.environ:
            request.environ[PLACE_KEY] = walk_request(request.visit, split_path_info(path))
        place = place_of(request)
        return "/" + "/".join(_OPENAPI if _is_openapi(place) else place.endpoint)

    def _context(self, request: Request, route: Route) -> Content:
        visit = request.visit
        if visit.transaction.is_writing:
            # A write has a newer view of the database than traversal had.
            steps = split_path_info(request.environ[FAMILY_PATH_KEY])
            request.environ[PLACE_KEY] = walk_request(visit, steps)
        place = place_of(request)
        if _is_openapi(place):
            return visit.site
        if place.missing:
            raise _redirect(request, place) or _not_found(request)
        is_open = place.docid == SITE_DOCID and NEEDS_NO_VIEW in (route.openapi or {})
        content = place.content
        if content is None:
            # It stays a ghost unless the route reads it.
            content = visit.repository.objects[place.docid]
            may_view = place.docid in visit.security.permitted(VIEW)
        else:
            may_view = visit.security.can(VIEW, content)
        if not (is_open or may_view):
            raise visit.security.refusal("view this object")
        return content

    def _screen(self, request: Request, route: Route) -> None:
        """Refuse a write with a parameter that its endpoint lacks. A read only reports it."""
        operation = route.openapi or {}
        if not route.is_builtin or OPEN_PARAMETERS in operation:
            return
        known = [each["name"] for each in operation.get("parameters", ())]
        for name in request.query:
            if name not in known and name not in TOKEN_PARAMETERS:
                if request.method not in SAFE_METHODS:
                    raise Invalid("is not a parameter of this endpoint", name[:100])
                request.visit.warnings.append(f"Skipped the unknown parameter {shown(name)}")


def _is_openapi(place: Place) -> bool:
    return place.missing == _OPENAPI and not (place.names or place.endpoint)


def _redirect(request: Request, place: Place) -> HTTPFound | None:
    """Send a read of an old address on, with its `++api++`, its endpoint and its query."""
    if request.method not in ("GET", "HEAD"):
        return None
    visit = request.visit
    links = visit.links
    for content, rest in old_addresses.successors(visit, [*place.names, *place.missing]):
        if not rest:
            url = links.of_path(path_of(content))
            if place.has_api_step or not place.endpoint:
                root = links.application if links.virtual_root else links.site
                url = f"{root}/{API_STEP}{url.removeprefix(root)}"
            url += "".join(f"/{quote(step, safe='@')}" for step in place.endpoint)
            return HTTPFound(url + kept_query(request), headers={"Cache-Control": PRIVATE})
    return None


def _not_found(request: Request) -> NotFound:
    return NotFound(f"Resource not found: {request_url(request)[:500]}")


def _nearest_viewable_url(request: Request) -> str | None:
    if PLACE_KEY not in request.environ:
        return None
    visit = request.visit
    viewable = visit.security.permitted(VIEW)
    # A refused write may have taken the object with it, as far as this transaction knows.
    is_there = place_of(request).docid in visit.repository.objects
    brain: Brain | None = context_brain(request) if is_there else None
    while brain is not None and brain.docid not in viewable:
        brain = brain.parent_brain
    return None if brain is None else brain.getURL()


def _as_header(warnings: Sequence[str]) -> str:
    """Return warnings as a JSON list in ASCII, cut to a size that proxies pass."""
    kept: list[str] = []
    for at, warning in enumerate(warnings):
        if len(json.dumps([*kept, warning[:300]])) > _MOST_WARNING_BYTES:
            kept.append(f"{len(warnings) - at} more warnings")
            break
        kept.append(warning[:300])
    return json.dumps(kept).replace("\x7f", "\\u007f")
