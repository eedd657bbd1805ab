"""The types of a new Plone 6.2 site, and the fields that they have in a classic or a Volto site."""

FOLDER = "Folder"
DOCUMENT = "Document"
# These hold children in a Volto site, and not in a classic one.
PAGES = frozenset({DOCUMENT, "News Item", "Event"})
CONTAINERS = frozenset({FOLDER, "Plone Site"})
WITHOUT_WORKFLOW = frozenset({"File", "Image", "Plone Site"})

COMMON_FIELDS = frozenset({
    "allow_discussion", "contributors", "creators", "description", "effective", "exclude_from_nav",
    "expires", "language", "relatedItems", "rights", "subjects", "title",
})  # fmt: skip
_BODY = frozenset({"blocks", "blocks_layout", "text"})
_PREVIEW = frozenset({"preview_caption_link", "preview_image_link"})
_VERSIONED = _PREVIEW | {"changeNote", "nav_title", "versioning_enabled"}
_EVENT = frozenset({
    "attendees", "contact_email", "contact_name", "contact_phone", "end", "event_url", "location",
    "open_end", "recurrence", "start", "sync_uid", "whole_day",
})  # fmt: skip
_COLLECTION = frozenset({
    "customViewFields", "item_count", "limit", "query", "sort_on", "sort_reversed", "text",
})  # fmt: skip

PLONE_FIELDS = {
    "Plone Site": COMMON_FIELDS | _BODY | {"table_of_contents"},
    FOLDER: COMMON_FIELDS | {"nextPreviousEnabled"},
    DOCUMENT: COMMON_FIELDS | _BODY | _VERSIONED | {"table_of_contents"},
    "News Item": COMMON_FIELDS | _BODY | _VERSIONED | {"image", "image_caption"},
    "Event": COMMON_FIELDS | _BODY | _VERSIONED | _EVENT,
    "Link": COMMON_FIELDS | _VERSIONED | {"remoteUrl"},
    "File": COMMON_FIELDS | _PREVIEW | {"file"},
    "Image": COMMON_FIELDS | {"image"},
    "Collection": COMMON_FIELDS | _COLLECTION,
}
# The fields that pages have only in a classic site.
CLASSIC_PAGE_FIELDS = frozenset({"image", "image_caption", "table_of_contents", "text"})
