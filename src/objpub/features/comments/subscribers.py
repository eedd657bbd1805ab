"""The comments' event subscribers."""

from typing import Any

from objpub.features.comments.storage import COMMENTS, Conversation
from objpub.runtime.visit import current_visit


def purged(event: Any) -> None:
    """Drop the comments on objects that cannot come back."""
    visit = current_visit()
    if visit.store(COMMENTS):
        for docid in event.docids:
            conversation = Conversation(visit, docid)
            conversation.remove(conversation.by_id.values())
            conversation.recount()
