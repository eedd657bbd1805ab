"""An object's working copy."""

from typing import Any

from objpub.content.objects import Content
from objpub.features.working_copies import checkouts
from objpub.parsing.scalars import to_text
from objpub.publishing.options import options_of
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone.reading import object_of
from objpub.routes.plone.serializers import Items
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, VIEW

_WORKING_COPY = "/<string:resource>/<string:uid>/workingcopy"


@route(_WORKING_COPY, "objpub.workingcopy")
def get_working_copy(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Name the original and the working copy, if the object is one of such a pair."""
    visit = request.visit
    content = object_of(visit, resource, uid)
    visit.security.require(EDIT, content, "see this object's working copy")
    data = {"url": _url(visit, content), "original": None, "working_copy": None}
    if (checkout := checkouts.visible(visit, content.docid)) is None:
        return data
    sides = [visit.catalog.brains[each] for each in (checkout.original, checkout.copy)]
    original, copy = Items(request, complete=False)(sides)
    made = {"creator": checkout.creator, "created": checkout.created}
    return {**data, "original": original, "working_copy": copy, **made}


@route(f"{_WORKING_COPY}/checkout", "objpub.workingcopy.checkout", ["POST"])
def check_out(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Make a private working copy of an object, and answer with the copy."""
    options_of(request)
    content = object_of(request.visit, resource, uid)
    return _written(request, checkouts.check_out(request.visit, content))


@route(f"{_WORKING_COPY}/checkin", "objpub.workingcopy.checkin", ["POST"])
def check_in(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Apply a working copy to its original, and answer with the original."""
    given = options_of(request, note=to_text)
    content = object_of(request.visit, resource, uid)
    return _written(request, checkouts.check_in(request.visit, content, **given))


@route(f"{_WORKING_COPY}/cancel", "objpub.workingcopy.cancel", ["POST"])
def cancel(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Move a working copy to the trash, and answer with the original if the user may view it."""
    options_of(request)
    content = object_of(request.visit, resource, uid)
    original = checkouts.cancel(request.visit, content)
    if not request.visit.security.can(VIEW, original):
        return {"count": 0, "items": [], "url": _url(request.visit, content)}
    return _written(request, original)


def _written(request: Request, content: Content) -> dict[str, Any]:
    items = Items(request, complete=True)([content])
    return {"count": 1, "items": items, "url": _url(request.visit, content)}


def _url(visit: Visit, content: Content) -> str:
    return f"{visit.links.api_url(content.type_info, content.uid)}/workingcopy"
