"""The text of Volto's editor, Slate: a tree of elements with `children`, and leaves with `text`."""

import html
from typing import Any

from objpub.features.blocks.storing import runs_script
from objpub.features.blocks.structure import mapping, mappings, string, url_in

Node = dict[str, Any]

LISTS = frozenset({"ol", "ul"})
HEADINGS = frozenset({"h1", "h2", "h3", "h4", "h5", "h6"})
INLINE = frozenset({"b", "code", "del", "em", "i", "s", "strong", "sub", "sup", "u"})
_LINKS = ("link", "a")
_SAME_IN_HTML = INLINE | LISTS | HEADINGS | {"blockquote", "div", "li", "p"}


def is_slate(value: Any) -> bool:
    return any("children" in node for node in mappings(value))


def text_of(nodes: Any) -> str:
    """Return the words of nodes. Paragraphs and list items separate words, and inlines do not."""
    return "".join(map(_text, mappings(nodes))).strip("\n")


def _text(node: Node) -> str:
    if "children" not in node:
        return string(node.get("text"))
    inner = "".join(map(_text, mappings(node["children"])))
    kind = string(node.get("type"))
    return inner if kind in INLINE or kind in _LINKS else f"\n{inner}\n"


def element(name: str, inner: str | None, **attributes: Any) -> str:
    """Return an HTML element around safe HTML, or a void one. Attributes of None are left out."""
    given = {key: str(value) for key, value in attributes.items() if isinstance(value, str | int)}
    start = "".join(f' {key}="{_attribute(value)}"' for key, value in given.items())
    return f"<{name}{start}>" if inner is None else f"<{name}{start}>{inner}</{name}>"


def _attribute(value: str) -> str:
    return html.escape(value, quote=False).replace('"', "&quot;")


def escaped(text: Any) -> str:
    return html.escape(string(text), quote=False).replace("\n", "<br>")


def link(inner: str, url: str, **attributes: Any) -> str:
    """Return a link around safe HTML, or just the HTML if there is no safe URL."""
    return element("a", inner, href=url, **attributes) if url and not runs_script(url) else inner


def html_of(nodes: Any) -> str:
    """Return nodes as safe HTML."""
    return "".join(map(_html, mappings(nodes)))


def _html(node: Node) -> str:
    if "children" not in node:
        return escaped(node.get("text"))
    kind = string(node.get("type"))
    if kind in LISTS:
        return element(kind, _items(node))
    if kind == "img":
        url = string(node.get("url"))
        return "" if runs_script(url) else element("img", None, src=url, alt=node.get("alt", ""))
    inner = html_of(node["children"])
    if kind in _LINKS:
        data = mapping(node.get("data"))
        extras = {key: string(data.get(key)) or None for key in ("title", "target")}
        return link(inner, _link_url(node, data), **extras)
    if kind in _SAME_IN_HTML:
        return element(kind, inner) if inner or kind == "li" else ""
    # An add-on's element may be inline, as a footnote is.
    return element("p", inner) if kind in ("callout", "default") and inner else inner


def _items(node: Node) -> str:
    """Return a list's items. Slate has an inner list after its item, and HTML has it inside."""
    items: list[str] = []
    for child in mappings(node["children"]):
        is_item = child.get("type") == "li"
        markup = html_of(child.get("children")) if is_item else _html(child)
        if items and string(child.get("type")) in LISTS:
            items[-1] += markup
        elif is_item or markup:
            items.append(markup)
    return "".join(element("li", each) for each in items)


def _link_url(node: Node, data: Node) -> str:
    """Return a link's URL, in today's form or in that of Volto 16."""
    old = mapping(data.get("link"))
    return (
        string(data.get("url") or node.get("url"))
        or url_in(mapping(old.get("internal")).get("internal_link"))
        or string(mapping(old.get("external")).get("external_link"))
    )
