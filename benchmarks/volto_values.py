"""Values of fields, as Volto sends them."""

import base64
import io
from typing import Any

from PIL import Image


def blocks(**named: dict[str, Any]) -> dict[str, Any]:
    """Return the two fields of a page that has a title, and then these blocks."""
    named = {"heading": {"@type": "title"}, **named}
    return {"blocks": named, "blocks_layout": {"items": list(named)}}


def paragraph(text: str, link: str | None = None) -> dict[str, Any]:
    children: list[dict[str, Any]] = [{"text": text}]
    if link:
        children.append({"type": "link", "data": {"url": link}, "children": [{"text": "More"}]})
    return {"@type": "slate", "plaintext": text, "value": [{"type": "p", "children": children}]}


def teaser(url: str) -> dict[str, Any]:
    return {"@type": "teaser", "href": [{"@id": url}], "overwrite": False, "styles": {}}


def upload(data: bytes, filename: str, media_type: str) -> dict[str, str]:
    encoded = base64.b64encode(data).decode()
    return {"data": encoded, "encoding": "base64", "filename": filename, "content-type": media_type}


def picture(width: int, height: int) -> dict[str, str]:
    file = io.BytesIO()
    Image.new("RGB", (width, height), "teal").save(file, "PNG")
    return upload(file.getvalue(), "picture.png", "image/png")
