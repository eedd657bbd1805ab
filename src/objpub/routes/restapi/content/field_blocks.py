"""Blocks that show the fields in an object's answer, which has only what the user may read."""

import posixpath
from collections.abc import Iterator, Mapping
from datetime import datetime, tzinfo
from html import escape
from typing import Any

from zope import schema

from objpub.content import fields
from objpub.content.schemas import ICollection
from objpub.content.types import ContentType
from objpub.features.blocks.structure import Block, mapping, mappings
from objpub.parsing.dates import to_zone

Json = Mapping[str, Any]

# Fields that have a block of their own, or that only say how an object is shown.
_NOT_LISTED = frozenset({
    *ICollection.names(), "image", "image_caption", "nextPreviousEnabled", "open_end",
    "preview_caption", "preview_image", "recurrence", "sync_uid", "table_of_contents", "text",
    "timezone", "whole_day",
})  # fmt: skip
_VARIATIONS = {
    "album_view": "imageGallery",
    "atct_album_view": "imageGallery",
    "folder_summary_view": "summary",
    "summary_view": "summary",
    "thumbnail_view": "imageGallery",
}
_RELATIVE_PATHS = ("string.relativePath", "path.isWithinRelative")


def head_blocks(data: Json) -> dict[str, Block]:
    """Return the title, the description and the lead image, by the types of Volto's own blocks.

    Volto's own take their values from the object in the address bar, and these from `data`.
    """
    title = escape(str(data.get("title") or ""))
    description = escape(str(data.get("description") or ""))
    picture = _picture(data.get("image"), str(data.get("image_caption") or ""))
    return {
        "title": _html(title and f'<h1 class="documentFirstHeading">{title}</h1>'),
        "description": _html(description and f'<p class="documentDescription">{description}</p>'),
        "leadimage": _html(picture),
    }


def body_blocks(content_type: ContentType, data: Json, zone: tzinfo) -> list[Block]:
    """Return the blocks of an object whose type has none: its head, its own fields and its text."""
    rows = "".join(_rows(content_type, data, zone))
    is_rich = isinstance(content_type.fields.get("text"), fields.RichText)
    text = mapping(data.get("text")).get("data") if is_rich else None
    blocks = [*head_blocks(data).values(), _html(rows and f"<dl>{rows}</dl>"), _html(text or "")]
    return [each for each in blocks if each["html"]]


def listing_block(layout: str, querystring: Json | None = None) -> Block:
    """Return the listing that is most like a view. Without a query, it lists the folder."""
    block = {"@type": "listing", "variation": _VARIATIONS.get(layout, "default")}
    return block | ({"querystring": querystring} if querystring else {})


def querystring_of(collection: Json, path: str) -> Json:
    """Return a Collection's query, for a listing on the page from which `path` leads to it."""
    query = [
        row | {"v": posixpath.join(path, str(row.get("v") or "").lstrip("/"))}
        if path and str(row.get("o")).endswith(_RELATIVE_PATHS)
        else row
        for row in mappings(collection.get("query"))
    ]
    options = {
        "b_size": collection.get("item_count"),
        "limit": collection.get("limit"),
        "sort_on": collection.get("sort_on"),
        "sort_order": "descending" if collection.get("sort_reversed") else "ascending",
    }
    return {"query": query} | {key: value for key, value in options.items() if value}


def _html(markup: str) -> Block:
    return {"@type": "html", "html": markup}


def _rows(content_type: ContentType, data: Json, zone: tzinfo) -> Iterator[str]:
    for name, field in content_type.own_fields.items():
        value = data.get(content_type.plone_names.get(name, name))
        is_plain_text = name == "text" and isinstance(value, str)
        if (name in _NOT_LISTED and not is_plain_text) or value is None or value is False:
            continue
        if isinstance(field, schema.Datetime) and isinstance(value, str):
            value = _moment(value, data, zone)
        values = value if isinstance(value, list) else [value]
        if markup := ", ".join(filter(None, (_shown(field, each) for each in values))):
            label = escape(str(field.title or name))
            yield f"<dt><strong>{label}</strong></dt><dd>{markup}</dd>"


def _shown(field: Any, value: Any) -> str:
    """Return one value as HTML, or nothing if it is a structure that has no usual form."""
    match value:
        case True:
            return "✓"
        case str() if isinstance(field, fields.Address):
            return _link(value, value)
        case str() | int() | float():
            return escape(str(value)).replace("\n", "<br>")
        case {"data": str(markup)} if isinstance(field, fields.RichText):
            return markup
        case {"download": str(url), "filename": str(name)} if isinstance(field, fields.File):
            return _picture(value, "") or _link(url, name)
        case {"@id": str(url), "title": str(title)} if isinstance(field, fields.RelationList):
            return _link(url, title)
        case {"token": _, "title": str(title)}:
            return escape(title)
    return ""


def _moment(served: str, data: Json, zone: tzinfo) -> str:
    try:
        own_zone = to_zone(data["timezone"]) if data.get("timezone") else zone
        moment = datetime.fromisoformat(served).astimezone(own_zone)
    except (ValueError, OverflowError):
        return served
    return f"{moment:%Y-%m-%d}" if data.get("whole_day") else f"{moment:%Y-%m-%d %H:%M %Z}"


def _picture(value: Any, caption: str) -> str:
    details = mapping(value)
    url = mapping(mapping(details.get("scales")).get("great")).get("download")
    url = str(url or (details.get("download") if "scales" in details else ""))
    if not _is_web_address(url):
        return ""
    text = escape(caption)
    picture = f'<img class="ui image" src="{escape(url)}" alt="{text}">'
    return f"<figure>{picture}{text and f'<figcaption>{text}</figcaption>'}</figure>"


def _link(url: str, text: str) -> str:
    return f'<a href="{escape(url)}">{escape(text)}</a>' if _is_web_address(url) else escape(text)


def _is_web_address(url: Any) -> bool:
    return isinstance(url, str) and url.startswith(("http://", "https://", "mailto:"))
