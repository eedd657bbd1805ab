"""Deciding which requests for the tree's own URLs are this family's."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from pyramid.interfaces import ITraverser
from pyramid.response import Response
from pyramid.traversal import ResourceTreeTraverser, split_path_info
from zope.interface import implementedBy, implementer

from objpub.publishing import embedding
from objpub.publishing.dispatch import serve_route
from objpub.publishing.provider import PROVIDER_KEY
from objpub.publishing.redirecting import has_view
from objpub.publishing.request import Request
from objpub.publishing.routing import families_of
from objpub.publishing.traversal import Root
from objpub.routes.restapi.places import PLACE_KEY, Place, walk_request
from objpub.runtime.links import API_STEP, RESTAPI_FAMILY

# `++api++`, or a step that starts with one @.
MARKED_PATH = re.compile(r"/(?:\+\+api\+\+|@[^@])")


def install(event: Any) -> None:
    """Put the traverser in front of an add-on's, or else of Pyramid's, once all are declared."""
    registry = event.app.registry
    if RESTAPI_FAMILY not in registry.objpub_declarations.displaced_families:
        usual = registry.adapters.lookup((implementedBy(Root),), ITraverser)
        factory = partial(Traverser, usual or ResourceTreeTraverser)
        registry.registerAdapter(factory, (Root,), ITraverser)


@implementer(ITraverser)
class Traverser:
    """The usual traversal, except that this family's requests stop at the root's `++api++`."""

    def __init__(self, usual: Callable[[Root], Any], root: Root) -> None:
        self._usual = usual
        self._root = root

    def __call__(self, request: Request) -> dict[str, Any]:
        if (place := _place_for_family(request)) is None:
            return self._usual(self._root)(request)
        request.environ[PLACE_KEY] = place
        return {
            "context": self._root,
            "view_name": API_STEP,
            "subpath": split_path_info(request.path_info)[1:],
            "traversed": (),
            "virtual_root": self._root,
            "virtual_root_path": (),
            "root": self._root,
        }


def serve(root: Root, request: Request) -> Response:
    """Answer a request that the traverser has kept for this family."""
    family = families_of(request).by_name[RESTAPI_FAMILY]
    response = serve_route(request, family, "/" + "/".join(request.subpath))
    place = request.environ.get(PLACE_KEY)
    if place and not (place.has_api_step or place.endpoint):
        response.vary = ("Accept", *(response.vary or ()))
    return response


def _place_for_family(request: Request) -> Place | None:
    visit = request.visit
    path = request.environ.get("PATH_INFO", "")
    takes_plain_url = visit.app.settings.restapi.plain_urls and _is_api_client(request)
    if request.matchdict is not None or not (takes_plain_url or MARKED_PATH.search(path)):
        return None
    site_id, *steps = split_path_info(request.path_info) or ("",)
    if site_id != visit.site.id:
        return None
    place = walk_request(visit, steps)
    if _names_a_view(request, place):
        if place.has_api_step:
            # Pictures, downloads and calendars are under `++api++` too.
            steps = [*place.names, *place.missing, *place.endpoint]
            request.path_info = "/" + "/".join([site_id, *steps])
            request.environ[PROVIDER_KEY] = families_of(request).by_name[RESTAPI_FAMILY].provider
        return None
    return place if place.has_api_step or place.endpoint or takes_plain_url else None


def _is_api_client(request: Request) -> bool:
    """Say whether the sender is neither a browser's address bar nor an <img> or the like."""
    accept = request.environ.get("HTTP_ACCEPT", "")
    return "text/html" not in accept and not embedding.wanted_kinds(request)


def _names_a_view(request: Request, place: Place) -> bool:
    if place.endpoint and place.endpoint[0].startswith("@@"):
        return True
    if not (steps := place.missing or place.endpoint):
        return False
    provided = request.visit.catalog.brains[place.docid].type_info.provides
    return has_view(request, provided, steps[0])
