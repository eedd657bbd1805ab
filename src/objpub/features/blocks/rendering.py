"""Blocks as HTML, for the families and the pages that know no blocks."""

import re
from collections.abc import Callable
from typing import Any

from objpub.adapters.conversion import html_limits
from objpub.content import frames
from objpub.content.sanitizing import sanitize
from objpub.features.blocks import slate
from objpub.features.blocks.slate import element, escaped, link
from objpub.features.blocks.storing import runs_script
from objpub.features.blocks.structure import (
    Block,
    inner_blocks,
    is_teaser,
    mapping,
    mappings,
    string,
    type_of,
    url_in,
)
from objpub.features.blocks.transforms import transforms
from objpub.runtime.visit import Visit

SCALE_NAME = re.compile(r"[\w-]{1,40}", re.ASCII)


def render(visit: Visit, block: Block) -> str:
    """Return a served block as safe HTML.

    A block that shows the page's other fields or a search, such as its title, gives nothing.
    """
    kind = type_of(block)
    if own := transforms(visit, "render").get(kind):
        return _sanitized(visit, own(block))
    renderer = _teaser if is_teaser(block) else _RENDERERS.get(kind, _other)
    return renderer(visit, block)


def draft_paragraphs(value: Any) -> list[str]:
    """Return the paragraphs of Draft.js, which was Volto's editor before Slate."""
    return [string(each.get("text")) for each in mappings(mapping(value).get("blocks"))]


def table_rows(block: Block) -> list[list[Block]]:
    """Return the cells of each row that a table shows."""
    table = mapping(block.get("table"))
    rows = [mappings(row.get("cells")) for row in mappings(table.get("rows"))]
    return rows[1:] if table.get("hideHeaders") else rows


def _sanitized(visit: Visit, markup: str) -> str:
    return sanitize(markup, html_limits(), visit.app.settings.frame_hosts).markup


def _tagged(name: str, text: Any) -> str:
    return element(name, escaped(text)) if string(text).strip() else ""


def _other(visit: Visit, block: Block) -> str:
    """Render a text, a container or an unknown block from the keys that are usual for those."""
    if inner := "".join(render(visit, each) for each in inner_blocks(block)):
        return _tagged("h2", block.get("headline")) + _tagged("h3", block.get("title")) + inner
    if slate.is_slate(block.get("value")):
        return slate.html_of(block["value"])
    paragraphs = draft_paragraphs(block.get("text")) or [string(block.get("plaintext"))]
    return "".join(_tagged("p", each) for each in paragraphs)


def _html(visit: Visit, block: Block) -> str:
    return string(block.get("html"))


def _table(visit: Visit, block: Block) -> str:
    rows = table_rows(block)
    markup = [element("tr", "".join(map(_cell, cells))) for cells in rows]
    heads = 1 if rows and all(cell.get("type") == "header" for cell in rows[0]) else 0
    parts = {"thead": "".join(markup[:heads]), "tbody": "".join(markup[heads:])}
    inner = "".join(element(name, each) for name, each in parts.items() if each)
    return inner and element("table", inner)


def _cell(cell: Block) -> str:
    nodes = mappings(cell.get("value"))
    if len(nodes) == 1 and nodes[0].get("type") == "p":
        nodes = mappings(nodes[0].get("children"))
    inner = slate.html_of(nodes) or escaped("\n".join(draft_paragraphs(cell.get("value"))))
    return element("th" if cell.get("type") == "header" else "td", inner)


def _image(visit: Visit, block: Block) -> str:
    url = url_in(block.get("url"))
    # Only a target that the reader may not see is served by its uid.
    if not url or runs_script(url) or url.startswith(f"{visit.links.site}/resolveuid/"):
        return ""
    if url.startswith(f"{visit.links.site}/") and "/@@" not in url:
        scale = string(block.get("scale"))
        url += f"/@@images/image/{scale}" if SCALE_NAME.fullmatch(scale) else "/@@download/image"
    details = {key: block.get(key) or None for key in ("title", "width", "height")}
    picture = element("img", None, src=url, alt=string(block.get("alt")), **details)
    target = "_blank" if block.get("openLinkInNewTab") else None
    return element("p", link(picture, url_in(block.get("href")), target=target))


def _teaser(visit: Visit, block: Block) -> str:
    url = url_in(block.get("href"))
    if not (url and string(block.get("title"))):
        return ""
    description = "" if block.get("hide_description") else _tagged("p", block.get("description"))
    heading = element("h3", link(escaped(block["title"]), url))
    inner = _tagged("p", block.get("head_title")) + heading + description
    return element("div", inner, **{"class": "teaser"})


def _button(visit: Visit, block: Block) -> str:
    label = escaped(block.get("title"))
    return label and element("p", link(label, url_in(block.get("href"))))


def _embed(visit: Visit, block: Block) -> str:
    """Render a video or a map as a frame if the site allows its host, and else as a link."""
    url = url_in(block.get("url"))
    title = string(block.get("title"))
    if frames.allowed_address(url, visit.app.settings.frame_hosts):
        return _sanitized(visit, element("iframe", "", src=url, title=title or None))
    return url and element("p", link(escaped(title or url), url))


def _heading(visit: Visit, block: Block) -> str:
    name = string(block.get("tag"))
    return _tagged(name if name in slate.HEADINGS else "h2", block.get("heading"))


_RENDERERS: dict[str, Callable[[Visit, Block], str]] = {
    "__button": _button,
    "heading": _heading,
    "html": _html,
    "image": _image,
    "maps": _embed,
    "separator": lambda visit, block: "<hr>",
    "slateTable": _table,
    "table": _table,
    "video": _embed,
}
