"""The stored comments of each object. Nothing here checks a permission."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from objpub.content import comment_totals
from objpub.content.comment_totals import CommentTotals
from objpub.runtime.visit import Visit

# Both have the key (docid, comment id). The texts lie apart, so that threading does not load them.
COMMENTS = "comments"
TEXTS = "comment_texts"

PUBLISHED = "published"
PENDING = "pending"
STATES = (PENDING, PUBLISHED, "rejected", "spam")
_DOMAIN = re.compile(r"(?<=\S)@\S+")


class Comment(NamedTuple):
    """A comment, less its text. It is stored as a plain tuple, so the database names no class."""

    docid: int
    # Unique on its object. As in Plone, it is the time of its posting in microseconds.
    id: int
    in_reply_to: int | None
    state: str
    created: datetime
    modified: datetime
    # The author's full name at that time, or the name that an anonymous one gave.
    author_name: str
    # The author's login, or an empty text for an anonymous one.
    username: str
    # The account that owns it. Ids are never reused, unlike logins.
    user_id: int | None

    @property
    def public_name(self) -> str | None:
        """The author's name, less the domain of any email address in it."""
        return _DOMAIN.sub("", self.author_name) or None

    @property
    def public_username(self) -> str | None:
        """The author's login, unless that is an email address."""
        return self.username if self.username and "@" not in self.username else None


class Conversation:
    """The comments on one object. Call `recount` after changing them."""

    def __init__(self, visit: Visit, docid: int) -> None:
        self._visit = visit
        self.docid = docid
        found = visit.store(COMMENTS).between((docid,), (docid + 1,))
        self.by_id = {key[1]: Comment(*key, *rest) for key, rest in found}

    def threaded(self, *, published_only: bool = False, below: int | None = None) -> list[Comment]:
        """Return the comments, or the replies below one, each followed by its own replies.

        With `published_only`, the replies to a hidden comment are hidden too.
        """
        replies = defaultdict(list)
        for comment in self.by_id.values():
            if comment.state == PUBLISHED or not published_only:
                replies[comment.in_reply_to].append(comment)
        ordered = []
        waiting = replies.pop(below, [])[::-1]
        while waiting:
            ordered.append(comment := waiting.pop())
            waiting += replies.pop(comment.id, [])[::-1]
        return ordered

    def depth_of(self, comment: Comment) -> int:
        """Return 1 for a comment on the object itself, 2 for a reply to that, and so on."""
        depth = 1
        while comment.in_reply_to is not None:
            comment = self.by_id[comment.in_reply_to]
            depth += 1
        return depth

    def put(self, comment: Comment, text: str | None = None) -> None:
        key = (self.docid, comment.id)
        self.by_id[comment.id] = comment
        self._visit.store(COMMENTS)[key] = tuple(comment)[len(key) :]
        if text is not None:
            self._visit.store(TEXTS)[key] = text

    def remove(self, comments: Iterable[Comment]) -> None:
        for comment in list(comments):
            del self.by_id[comment.id]
            for name in (COMMENTS, TEXTS):
                self._visit.store(name).pop((self.docid, comment.id), None)

    def totals(self) -> CommentTotals | None:
        """Sum up the comments that every reader sees, if there are any."""
        if not (public := self.threaded(published_only=True)):
            return None
        names = sorted({name for each in public if (name := each.public_username)})
        return CommentTotals(len(public), max(each.created for each in public), tuple(names))

    def recount(self) -> None:
        store = self._visit.store(comment_totals.STORE)
        if (totals := self.totals()) is None:
            store.pop(self.docid, None)
        elif totals != store.get(self.docid):
            store[self.docid] = tuple(totals)


def text_of(visit: Visit, comment: Comment) -> str:
    return visit.store(TEXTS)[comment.docid, comment.id]


def commented(visit: Visit) -> Iterator[int]:
    """Yield the docid of each object that has comments, also of those in the trash."""
    store = visit.store(COMMENTS)
    docid = 0
    while key := store.first_key_from((docid + 1,)):
        docid = key[0]
        yield docid
