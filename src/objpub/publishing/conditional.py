"""ETags of objects, If-None-Match and If-Match.

A tag is `docid.state.answer`. The last part changes with any byte that the reader sees. If-Match
compares only the state, so a tag from any view of an object guards a write through any family.
"""

import hashlib
import re
from collections.abc import Callable
from datetime import UTC
from functools import partial
from typing import Any

from pyramid.response import Response

from objpub.catalog import kinds
from objpub.catalog.brains import Brain
from objpub.catalog.extraction import access_rule
from objpub.catalog.indexes.access import Rule
from objpub.content.objects import Content
from objpub.errors import PreconditionFailed
from objpub.publishing.file_responses import FileResponse
from objpub.publishing.provider import json_bytes
from objpub.publishing.request import Request
from objpub.runtime.visit import Visit
from objpub.security.roles import SHARE, VIEW

# A proxy that compresses makes a tag weak, and some clients drop its quotes.
_TAG = re.compile(r"\b([0-9]{1,10})\.([0-9a-f]{16})\.[0-9a-f]{16}\b")
_STALE = "The object has changed since you fetched it, so nothing was saved (If-Match)"


def tag(request: Request, docid: int, answer: Any, path: str | None = None) -> None:
    """Give the request's response the ETag of an object, as `answer` shows it.

    The object's `path` spares looking that up.
    """
    visit = request.visit
    content = visit.repository.objects[docid]
    is_loaded = content._p_changed is not None
    state = _loaded_state(visit, content, path) if is_loaded else _indexed_state(visit, docid)
    digest = _digest(json_bytes(answer, visit.budget.has_long_texts))
    request.answer_headers += (("ETag", f'"{docid}.{state}.{digest}"'),)


def unless_unchanged(request: Request, response: Response) -> Response:
    """Answer 304 if If-None-Match has the response's tag. Files have their own conditions."""
    if "HTTP_IF_NONE_MATCH" not in request.environ:
        return response
    if response.conditional_response or isinstance(response, FileResponse):
        return response
    if response.etag is None or response.etag not in request.if_none_match:
        return response
    kept = ("ETag", "Cache-Control", "Vary")
    return Response(status=304, headerlist=[h for h in response.headerlist if h[0] in kept])


def guarded_write(request: Request, write: Callable[[], Response]) -> Callable[[], Response]:
    """Wrap a write in the check of If-Match.

    Call it within the write's transaction, so that nothing can come between the check and the
    commit.
    """
    header = request.environ.get("HTTP_IF_MATCH", "*").strip()
    return write if header == "*" else partial(_write_if_matching, request.visit, header, write)


def _write_if_matching(visit: Visit, header: str, write: Callable[[], Response]) -> Response:
    viewable = visit.security.permitted(VIEW)
    sent = [(int(docid), state) for docid, state in _TAG.findall(header) if int(docid) < 2**31]
    current = {
        docid for docid, state in sent if docid in viewable and _has_state(visit, docid, state)
    }
    if not current:
        raise PreconditionFailed(_STALE)
    response = write()
    paths = visit.catalog.indexes.paths
    changes = visit.catalog.journal.changes
    changed = changes.updated - changes.added
    if any(docid in changed for docid, _ in sent if docid not in current):
        raise PreconditionFailed(_STALE)
    # A folder's tag guards what moves into it or within it, and no edit of a child.
    rearranged = (
        each for each in changed if each in changes.moved or each not in visit.transaction.touched
    )
    guarded = current.intersection(changed) or current.intersection(map(paths.value_of, rearranged))
    if changed and not guarded:
        raise PreconditionFailed("If-Match has the ETag of another object, so nothing was saved")
    return response


def _has_state(visit: Visit, docid: int, state: str) -> bool:
    if state == _indexed_state(visit, docid):
        return True
    # The two differ only where an add-on has its own index `modified`.
    return state == _loaded_state(visit, visit.repository.objects[docid])


def _loaded_state(visit: Visit, content: Content, path: str | None = None) -> str:
    """Return the state part of an ETag from an object, which loads no index."""
    modified = kinds.DATE.to_key(content.modified, UTC)
    # The catalog's row is loaded for the answer anyway, and the object's folders are not.
    path = path or visit.catalog.brains.brain(content.docid).path
    return _state(visit, content, modified, path, access_rule(content))


def _indexed_state(visit: Visit, docid: int) -> str:
    """Return the state part of an ETag from the indexes, which loads no object."""
    catalog = visit.catalog.indexes
    brain = visit.catalog.brains.brain(docid)
    modified = catalog["modified"].value_of(docid)
    return _state(visit, brain, modified, brain.path, catalog.access.value_of(docid))


def _state(visit: Visit, item: Content | Brain, modified: Any, path: str, rule: Rule) -> str:
    workflow_state, *sharing = rule
    sees_sharing = visit.security.user is not None and visit.security.can(SHARE, item)
    return _digest(repr((modified, path, workflow_state, sees_sharing and sharing)).encode())


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()
