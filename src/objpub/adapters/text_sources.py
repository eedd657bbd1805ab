"""The Markdown source of a rich text field, which editors read and write as `<field>_source`."""

from collections.abc import Mapping
from typing import Any

from objpub.adapters.conversion import html_limits, is_empty, safe_html, warn
from objpub.adapters.data import json_value, may_read
from objpub.content import markdown, richtext
from objpub.content.fields import RichText
from objpub.content.markdown import MARKDOWN, MarkdownText, source_of
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import shown
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import named, to_text
from objpub.runtime.visit import Visit, current_visit
from objpub.security.roles import EDIT

_SUFFIX = "_source"
HTML = "text/html"
_PLAIN = "text/plain"
# The media types of rich text, under the names that Plone and others have for them.
_MEDIA_TYPES = {
    HTML: HTML,
    "text/x-html-safe": HTML,
    _PLAIN: _PLAIN,
    MARKDOWN: MARKDOWN,
    "text/x-markdown": MARKDOWN,
    "text/x-web-markdown": MARKDOWN,
}
_TYPE_KEYS = ("content-type", "content_type", "mimetype", "mimeType", "mime_type")


def read_text(value: Any, default_type: str = HTML) -> tuple[str, str]:
    """Return the text and the media type of a value that was sent for rich text."""
    if not isinstance(value, Mapping):
        return "" if value is None else to_text(value), default_type
    if "data" not in value:
        raise ValueError("must be HTML, or a mapping with the text as `data`")
    if value.get("encoding") == "base64":
        raise ValueError("must have its `data` as text, and not in base64")
    declared = next((value[key] for key in _TYPE_KEYS if value.get(key)), default_type)
    kind = _MEDIA_TYPES.get(str(declared).partition(";")[0].strip().lower())
    if kind is None:
        raise ValueError(f"is {shown(declared)}; only {HTML}, {MARKDOWN} and {_PLAIN} can be read")
    return to_text(value["data"] or ""), kind


def as_html(text: str, kind: str) -> str:
    """Convert what `read_text` returned to HTML, which must still be sanitised."""
    if kind == MARKDOWN:
        return markdown.render(text, current_visit().app.settings.max_markdown_bytes, html_limits())
    return richtext.from_plain_text(text) if kind == _PLAIN else text


def served_sources(visit: Visit, content: Content) -> dict[str, Any]:
    """Return an object's sources, if the user may edit it.

    A source can hold what readers are not shown, such as comments and the paths of hidden objects.
    """
    # A ghost's `vars` are empty.
    content._p_activate()
    if MarkdownText not in map(type, vars(content).values()):
        return {}
    fields = content.type_info.fields
    return {
        name + _SUFFIX: {"content-type": MARKDOWN, "data": value.source}
        for name, value in list(vars(content).items())
        if type(value) is MarkdownText
        and name + _SUFFIX not in fields
        and visit.security.can(EDIT, content)
        and may_read(visit, content, name)
    }


def with_sources_merged(
    visit: Visit, content_type: ContentType, values: Mapping[str, Any], content: Content | None
) -> dict[str, Any]:
    """Return the values of a write, with each `<field>_source` merged into its field."""
    merged = dict(values)
    fields = content_type.fields
    for key in [each for each in values if each.endswith(_SUFFIX) and each not in fields]:
        name = key.removesuffix(_SUFFIX)
        if isinstance(fields.get(name), RichText) and not is_empty(sent := merged.pop(key)):
            source, kind = named(key, read_text, sent, MARKDOWN)
            merged[name] = {"content-type": kind, "data": source}
            if name in values:
                merged[name] = named(key, _chosen, visit, content, name, values[name], merged[name])
    return merged


def _chosen(
    visit: Visit, content: Content | None, name: str, text: Any, source: dict[str, str]
) -> Any:
    """Choose between a field's text and its source.

    A fetched object has both, and the client has changed one of them or neither.
    """
    if content is not None and may_read(visit, content, name):
        manager = visit.adapt(content, IDataManager)
        if source["data"] == source_of(manager.get(name)):
            return text
        if text == json_value(manager, name):
            return source
    # They were fetched from another object, or from an earlier version of this one.
    if isinstance(text, str) and source["content-type"] == MARKDOWN:
        rendered = as_html(source["data"], MARKDOWN)
        if _without_urls(text, name) == _without_urls(rendered, name):
            return MarkdownText(text, source["data"])
    warn(f"Skipped {name}{_SUFFIX}: it is not the source of the {name} that was sent with it")
    return text


def _without_urls(markup: str, name: str) -> str:
    return richtext.rewrite_links(safe_html(markup, name), lambda url, is_embedded: "")
