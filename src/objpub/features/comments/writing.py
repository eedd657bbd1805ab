"""Posting, editing, deleting and moderating comments."""

import re
import time
from datetime import UTC, datetime
from typing import Any, NamedTuple

from objpub.content.objects import is_provisional
from objpub.errors import Conflict, Forbidden, Invalid, shown
from objpub.features.comments.reading import Discussion
from objpub.features.comments.storage import PENDING, PUBLISHED, Comment
from objpub.parsing.scalars import named, to_text
from objpub.services.accounts import throttle

MOST_CHARACTERS = 10_000
MOST_NAME_CHARACTERS = 100
MOST_COMMENTS = 5000
# Front ends draw a thread by recursion.
MOST_LEVELS = 50
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


class Transition(NamedTuple):
    """What a moderator can do with a comment in any other state than `target`."""

    title: str
    target: str


# They have the names of Plone's workflow for comments.
TRANSITIONS = {
    "mark_as_spam": Transition("Spam", "spam"),
    "publish": Transition("Approve", PUBLISHED),
    "recall": Transition("Recall", PENDING),
    "reject": Transition("Reject", "rejected"),
}


def post(
    discussion: Discussion, text: Any, parent: Comment | None = None, author_name: Any = None
) -> Comment:
    """Add a comment, or a reply to `parent`. Only an anonymous author chooses a name."""
    visit = discussion.visit
    conversation = discussion.conversation
    visit.transaction.require_writing()
    if is_provisional(discussion.content):
        raise Conflict("A working copy takes no comments, as they would be lost at its check-in")
    if not discussion.is_open:
        raise Forbidden("Discussion is not enabled for this content object")
    if not discussion.may_reply:
        raise visit.security.refusal("comment")
    text = _valid_text(text)
    name = _author_name(discussion, author_name)
    if len(conversation.by_id) >= MOST_COMMENTS:
        raise Conflict(f"This object has reached the limit of {MOST_COMMENTS:,} comments")
    if parent and conversation.depth_of(parent) >= MOST_LEVELS:
        raise Invalid(f"Replies nest {MOST_LEVELS} deep at most; reply to an earlier comment")
    _count(discussion)
    now = datetime.now(UTC)
    user = visit.security.user
    comment = Comment(
        docid=conversation.docid,
        id=max(time.time_ns() // 1000, max(conversation.by_id, default=0) + 1),
        in_reply_to=parent.id if parent else None,
        state=PENDING if _needs_review(discussion) else PUBLISHED,
        created=now,
        modified=now,
        author_name=name,
        username=visit.security.principal.name or "",
        user_id=user.id if user else None,
    )
    _save(discussion, comment, text)
    return comment


def edit(discussion: Discussion, comment: Comment, text: Any) -> Comment:
    """Replace a comment's text. Under moderation, an author's new text needs approval again."""
    if not discussion.may_edit(comment):
        raise discussion.visit.security.refusal("edit this comment")
    text = _valid_text(text)
    _count(discussion)
    state = PENDING if _needs_review(discussion) else comment.state
    edited = comment._replace(modified=datetime.now(UTC), state=state)
    _save(discussion, edited, text)
    return edited


def delete(discussion: Discussion, comment: Comment) -> None:
    """Delete a comment and its replies for good."""
    if not discussion.may_delete(comment):
        raise discussion.visit.security.refusal("delete this comment")
    conversation = discussion.conversation
    conversation.remove([comment, *conversation.threaded(below=comment.id)])
    conversation.recount()


def open_transitions(discussion: Discussion, comment: Comment) -> dict[str, Transition]:
    offered = TRANSITIONS.items() if discussion.is_moderator else ()
    return {name: each for name, each in offered if each.target != comment.state}


def moderate(discussion: Discussion, comment: Comment, transition: str) -> Comment:
    """Take a comment through a transition, and return it in its new state."""
    if not discussion.is_moderator:
        raise discussion.visit.security.refusal("moderate the comments on this object")
    offered = open_transitions(discussion, comment)
    if transition not in offered:
        reason = f"{shown(transition)} is not possible from {comment.state}"
        raise Invalid(f"{reason}; there is {', '.join(offered)}", "transition")
    moderated = comment._replace(state=offered[transition].target)
    discussion.conversation.put(moderated)
    discussion.conversation.recount()
    return moderated


def _save(discussion: Discussion, comment: Comment, text: str) -> None:
    discussion.conversation.put(comment, text)
    discussion.conversation.recount()
    if _needs_review(discussion):
        discussion.visit.warnings.append("Your comment awaits a moderator's approval")


def _needs_review(discussion: Discussion) -> bool:
    return discussion.visit.preferences["moderation_enabled"] and not discussion.is_moderator


def _count(discussion: Discussion) -> None:
    if not discussion.is_moderator:
        throttle.count_comment(discussion.visit)


def _author_name(discussion: Discussion, sent: Any) -> str:
    visit = discussion.visit
    name = " ".join(_plain_text(sent, "author_name", MOST_NAME_CHARACTERS).split())
    if (login := visit.security.principal.name) is None:
        return name
    own = visit.security.user.fullname if visit.security.user else ""
    if name and name != (own or login):
        visit.warnings.append("Skipped author_name, as a comment has the name of your account")
    return own or login


def _valid_text(sent: Any) -> str:
    if not (text := _plain_text(sent, "text", MOST_CHARACTERS)).strip():
        raise Invalid("is required", "text")
    return text


def _plain_text(sent: Any, name: str, most: int) -> str:
    text = "" if sent is None else named(name, to_text, sent)
    if len(text) > most:
        raise Invalid(f"is longer than the limit of {most:,} characters", name)
    if _CONTROL_CHARACTER.search(text):
        raise Invalid("has a control character", name)
    return text
