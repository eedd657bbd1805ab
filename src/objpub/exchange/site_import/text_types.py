"""Rich text in the formats that Plone has and objpub does not render."""

from typing import Any

from objpub.adapters.text_sources import HTML, read_text

_LIKE_HTML = ("application/xhtml+xml", "text/x-html-captioned", "text/x-html-raw")


def readable(value: Any) -> Any:
    """Give HTML that has another media type the usual one. Any other value stays as it is."""
    is_html = isinstance(value, dict) and value.get("content-type") in _LIKE_HTML
    return value | {"content-type": HTML} if is_html else value


def as_plain_text(value: Any) -> dict[str, str] | None:
    """Return the source of a text that is not HTML, such as reStructuredText, as plain text."""
    if not (isinstance(value, dict) and isinstance(value.get("data"), str)):
        return None
    try:
        if read_text(value)[1] == HTML:
            return None
    except ValueError:
        is_text = str(value.get("content-type")).startswith("text/")
        if not is_text or value.get("encoding") == "base64":
            return None
    return {"content-type": "text/plain", "data": value["data"]}
