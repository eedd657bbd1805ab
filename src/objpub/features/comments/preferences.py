"""The preferences of comments, and what they allow on an object."""

from zope.interface import Interface

from objpub.adapters.data import json_value
from objpub.content.objects import Content
from objpub.interfaces import IDataManager
from objpub.runtime.visit import Visit
from objpub.services.preferences import fields
from objpub.services.preferences.fields import switch


class IDiscussionPreferences(Interface):
    globally_enabled = switch(
        "Globally enable comments",
        "Comments are then taken on the types that are chosen below, and on each item that allows "
        "discussion in its own settings.",
    )
    discussion_types = fields.names(
        fields.type_name("ReallyUserFriendlyTypes"),
        "Types that allow comments",
        "Items of these types take comments, unless their own settings say otherwise.",
    )
    anonymous_comments = switch(
        "Enable anonymous comments", "Let visitors comment without signing in."
    )
    moderation_enabled = switch(
        "Enable comment moderation", "A comment is then hidden until a reviewer publishes it."
    )
    edit_comment_enabled = switch(
        "Enable editing of comments", "Let authors edit their own comments, and reviewers any."
    )
    delete_own_comment_enabled = switch(
        "Enable deleting own comments",
        "Let authors delete their own comments, as long as nobody else has replied.",
    )


def takes_comments(visit: Visit, content: Content) -> bool:
    """Say whether comments are on for the site, and for this object or else for its type."""
    if not visit.preferences.get("globally_enabled") or content is visit.site:
        return False
    return bool(json_value(visit.adapt(content, IDataManager), "allow_discussion"))
