"""`@navigation`, `@breadcrumbs` and `@navroot`: the frame around a page."""

from typing import Any

from objpub.adapters.link_targets import LinkResolver
from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.publishing.jsonschema import INTEGER, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.places import context_brain
from objpub.routes.restapi.serializers import Serializer
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW
from objpub.services.content import navigation
from objpub.services.content.navigation import Tab, menu_title

_DEPTH = "expand.navigation.depth"
_LINK = {"@id": TEXT, "title": TEXT}
_TAB = record(
    {**_LINK, "description": TEXT, "review_state": nullable(TEXT), "items": {"type": "array"}},
    *_LINK,
)
_NAVIGATION = record({"@id": TEXT, "items": list_of(_TAB)}, "@id", "items")
_BREADCRUMBS = record(
    {"@id": TEXT, "items": list_of(record(_LINK, *_LINK)), "root": TEXT}, "@id", "items", "root"
)
_NAVROOT = record({"@id": TEXT, "navroot": {"type": "object"}}, "@id")


@endpoint("/@navigation", parameters={_DEPTH: INTEGER}, answers={200: _NAVIGATION})
def get_navigation(context: Content, request: Request) -> dict[str, Any]:
    """Return the main menu of this object's navigation root."""
    return _navigation(request, context_brain(request))


@endpoint("/@breadcrumbs", answers={200: _BREADCRUMBS})
def get_breadcrumbs(context: Content, request: Request) -> dict[str, Any]:
    """Return the way from the navigation root down to this object."""
    return _breadcrumbs(request, context_brain(request))


@endpoint("/@navroot", answers={200: _NAVROOT})
def get_navroot(context: Content, request: Request) -> dict[str, Any]:
    """Return this object's navigation root, which is the site unless a folder above it is one."""
    return _navroot(request, context_brain(request))


def expand_navigation(content: Content, request: Request) -> dict[str, Any]:
    return _navigation(request, request.visit.catalog.brains[content.docid])


def expand_breadcrumbs(content: Content, request: Request) -> dict[str, Any]:
    return _breadcrumbs(request, request.visit.catalog.brains[content.docid])


def expand_navroot(content: Content, request: Request) -> dict[str, Any]:
    return _navroot(request, request.visit.catalog.brains[content.docid])


def _navigation(request: Request, context: Brain) -> dict[str, Any]:
    visit = request.visit
    depth = request.query.integer(_DEPTH, 1)
    tabs = navigation.tabs(visit, context, None if depth < 0 else max(depth, 1))
    home: dict[str, Any] = {
        "@id": navigation.navigation_root(visit, context).getURL(),
        "description": "",
        "items": [],
        "review_state": None,
        "title": "Home",
    }
    items = visit.budget.add([home, *(_tab(visit, each) for each in tabs)])
    return {"@id": f"{context.getURL()}/@navigation", "items": items}


def _tab(visit: Visit, tab: Tab) -> dict[str, Any]:
    item = _item(visit, tab)
    # A Link's tab leads to its target, except for its creator, who may want to edit it.
    if isinstance(tab.remote_url, str) and tab.author != visit.security.principal.name:
        item["@id"] = LinkResolver(visit, tab.docid).served(tab.remote_url, False) or item["@id"]
    return item


def _item(visit: Visit, tab: Tab) -> dict[str, Any]:
    return {
        "@id": visit.links.of_path(tab.path),
        "description": tab.description,
        "items": [
            _item(visit, each) | {"use_view_action_in_listings": False} for each in tab.children
        ],
        "review_state": tab.review_state,
        "title": tab.title,
    }


def _breadcrumbs(request: Request, context: Brain) -> dict[str, Any]:
    visit = request.visit
    trail = navigation.trail(visit, context)
    return {
        "@id": f"{context.getURL()}/@breadcrumbs",
        "items": [{"@id": each.getURL(), "title": menu_title(each)} for each in trail],
        "root": navigation.navigation_root(visit, context).getURL(),
    }


def _navroot(request: Request, context: Brain) -> dict[str, Any]:
    visit = request.visit
    root = navigation.navigation_root(visit, context)
    answer: dict[str, Any] = {"@id": f"{context.getURL()}/@navroot"}
    if root.docid in visit.catalog.listable or visit.security.can(VIEW, root):
        answer["navroot"] = Serializer(request).repeated(root.getObject())
    return answer
