"""Fetching and searching content."""

from collections.abc import Sequence
from typing import Any

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import NotFound, shown
from objpub.interfaces import ICatalogQuery
from objpub.publishing.request import Request
from objpub.publishing.routing import families_of
from objpub.routes.plone.paging import DEFAULT_LIMIT
from objpub.routes.plone.search_extras import batched_results
from objpub.routes.plone.serializers import Items
from objpub.routes.plone.trimming import wanted_fields
from objpub.runtime import lookup
from objpub.runtime.links import PLONE_FAMILY
from objpub.runtime.visit import Visit
from objpub.services.content import search as searching


def type_of_resource(visit: Visit, resource: str) -> ContentType:
    content_type = visit.types.find(resource)
    if content_type is None:
        known = ", ".join(sorted(each.resource for each in visit.types.values()))
        raise NotFound(f"There is no resource {shown(resource)}; there are {known}").because(
            "no_resource"
        )
    return content_type


def object_of(visit: Visit, resource: str, uid: str) -> Content:
    """Find the object of a route that lies below its `api_url`."""
    if resource != "get":
        type_of_resource(visit, resource)
    return lookup.by_uid(visit, uid)


def search(request: Request, **kw: Any) -> Sequence[Any]:
    catalog, query = _request_query(request, **kw)
    return searching.find(request.visit, query, catalog)


def get_items(
    request: Request, portal_type: Any, uid: str | None, endpoint: str | None, **kw: Any
) -> list[dict[str, Any]]:
    items = Items(request, complete=uid is not None, endpoint=endpoint)
    return items(_found(request, portal_type, uid, kw))


def get_batched(
    request: Request, portal_type: Any, uid: str | None, endpoint: str | None, **kw: Any
) -> dict[str, Any]:
    items = Items(request, complete=uid is not None, endpoint=endpoint)
    return batched_results(request, _found(request, portal_type, uid, kw), items)


def listing(request: Request, portal_type: str | None = None) -> dict[str, Any]:
    """Return a route's page of search results. Unlike `get_batched`, it may hold encoded JSON."""
    items = Items(request, complete=False)
    found = _found(request, portal_type, None, {})
    render_docids = items.encoded if has_own_provider(request) else None
    return batched_results(request, found, items, render_docids=render_docids)


def has_own_provider(request: Request) -> bool:
    """Say whether the answer will only be encoded. An add-on's provider may look into its items."""
    provider = families_of(request).by_name[PLONE_FAMILY].provider
    return type(provider).__module__ == "objpub.routes.plone.provider"


def one(request: Request, uid: str) -> Content | Brain:
    """Find an object by its uid, or only its brain if the request names `fields`."""
    return (lookup.brain_by_uid if wanted_fields(request) else lookup.by_uid)(request.visit, uid)


def collection_results(request: Request, uid: str) -> dict[str, Any]:
    """Return a page of a Collection's results.

    The request can narrow a Collection's results, and sort them its own way.
    """
    visit = request.visit
    collection = lookup.by_uid(visit, uid)
    stored = searching.collection_query(visit, collection)
    catalog, asked = _request_query(request)
    if "sort_on" in asked:
        stored.pop("sort_order", None)
    query = stored | asked | {"and": [*stored["and"], *asked.get("and", ())]}
    results = searching.find(visit, query, catalog)
    page_size = searching.collection_page_size(visit, collection) or DEFAULT_LIMIT
    return batched_results(request, results, Items(request, complete=False), page_size)


def _found(
    request: Request, portal_type: Any, uid: str | None, kw: dict[str, Any]
) -> Sequence[Any]:
    if uid is not None:
        return [one(request, str(uid))]
    return search(request, **({"portal_type": portal_type} if portal_type else {}), **kw)


def _request_query(request: Request, **kw: Any) -> tuple[Any, dict[str, Any]]:
    catalog = searching.catalog_named(request.visit, request.query.get("catalog"))
    # An integrator's make_query need not know the keyword `query`.
    given = kw if kw.get("query") is None else kw["query"]
    return catalog, request.visit.adapt(catalog, ICatalogQuery).make_query(**given)
