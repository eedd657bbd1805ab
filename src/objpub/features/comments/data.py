"""The export, import and check of comments."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime
from typing import ClassVar

from objpub.content import comment_totals
from objpub.content.objects import Content
from objpub.features.comments import importing
from objpub.features.comments.exporting import plone_discussions
from objpub.features.comments.importing import IDS, ImportedComment
from objpub.features.comments.storage import (
    COMMENTS,
    TEXTS,
    Comment,
    Conversation,
    commented,
    text_of,
)
from objpub.services.site.feature_data import FeatureData, Record
from objpub.services.site.stamps import MOMENT

_COMMENT = {
    "id": IDS,
    "in_reply_to": (IDS, None),
    "is_owned": bool,
    **dict.fromkeys(("created", "modified"), MOMENT),
    **dict.fromkeys(("text", "state", "author_name", "username"), str),
}


class CommentData(FeatureData):
    """The FeatureData of the comments."""

    stores = (COMMENTS, TEXTS, comment_totals.STORE)
    # An object's own `allow_discussion` reads false both when it is so and when it is not set.
    object_shape: ClassVar[Record] = {"comments": [_COMMENT], "refuses_comments": bool}

    def export_object(self, content: Content) -> Record:
        found = Conversation(self.visit, content.docid).by_id.values()
        refuses = vars(content).get("allow_discussion") is False
        if not (found or refuses):
            return {}
        return {"comments": [self._exported(each) for each in found], "refuses_comments": refuses}

    def export_files(self) -> Record:
        discussions = plone_discussions(self.visit)
        return {"discussions.json": discussions} if discussions else {}

    def validate_object(self, record: Record) -> None:
        importing.require_valid(_imported(record))

    def import_object(self, content: Content, record: Record) -> None:
        if record["refuses_comments"]:
            content.allow_discussion = False
        importing.store_conversation(self.visit, content.docid, _imported(record))

    def check(self) -> Iterator[str]:
        visit = self.visit
        comments = visit.store(COMMENTS)
        texts = visit.store(TEXTS)
        totals = visit.store(comment_totals.STORE)
        docids = sorted({*commented(visit), *totals})
        trashed = visit.repository.trash.docids() if docids else ()
        for docid in docids:
            conversation = Conversation(visit, docid)
            if docid not in visit.repository.objects and docid not in trashed:
                yield f"There are comments on the object {docid}, which does not exist"
            if len(conversation.threaded()) != len(conversation.by_id):
                yield f"The object {docid} has a reply to a comment that does not exist"
            if conversation.totals() != totals.get(docid):
                yield f"The object {docid} has a wrong count of its comments"
            for comment_id in conversation.by_id:
                if (docid, comment_id) not in texts:
                    yield f"The comment {comment_id} on the object {docid} has lost its text"
            visit.connection.cacheGC()
        for docid, comment_id in texts:
            if (docid, comment_id) not in comments:
                yield f"The object {docid} has a text for the comment {comment_id}, which is gone"

    def _exported(self, comment: Comment) -> Record:
        owner = comment.user_id and self.visit.repository.accounts.user_with_id(comment.user_id)
        return {
            "id": comment.id,
            "in_reply_to": comment.in_reply_to,
            "state": comment.state,
            "created": comment.created.isoformat(),
            "modified": comment.modified.isoformat(),
            "author_name": comment.author_name,
            "username": owner.name if owner else comment.username,
            "is_owned": bool(owner),
            "text": text_of(self.visit, comment),
        }


def _imported(record: Record) -> list[ImportedComment]:
    comments = []
    for each in record["comments"]:
        values = {field.name: each[field.name] for field in fields(ImportedComment)}
        dates = {key: datetime.fromisoformat(each[key]) for key in ("created", "modified")}
        comments.append(ImportedComment(**values | dates))
    return comments
