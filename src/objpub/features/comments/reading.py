"""The comments that the visit's user may see, and what they may do with each."""

from collections.abc import Collection
from functools import cached_property

from objpub.content.objects import Content, is_provisional
from objpub.errors import Invalid, NotFound, shown
from objpub.features.comments.preferences import takes_comments
from objpub.features.comments.storage import STATES, Comment, Conversation, commented
from objpub.runtime.visit import Visit
from objpub.security.roles import REVIEW, VIEW


class Discussion:
    """An object's comments as one user sees them.

    Whoever may review the object moderates them, and alone sees those that are not published.
    """

    def __init__(self, visit: Visit, content: Content) -> None:
        visit.security.require(VIEW, content)
        self.visit = visit
        self.content = content
        self.conversation = Conversation(visit, content.docid)
        self.is_moderator = visit.security.can(REVIEW, content)

    @cached_property
    def comments(self) -> list[Comment]:
        """The comments that the user may see, each followed by its replies."""
        return _visible(self.visit, self.conversation, is_moderator=self.is_moderator)

    @cached_property
    def is_open(self) -> bool:
        return takes_comments(self.visit, self.content) and not is_provisional(self.content)

    @property
    def may_reply(self) -> bool:
        is_known = self.visit.security.principal.name is not None
        return self.is_open and (is_known or self.visit.preferences["anonymous_comments"])

    def find(self, comment_id: object) -> Comment:
        for comment in self.comments:
            if str(comment.id) == str(comment_id):
                return comment
        raise NotFound(f"This object has no comment {shown(comment_id)}")

    def may_edit(self, comment: Comment) -> bool:
        is_entitled = self.is_moderator or (self.is_open and self._is_own(comment))
        return is_entitled and self.visit.preferences["edit_comment_enabled"]

    def may_delete(self, comment: Comment) -> bool:
        """Say whether the user may delete a comment, which takes its replies with it."""
        if self.is_moderator:
            return True
        is_allowed = self.visit.preferences["delete_own_comment_enabled"]
        return is_allowed and self._is_own(comment) and comment.id not in self._answered_by_others

    @cached_property
    def _answered_by_others(self) -> set[int | None]:
        answered: set[int | None] = set()
        for comment in reversed(self.comments):
            if comment.id in answered or not self._is_own(comment):
                answered.add(comment.in_reply_to)
        return answered

    def _is_own(self, comment: Comment) -> bool:
        user = self.visit.security.user
        return user is not None and comment.user_id == user.id


def wanted_states(names: Collection[str]) -> Collection[str]:
    """Check the states that a listing is narrowed to. None at all means any."""
    for name in names:
        if name not in STATES:
            raise Invalid(f"{shown(name)} is not one of {', '.join(STATES)}", "review_state")
    return names or STATES


def comments_below(visit: Visit, docid: int, states: Collection[str]) -> list[Comment]:
    """Return the comments that the user may see on an object and below it, the newest first.

    They are in one of `states`. No content is loaded.
    """
    listable = visit.catalog.indexes.paths.applyAny([docid]) & visit.catalog.listable
    moderated = visit.security.permitted(REVIEW)
    found = []
    for each in commented(visit):
        if each in listable:
            visible = _visible(visit, Conversation(visit, each), is_moderator=each in moderated)
            found += [comment for comment in visible if comment.state in states]
        visit.budget.end_step()
    return sorted(found, key=lambda comment: (comment.created, comment.id), reverse=True)


def _visible(visit: Visit, conversation: Conversation, *, is_moderator: bool) -> list[Comment]:
    if not (is_moderator or visit.preferences.get("globally_enabled")):
        return []
    return conversation.threaded(published_only=not is_moderator)
