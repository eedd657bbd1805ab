"""Storing comments that come from elsewhere, with their own ids, dates, authors and states."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from objpub.features.comments.storage import PUBLISHED, STATES, Comment, Conversation
from objpub.runtime.visit import Visit

IDS = range(1, 2**63)


@dataclass(frozen=True, kw_only=True)
class ImportedComment:
    """A comment as an export has it. Its text is plain, and its dates have a time zone."""

    id: int
    text: str
    created: datetime
    modified: datetime
    in_reply_to: int | None = None
    state: str = PUBLISHED
    author_name: str = ""
    username: str = ""
    # Whether this site's account called `username`, if there is one, owns the comment.
    is_owned: bool = True


def require_valid(comments: Sequence[ImportedComment]) -> None:
    """Raise ValueError for comments that cannot be stored."""
    seen = set()
    for comment in comments:
        if comment.id not in IDS or comment.id in seen:
            raise ValueError(f"has a comment whose id {comment.id} is out of range or used twice")
        if comment.state not in STATES:
            raise ValueError(f"has the comment {comment.id} in the unknown state {comment.state!r}")
        if comment.created.tzinfo is None or comment.modified.tzinfo is None:
            raise ValueError(f"has the comment {comment.id} with a date that has no time zone")
        seen.add(comment.id)


def store_conversation(visit: Visit, docid: int, comments: Sequence[ImportedComment]) -> list[str]:
    """Store comments on an object, in place of any with the same ids. Describe what was changed.

    No permission, preference or limit applies. A reply must have a higher id than the comment that
    it answers, which rules out cycles. Otherwise it becomes a comment on the object itself.
    """
    require_valid(comments)
    conversation = Conversation(visit, docid)
    notes = []
    for each in sorted(comments, key=lambda comment: comment.id):
        parent = each.in_reply_to
        if parent is not None and not (parent in conversation.by_id and parent < each.id):
            notes.append(
                f"The comment {each.id} is no longer a reply, as {parent} is not before it"
            )
            parent = None
        user = visit.repository.accounts.user(each.username) if each.is_owned else None
        comment = Comment(
            docid=docid,
            id=each.id,
            in_reply_to=parent,
            state=each.state,
            created=each.created,
            modified=each.modified,
            author_name=each.author_name,
            username=each.username,
            user_id=user.id if user else None,
        )
        conversation.put(comment, each.text)
    conversation.recount()
    return notes
