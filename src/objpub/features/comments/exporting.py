"""Comments in the form of plone.exportimport's discussions.json."""

from typing import Any

from objpub.content.objects import SITE_DOCID
from objpub.features.comments.storage import Comment, Conversation, commented, text_of
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit


def plone_discussions(visit: Visit) -> dict[str, Any]:
    """Return the comments that every reader sees, by uid. Plone's importer would show any other."""
    discussions = {}
    for docid in sparingly(commented(visit), visit.connection.cacheGC):
        content = visit.repository.by_docid(docid)
        public = Conversation(visit, docid).threaded(published_only=True)
        if content is not None and docid != SITE_DOCID and public:
            items = [_plone_comment(visit, each) for each in public]
            discussions[content.uid] = {"items": items, "items_total": len(items)}
    return discussions


def _plone_comment(visit: Visit, comment: Comment) -> dict[str, Any]:
    return {
        "@type": "Discussion Item",
        "comment_id": str(comment.id),
        "in_reply_to": comment.in_reply_to and str(comment.in_reply_to),
        "text": {"data": text_of(visit, comment), "mime-type": "text/plain"},
        "author_name": comment.author_name or None,
        "author_username": comment.username or None,
        "creation_date": comment.created.isoformat(),
        "modification_date": comment.modified.isoformat(),
        "user_notification": False,
    }
