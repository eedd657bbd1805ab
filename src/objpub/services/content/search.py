"""Searching, always through the site's ICatalog."""

from collections.abc import Mapping, Sequence
from typing import Any

from pyroaring import BitMap

from objpub.adapters.catalog import CATALOG_TOOL, Catalog, completed
from objpub.adapters.criteria import criteria_query
from objpub.catalog.brains import Brain, Results
from objpub.catalog.definitions import AMONG, POSITION, position_key
from objpub.catalog.planner import sort_limit
from objpub.catalog.sorting import Computed, Interleaved, StandIn
from objpub.content.objects import Content
from objpub.content.schemas import ICollection
from objpub.content.tree import path_of
from objpub.errors import Invalid, shown, with_article
from objpub.interfaces import ICatalog, IDataManager
from objpub.parsing.scalars import named
from objpub.runtime.repository import UNFILED
from objpub.runtime.visit import Visit

# More candidates than this are described to an integrator's catalog by their types.
_MOST_UIDS = 100


def catalog_named(visit: Visit, name: str | None = None) -> Any:
    """Return the site's ICatalog, or one that was registered with a name."""
    catalog = visit.adapt(visit.site, ICatalog, "" if name in {None, CATALOG_TOOL} else name)
    if catalog is None:
        raise Invalid(f"there is no catalog {shown(name)}", "catalog")
    return completed(catalog, visit.site)


def find(visit: Visit, query: Mapping[str, Any], catalog: Any = None) -> Sequence[Any]:
    """Search through an ICatalog, for the objects that the user may list.

    Beyond the documented form, `query` may hold a bitmap under `AMONG`, and a `sort_on` that has
    a `StandIn` or is empty, for the order of docids. The catalog is given neither: they are
    applied to what it finds.
    """
    catalog = catalog or catalog_named(visit)
    among = query.get(AMONG)
    sorts_here = _has_private_order(query)
    if among is None and not sorts_here:
        return _trimmed(visit, catalog.search(query))
    withheld = (AMONG, "sort_limit", *(("sort_on", "sort_order") if sorts_here else ()))
    plain = {name: entry for name, entry in query.items() if name not in withheld}
    if among is not None and type(catalog) is not Catalog:
        plain["and"] = [*plain.get("and", ()), _covering_query(visit, among)]
    found = _trimmed(visit, catalog.search(plain))
    if sorts_here:
        return _sorted(visit, found, query)
    return _restricted(found, query[AMONG], sort_limit(query))


def _has_private_order(query: Mapping[str, Any]) -> bool:
    sort_on = query.get("sort_on")
    if isinstance(sort_on, list):
        is_by_docid = not sort_on and AMONG in query
        return is_by_docid or any(isinstance(each, StandIn) for each in sort_on)
    return isinstance(sort_on, StandIn)


def _covering_query(visit: Visit, docs: BitMap) -> dict[str, Any]:
    """Make a plain query that finds at least `docs`, so a catalog need not list the whole site."""
    indexes = visit.catalog.indexes
    docs = docs & visit.catalog.listable
    if len(docs) <= _MOST_UIDS:
        return {"UID": [indexes.rows.read(docid)[1]["uid"] for docid in docs]}
    return {"portal_type": [name for name, held in indexes["portal_type"].items() if held & docs]}


def _trimmed(visit: Visit, found: Sequence[Any]) -> Sequence[Any]:
    if isinstance(found, Results):
        return found
    # An integrator's catalog may have got its results from anywhere.
    listable = visit.catalog.listable
    return [item for item in found if item.docid in listable]


def _restricted(found: Sequence[Any], docs: BitMap, limit: int | None) -> Sequence[Any]:
    if isinstance(found, Results):
        return found.among(docs, limit)
    return [item for item in found if item.docid in docs][:limit]


def _sorted(visit: Visit, found: Sequence[Any], query: Mapping[str, Any]) -> Sequence[Any]:
    docs = docs_of(found)
    ordered = visit.catalog.sort(docs & query[AMONG] if AMONG in query else docs, query)
    if isinstance(found, Results):
        return ordered
    # An integrator's own result objects are kept.
    by_docid = {item.docid: item for item in found}
    return [by_docid[docid] for docid in ordered.docids()]


def children(visit: Visit, item: Content | Brain) -> Sequence[Any]:
    path = item.getPath() if isinstance(item, Brain) else path_of(item)
    return find(visit, {"path": {"query": path, "depth": 1}, "sort_on": POSITION})


def shown_in(visit: Visit, folder: Content, query: Mapping[str, Any]) -> Sequence[Any]:
    """Return a folder's children and its guests, in its order.

    The unfiled folder is shown in none.
    """
    catalog = visit.catalog.indexes
    guests = catalog.placements.positions(folder.docid)
    docs = catalog.paths.children(folder.docid) | BitMap(guests)
    docs.discard(visit.repository.own_folders.get(UNFILED, 0))
    keys = {docid: position_key(folder.docid, position) for docid, position in guests.items()}
    order = Interleaved(catalog[POSITION], keys) if guests else POSITION
    return find(visit, {**_narrowed(query, docs), "sort_on": order})


def shown_before(visit: Visit, folder: Content, child: Content) -> Sequence[Any]:
    catalog = visit.catalog.indexes
    position = child.placements.get(folder.docid) or child.folder_position
    first = position_key(folder.docid, 0)
    last = position_key(folder.docid, position - 1)
    guests = [d for d, at in catalog.placements.positions(folder.docid).items() if at < position]
    docs = catalog[POSITION].applyInRange(first, last) | BitMap(guests)
    return find(visit, {AMONG: docs - BitMap([visit.repository.own_folders.get(UNFILED, 0)])})


def shown_below(visit: Visit, folder: Content, query: Mapping[str, Any]) -> Sequence[Any]:
    """Return all that a folder, or one below it, shows.

    What is unfiled is below no other folder.
    """
    paths = visit.catalog.indexes.paths
    placements = visit.catalog.indexes.placements
    docs = paths.descendants(folder.docid)
    unfiled = visit.repository.own_folders.get(UNFILED, 0)
    if unfiled in docs:
        docs = docs - paths.applyAny([unfiled])
    docs = docs | placements.applyAny(docs | BitMap([folder.docid]))
    return find(visit, _narrowed(query, docs))


def in_given_order(visit: Visit, docids: Sequence[int], query: Mapping[str, Any]) -> Sequence[Any]:
    ranks = {docid: rank for rank, docid in enumerate(docids)}
    order = Computed(ranks.__getitem__)
    return find(visit, {**_narrowed(query, BitMap(docids)), "sort_on": order})


def _narrowed(query: Mapping[str, Any], docs: BitMap) -> dict[str, Any]:
    return {**query, AMONG: docs & query[AMONG] if AMONG in query else docs}


def docids_of(results: Sequence[Any]) -> list[int]:
    return results.docids() if isinstance(results, Results) else [each.docid for each in results]


def docs_of(results: Sequence[Any]) -> BitMap:
    return results.docs() if isinstance(results, Results) else BitMap(docids_of(results))


def values_in_use(visit: Visit, index: str) -> list[Any]:
    """Return the keywords of an index, whether or not the user may see their objects."""
    return visit.catalog.indexes[index].keywords()


def is_in_visible_use(visit: Visit, index: str, keyword: str) -> bool:
    """Return whether an object that the user may list has this keyword in an index."""
    return bool(visit.catalog.indexes[index].applyAny([keyword]).intersect(visit.catalog.listable))


def count_of_type(visit: Visit, type_name: str) -> int:
    """Count the objects of a type, whether or not the user may see them."""
    return len(visit.catalog.indexes["portal_type"].applyAny([type_name]))


def collection_query(visit: Visit, collection: Content) -> dict[str, Any]:
    if not ICollection.providedBy(collection):
        raise Invalid(
            f"{path_of(collection)} is {with_article(collection.portal_type)}, not a Collection"
        )
    value = visit.adapt(collection, IDataManager).get
    query = named("query", criteria_query, visit, collection, value("query") or [])
    if not query["and"]:
        # As in Plone, no criteria find nothing, and not everything.
        query["and"] = [{"UID": []}]
    if value("sort_on"):
        query["sort_on"] = value("sort_on")
    if value("sort_reversed"):
        query["sort_order"] = "descending"
    return query | {"sort_limit": value("limit") or None}


def collection_page_size(visit: Visit, collection: Content) -> int | None:
    return visit.adapt(collection, IDataManager).get("item_count")
