"""`@search`: a catalog query in a query string."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from objpub.catalog.definitions import ALIASES
from objpub.catalog.derived import UNSUPPORTED
from objpub.content.objects import Content
from objpub.errors import Invalid, shown
from objpub.publishing.credentials import TOKEN_PARAMETERS
from objpub.publishing.jsonschema import BOOLEAN, INTEGER, TEXT, list_of
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, batch_schema
from objpub.routes.restapi.editing.comment_search import asks_for_comments, search_comments
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.finding import queries
from objpub.routes.restapi.finding.queries import Query
from objpub.routes.restapi.places import context_brain
from objpub.routes.restapi.summaries import METADATA_PARAMETER, SUMMARY_SCHEMA
from objpub.services.content import navigation, search

_OPTIONS = {
    **BATCH_PARAMETERS,
    **METADATA_PARAMETER,
    "sort_on": list_of(TEXT),
    "sort_order": list_of(TEXT | {"enum": ["ascending", "descending", "reverse"]}),
    "sort_limit": INTEGER | {"minimum": 1},
    "fullobjects": BOOLEAN,
    "use_site_search_settings": BOOLEAN,
    "show_inactive": BOOLEAN,
    "expand": TEXT,
}
# Any other index is a parameter too.
_USUAL_INDEXES = {
    "SearchableText": TEXT,
    "portal_type": list_of(TEXT),
    "review_state": list_of(TEXT),
    "Subject": list_of(TEXT),
    "path.query": list_of(TEXT),
    "path.depth": INTEGER,
}
_NEWEST_FIRST = (["Date"], ["effective"])
_NO_RESULTS = {"type": "array", "maxItems": 0}


@endpoint(
    "/@search",
    parameters=_OPTIONS | _USUAL_INDEXES,
    answers={200: {"anyOf": [batch_schema(SUMMARY_SCHEMA), _NO_RESULTS]}},
    open_parameters=True,
)
def get_search(context: Content, request: Request) -> dict[str, Any] | list[Any]:
    """Search this object and all below it. Each index of the catalog is a parameter."""
    if asks_for_comments(request):
        return search_comments(request, full_objects=_is_on(request, "fullobjects"))
    visit = request.visit
    params = request.query
    texts = [value for key, value in params.pairs if key == "SearchableText"]
    if texts and all(text.strip("() ") in ("", "*") for text in texts):
        # Plone answers an empty search with a bare list.
        return []
    uses_preferences = _is_on(request, "use_site_search_settings")
    records = dict(_records(request))
    path = _path(request, records.pop("path", {}), uses_preferences)
    query: Query = {"path": path} if path else {}
    for index, record in records.items():
        queries.add_condition(visit, query, index, record)
    if not params.flag("show_inactive", default=True):
        queries.add_condition(visit, query, "effectiveRange", datetime.now(UTC))
    sort_on = params.words("sort_on")
    sort_order = params.words("sort_order")
    if uses_preferences:
        unwanted = list(visit.preferences["types_not_searched"])
        queries.add_condition(visit, query, "portal_type", {"not": unwanted})
        sort_on = sort_on or [visit.preferences["sort_on"]]
        sort_order = sort_order or (["descending"] if sort_on in _NEWEST_FIRST else [])
    query |= queries.sort_options(sort_on, sort_order)
    query["sort_limit"] = params.get("sort_limit")
    fields = params.words("metadata_fields")
    return queries.answer(request, query, fields, in_full=_is_on(request, "fullobjects"))


def _records(request: Request) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each index that the parameters name, with its `query` and its other options."""
    params = request.query
    indexes = set(search.catalog_named(request.visit).get_indexes())
    records: dict[str, dict[str, Any]] = {}
    for key in params:
        name, _, option = key.partition(".")
        name = name if name in indexes else ALIASES.get(name, name)
        if name in indexes:
            record = records.setdefault(name, {})
            if option in ("", "query", "not"):
                record.setdefault(option or "query", []).extend(params.all(key))
            else:
                record[option] = params.get(key)
        elif name in UNSUPPORTED or option in ("query", "not"):
            raise Invalid("there is no such index", name[:100])
        elif name not in _OPTIONS and name not in TOKEN_PARAMETERS:
            # Volto's search page passes on whatever its own URL has.
            request.visit.warnings.append(f"Skipped the unknown parameter {shown(key)}")
    for name, record in records.items():
        if len(record.get("query", ())) == 1:
            record["query"] = record["query"][0]
        yield name, record


def _path(request: Request, record: dict[str, Any], from_root: bool) -> dict[str, Any]:
    """Complete the condition on the path, or return an empty one for the whole site.

    Under virtual hosting, the client gives paths in its own terms.
    """
    visit = request.visit
    context = context_brain(request)
    start = navigation.navigation_root(visit, context) if from_root and not record else context
    if not record and start.parent_brain is None:
        return {}
    completed = {"query": start.path, **record}
    for option in record.keys() & {"query", "not"}:
        paths = [record[option]] if isinstance(record[option], str) else record[option]
        completed[option] = [visit.links.physical_path("/" + each.lstrip("/")) for each in paths]
    return completed


def _is_on(request: Request, name: str) -> bool:
    """Read a switch, which Plone's clients also send without a value."""
    params = request.query
    return params.flag(name, default=name in dict(params.pairs))
