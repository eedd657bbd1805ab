"""Which types an object may hold, as its type's settings say."""

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid


def require_allowed(parent: Content, type_name: str) -> None:
    """Refuse to make `parent` the home of an object of this type, unless its type allows it."""
    if not parent.type_info.allows(type_name):
        allowed = ", ".join(parent.type_info.allowed_types or ["no other content"])
        raise Invalid(f"{path_of(parent)} cannot hold the type {type_name}; it allows {allowed}")
