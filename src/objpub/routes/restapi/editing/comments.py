"""@comments, and the moderation of a comment through its @workflow."""

from collections.abc import Mapping
from typing import Any

from objpub.content.objects import Content
from objpub.errors import shown
from objpub.features.comments import writing
from objpub.features.comments.reading import Discussion
from objpub.features.comments.storage import PUBLISHED, Comment, text_of
from objpub.parsing.dates import iso
from objpub.publishing.jsonschema import BOOLEAN, DATE, TEXT, URL, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, Batch, batch_schema
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.urls import endpoint_url

COMMENT_TYPE = "Discussion Item"
_ONE = "/@comments/<comment_id>"
_TEXTS = ("@parent", "in_reply_to", "author_username", "author_name", "author_image")
_COMMENT = record(
    {
        "@id": URL,
        "@type": {"const": COMMENT_TYPE},
        "comment_id": TEXT,
        "text": record({"data": TEXT, "mime-type": {"const": "text/plain"}}),
        "review_state": TEXT | {"description": "Only for a comment that is not published"},
        **dict.fromkeys(_TEXTS, nullable(TEXT)),
        **dict.fromkeys(("creation_date", "modification_date"), DATE),
        **dict.fromkeys(("is_editable", "is_deletable", "can_reply"), BOOLEAN),
    }
)
_STATE = record({"id": TEXT, "title": TEXT})
_WORKFLOW = record({"state": _STATE, "transitions": list_of(record({"@id": URL, "title": TEXT}))})


@endpoint("/@comments", parameters=BATCH_PARAMETERS, answers={200: batch_schema(_COMMENT)})
def get_comments(context: Content, request: Request) -> dict[str, Any]:
    """List the comments on the object, each followed by its replies."""
    discussion = Discussion(request.visit, context)
    batch = Batch(request, discussion.comments)
    permissions = {"view_comments": True, "can_reply": discussion.may_reply}
    items = [comment_json(request, discussion, each) for each in batch.items]
    return batch.answer(items) | {"permissions": permissions}


@endpoint(_ONE, answers={200: _COMMENT})
def get_comment(context: Content, request: Request, comment_id: str) -> dict[str, Any]:
    """Fetch one comment."""
    discussion = Discussion(request.visit, context)
    return comment_json(request, discussion, discussion.find(comment_id))


@endpoint(
    ["/@comments", _ONE],
    "POST",
    body=record({"text": TEXT, "author_name": TEXT}, "text"),
    answers={204: None},
)
def post_comment(context: Content, request: Request, comment_id: str | None = None) -> None:
    """Post a comment, or a reply to the comment in the URL."""
    discussion = Discussion(request.visit, context)
    body = _body(request, "text", "author_name", "in_reply_to")
    parent_id = comment_id or body.get("in_reply_to")
    parent = discussion.find(parent_id) if parent_id else None
    comment = writing.post(discussion, body.get("text"), parent, body.get("author_name"))
    request.response.headers["Location"] = comment_url(request, comment)


@endpoint(_ONE, "PATCH", body=record({"text": TEXT}, "text"), answers={204: None})
def edit_comment(context: Content, request: Request, comment_id: str) -> None:
    """Change a comment's text."""
    discussion = Discussion(request.visit, context)
    text = _body(request, "text").get("text")
    comment = writing.edit(discussion, discussion.find(comment_id), text)
    request.response.headers["Location"] = comment_url(request, comment)


@endpoint(_ONE, "DELETE", answers={204: None})
def delete_comment(context: Content, request: Request, comment_id: str) -> None:
    """Delete a comment and its replies."""
    discussion = Discussion(request.visit, context)
    writing.delete(discussion, discussion.find(comment_id))


@endpoint(f"{_ONE}/@workflow", answers={200: _WORKFLOW})
def get_comment_workflow(context: Content, request: Request, comment_id: str) -> dict[str, Any]:
    """Give a comment's state, and the transitions that the user may take it through."""
    discussion = Discussion(request.visit, context)
    comment = discussion.find(comment_id)
    url = f"{comment_url(request, comment)}/@workflow"
    offered = writing.open_transitions(discussion, comment)
    return {
        "@id": url,
        "history": [],
        "state": {"id": comment.state, "title": comment.state.capitalize()},
        "transitions": [{"@id": f"{url}/{name}", "title": offered[name].title} for name in offered],
    }


@endpoint(f"{_ONE}/@workflow/<transition>", "POST")
def moderate_comment(
    context: Content, request: Request, comment_id: str, transition: str
) -> dict[str, Any]:
    """Publish, reject or recall a comment, or mark it as spam."""
    discussion = Discussion(request.visit, context)
    _body(request)
    state = writing.moderate(discussion, discussion.find(comment_id), transition).state
    return {"action": transition, "review_state": state, "title": state.capitalize()}


def comment_url(request: Request, comment: Comment) -> str:
    brain = request.visit.catalog.brains.brain(comment.docid)
    return endpoint_url(request, brain, "@comments", comment.id)


def comment_json(request: Request, discussion: Discussion, comment: Comment) -> dict[str, Any]:
    url = comment_url(request, comment)
    parent = comment.in_reply_to
    data = {
        "@id": url,
        "@parent": parent and f"{url.rpartition('/')[0]}/{parent}",
        "@type": COMMENT_TYPE,
        "author_image": _portrait_url(request, comment),
        "author_name": comment.public_name,
        "author_username": comment.public_username,
        "can_reply": discussion.may_reply,
        "comment_id": str(comment.id),
        "creation_date": iso(comment.created),
        "in_reply_to": parent and str(parent),
        "is_deletable": discussion.may_delete(comment),
        "is_editable": discussion.may_edit(comment),
        "modification_date": iso(comment.modified),
        "text": {"data": text_of(request.visit, comment), "mime-type": "text/plain"},
        "user_notification": None,
    }
    if comment.state != PUBLISHED:
        data["review_state"] = comment.state
    return request.visit.budget.add(data)


def _portrait_url(request: Request, comment: Comment) -> str | None:
    if comment.user_id is None or comment.public_username is None:
        return None
    user = request.visit.repository.accounts.user_with_id(comment.user_id)
    return endpoint_url(request, None, "@portrait", user.name) if user and user.portrait else None


def _body(request: Request, *known: str) -> Mapping[str, Any]:
    body = json_body(request)
    for key in sorted(body.keys() - set(known)):
        if body[key]:
            request.visit.warnings.append(f"Skipped {shown(key)}, which a comment does not keep")
    return body
