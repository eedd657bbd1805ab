"""How Plone's forms show the standard fields, where that differs from what their schemas say."""

from datetime import datetime, timedelta

from objpub.publishing.jsonschema import Schema
from objpub.routes.restapi.forms.field_schemas import FieldSchemas, choices, picker
from objpub.runtime.visit import Visit

# Each fieldset's title and fields. The other standard fields are in the default one.
FIELDSETS = {
    "preview_image": (
        "Preview image",
        ("preview_image", "preview_caption", "preview_image_link", "preview_caption_link"),
    ),
    "categorization": ("Categorization", ("subjects", "language", "relatedItems")),
    "dates": ("Dates", ("effective", "expires")),
    "ownership": ("Ownership", ("creators", "contributors", "rights")),
    "settings": (
        "Settings",
        (
            "id", "nav_title", "exclude_from_nav", "allow_discussion", "versioning_enabled",
            "nextPreviousEnabled", "table_of_contents",
        ),
    ),
    "layout": ("Layout", ("blocks", "blocks_layout")),
}  # fmt: skip
# The forms of Plone insist on these. The server does not, as other families may leave them out.
REQUIRED = ("start", "end", "remoteUrl", "file")
YES_OR_NO = {"True": "Yes", "False": "No"}

_LABELS = {
    "allow_discussion": ("Allow discussion", "Whether this item takes comments."),
    "attendees": ("Attendees", "Who takes part."),
    "blocks": ("Blocks", "The item's blocks, by their ids."),
    "blocks_layout": ("Blocks Layout", "The order of the blocks."),
    "changeNote": ("Change Note", "What you have changed, for the history."),
    "contact_email": ("Contact E-mail", "Where to write about this event."),
    "contact_name": ("Contact Name", "Whom to ask about this event."),
    "contact_phone": ("Contact Phone", "Where to call about this event."),
    "contributors": ("Contributors", "Others who have worked on this item."),
    "creators": ("Creators", "The users who made this item, with the main author first."),
    "customViewFields": ("Table Columns", "The columns of the tabular view."),
    "description": ("Summary", "It is shown in listings and search results."),
    "effective": ("Publishing Date", "Until then, the item is left out of listings and searches."),
    "end": ("Event Ends", "The day and time of its end."),
    "event_url": ("Event URL", "A page with more about the event."),
    "exclude_from_nav": ("Exclude from navigation", "Leave this item out of the navigation."),
    "expires": ("Expiration Date", "From then on, the item is left out of listings and searches."),
    "head_title": ("Kicker", "A line above the title."),
    "id": ("Short name", "The last part of the item's URL."),
    "image_caption": ("Lead Image Caption", ""),
    "item_count": ("Item count", "How many results a page has."),
    "limit": ("Limit", "The most results to show."),
    "location": ("Location", "Where the event takes place."),
    "nextPreviousEnabled": (
        "Enable next previous navigation",
        "Link each item in this folder to its neighbours.",
    ),
    "open_end": ("Open End", "The event has no set end."),
    "preview_image": ("Preview image", "A picture for listings and teasers."),
    "preview_image_link": ("Preview image", "An image of this site, for listings and teasers."),
    "query": ("Search terms", "The criteria that the listed items meet."),
    "recurrence": ("Recurrence", "How the event repeats."),
    "relatedItems": ("Related Items", ""),
    "remoteUrl": ("URL", "An address on this site or elsewhere."),
    "rights": ("Rights", "Who holds the copyright, and on what terms the item may be used."),
    "sort_on": ("Sort on", "The index that orders the results."),
    "sort_reversed": ("Reversed order", "Show the last result first."),
    "start": ("Event Starts", "The day and time of its start."),
    "subjects": ("Tags", "Keywords by which this item is grouped with others."),
    "sync_uid": ("", ""),
    "versioning_enabled": ("Versioning enabled", "Keep this item's earlier versions."),
    "whole_day": ("Whole Day", "The event has days, and no times."),
}
_LINE = {"factory": "Text line (String)", "type": "string"}
_ITEM = _LINE | {"title": "", "description": ""}
_TOKENS = {"factory": "Tuple", "uniqueItems": True, "items": _ITEM}
_FIXED: dict[str, Schema] = {
    "allow_discussion": {"behavior": "plone.app.discussion.behavior.IAllowDiscussion"},
    "attendees": _TOKENS | {"default": []},
    "blocks": {"default": {}},
    "blocks_layout": {"default": {"items": []}},
    "contact_email": _LINE | {"widget": None},
    "item_count": {"minimum": 1},
    "limit": {"minimum": 1},
    "preview_image_link": picker("image"),
    "remoteUrl": _LINE | {"widget": None},
    "sort_reversed": {"default": None},
    "sync_uid": {"mode": "hidden"},
    "table_of_contents": {"default": None},
}
# Each has a CSS class as its `widgetOptions.klass`.
_OF_EVENTS = (
    "attendees", "contact_email", "contact_name", "contact_phone", "end", "event_url", "location",
    "open_end", "recurrence", "start", "whole_day",
)  # fmt: skip


def as_in_plone(visit: Visit, schemas: FieldSchemas, name: str, described: Schema) -> Schema:
    """Return a standard field's description with Plone's label, widget and vocabulary."""
    if name in _LABELS:
        described = described | dict(zip(("title", "description"), _LABELS[name], strict=True))
    described = described | _FIXED.get(name, {}) | _for_this_site(visit, schemas, name)
    if name in _OF_EVENTS:
        options = {"klass": f"event_{name.removeprefix('event_')}"}
        described["widgetOptions"] = described.get("widgetOptions", {}) | options
    dropped = () if name in ("title", "description") else ("maxLength", "maxItems")
    return {key: each for key, each in described.items() if each is not None and key not in dropped}


def _for_this_site(visit: Visit, schemas: FieldSchemas, name: str) -> Schema:
    match name:
        case "subjects":
            return _TOKENS | {"widgetOptions": schemas.vocabulary("Keywords")}
        case "creators" | "contributors":
            return _TOKENS | {"widgetOptions": schemas.vocabulary("Users")}
        case "language":
            choice = {"factory": "Choice", "default": visit.preferences["default_language"]}
            return choice | schemas.vocabulary("SupportedContentLanguages")
        case "relatedItems":
            recent = {"pattern_options": {"recentlyUsed": True}}
            return {"default": [], "widgetOptions": schemas.vocabulary("Catalog") | recent}
        case "preview_image_link":
            return schemas.named_vocabulary("plone.app.multilingual.RootCatalog")
        case "customViewFields":
            item = _ITEM | {"factory": "Choice"} | schemas.vocabulary("MetadataFields")
            return {"items": item, "uniqueItems": True}
        case "allow_discussion":
            choice = {"type": "string", "factory": "Choice", "default": None}
            return choice | choices(YES_OR_NO) | schemas.source(name)
        case "start" | "end":
            zone = visit.app.settings.timezone
            hour = datetime.now(zone).replace(minute=0, second=0, microsecond=0)
            default = hour + timedelta(hours=1 if name == "end" else 0)
            return {
                "default": default.isoformat(),
                "widgetOptions": {"default_timezone": str(zone)},
            }
    return {}
