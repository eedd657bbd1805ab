"""Batches of anything: content, users, groups."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from objpub.adapters.batch import Batch, Page
from objpub.catalog.brains import Results
from objpub.errors import Invalid
from objpub.interfaces import IBatch
from objpub.publishing.request import Request

DEFAULT_LIMIT = 25
LARGEST_LIMIT = 10_000


def page_size(request: Request, default: int) -> int:
    size = request.query.integer("limit", min(default, LARGEST_LIMIT))
    if not 1 <= size <= LARGEST_LIMIT:
        raise Invalid(f"must be from 1 to {LARGEST_LIMIT}", "limit")
    return size


def batched(
    request: Request,
    sequence: Sequence[Any],
    render: Callable[[Iterable[Any]], list[Any]],
    default_limit: int = DEFAULT_LIMIT,
    render_docids: Callable[[list[int]], Any] | None = None,
) -> dict[str, Any]:
    """Return the page of `sequence` that the request asks for, with its paging keys.

    `render_docids` takes the place of `render` where brains would say no more than their docids.
    """
    size = page_size(request, default_limit)
    start = max(request.query.integer("b_start", 0), 0)
    batch = request.visit.adapt(Page(sequence, start, size), IBatch)
    keys = {
        "count": batch.get_sequence_length(),
        "page": batch.get_pagenumber(),
        "pages": batch.get_numpages(),
        "pagesize": batch.get_pagesize(),
        "next": batch.make_next_url(),
        "previous": batch.make_prev_url(),
    }
    is_default = type(batch) is Batch
    if render_docids and is_default and type(sequence) is Results and not sequence.occurrences:
        keys["items"] = render_docids(sequence.docids(slice(start, start + size)))
    else:
        keys["items"] = render(batch.get_batch())
    return keys
