"""The routes for content. Their endpoints keep the original's names, for url_for."""

from collections.abc import Callable
from typing import Any

from objpub.publishing import conditional
from objpub.publishing.dispatch import effective_method
from objpub.publishing.feed_links import link_to_search
from objpub.publishing.request import Request
from objpub.publishing.routing import Handler, route
from objpub.routes.plone import clipboard, reading, safeguards, targets, writing
from objpub.routes.plone.serializers import Items
from objpub.runtime import lookup

GET = "plone.jsonapi.routes.get"
ACTION = "plone.jsonapi.routes.action"

ACTIONS = ("create", "update", "delete", "cut", "copy", "paste")
RESERVED_RESOURCES = (
    *ACTIONS, "search", "get", "version", "users", "groups", "auth", "login", "logout", "api.json",
    "openapi.json", "trash", "history", "changes",
)  # fmt: skip

_ACTION = f"<any{ACTIONS}:action>"
_RESOURCE = f"<other{RESERVED_RESOURCES}:resource>"
_UID = f"<other{ACTIONS}:uid>"
VERBS = {"POST": "create", "PUT": "update", "PATCH": "update", "DELETE": "delete"}


@route("/search", "plone.jsonapi.routes.search")
def search(context: Any, request: Request) -> dict[str, Any]:
    """Search content of every type."""
    link_to_search(request)
    return reading.listing(request)


@route("/get", "plone.jsonapi.routes.get_record")
@route("/get/<string:uid>", "plone.jsonapi.routes.get_record")
def get_record(context: Any, request: Request, uid: str | None = None) -> dict[str, Any]:
    """Fetch one object, with no envelope."""
    found = reading.one(request, uid) if uid else targets.target_of(request, {})
    items = Items(request, complete=True)
    planned = items.by_plan(found) if reading.has_own_provider(request) else None
    data = planned or items.one(found)
    conditional.tag(request, found.docid, data, planned["path"] if planned else None)
    return data


@route(f"/{_RESOURCE}", GET)
@route(f"/{_RESOURCE}/{_UID}", GET)
def get(context: Any, request: Request, resource: str, uid: str | None = None) -> dict[str, Any]:
    """List the content of a type, or fetch one object."""
    if uid is None and lookup.is_uid(resource):
        return get_record(context, request, resource)
    portal_type = reading.type_of_resource(request.visit, resource).name
    if uid is None:
        return reading.listing(request, portal_type)
    batch = reading.get_batched(request, portal_type, uid, None)
    conditional.tag(request, reading.one(request, uid).docid, batch["items"])
    return batch


@route(f"/{_RESOURCE}/{_UID}/results", "plone.jsonapi.routes.results")
def results(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Run a Collection's stored query."""
    reading.type_of_resource(request.visit, resource)
    return reading.collection_results(request, uid)


def _in_four_shapes(action: str, *methods: str) -> Callable[[Handler], Handler]:
    rules = [
        f"{resource}/{action}{uid}"
        for resource in ("", f"/{_RESOURCE}")
        for uid in ("", "/<string:uid>")
    ]
    return route(rules, ACTION, methods)


@_in_four_shapes(_ACTION, "POST")
@_in_four_shapes("<any(update):action>", "PUT", "PATCH")
@_in_four_shapes("<any(delete):action>", "DELETE")
def act(
    context: Any, request: Request, action: str, resource: str | None = None, uid: str | None = None
) -> dict[str, Any]:
    """Create, update, delete, cut, copy or paste."""
    visit = request.visit
    portal_type = reading.type_of_resource(visit, resource).name if resource else None
    if action == "delete":
        safeguards.require_plain_delete(request, uid, portal_type)
    elif action in ("create", "update"):
        safeguards.refuse_restrictions_in_url(request)
    if action == "create":
        items = writing.create_items(request, portal_type, uid)
    else:
        items = _ON_EXISTING[action](request, uid)
    # An integrator's IInfo may leave the uid out.
    written = visit.repository.by_uid(str(items[0].get("uid"))) if len(items) == 1 else None
    if written is not None:
        conditional.tag(request, written.docid, items[0])
    return {"count": len(items), "items": items, "url": f"{visit.links.plone_api}/{action}"}


@route(f"/{_RESOURCE}", "plone.jsonapi.routes.verb", VERBS)
@route(f"/{_RESOURCE}/{_UID}", "plone.jsonapi.routes.verb", VERBS)
def act_by_verb(
    context: Any, request: Request, resource: str, uid: str | None = None
) -> dict[str, Any]:
    """Create with POST, update with PUT or PATCH, and delete with DELETE."""
    action = VERBS[effective_method(request)]
    if uid is None and lookup.is_uid(resource):
        return act(context, request, action, uid=resource)
    return act(context, request, action, resource, uid)


_ON_EXISTING = {
    "update": writing.update_items,
    "delete": writing.delete_items,
    "cut": clipboard.cut_items,
    "copy": clipboard.copy_items,
    "paste": clipboard.paste_items,
}
