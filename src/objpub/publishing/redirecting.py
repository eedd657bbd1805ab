"""Turning the 404 at an old address into a redirect."""

from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from pyramid.interfaces import IView, IViewClassifier
from pyramid.response import Response
from pyramid.traversal import split_path_info
from zope.interface import providedBy

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import ObjpubError
from objpub.publishing.dispatch import DEFAULT_PROVIDER
from objpub.publishing.provider import PRIVATE
from objpub.publishing.request import Request
from objpub.runtime import old_addresses

_KEPT_IN_QUERY = "!$%&'()*+,/:;=?@[]"


def redirect_tween(handler: Callable[[Any], Response], registry: Any) -> Callable[[Any], Response]:
    """Redirect a read of an old address. A write keeps its 404.

    It is a tween because any view can give the 404: once a folder called `images` has been
    renamed, its old address leads to the view of that name.
    """

    def tween(request: Request) -> Response:
        response = handler(request)
        if response.status_int != 404 or request.method not in ("GET", "HEAD"):
            return response
        if (url := _new_url(request)) is None:
            return response
        # Without `no-cache`, a browser would never notice a new object at the old address.
        return Response(status=301, headerlist=[("Location", url), ("Cache-Control", PRIVATE)])

    return tween


def kept_query(request: Request) -> str:
    """Return the request's query string with its `?`, as it may stand in a Location header."""
    query = quote(request.query_string, safe=_KEPT_IN_QUERY, encoding="latin-1")
    return f"?{query}" if query else ""


def has_view(request: Request, provided: Any, step: str) -> bool:
    """Say whether a step of a path names a view of an object that provides these interfaces."""
    required = (IViewClassifier, request.request_iface, provided)
    return request.registry.adapters.lookup(required, IView, step.removeprefix("@@")) is not None


def _new_url(request: Request) -> str | None:
    if not isinstance(getattr(request, "context", None), Content):
        return None
    names = split_path_info(request.path_info)[1:]
    missing = names[len(request.traversed) - 1 :]
    if not missing or missing[0].startswith("@@") or not _sign_in(request):
        return None
    for content, rest in old_addresses.successors(request.visit, names):
        if not rest or has_view(request, providedBy(content), rest[0]):
            steps = [request.visit.links.of_path(path_of(content))]
            steps += (quote(step, safe="@") for step in rest)
            return "/".join(steps) + kept_query(request)
    return None


def _sign_in(request: Request) -> bool:
    """Sign the caller in, unless a view has. Return False if their credentials are wrong."""
    visit = request.visit
    try:
        name = visit.security.user is None and DEFAULT_PROVIDER.authenticate(request)
    except ObjpubError:
        return False
    if name and (user := visit.repository.accounts.user(name)):
        visit.security.sign_in(user)
    return True
