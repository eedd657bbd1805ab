"""The parameters `facets` and `highlight`, which add to a batch of search results."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from objpub.errors import Invalid
from objpub.parsing.scalars import named
from objpub.publishing.request import Request
from objpub.routes.plone import paging
from objpub.services.content import facets
from objpub.services.content.passages import Highlighter

DEFAULT_FACET_LIMIT = 50
LARGEST_FACET_LIMIT = 1000
MOST_PASSAGES = 100

_Render = Callable[[Iterable[Any]], list[dict[str, Any]]]


def batched_results(
    request: Request,
    results: Sequence[Any],
    render: _Render,
    default_limit: int = paging.DEFAULT_LIMIT,
    render_docids: Callable[[list[int]], Any] | None = None,
) -> dict[str, Any]:
    """Return a page of content, with the facets and passages that the request asks for."""
    if request.query.flag("highlight"):
        if paging.page_size(request, default_limit) > MOST_PASSAGES:
            raise Invalid(f"takes a `limit` of at most {MOST_PASSAGES}", "highlight")
        render = _with_passages(request, render)
        render_docids = None
    batch = paging.batched(request, results, render, default_limit, render_docids)
    if names := request.query.words("facets"):
        batch["facets"] = _facets_json(request, results, names)
    return batch


def _facets_json(request: Request, results: Sequence[Any], names: list[str]) -> dict[str, Any]:
    limit = request.query.integer("facet_limit", DEFAULT_FACET_LIMIT)
    if not 1 <= limit <= LARGEST_FACET_LIMIT:
        raise Invalid(f"must be from 1 to {LARGEST_FACET_LIMIT}", "facet_limit")
    counted = named("facets", facets.count, request.visit, results, names, limit)
    return request.visit.budget.add(
        {
            name: {
                "count": facet.total,
                "items": [{"value": value, "count": count} for value, count in facet.counts],
            }
            for name, facet in counted.items()
        }
    )


def _with_passages(request: Request, render: _Render) -> _Render:
    visit = request.visit
    text = " ".join([*request.query.all("q"), *request.query.all("SearchableText")])
    highlighter = named("highlight", Highlighter, visit, text)

    def passage(found: Any) -> str | None:
        content = visit.repository.objects[found.docid]
        return visit.budget.add_item(highlighter.passage(content))

    def render_with_passages(page: Iterable[Any]) -> list[dict[str, Any]]:
        found = list(page)
        items = zip(render(found), found, strict=True)
        return [item | {"passage": passage(each)} for item, each in items]

    return render_with_passages
