"""The comments on an object."""

from collections.abc import Collection, Mapping
from typing import Any

from objpub.errors import Invalid, shown
from objpub.features.comments import writing
from objpub.features.comments.reading import Discussion, comments_below, wanted_states
from objpub.features.comments.storage import Comment, text_of
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone import reading, targets
from objpub.routes.plone.paging import batched
from objpub.runtime import lookup
from objpub.runtime.visit import Visit

_COMMENTS = "/<string:resource>/<string:uid>/comments"
_COMMENT = f"{_COMMENTS}/<int:comment_id>"
# An answer's other keys are allowed in an update, so that it can be posted back.
_SERVED = (
    "api_url", "author", "author_name", "created", "id", "in_reply_to", "modified", "parent_uid",
    "parent_url", "review_state",
)  # fmt: skip


@route(_COMMENTS, "objpub.comments")
def get_comments(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """List the comments on an object, or with `include_children` all those below it too."""
    visit = request.visit
    content = reading.object_of(visit, resource, uid)
    states = wanted_states(request.query.words("review_state"))
    if request.query.flag("include_children"):
        found = comments_below(visit, content.docid, states)
    else:
        found = [each for each in Discussion(visit, content).comments if each.state in states]
    return batched(request, found, lambda page: [_json(visit, each) for each in page])


@route(_COMMENT, "objpub.comment")
def get_comment(
    context: Any, request: Request, resource: str, uid: str, comment_id: int
) -> dict[str, Any]:
    """Fetch one comment."""
    return _json(request.visit, _discussion(request, resource, uid).find(comment_id))


@route(f"{_COMMENTS}/add", "objpub.comments.add", ["POST"])
def add_comment(context: Any, request: Request, resource: str, uid: str) -> dict[str, Any]:
    """Post a comment, or a reply."""
    discussion = _discussion(request, resource, uid)
    record = _record(request, ("text", "in_reply_to", "author_name"))
    parent_id = lookup.text_of(record, "in_reply_to")
    parent = discussion.find(parent_id) if parent_id else None
    comment = writing.post(discussion, record.get("text"), parent, record.get("author_name"))
    return _written(request.visit, comment)


@route(f"{_COMMENT}/update", "objpub.comments.update", ["POST"])
def update_comment(
    context: Any, request: Request, resource: str, uid: str, comment_id: int
) -> dict[str, Any]:
    """Change a comment's text, or moderate it with a `transition`."""
    visit = request.visit
    discussion = _discussion(request, resource, uid)
    comment = discussion.find(comment_id)
    record = _record(request, ("text", "transition", *_SERVED))
    transition = lookup.text_of(record, "transition")
    if not transition and record.get("review_state", comment.state) != comment.state:
        raise Invalid("cannot be written; send `transition`", "review_state")
    if not transition or record.get("text") not in (None, text_of(visit, comment)):
        comment = writing.edit(discussion, comment, record.get("text"))
    if transition:
        comment = writing.moderate(discussion, comment, transition)
    return _written(visit, comment)


@route(f"{_COMMENT}/delete", "objpub.comments.delete", ["POST"])
def delete_comment(
    context: Any, request: Request, resource: str, uid: str, comment_id: int
) -> dict[str, Any]:
    """Delete a comment and its replies for good."""
    discussion = _discussion(request, resource, uid)
    comment = discussion.find(comment_id)
    answer = _written(request.visit, comment)
    writing.delete(discussion, comment)
    return answer


def _discussion(request: Request, resource: str, uid: str) -> Discussion:
    return Discussion(request.visit, reading.object_of(request.visit, resource, uid))


def _record(request: Request, allowed: Collection[str]) -> Mapping[str, Any]:
    targets.require_one_record(request)
    record = targets.records_of(request)[0]
    if unknown := record.keys() - set(allowed):
        raise Invalid(f"A comment takes no {shown(min(unknown))} here")
    return record


def _written(visit: Visit, comment: Comment) -> dict[str, Any]:
    item = _json(visit, comment)
    return {"count": 1, "items": [item], "url": f"{item['parent_url']}/comments"}


def _json(visit: Visit, comment: Comment) -> dict[str, Any]:
    parent = visit.catalog.brains.brain(comment.docid)
    parent_url = visit.links.api_url(parent.type_info, parent.uid)
    return visit.budget.add(
        {
            "id": comment.id,
            "in_reply_to": comment.in_reply_to,
            "text": text_of(visit, comment),
            "author": comment.public_username,
            "author_name": comment.public_name,
            "created": comment.created,
            "modified": comment.modified,
            "review_state": comment.state,
            "api_url": f"{parent_url}/comments/{comment.id}",
            "parent_uid": parent.uid,
            "parent_url": parent_url,
        }
    )
