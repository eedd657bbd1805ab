"""`@search` for comments, which Volto's panel for moderating them sends."""

from functools import cache
from typing import Any

from objpub.errors import Invalid
from objpub.features.comments.reading import Discussion, comments_below, wanted_states
from objpub.features.comments.storage import Comment, text_of
from objpub.parsing.dates import iso
from objpub.publishing.credentials import TOKEN_PARAMETERS
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch
from objpub.routes.restapi.editing.comments import (
    COMMENT_TYPE,
    comment_json,
    comment_url,
)
from objpub.routes.restapi.places import context_brain

_ORDERS = {"sort_on": ("created",), "sort_order": ("ascending", "descending", "reverse")}
_PARAMETERS = frozenset({
    "fullobjects", "portal_type", "review_state", *_ORDERS, *BATCH_PARAMETERS, *TOKEN_PARAMETERS,
})  # fmt: skip
_DESCRIPTION_WORDS = 25
# Every summary has these keys, which mean nothing for a comment.
_CONTENT_KEYS = (
    "end", "getRemoteUrl", "head_title", "image_field", "image_scales", "mime_type", "nav_title",
    "start",
)  # fmt: skip


def asks_for_comments(request: Request) -> bool:
    return set(request.query.all("portal_type")) == {COMMENT_TYPE}


def search_comments(request: Request, *, full_objects: bool) -> dict[str, Any]:
    """List the comments on the request's object and on all below it."""
    visit = request.visit
    for name in request.query:
        if name not in _PARAMETERS:
            raise Invalid("is not a parameter of a search for comments", name[:100])
    states = wanted_states(request.query.words("review_state"))
    is_oldest_first = _is_oldest_first(request)
    found = comments_below(visit, context_brain(request).docid, states)
    batch = Batch(request, found[::-1] if is_oldest_first else found)
    if not full_objects:
        return batch.answer([_summary(request, each) for each in batch.items])

    @cache
    def discussion(docid: int) -> Discussion:
        return Discussion(visit, visit.repository.objects[docid])

    return batch.answer([comment_json(request, discussion(c.docid), c) for c in batch.items])


def _is_oldest_first(request: Request) -> bool:
    query = request.query
    for name, allowed in _ORDERS.items():
        if query.get(name) not in (None, *allowed):
            raise Invalid(f"must be {' or '.join(allowed)} in a search for comments", name)
    order = query.get("sort_order") or ("ascending" if query.get("sort_on") else "descending")
    return order == "ascending"


def _summary(request: Request, comment: Comment) -> dict[str, Any]:
    visit = request.visit
    words = text_of(visit, comment).split()
    ending = " [...]" if len(words) > _DESCRIPTION_WORDS else ""
    page = visit.catalog.brains.brain(comment.docid)
    return visit.budget.add(
        {
            "@id": comment_url(request, comment),
            "@type": COMMENT_TYPE,
            "description": " ".join(words[:_DESCRIPTION_WORDS]) + ending,
            "effective": iso(comment.created),
            "getObjSize": "0 KB",
            "review_state": comment.state,
            "title": f"{comment.public_name or 'Anonymous'} on {page.title}",
            "type_title": COMMENT_TYPE,
            **dict.fromkeys(_CONTENT_KEYS),
        }
    )
