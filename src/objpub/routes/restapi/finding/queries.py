"""What both search endpoints share: Plone's forms of a query as ours, and the answer."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from objpub.catalog import kinds, search_syntax, words
from objpub.catalog.conditions import Condition
from objpub.parsing.scalars import named, to_boolean, to_list, to_text
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import Batch
from objpub.routes.restapi.serializers import full_objects
from objpub.routes.restapi.summaries import Summaries
from objpub.runtime.visit import Visit
from objpub.services.content import search

Query = dict[str, Any]

_FOLDERISH = frozenset({"is_folderish", "isFolderish"})
_AND = re.compile(r"(?<=\s)AND\s+")
_NOT = re.compile(r"(?<=\s)NOT\s+")


def add_condition(
    visit: Visit, query: Query, index: str, entry: Any, *, all_prefixes: bool = False
) -> None:
    """Narrow a query by one condition. With `all_prefixes`, each word of a text is a prefix."""
    definition = visit.catalog.definitions.indexes.get(index)
    if index in _FOLDERISH:
        entry = named(index, _types_by_children, visit, entry)
        index = "portal_type"
    elif definition and definition.kind is kinds.TEXT:
        entry = named(index, _text_entry, entry, all_prefixes)
    # Only a condition at the top ranks the results. One on types also decides about the site.
    if index in query or (index == "portal_type" and not _only_names_types(visit, entry)):
        query.setdefault("and", []).append({index: entry})
    else:
        query[index] = entry


def sort_options(sort_on: Any, sort_order: Any) -> Query:
    """Return the options that sort a query. As in Plone, a direction alone changes nothing."""
    indexes = [each for each in to_list(sort_on) if each != "relevance"]
    return {"sort_on": indexes, "sort_order": to_list(sort_order)} if indexes else {}


def answer(
    request: Request,
    query: Query,
    metadata_fields: Iterable[str],
    *,
    in_full: bool,
    paging: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Run a query, and return a batch of its results as summaries or whole objects."""
    visit = request.visit
    if "portal_type" not in query and not _is_below_site(query.get("path")):
        # Here the site is a page like any other, which the catalog finds only by its type.
        query = {"portal_type": search.values_in_use(visit, "portal_type"), **query}
    batch = Batch(request, search.find(visit, query), paging)
    if in_full:
        return batch.answer(full_objects(request, batch))
    summaries = Summaries(request, metadata_fields)
    return batch.answer(batch.rendered(summaries, summaries.of_docids))


def _is_below_site(path: Any) -> bool:
    start = path.get("query") if isinstance(path, Mapping) else path
    return isinstance(start, str) and "/" in start.strip("/")


def _only_names_types(visit: Visit, entry: Any) -> bool:
    is_plain = isinstance(entry, Mapping) and list(entry) == ["query"]
    names = to_list(entry["query"]) if is_plain else []
    return bool(names) and all(isinstance(name, str) and name in visit.types for name in names)


def _types_by_children(visit: Visit, entry: Any) -> dict[str, Any]:
    """Turn a condition on `is_folderish` into one on types, as pages count as folders here."""
    condition = Condition.read(entry)
    wanted = {True, False} if condition.values is None else set(map(to_boolean, condition.values))
    wanted -= set(map(to_boolean, condition.excluded))
    names = search.values_in_use(visit, "portal_type")
    return {"query": [name for name in names if visit.types[name].takes_children in wanted]}


def _text_entry(entry: Any, all_prefixes: bool) -> Any:
    """Reword a search in the syntax of Plone's text index: AND, NOT, and a * after any word."""
    is_record = isinstance(entry, Mapping)
    text = entry["query"] if is_record and list(entry) == ["query"] else entry
    if isinstance(text, Mapping | list):
        return entry
    text = _NOT.sub("-", _AND.sub("", to_text(text)))
    search_syntax.check(text)
    if len(text.split()) < 2 or not search_syntax.is_plain(text):
        return text
    # The catalog takes only the last word of a search as a prefix, so each starts a new search.
    searches = [""]
    for word in text.split():
        searches[-1] += f" {word}"
        if all_prefixes or word.endswith("*"):
            searches.append("")
    with_words = [each.strip() for each in dict.fromkeys(searches) if words.spaced(each).strip()]
    if len(with_words) > words.MOST_QUERY_WORDS:
        raise ValueError(f"has more than the limit of {words.MOST_QUERY_WORDS} words")
    return {"query": with_words, "operator": "and"} if len(with_words) > 1 else text
