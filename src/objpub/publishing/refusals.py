"""Errors in a family's format, for requests that get no route or no database."""

import re

from pyramid.response import Response

from objpub.errors import ObjpubError
from objpub.publishing.mounts import mounted_family
from objpub.publishing.provider import FAMILY_KEY, RouteProvider
from objpub.publishing.request import Request
from objpub.publishing.routing import Family, families_of

# Where the HTTP server puts the error for a request that it will not accept.
REFUSAL_KEY = "objpub.refusal"
_API_VIEW = re.compile(r"(?:^/[^/]+/|/@@)API(?=/)")
_PLAIN_PROVIDER = RouteProvider()


def refusal_response(request: Request, error: ObjpubError) -> Response:
    """Word an error as the family at the request's URL does, but keep its HTTP status."""
    response = None
    if family := _family_at(request):
        request.environ[FAMILY_KEY] = family.name
        try:
            response = family.provider.render_error(request, error)
        except (AttributeError, UnicodeDecodeError):
            # An add-on's provider may expect a visit, and a family may echo a malformed URL.
            response = None
    response = response or _PLAIN_PROVIDER.render_error(request, error)
    response.status_int = error.status
    return response


def _family_at(request: Request) -> Family | None:
    settings = request.registry.objpub.settings
    families = families_of(request)
    if name := mounted_family(request):
        return families.by_name[name]
    path = request.environ.get("PATH_INFO", "") + "/"
    if path.startswith(f"/{settings.site_id}/") and (view := _API_VIEW.search(path)):
        return families.at(path[view.end() :])[0]
    for family in families.by_name.values():
        if isinstance(family.provider, RouteProvider) and family.provider._recognises(path):
            return family
    return None
