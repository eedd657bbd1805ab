"""Converting sanitised HTML to blocks. What no other block can hold becomes an html block."""

import re
from collections.abc import Iterator
from functools import lru_cache
from hashlib import sha1
from itertools import groupby
from uuid import NAMESPACE_URL

from selectolax.lexbor import LexborNode

from objpub.content import richtext
from objpub.content.references import BY_UID
from objpub.features.blocks import slate
from objpub.features.blocks.rendering import SCALE_NAME
from objpub.features.blocks.slate import Node
from objpub.features.blocks.structure import Block, Blocks

# Longer HTML is one html block, as a read converts it and Volto could not edit so many blocks.
MOST_CONVERTED_TAGS = 10_000
_DEEPEST = 8
_LONGEST_CACHED = 8192
_NAMESPACE = NAMESPACE_URL.bytes
_TEXT = "-text"
_SPACE = " \t\n\r\f"
_PARAGRAPHS = frozenset({"p", "h1", "h2", "h3", "h4", "blockquote"})
_PLAIN_PARAGRAPH = re.compile(r"<(p|h[1-4])>([^<]*+)</\1>\n*+")
_PICTURE_BY_UID = re.compile(
    rf"({BY_UID}\w+)(?:/@@download/image(?:/[^/?#]*)?|/@@images/image(?:/({SCALE_NAME.pattern}))?)?"
)
# Plone's editor adds these to links and pictures. They repeat what the address says.
_EDITOR_ATTRIBUTES = frozenset({
    "data-linktype", "data-mce-href", "data-mce-src", "data-picturevariant", "data-scale",
    "data-urltype", "data-val",
})  # fmt: skip
_EDITOR_CLASSES = frozenset({
    "anchor-link", "email-link", "external-link", "image-inline", "image-richtext", "internal-link",
    "mail-link",
})  # fmt: skip
_SIZES = {"mini": "s", "preview": "m"}


class _Unconvertible(Exception):
    """A block other than an html block would lose something of this HTML."""


def pieces_of(markup: str) -> list[str]:
    """Split HTML into its top-level elements. A run of text and inline elements is a paragraph."""
    return [markup] if _is_too_long(markup) else list(map(_html, _pieces(markup)))


def converted(markup: str) -> list[Block]:
    """Return one block for each of the `pieces_of` some HTML."""
    if _is_too_long(markup):
        return [{"@type": "html", "html": markup}]
    if plain := plain_paragraphs(markup):
        return plain
    blocks = []
    for nodes in _pieces(markup):
        try:
            blocks.append(_block(nodes))
        except _Unconvertible:
            blocks.append({"@type": "html", "html": _html(nodes)})
    return blocks


def plain_paragraphs(markup: str) -> list[Block]:
    """Convert HTML that is only paragraphs and headings, with no markup or entities in them.

    That needs no parser. Any other HTML gives no blocks.
    """
    if "&" in markup or "\0" in markup or _is_too_long(markup):
        return []
    # Each tag and its text come after whatever lay before them.
    parts = _PLAIN_PARAGRAPH.split(markup)
    return [] if any(parts[::3]) else list(map(_plain_paragraph, parts[1::3], parts[2::3]))


def derived_blocks(markup: str) -> Blocks:
    """Return the blocks of some HTML by their ids. Reads share them, so nobody may change them."""
    return _derived(markup) if len(markup) <= _LONGEST_CACHED else with_ids(converted(markup))


@lru_cache(maxsize=128)
def _derived(markup: str) -> Blocks:
    return with_ids(converted(markup))


def with_ids(blocks: list[Block], taken: Blocks | None = None) -> Blocks:
    """Give blocks ids that depend only on what they hold, so that each read gives the same."""
    found: Blocks = {}
    for at, block in enumerate(blocks):
        block_id = _uuid5(f"{at} {block!r}")
        while taken and block_id in taken:
            block_id = _uuid5(block_id)
        found[block_id] = block
    return found


def _uuid5(name: str) -> str:
    """Return `str(uuid5(NAMESPACE_URL, name))`, without the cost of a UUID object."""
    digits = sha1(_NAMESPACE + name.encode(), usedforsecurity=False).hexdigest()
    variant = "89ab"[int(digits[16], 16) & 3]
    return f"{digits[:8]}-{digits[8:12]}-5{digits[13:16]}-{variant}{digits[17:20]}-{digits[20:32]}"


def _is_too_long(markup: str) -> bool:
    return len(markup) > MOST_CONVERTED_TAGS and markup.count("<") > MOST_CONVERTED_TAGS


def _plain_paragraph(tag: str, text: str) -> Block:
    text = _collapsed(text).strip(" ")
    # A printable text has no other kind of space, such as a non-breaking one.
    plaintext = text if text.isprintable() else " ".join(text.split())
    value = [{"type": tag, "children": [{"text": text}]}]
    return {"@type": "slate", "value": value, "plaintext": plaintext}


def _pieces(markup: str) -> Iterator[list[LexborNode]]:
    for is_inline, run in groupby(_children(richtext.parsed(markup)), _is_inline):
        nodes = list(run)
        if not is_inline:
            yield from ([each] for each in nodes)
        elif not all(map(_is_blank, nodes)):
            yield nodes


def _html(nodes: list[LexborNode]) -> str:
    return "".join(each.html or "" for each in nodes).strip(_SPACE)


def _children(node: LexborNode) -> list[LexborNode]:
    return list(node.iter(include_text=True))


def _is_inline(node: LexborNode) -> bool:
    return node.tag in (_TEXT, "br", "img") or node.tag in richtext.INLINE_TAGS


def _is_blank(node: LexborNode) -> bool:
    return node.tag == _TEXT and not (node.text_content or "").strip(_SPACE)


def _collapsed(text: str) -> str:
    """Turn each run of HTML's white space into one space."""
    # Much faster than a regular expression, which would replace every single space too.
    for each in _SPACE:
        text = text.replace(each, " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text


def _filled(nodes: list[LexborNode]) -> list[LexborNode]:
    return [each for each in nodes if not _is_blank(each)]


def _require(condition: object) -> None:
    if not condition:
        raise _Unconvertible


def _attributes(node: LexborNode, *allowed: str) -> dict[str, str]:
    attributes = {
        name: value or ""
        for name, value in node.attributes.items()
        if name not in _EDITOR_ATTRIBUTES
    }
    if set(attributes.get("class", "").split()) <= _EDITOR_CLASSES:
        attributes.pop("class", None)
    _require(attributes.keys() <= set(allowed))
    return attributes


def _block(nodes: list[LexborNode]) -> Block:
    top = nodes[0]
    if _is_inline(top):
        return _picture(nodes) or _slate({"type": "p", "children": _line(nodes, 0)})
    if top.tag == "table":
        return _table(top)
    if top.tag in slate.LISTS:
        return _slate(_list(top, 0))
    _require(top.tag in _PARAGRAPHS and not top.attributes)
    inner = _children(top)
    picture = _picture(inner) if top.tag == "p" else None
    return picture or _slate({"type": top.tag, "children": _line(_unwrapped(inner), 0)})


def _slate(node: Node) -> Block:
    plaintext = " ".join(slate.text_of([node]).split())
    return {"@type": "slate", "value": [node], "plaintext": plaintext}


def _unwrapped(nodes: list[LexborNode]) -> list[LexborNode]:
    """Return what is in a lone paragraph, which Slate leaves out of a quotation, item or cell."""
    filled = _filled(nodes)
    is_wrapped = len(filled) == 1 and filled[0].tag == "p" and not filled[0].attributes
    return _children(filled[0]) if is_wrapped else nodes


def _line(nodes: list[LexborNode], depth: int) -> list[Node]:
    """Return the children of a paragraph, without the spaces at its ends."""
    children = _inlines(nodes, depth)
    children[0]["text"] = children[0]["text"].lstrip(" ")
    children[-1]["text"] = children[-1]["text"].rstrip(" ")
    return children


def _inlines(nodes: list[LexborNode], depth: int) -> list[Node]:
    """Return inline nodes as Slate has them: with a text before, between and after the elements."""
    _require(depth < _DEEPEST)
    children: list[Node] = [{"text": ""}]
    for node in nodes:
        if node.tag == _TEXT:
            text = _collapsed(node.text_content or "")
            children[-1]["text"] += text.lstrip(" ") if children[-1]["text"][-1:] == "\n" else text
        elif node.tag == "br":
            _attributes(node)
            children[-1]["text"] += "\n"
        else:
            inner = _inlines(_children(node), depth + 1)
            children += [_inline(node) | {"children": inner}, {"text": ""}]
    return children


def _inline(node: LexborNode) -> Node:
    if node.tag == "a":
        data = _attributes(node, "href", "title", "target")
        _require(data.get("href"))
        return {"type": "link", "data": {"url": data.pop("href"), **data}}
    _require(node.tag in slate.INLINE and not node.attributes)
    # Volto writes both kinds of struck text as `del`.
    return {"type": "del" if node.tag == "s" else node.tag}


def _list(node: LexborNode, depth: int) -> Node:
    items = _filled(_children(node))
    _require(items and depth < _DEEPEST and not node.attributes)
    children = []
    for item in items:
        _require(item.tag == "li" and not item.attributes)
        inner = _children(item)
        lists: list[Node] = []
        while inner and (inner[-1].tag in slate.LISTS or _is_blank(inner[-1])):
            if (last := inner.pop()).tag != _TEXT:
                lists.insert(0, _list(last, depth + 1))
        children += [{"type": "li", "children": _line(_unwrapped(inner), depth)}, *lists]
    return {"type": node.tag, "children": children}


def _picture(nodes: list[LexborNode]) -> Block | None:
    """Return an image block if the nodes are one picture, with or without a link around it."""
    filled = _filled(nodes)
    anchor = filled[0] if len(filled) == 1 and filled[0].tag == "a" else None
    filled = _filled(_children(anchor)) if anchor else filled
    if len(filled) != 1 or filled[0].tag != "img":
        return None
    details = _attributes(filled[0], "src", "alt", "title", "width", "height")
    url = details.pop("src", "")
    block: Block = {"@type": "image", "url": url, "alt": "", **details}
    if match := _PICTURE_BY_UID.fullmatch(url):
        block["url"] = match[1]
        block |= {"scale": match[2], "size": _SIZES.get(match[2], "l")} if match[2] else {}
    else:
        # Volto would add the view of a picture to any other address within the site.
        _require(url.startswith(("http://", "https://", "data:")) and "/@@" not in url)
    if anchor:
        link = _attributes(anchor, "href", "target")
        _require("/" in link.get("href", "") and link.get("target") in (None, "_blank"))
        block |= {"href": [{"@id": link["href"]}], "openLinkInNewTab": "target" in link}
    return block


def _table(node: LexborNode) -> Block:
    """Convert a plain grid of cells. Volto shows header cells only in the first row."""
    sections = _filled(_children(node))
    _require(all(each.tag in ("thead", "tbody") for each in sections))
    rows = [row for section in sections for row in _filled(_children(section))]
    grid = [_filled(_children(row)) for row in rows]
    _require(len({len(cells) for cells in grid}) == 1 and grid[0])
    _require(not any(each.attributes for each in (node, *sections, *rows)))
    has_header = grid[0][0].tag == "th"
    values = [] if has_header else [[[{"text": ""}] for _ in grid[0]]]
    for cells in grid:
        _require(all(c.tag == ("td" if values else "th") and not c.attributes for c in cells))
        values.append([_line(_unwrapped(_children(cell)), 0) for cell in cells])
    table = {"celled": True, "fixed": True, "hideHeaders": not has_header}
    rows_of_block = [_row(at, cells) for at, cells in enumerate(values)]
    return {"@type": "slateTable", "table": table | {"rows": rows_of_block}}


def _row(number: int, lines: list[list[Node]]) -> Block:
    kind = "data" if number else "header"
    cells = [
        {"key": f"r{number}c{at}", "type": kind, "value": [{"type": "p", "children": line}]}
        for at, line in enumerate(lines)
    ]
    return {"key": f"r{number}", "cells": cells}
