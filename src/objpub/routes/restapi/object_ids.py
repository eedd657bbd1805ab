"""The id of an object that a body creates or renames, by Plone's rules."""

from typing import Any

from objpub.content.names import is_same_name, plone_name, plone_slug
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import (
    Conflict,
    Invalid,
    shown,
)
from objpub.runtime.visit import Visit
from objpub.services.content import editing, moving

# Volto has pages of its own at these names, which would hide an object.
_VOLTO_NAMES = frozenset({
    "add", "aliases", "change-password", "contact-form", "contents", "controlpanel",
    "create-translation", "delete", "diff", "edit", "historyview", "layout", "links-to-item",
    "login", "logout", "manage-translations", "passwordreset", "personal-information",
    "personal-preferences", "register", "rules", "search", "sharing", "sitemap",
})  # fmt: skip


def checked_id(parent: Content, name: str) -> str:
    """Refuse an id that cannot be had. An empty one passes."""
    if name.startswith(("@", "++")):
        raise Invalid(f"{shown(name)} starts as the name of an endpoint does", "id")
    if name:
        try:
            editing.require_free_name(parent, name)
        except Conflict:
            raise Invalid(f"{shown(name)} is already in use in this folder", "id") from None
    return name


def id_from_title(parent: Content, content_type: ContentType, title: Any) -> str:
    text = title if isinstance(title, str) else ""
    return plone_name(text, content_type.resource, lambda n: n in _VOLTO_NAMES or n in parent)


def apply_id(visit: Visit, content: Content, sent: str) -> None:
    """Rename an object to the slug of the id that was sent, unless that is empty or its own."""
    if not sent or is_same_name(sent, content.id):
        return
    name = plone_slug(sent)
    if not name:
        raise Invalid(f"{shown(sent)} has no letter or digit", "id")
    if name != sent:
        visit.warnings.append(f"Changed the id {shown(sent)} to {shown(name)}")
    if name != content.id:
        moving.rename(visit, content, checked_id(moving.parent_of(content, "rename"), name))
