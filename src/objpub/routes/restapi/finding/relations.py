"""`@relations`: the relations and links between objects, for the whole site."""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any
from urllib.parse import urlencode

from pyroaring import BitMap

from objpub.catalog.conditions import names_below_site
from objpub.content.objects import SITE_DOCID, Content
from objpub.errors import Forbidden, Invalid, NotFound, Unauthenticated, shown
from objpub.parsing.scalars import named, to_mapping
from objpub.publishing.credentials import TOKEN_PARAMETERS
from objpub.publishing.jsonschema import BOOLEAN, INTEGER, TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi import urls
from objpub.routes.restapi.endpoints import endpoint, json_body, require_few_records
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.finding import queries
from objpub.routes.restapi.places import context_brain, walk
from objpub.routes.restapi.summaries import METADATA_PARAMETER, Summaries
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content import link_reports, references, search
from objpub.services.content.references import LINKS

_ENDS = {"source": TEXT, "target": TEXT, "relation": TEXT}
_ITEMS = {"items": list_of(record(_ENDS, *_ENDS))}
_PARAMETERS = {
    **_ENDS,
    **METADATA_PARAMETER,
    "query_source": TEXT,
    "query_target": TEXT,
    "max": INTEGER | {"minimum": 0},
    "onlyBroken": BOOLEAN,
}
_ANSWER = record(
    {"@id": TEXT, **{key: {"type": "object"} for key in ("relations", "stats", "broken")}}, "@id"
)

_Change = Callable[[Visit, Content, str, Content], None]


@endpoint("/@relations", parameters=_PARAMETERS, answers={200: _ANSWER, 204: None})
def get_relations(context: Content, request: Request) -> dict[str, Any] | None:
    """List relations by their source, target or name, or without any of these count them all."""
    visit = request.visit
    params = request.query
    if params.flag("onlyBroken") or not (params.get("source") or params.get("target")):
        # These read every link in the site.
        visit.security.signed_in("list the relations of the whole site")
    url = urls.endpoint_url(request, context_brain(request), "@relations")
    if params.flag("onlyBroken"):
        broken = _broken_links(visit)
        listing = {LINKS: {"items": broken, "items_total": len(broken)}}
        return {"@id": f"{url}?onlyBroken=true", "relations": listing} if broken else None
    if not any(params.get(name) for name in _ENDS):
        counts = Counter(each.name for each in references.find(visit, None, None))
        broken = _broken_links(visit)
        return {"@id": url, "broken": {LINKS: len(broken)} if broken else {}, "stats": counts}
    asked = urlencode([pair for pair in params.pairs if pair[0] not in TOKEN_PARAMETERS], safe="/")
    return {"@id": f"{url}?{asked}", "relations": _listing(request)}


@endpoint("/@relations", "POST", body=record(_ITEMS, "items"), answers={204: None})
def add_relations(context: Content, request: Request) -> None:
    """Relate objects. The user must be allowed to edit each source."""
    request.visit.security.signed_in("add relations")
    _change_all(request, _items(request), references.add, "creating")


@endpoint("/@relations", "DELETE", body=record(_ITEMS | _ENDS), answers={204: None})
def delete_relations(context: Content, request: Request) -> None:
    """Remove the relations of `items`, or all that have a given source, target or name."""
    request.visit.security.signed_in("remove relations")
    body = json_body(request)
    items = _items(request) if body.get("items") else _matching(request, body)
    _change_all(request, items, references.remove, "deleting")


@endpoint("/@relations/rebuild", "POST", body=record({"flush": {}}), answers={204: None})
def rebuild_relations(context: Content, request: Request) -> None:
    """Index the links of all objects again. `flush` changes nothing, as ids never need renewing."""
    references.rebuild(request.visit)


def _listing(request: Request) -> dict[str, dict[str, Any]]:
    visit = request.visit
    name = request.query.get("relation")
    most = request.query.integer("max", 0)
    if most < 0:
        raise Invalid("must not be negative", "max")
    found = references.find(visit, _end(request, "source"), _end(request, "target"), name)
    summaries = Summaries(request, ["UID", *request.query.words("metadata_fields")])
    brains = visit.catalog.brains
    items: dict[str, list[Any]] = {name: []} if name else {}
    for each in islice(found, most or None):
        source = summaries.reference(brains.brain(each.source))
        target = summaries.reference(brains.brain(each.target))
        items.setdefault(each.name, []).append(
            visit.budget.add({"source": source, "target": target})
        )
    more = {"readonly": name == LINKS, "staticCatalogVocabularyQuery": None} if name else {}
    return {key: {"items": each, "items_total": len(each), **more} for key, each in items.items()}


def _end(request: Request, end: str) -> BitMap | None:
    """Return the objects that the parameters allow at one end of a relation, or None for all."""
    visit = request.visit
    reference = request.query.get(end)
    docs = BitMap([_docid_of(request, reference)]) if reference else None
    if text := request.query.get(f"query_{end}"):
        query: queries.Query = {}
        if text.startswith("/"):
            query["path"] = visit.links.physical_path(text)
        else:
            queries.add_condition(visit, query, "SearchableText", text)
        found = search.docs_of(search.find(visit, query))
        return found if docs is None else found & docs
    return docs


def _docid_of(request: Request, reference: str) -> int:
    """Find an object as `urls.find` does, without loading it if it has a uid or a plain path."""
    visit = request.visit
    if lookup.is_uid(reference):
        return lookup.brain_by_uid(visit, reference).docid
    place = walk(visit, names_below_site(visit.links.physical_path(reference), visit.site.id))
    if not (place.missing or place.endpoint) and place.docid in visit.catalog.listable:
        return place.docid
    return urls.find(request, reference).docid


def _broken_links(visit: Visit) -> list[list[str]]:
    """Return the URL of the object and of the link, for each link that leads nowhere."""
    report = link_reports.broken_links(visit, SITE_DOCID)
    return [
        visit.budget.add([visit.catalog.brains.brain(source).getURL(), link.url])
        for source in report.sources
        for link in report.links_in(source)
    ]


def _items(request: Request) -> list[Mapping[str, Any]]:
    items = json_body(request).get("items")
    if not isinstance(items, list):
        raise Invalid("must be a list, each with a `source`, a `target` and a `relation`", "items")
    records = [named("items", to_mapping, each) for each in items]
    for each in records:
        for key in _ENDS:
            if not lookup.text_of(each, key):
                raise Invalid(f"{shown(each)} has no `{key}`", "items")
    return records


def _matching(request: Request, body: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Return the relations that have the body's source, target and name, as items."""
    visit = request.visit
    wanted = {key: text for key in _ENDS if (text := lookup.text_of(body, key))}
    if not wanted:
        raise Invalid("Name the relations with `items`, or a `source`, a `target` or a `relation`")
    try:
        sources, targets = (
            BitMap([_object(request, wanted, end).docid]) if end in wanted else None
            for end in ("source", "target")
        )
    except NotFound as error:
        raise _failure("deleting", [[body, error.message]]) from None
    brains = visit.catalog.brains
    name = wanted.get("relation")
    return [
        {
            "source": brains.brain(each.source).uid,
            "target": brains.brain(each.target).uid,
            "relation": each.name,
        }
        for each in references.find(visit, sources, targets, name)
        if name or each.name != LINKS
    ]


def _change_all(
    request: Request, items: list[Mapping[str, Any]], change: _Change, verb: str
) -> None:
    """Apply a change to each item. If any fails, none is kept, and the error lists them."""
    require_few_records(request, items)
    failed = []
    for item in items:
        try:
            source = _object(request, item, "source")
            target = _object(request, item, "target")
            change(request.visit, source, lookup.text_of(item, "relation"), target)
        except (Invalid, NotFound) as error:
            failed.append([item, f"Failed on {verb} a relation. {error.message}"])
    if failed:
        raise _failure(verb, failed)


def _object(request: Request, item: Mapping[str, Any], end: str) -> Content:
    try:
        return urls.find(request, lookup.text_of(item, end))
    except (NotFound, Forbidden, Unauthenticated):
        raise NotFound(f"{end.capitalize()} not found.") from None


def _failure(verb: str, failed: list[list[Any]]) -> RestError:
    message = f"Failed on {verb} relations"
    return RestError(422, "Unprocessable Content", message, nested=True, failed=failed)
