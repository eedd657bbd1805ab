"""How Plone's Volto distribution has the built-in types, where that differs from our schemas."""

from dataclasses import dataclass

from objpub.content.objects import SITE_TYPE
from objpub.content.types import ContentType


@dataclass(frozen=True)
class TypeProfile:
    """What plone.restapi's clients expect of a type."""

    # The view of an object that has chosen none.
    layout: str = "view"
    # Fields that this family requires, though the others do not.
    required: tuple[str, ...] = ()
    # Fields that Plone's type lacks, which answers have only while they hold a value.
    served_when_set: tuple[str, ...] = ()
    # The field that holds the file which the object is.
    primary_file: str | None = None


_PROFILES = {
    SITE_TYPE: TypeProfile("document_view", ("title",), ("exclude_from_nav",)),
    "Collection": TypeProfile("listing_view", ("title",)),
    "Document": TypeProfile("document_view", ("title",), ("table_of_contents",)),
    "Event": TypeProfile("event_view", ("title",), ("timezone",)),
    "File": TypeProfile("file_view", ("file",), ("exclude_from_nav",), "file"),
    "Folder": TypeProfile("listing_view", ("title",)),
    "Image": TypeProfile("image_view", ("image",), ("exclude_from_nav",), "image"),
    "LIF": TypeProfile("folder_listing", ("title",), ("nextPreviousEnabled",)),
    "LRF": TypeProfile("folder_listing", ("title",), ("nextPreviousEnabled",)),
    "Link": TypeProfile("link_redirect_view", ("title", "remoteUrl"), ("relatedItems",)),
    "News Item": TypeProfile("newsitem_view", ("title",), ("image", "image_caption")),
}
_PLAIN = TypeProfile()


def profile_of(content_type: ContentType) -> TypeProfile:
    return _PROFILES.get(content_type.name, _PLAIN)


def has_profile(content_type: ContentType) -> bool:
    """Tell whether a type is one of Plone's own."""
    return content_type.name in _PROFILES
