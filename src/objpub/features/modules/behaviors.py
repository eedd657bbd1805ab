"""Behaviours: Plone's names for the groups of fields and the traits that a type can be given."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from objpub.content import fields
from objpub.content.extras import IExtras
from objpub.content.objects import SITE_TYPE
from objpub.content.schemas import (
    IBlocks,
    ICollection,
    IDocument,
    IEvent,
    IFolder,
    IMetadata,
    INewsItem,
    IText,
    IVersioned,
)
from objpub.content.types import ContentType
from objpub.services.content.navigation import INavigationRoot

BLOCKS = "volto.blocks"
EDITABLE_BLOCKS = "volto.blocks.editable.layout"
EVENT_DATES = "plone.eventbasic"
SHORT_NAME = "plone.shortname"


@dataclass(frozen=True)
class Behavior:
    """A behaviour. A type that lacks its fields gains them by `interface`, or else as copies."""

    title: str
    description: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    interface: Any = None
    marker: Any = None


def _of(interface: Any, names: str) -> dict[str, Any]:
    return {name: interface[name] for name in names.split()}


_BASIC = _of(IMetadata, "title description")
_CATEGORIES = _of(IMetadata, "subjects language")
_DATES = _of(IMetadata, "effective expires")
_OWNERS = _of(IMetadata, "creators contributors rights")
_BLOCKS = _of(IBlocks, "blocks blocks_layout")
_KICKER = _of(IExtras, "head_title")

BEHAVIORS = {
    "plone.allowdiscussion": Behavior(
        "Allow discussion", "A switch for each item's comments.", _of(IMetadata, "allow_discussion")
    ),
    "plone.basic": Behavior("Basic metadata", "A title and a summary.", _BASIC),
    BLOCKS: Behavior("Blocks", "A body made of blocks.", _BLOCKS, IBlocks),
    EDITABLE_BLOCKS: Behavior(
        "Blocks (Editable Layout)", "Blocks, with a layout to start from.", _BLOCKS, IBlocks
    ),
    "plone.categorization": Behavior("Categorization", "Tags and a language.", _CATEGORIES),
    "plone.collection": Behavior(
        "Collection",
        "A stored search.",
        _of(ICollection, "query sort_on sort_reversed limit item_count customViewFields"),
        ICollection,
    ),
    "plone.publication": Behavior("Date range", "Publishing and expiration dates.", _DATES),
    "plone.dublincore": Behavior(
        "Dublin Core metadata",
        "Basic metadata, categorization, date range and ownership together.",
        _BASIC | _CATEGORIES | _DATES | _OWNERS,
    ),
    "plone.eventattendees": Behavior("Event Attendees", "Who attends.", _of(IEvent, "attendees")),
    EVENT_DATES: Behavior(
        "Event Basic",
        "A start and an end.",
        _of(IEvent, "start end timezone whole_day open_end sync_uid"),
    ),
    "plone.eventcontact": Behavior(
        "Event Contact",
        "A contact's name, email address, phone number and URL.",
        _of(IEvent, "contact_name contact_email contact_phone event_url"),
    ),
    "plone.eventlocation": Behavior("Event Location", "A place.", _of(IEvent, "location")),
    "plone.eventrecurrence": Behavior(
        "Event Recurrence", "A rule by which an event repeats.", _of(IEvent, "recurrence")
    ),
    "plone.excludefromnavigation": Behavior(
        "Exclude From navigation",
        "A switch that keeps an item out of the navigation.",
        _of(IMetadata, "exclude_from_nav"),
    ),
    "volto.head_title": Behavior("Head title field", "An older name of the kicker.", _KICKER),
    "volto.kicker": Behavior("Kicker field", "A line above the title.", _KICKER),
    "plone.leadimage": Behavior(
        "Lead Image", "A picture with a caption.", _of(INewsItem, "image image_caption")
    ),
    "plone.navigationroot": Behavior(
        "Navigation root", "Each item starts a navigation of its own.", marker=INavigationRoot
    ),
    "volto.navtitle": Behavior(
        "Navigation title", "Another title for the navigation.", _of(IExtras, "nav_title")
    ),
    "plone.nextprevioustoggle": Behavior(
        "Next previous navigation toggle",
        "A switch for links from each child to its neighbours.",
        _of(IFolder, "nextPreviousEnabled"),
    ),
    "plone.ownership": Behavior("Ownership", "Creators, contributors and rights.", _OWNERS),
    "volto.preview_image": Behavior(
        "Preview Image",
        "A picture for listings and teasers.",
        {
            "preview_image": fields.Image(title="Preview image", required=False),
            "preview_caption": fields.line("Preview image caption"),
        },
    ),
    "volto.preview_image_link": Behavior(
        "Preview Image Link",
        "A link to an image for listings and teasers.",
        _of(IExtras, "preview_image_link preview_caption_link"),
    ),
    "plone.relateditems": Behavior(
        "Related items", "Links to other items.", _of(IMetadata, "relatedItems")
    ),
    "plone.richtext": Behavior("RichText", "A body of HTML.", _of(IText, "text"), IText),
    SHORT_NAME: Behavior("Short name", "The item's id in its form."),
    "plone.tableofcontents": Behavior(
        "Table of contents",
        "A switch for a table of contents.",
        _of(IDocument, "table_of_contents"),
    ),
    "plone.versioning": Behavior(
        "Versioning",
        "A note on each change. History is kept for every type.",
        _of(IVersioned, "changeNote versioning_enabled"),
        IVersioned,
    ),
}
STANDARD_FIELDS = {name: f for each in BEHAVIORS.values() for name, f in each.fields.items()}
OF_A_NEW_TYPE = ("plone.dublincore",)

# The order of a type's behaviours is that of its form.
_METADATA = ("plone.categorization", "plone.publication", "plone.ownership")
_HEAD = ("plone.basic", "volto.preview_image_link", *_METADATA)
_SETTINGS = (SHORT_NAME, "volto.navtitle", "plone.excludefromnavigation")
_PAGE = (*_HEAD, "plone.relateditems", *_SETTINGS)
_EVENT = (EVENT_DATES, "plone.eventrecurrence", "plone.eventlocation", "plone.eventattendees")
_DISCUSSED = ("plone.allowdiscussion", "plone.versioning", BLOCKS)
_OF_BUILT_IN_TYPES = {
    SITE_TYPE: ("plone.basic", *_METADATA, "plone.relateditems", BLOCKS),
    "Document": (*_PAGE, *_DISCUSSED),
    "News Item": (*_PAGE, "plone.versioning", BLOCKS),
    "Event": (*_EVENT, "plone.eventcontact", *_PAGE, *_DISCUSSED),
    "Link": (*_HEAD, *_SETTINGS, "plone.versioning"),
    "File": (*_METADATA, "volto.preview_image_link", "plone.relateditems", SHORT_NAME),
    "Image": (*_METADATA, "plone.relateditems", SHORT_NAME),
    "Folder": (
        "plone.dublincore", "plone.relateditems", "plone.excludefromnavigation", SHORT_NAME,
        "plone.nextprevioustoggle",
    ),
    "Collection": (
        SHORT_NAME, "plone.excludefromnavigation", "plone.collection", "plone.dublincore",
        "plone.relateditems", "plone.richtext",
    ),
}  # fmt: skip
_OF_ALL_CONTENT = (
    "plone.dublincore", "plone.relateditems", SHORT_NAME, "plone.excludefromnavigation",
)  # fmt: skip


def declared_for(content_type: ContentType) -> tuple[str, ...]:
    """Return the behaviours that a type has until its settings are changed.

    The built-in types have those of Plone's Volto distribution. Others have what their schemas
    inherit from ours.
    """
    if content_type.name in _OF_BUILT_IN_TYPES:
        return _OF_BUILT_IN_TYPES[content_type.name]
    inherited = [
        name
        for name, each in BEHAVIORS.items()
        if _is_inherited(each, content_type) and name != EDITABLE_BLOCKS
    ]
    if BLOCKS in inherited:
        # Its text is rendered from its blocks.
        inherited = [name for name in inherited if name != "plone.richtext"]
    return (*_OF_ALL_CONTENT, *inherited)


def _is_inherited(behavior: Behavior, content_type: ContentType) -> bool:
    if behavior.marker:
        return bool(content_type.provides.isOrExtends(behavior.marker))
    return bool(behavior.fields) and all(
        name not in IMetadata and name not in IExtras and content_type.fields.get(name) is each
        for name, each in behavior.fields.items()
    )


def missing_parts(
    content_type: ContentType, names: Iterable[str]
) -> tuple[list[Any], dict[str, Any]]:
    """Return the interfaces and the fields that a type needs in order to have these behaviours."""
    interfaces = set()
    copies: dict[str, Any] = {}
    for behavior in (BEHAVIORS[name] for name in names):
        lacking = {n: each for n, each in behavior.fields.items() if n not in content_type.fields}
        if lacking and behavior.interface:
            interfaces.add(behavior.interface)
        else:
            copies |= {name: copy(each) for name, each in lacking.items()}
    # An interface must come before those that it extends.
    return sorted(interfaces, key=lambda each: (-len(each.__iro__), each.__name__)), copies
