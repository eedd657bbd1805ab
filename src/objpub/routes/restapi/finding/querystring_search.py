"""`@querystring-search`: a search by the criteria that Volto's listing and search blocks store."""

import posixpath
from collections.abc import Mapping
from functools import partial
from typing import Any
from urllib.parse import unquote

from objpub.catalog import criteria, kinds
from objpub.catalog.brains import Brain
from objpub.catalog.definitions import AMONG
from objpub.catalog.words import MOST_QUERY_WORDS
from objpub.content.objects import Content
from objpub.content.references import BY_UID
from objpub.errors import Invalid, shown
from objpub.parsing.jsontext import parse_json
from objpub.parsing.scalars import named, to_boolean, to_integer, to_mapping, to_text, to_words
from objpub.publishing.jsonschema import BOOLEAN, INTEGER, TEXT, list_of, one_or_many, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, batch_schema
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.finding import queries
from objpub.routes.restapi.finding.queries import Query
from objpub.routes.restapi.places import context_brain
from objpub.routes.restapi.summaries import METADATA_PARAMETER, SUMMARY_SCHEMA
from objpub.runtime.visit import Visit
from objpub.services.content import navigation

MOST_CRITERIA = 100

_KEYS = {
    "query": list_of(record({"i": TEXT, "o": TEXT, "v": {}}, "i", "o")) | {"minItems": 1},
    "sort_on": one_or_many(TEXT),
    "sort_order": TEXT | {"enum": ["ascending", "descending", "reverse"]},
    "limit": INTEGER | {"minimum": 0},
    "fullobjects": BOOLEAN,
    "metadata_fields": one_or_many(TEXT),
    **BATCH_PARAMETERS,
}
# Volto keeps these beside a query for its own use, and has already applied them.
_VOLTO_KEYS = frozenset({"block", "depth", "sort_order_boolean"})
_PARAMETERS = {**BATCH_PARAMETERS, **METADATA_PARAMETER, "expand": TEXT}
_ANSWERS = {200: batch_schema(SUMMARY_SCHEMA)}


@endpoint("/@querystring-search", parameters={"query": TEXT, **_PARAMETERS}, answers=_ANSWERS)
def get_querystring_search(context: Content, request: Request) -> dict[str, Any]:
    """Search by criteria. `query` holds the JSON that a POST has as its body."""
    text = request.query.get("query") or "{}"
    # Plone also takes it encoded twice.
    text = unquote(text) if text.startswith("%") else text
    sent = named("query", parse_json, text, request.visit.app.settings.max_nesting)
    return _search(request, named("query", to_mapping, sent))


@endpoint(
    "/@querystring-search",
    "POST",
    parameters=_PARAMETERS,
    body=record(_KEYS, "query"),
    answers=_ANSWERS,
    read_only=True,
)
def post_querystring_search(context: Content, request: Request) -> dict[str, Any]:
    """Search by criteria, as a listing block stores them. Nothing is written."""
    return _search(request, json_body(request))


def _search(request: Request, sent: Mapping[str, Any]) -> dict[str, Any]:
    visit = request.visit
    rows = sent.get("query")
    if not rows:
        raise Invalid("No query supplied")
    if not isinstance(rows, list) or not all(isinstance(row, Mapping) for row in rows):
        raise Invalid("must be a list of criteria, each with `i`, `o` and `v`", "query")
    _require_bounded(visit, rows)
    for key in sorted(sent.keys() - _KEYS.keys() - _VOLTO_KEYS):
        visit.warnings.append(f"Skipped the unknown key {shown(key)}")
    query = named("query", _query, visit, context_brain(request), rows)
    order = sent.get("sort_order")
    if isinstance(order, bool):
        order = "descending" if order else "ascending"
    query |= queries.sort_options(sent.get("sort_on"), order)
    limit = named("limit", to_integer, sent.get("limit") or 0)
    if limit < 0:
        raise Invalid("must not be negative", "limit")
    query["sort_limit"] = limit or None
    fields = [named("metadata_fields", to_text, f) for f in to_words(sent.get("metadata_fields"))]
    # The links to other batches have `b_start` in their URL, so that one wins.
    paging = {name: sent.get(name) for name in BATCH_PARAMETERS if not request.query.all(name)}
    return queries.answer(
        request,
        query,
        [*fields, *request.query.words("metadata_fields")],
        in_full=named("fullobjects", to_boolean, sent.get("fullobjects") or False),
        paging=paging,
    )


def _require_bounded(visit: Visit, rows: list[Mapping[str, Any]]) -> None:
    """Refuse criteria that would be too much work. Each word of a text is a search of its own."""
    if len(rows) > MOST_CRITERIA:
        raise Invalid(f"has more than the limit of {MOST_CRITERIA} criteria", "query")
    indexes = visit.catalog.definitions.indexes.values()
    of_text = [each.name for each in indexes if each.kind is kinds.TEXT]
    texts = [str(row.get("v")) for row in rows if row.get("i") in of_text]
    if sum(len(each.split()) for each in texts) > MOST_QUERY_WORDS:
        raise Invalid(f"has more than the limit of {MOST_QUERY_WORDS} words", "query")


def _query(visit: Visit, context: Brain, rows: list[Mapping[str, Any]]) -> Query:
    """Turn criteria into a query. It stays in the navigation root, and leaves out the context."""
    root = navigation.navigation_root(visit, context)
    viewpoint = criteria.Viewpoint(
        context.path,
        visit.security.principal.name,
        visit.app.settings.timezone,
        partial(_path_of_uid, visit),
    )
    placed = [_placed(visit, context, root, row) if row.get("i") == "path" else row for row in rows]
    query: Query = {"and": []}
    for condition in criteria.to_query(placed, viewpoint)["and"]:
        ((index, entry),) = condition.items()
        if index == "or":
            query["or"] = entry
        elif index == AMONG:
            raise Invalid("there is no such index", index)
        elif entry is not None:
            queries.add_condition(
                visit, query, index, entry, all_prefixes=index == "SearchableText"
            )
    if "or" not in query:
        query.setdefault("path", root.path)
    if context.parent_brain:
        query["and"].append({"UID": {"not": context.uid}})
    return query


def _placed(visit: Visit, context: Brain, root: Brain, row: Mapping[str, Any]) -> Mapping[str, Any]:
    """Give a criterion on the location its physical path, or its uid, and one depth."""
    operation = str(row.get("o")).rpartition(".operation.")[2]
    if operation not in ("string.absolutePath", "string.path", "string.relativePath"):
        return row
    # Volto appends the block's depth, even to a value that has one.
    place, *depths = to_text(row.get("v") or "").split("::")
    site = f"/{visit.site.id}"
    if operation == "string.relativePath":
        place = posixpath.normpath(f"{context.path}/{place}")
        place = place if f"{place}/".startswith(f"{site}/") else site
    elif BY_UID in place:
        place = place.rpartition(BY_UID)[2]
    elif not place or "/" in place:
        start = root.path if operation == "string.path" else site
        place = "/" + place.lstrip("/")
        place = place if f"{place}/".startswith(f"{start}/") else start + place
    depth = next(filter(None, reversed(depths)), "")
    return {"i": "path", "o": "string.absolutePath", "v": f"{place}::{depth}"}


def _path_of_uid(visit: Visit, uid: str) -> str | None:
    docid = visit.repository.docids.get(uid.lower())
    return None if docid is None else visit.catalog.brains.brain(docid).path
